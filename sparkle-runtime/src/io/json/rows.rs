//! Parses records, and words their errors.

use std::marker::PhantomData;
use std::ops::Range;

use serde::de::{DeserializeOwned, IgnoredAny};

use super::JsonLayout;
use super::day_order::SplitDates;
use super::edits::{Edit, without_non_finite};
use super::folders::BelowFolders;
use super::tokens::{JsonTokens, TokenMemory};
use crate::base::Error;
use crate::dataset::Lending;
use crate::io::csv::folders::FolderCells;
use crate::io::derived::LentTexts;
use crate::io::format::OpenSplit;
use crate::io::input::Excerpt;
use crate::io::lines::Lines;
use crate::io::scan::count_line_ends;

/// serde_json refuses to go deeper.
pub const MAX_DEPTH: usize = 127;

const NON_FINITE: &str = "only a float can be NaN or infinite. An `Option` takes NaN as `None`";

/// One batch of records, each parsed only when it is asked for.
pub struct JsonBatch<'r> {
    pub split: &'r OpenSplit<'r>,
    pub layout: JsonLayout,
    pub texts: Lines<'r>,
    /// The line on which the next text starts, and the bytes before it there.
    pub line: u64,
    pub indent: u64,
    pub failure: &'r mut Option<Error>,
}

impl<'r> JsonBatch<'r> {
    pub fn rows<T>(
        self,
        memory: &'r mut TokenMemory,
        dates: &'r SplitDates<'r>,
        folders: Option<&'r FolderCells>,
    ) -> JsonRows<'r, T> {
        JsonRows {
            tokens: JsonTokens::new(self.texts.block(), memory, self.split.projection, dates),
            batch: self,
            folders,
            row: PhantomData,
        }
    }

    /// Lets serde_json judge a record on which the quick way has given up.
    #[inline(never)]
    fn parse<T>(
        &mut self,
        record: Range<usize>,
        tokens: &mut JsonTokens<'_>,
        read: impl Fn(&str) -> serde_json::Result<T>,
    ) -> Option<T> {
        tokens.lent = LentTexts::default();
        let block = self.texts.block();
        let (text, edited) = (&block[record.clone()], tokens.edits().apply(block, record));
        if let Some((at, fault)) = edited.fault_of_file() {
            let (line, problem) = self.describe(text, at, &fault.problem);
            *self.failure = Some(self.split.error(line, problem));
            return None;
        }
        let (at, cause) = match read(&edited.text) {
            Ok(row) => match edited.stand_in() {
                Some(at) => (at, NON_FINITE.into()),
                None => return Some(row),
            },
            Err(error) => match edited.trace(position(&edited.text, &error)) {
                (at, Some(Edit::Refused(fault))) if error.is_data() => (at, fault.problem.clone()),
                (at, Some(Edit::NonFinite)) if error.is_data() => (at, NON_FINITE.into()),
                (at, _) => (at, self.cause(&error)),
            },
        };
        self.reject(text, at, &cause);
        None
    }

    /// Both ways, for an object that takes values from its file's folders.
    #[inline(never)]
    fn parse_below<T: DeserializeOwned>(
        &mut self,
        record: Range<usize>,
        tokens: &mut JsonTokens<'_>,
        folders: &FolderCells,
    ) -> Option<T> {
        let inner = &mut *tokens;
        if let Ok(row) = T::deserialize(BelowFolders { inner, folders })
            && tokens.is_finished()
        {
            return Some(row);
        }
        self.parse(record, tokens, |text| {
            let mut parser = serde_json::Deserializer::from_str(text);
            let inner = &mut parser;
            T::deserialize(BelowFolders { inner, folders })
                .and_then(|row| parser.end().map(|()| row))
        })
    }

    #[cold]
    fn reject(&mut self, text: &str, at: usize, cause: &str) {
        // Without line ends to go by, a record of broken syntax may have swallowed good ones.
        let is_contained = self.layout == JsonLayout::Lines
            || serde_json::from_str::<IgnoredAny>(&without_non_finite(text)).is_ok();
        *self.failure = if is_contained {
            self.split.reject(&|| self.describe(text, at, cause)).err()
        } else {
            let (line, problem) = self.describe(text, at, cause);
            Some(self.split.error(line, problem))
        };
    }

    /// The line of the fault at `at`, and the problem.
    fn describe(&self, text: &str, at: usize, cause: &str) -> (u64, String) {
        let at = text.floor_char_boundary(at);
        let line_start = text[..at]
            .trim_end_matches(['\n', '\r'])
            .rfind(['\n', '\r'])
            .map_or(0, |end| end + 1);
        let column = (at - line_start) as u64 + if line_start == 0 { self.indent } else { 0 };
        let near = &text
            [text.ceil_char_boundary(at.saturating_sub(50))..text.floor_char_boundary(at + 20)];
        let problem = format!("column {}: {cause}, near {}", column.max(1), Excerpt(near));
        let line = self.line - 1 + count_line_ends(&text.as_bytes()[..line_start]);
        (line, problem)
    }

    fn cause(&self, error: &serde_json::Error) -> String {
        let message = error.to_string();
        let cause = message
            .rsplit_once(" at line ")
            .map_or(&*message, |(cause, _)| cause);
        match (cause, self.layout) {
            ("recursion limit exceeded", _) => too_deep(),
            (_, JsonLayout::Lines) if error.is_eof() => {
                format!("{cause} (if records span lines, set .layout(JsonLayout::Values))")
            }
            // The message quotes the value, which may be megabytes long.
            _ if cause.len() > 400 => {
                let (head, tail) = (
                    cause.floor_char_boundary(200),
                    cause.ceil_char_boundary(cause.len() - 100),
                );
                format!("{}…{}", &cause[..head], &cause[tail..])
            }
            _ => cause.to_owned(),
        }
    }
}

/// Where in `text` serde_json has found `error`.
fn position(text: &str, error: &serde_json::Error) -> usize {
    let lines_before = text
        .split_inclusive('\n')
        .take(error.line().saturating_sub(1));
    lines_before.map(str::len).sum::<usize>() + error.column()
}

pub fn too_deep() -> String {
    format!("the record is nested more than {MAX_DEPTH} levels deep")
}

/// A batch, read as rows of `T`.
pub struct JsonRows<'r, T> {
    batch: JsonBatch<'r>,
    tokens: JsonTokens<'r>,
    folders: Option<&'r FolderCells>,
    row: PhantomData<fn() -> T>,
}

impl<T: DeserializeOwned> Lending for JsonRows<'_, T> {
    #[inline(always)]
    fn lent(&self, slot: usize) -> Option<&str> {
        self.tokens.lent.get(slot, self.batch.texts.block())
    }
}

impl<T: DeserializeOwned> Iterator for JsonRows<'_, T> {
    type Item = T;

    #[inline(always)]
    fn next(&mut self) -> Option<T> {
        let (batch, tokens) = (&mut self.batch, &mut self.tokens);
        while batch.failure.is_none() {
            let (block, range) = (batch.texts.block(), batch.texts.next_range()?);
            batch.line += 1;
            if block.as_bytes()[range.clone()]
                .trim_ascii_start()
                .is_empty()
            {
                continue;
            }
            tokens.start_record(range.clone());
            if let Some(folders) = self.folders
                && block[range.clone()].trim_ascii_start().starts_with('{')
            {
                match batch.parse_below(range, tokens, folders) {
                    None => continue,
                    row => return row,
                }
            }
            if let Ok(row) = T::deserialize(&mut *tokens)
                && tokens.is_finished()
            {
                return Some(row);
            }
            if let Some(row) = batch.parse(range, tokens, |text| serde_json::from_str(text)) {
                return Some(row);
            }
        }
        None
    }
}
