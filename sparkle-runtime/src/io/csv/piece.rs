//! Reads the records that start in one piece of a file.

use std::cell::Cell;
use std::marker::PhantomData;
use std::ops::Range;

use serde::de::DeserializeOwned;

use super::detect::unclosed;
use super::dialect::{Dialect, QUOTING_ADVICE};
use super::row::Fault;
use super::syntax::{Cursor, Marked, Record};
use crate::base::meter::{self, Counter};
use crate::base::{Error, Result};
use crate::engine::{Origin, Pace, Task};
use crate::io::bad_records::BadRecords;
use crate::io::input::{Blocks, Content, Place, too_long};
use crate::io::scan::{Marks, count_line_ends, skip_lines};

/// The lines of the title and header that a range which begins at `start` still has to skip.
pub fn preamble_left(content: &Content, dialect: &Dialect, start: u64) -> Result<u64> {
    let before = content.place(start).lines_before(dialect.preamble_lines);
    let before = before.map_err(|cause| Error::io("read", content.file().path(), cause))?;
    Ok(dialect.preamble_lines.saturating_sub(before))
}

/// What stays the same while a piece is read.
pub struct Setting<'t> {
    pub dialect: &'t Dialect,
    pub bad_records: &'t BadRecords,
    pub max_record_bytes: usize,
    pub place: Place,
    pub first_origin: Origin,
    pub task: &'t Task,
}

/// Buffers and pace, which a task keeps from one piece to the next.
pub struct PieceReader {
    marks: Marks,
    cursor: Cursor,
    pace: Pace,
    /// The start of a record whose quoted cell goes on in the next block.
    carried: String,
}

type Consume<'c> = dyn FnMut(Records<'_>) -> Result<()> + 'c;

impl PieceReader {
    pub fn new() -> Self {
        Self {
            marks: Marks::default(),
            cursor: Cursor::default(),
            pace: Pace::new(1, 1 << 12),
            carried: String::new(),
        }
    }

    pub fn read(
        &mut self,
        setting: &Setting<'_>,
        content: &Content,
        range: Range<u64>,
        mut is_in_foreign_record: bool,
        consume: &mut Consume<'_>,
    ) -> Result<()> {
        let mut to_skip = preamble_left(content, setting.dialect, range.start)?;
        self.cursor.line = to_skip;
        let mut blocks = Blocks::new(content, range.clone())?;
        while let Some(block) = blocks.next()? {
            setting.task.check()?;
            meter::count(Counter::InputBytes, block.len());
            let mut text = skip_lines(block, &mut to_skip);
            if is_in_foreign_record {
                let end = setting.dialect.syntax.end_of_open_record(text);
                let foreign;
                (foreign, text) = text.split_at(end.unwrap_or(text.len()));
                self.cursor.line += count_line_ends(foreign.as_bytes());
                is_in_foreign_record = end.is_none();
            } else if !self.carried.is_empty() {
                text = self.extend_carried(setting, text, consume)?;
            }
            let open = self.lend(setting, text, consume)?;
            self.carried.push_str(open);
        }
        self.finish_carried(setting, content, range.end, consume)
    }

    /// The last record may reach into later pieces.
    fn finish_carried(
        &mut self,
        setting: &Setting<'_>,
        content: &Content,
        from: u64,
        consume: &mut Consume<'_>,
    ) -> Result<()> {
        let len = content.file().len();
        if !self.carried.is_empty() && from < len {
            let mut blocks = Blocks::with_size(content, from..len, 16 << 10)?;
            while !self.carried.is_empty()
                && let Some(block) = blocks.next()?
            {
                setting.task.check()?;
                self.extend_carried(setting, block, consume)?;
            }
        }
        if self.carried.is_empty() {
            Ok(())
        } else {
            Err(setting.place.error(self.cursor.line, unclosed()))
        }
    }

    /// Lends the carried record if it ends in `text`, and gives what follows it.
    fn extend_carried<'b>(
        &mut self,
        setting: &Setting<'_>,
        text: &'b str,
        consume: &mut Consume<'_>,
    ) -> Result<&'b str> {
        let end = setting.dialect.syntax.end_of_open_record(text);
        let (own, rest) = text.split_at(end.unwrap_or(text.len()));
        if self.carried.len() + own.len() > setting.max_record_bytes + "\r\n".len() {
            return Err(setting.too_long(self.cursor.line));
        }
        self.carried.push_str(own);
        if end.is_some() {
            let record = std::mem::take(&mut self.carried);
            self.lend(setting, &record, consume)?;
        }
        Ok(rest)
    }

    /// Lends the records that end in `text`, and gives the start of one that does not.
    fn lend<'b>(
        &mut self,
        setting: &Setting<'_>,
        text: &'b str,
        consume: &mut Consume<'_>,
    ) -> Result<&'b str> {
        let block = setting.dialect.syntax.mark(text, &mut self.marks);
        self.cursor.start_block();
        let mut stop = None;
        while stop.is_none() {
            let (cursor, origin) = (&mut self.cursor, setting.task.origin());
            let mut lent = 0;
            consume(Records {
                setting,
                block,
                cursor,
                origin,
                left: self.pace.size(),
                lent: &mut lent,
                stop: &mut stop,
            })?;
            meter::count(Counter::InputRecords, lent);
            // The batch that ends a block is a short one, which says nothing of the pace.
            if stop.is_none() {
                self.pace.batch_done();
            }
        }
        setting.task.origin().set(Origin::NONE);
        stop.transpose()?;
        Ok(&text[self.cursor.position..])
    }
}

impl Setting<'_> {
    #[cold]
    fn too_long(&self, line: u64) -> Error {
        let problem = too_long("record", self.max_record_bytes);
        self.place.error(
            line,
            format_args!("{problem}. A stray quote may be the cause. {QUOTING_ADVICE}"),
        )
    }
}

/// One batch of records, each parsed only when it is asked for.
pub struct Records<'r> {
    setting: &'r Setting<'r>,
    block: Marked<'r>,
    cursor: &'r mut Cursor,
    origin: &'r Cell<Origin>,
    left: usize,
    lent: &'r mut usize,
    /// Set at the end of the block, or at a record that ends the job.
    stop: &'r mut Option<Result<()>>,
}

impl<'r> Records<'r> {
    pub fn rows<T>(self) -> Rows<'r, T> {
        Rows {
            records: self,
            row: PhantomData,
        }
    }

    /// The next record that is neither empty nor malformed. Its cells are in the cursor.
    #[inline(always)]
    fn next(&mut self) -> Option<Record> {
        while self.left > 0 {
            self.left -= 1;
            let Some(record) = self.cursor.advance(&self.block) else {
                self.stop(Ok(()));
                break;
            };
            if record.len > self.setting.max_record_bytes {
                self.stop(Err(self.setting.too_long(record.line)));
            } else if record.is_malformed {
                self.reject(record, &self.setting.dialect.malformed(&self.cursor.cells));
            } else if !self.setting.dialect.skips(&self.cursor.cells) {
                self.origin.set(self.setting.first_origin.plus(record.line));
                *self.lent += 1;
                return Some(record);
            }
        }
        None
    }

    fn stop(&mut self, outcome: Result<()>) {
        (self.left, *self.stop) = (0, Some(outcome));
    }

    #[cold]
    fn reject(&mut self, record: Record, fault: &Fault) {
        // A stray quote can swallow good lines, which must not vanish as one bad record.
        let may_hide_others = record.is_malformed && self.cursor.line > record.line + 1;
        if may_hide_others || fault.0.missing_field.is_some() || !self.setting.bad_records.skip() {
            let problem = self
                .setting
                .dialect
                .describe(fault, self.block.text, &self.cursor.cells);
            self.stop(Err(self.setting.place.error(record.line, problem)));
        }
    }
}

pub struct Rows<'r, T> {
    records: Records<'r>,
    row: PhantomData<fn() -> T>,
}

impl<T: DeserializeOwned> Iterator for Rows<'_, T> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        let records = &mut self.records;
        loop {
            let record = records.next()?;
            match records
                .setting
                .dialect
                .parse(records.block.text, &records.cursor.cells)
            {
                Ok(row) => return Some(row),
                Err(fault) => records.reject(record, &fault),
            }
        }
    }
}
