//! Reads the records that start in one split of a file.

use std::cell::Cell;

use super::batch::CsvBatch;
use super::cursor::RecordCursor;
use super::detect::unclosed;
use super::dialect::{Dialect, QUOTING_ADVICE};
use crate::base::{Error, Result};
use crate::dataset::Treatment;
use crate::engine::{Origin, Pace};
use crate::io::derived::LentTexts;
use crate::io::format::OpenSplit;
use crate::io::input::{Blocks, Content, too_long};
use crate::io::scan::{count_line_ends, skip_lines};

/// The lines of the title and header that a range which begins at `start` still has to skip.
pub fn preamble_left(content: &Content, dialect: &Dialect, start: u64) -> Result<u64> {
    let before = content.place(start).lines_before(dialect.preamble_lines);
    let before = before.map_err(|cause| Error::io("read", content.file().path(), cause))?;
    Ok(dialect.preamble_lines.saturating_sub(before))
}

/// A split, and how it is read.
pub struct CsvSplit<'t> {
    pub dialect: &'t Dialect,
    pub open: &'t OpenSplit<'t>,
    pub treatments: Vec<Treatment>,
    pub lent: LentTexts,
}

/// Buffers and pace, which a task keeps from one split to the next.
pub struct CsvReader {
    cursor: RecordCursor,
    pace: Pace,
    /// The start of a record whose quoted cell goes on in the next block.
    carried: String,
}

pub type ConsumeCsv<'c> = dyn FnMut(CsvBatch<'_>) -> Result<()> + 'c;

impl Default for CsvReader {
    fn default() -> Self {
        Self {
            cursor: RecordCursor::default(),
            pace: Pace::new(1, 1 << 12),
            carried: String::new(),
        }
    }
}

impl CsvReader {
    pub fn read(
        &mut self,
        split: &CsvSplit<'_>,
        mut is_in_foreign_record: bool,
        consume: &mut ConsumeCsv<'_>,
    ) -> Result<()> {
        let OpenSplit { content, lines, .. } = split.open;
        let mut to_skip = preamble_left(content, split.dialect, lines.start)?;
        self.cursor.line = to_skip;
        split.open.for_each_block(&mut |block| {
            let mut text = skip_lines(block, &mut to_skip);
            if is_in_foreign_record {
                let end = split.dialect.syntax.end_of_open_record(text);
                let foreign;
                (foreign, text) = text.split_at(end.unwrap_or(text.len()));
                self.cursor.line += count_line_ends(foreign.as_bytes());
                is_in_foreign_record = end.is_none();
            } else if !self.carried.is_empty() {
                text = self.extend_carried(split, text, consume)?;
            }
            let open = self.lend(split, text, consume)?;
            self.carried.push_str(open);
            Ok(())
        })?;
        self.finish_carried(split, content, lines.end, consume)
    }

    /// The last record may reach into later splits.
    fn finish_carried(
        &mut self,
        split: &CsvSplit<'_>,
        content: &Content,
        from: u64,
        consume: &mut ConsumeCsv<'_>,
    ) -> Result<()> {
        let len = content.file().len();
        if !self.carried.is_empty() && from < len {
            let mut blocks = Blocks::with_size(content, from..len, 16 << 10)?;
            while !self.carried.is_empty()
                && let Some(block) = blocks.next()?
            {
                split.open.task.check()?;
                self.extend_carried(split, block, consume)?;
            }
        }
        if self.carried.is_empty() {
            Ok(())
        } else {
            Err(split.open.error(self.cursor.line, unclosed()))
        }
    }

    /// Lends the carried record if it ends in `text`, and gives what follows it.
    fn extend_carried<'b>(
        &mut self,
        split: &CsvSplit<'_>,
        text: &'b str,
        consume: &mut ConsumeCsv<'_>,
    ) -> Result<&'b str> {
        let end = split.dialect.syntax.end_of_open_record(text);
        let (own, rest) = text.split_at(end.unwrap_or(text.len()));
        if self.carried.len() + own.len() > split.open.content.max_record_bytes + "\r\n".len() {
            return Err(split.too_long(self.cursor.line));
        }
        self.carried.push_str(own);
        if end.is_some() {
            let record = std::mem::take(&mut self.carried);
            self.lend(split, &record, consume)?;
        }
        Ok(rest)
    }

    /// Lends the records that end in `text`, and gives the start of one that does not.
    fn lend<'b>(
        &mut self,
        split: &CsvSplit<'_>,
        text: &'b str,
        consume: &mut ConsumeCsv<'_>,
    ) -> Result<&'b str> {
        self.cursor.start_block();
        let mut stop = None;
        while stop.is_none() {
            let (cursor, origin) = (&mut self.cursor, split.open.task.origin());
            let taken = Cell::new(0);
            consume(CsvBatch {
                split,
                block: text,
                cursor,
                origin,
                left: self.pace.size(),
                taken: &taken,
                stop: &mut stop,
            })?;
            split.open.count_records(taken.get());
            // The batch that ends a block is a short one, which says nothing of the pace.
            if stop.is_none() {
                self.pace.batch_done();
            }
        }
        split.open.task.origin().set(Origin::NONE);
        stop.transpose()?;
        Ok(&text[self.cursor.position..])
    }
}

impl CsvSplit<'_> {
    #[cold]
    pub fn too_long(&self, line: u64) -> Error {
        let problem = too_long("record", self.open.content.max_record_bytes);
        self.open.error(
            line,
            format_args!("{problem}. A stray quote may be the cause. {QUOTING_ADVICE}"),
        )
    }
}
