//! Reads the records that start in one split of a file.

use std::cell::{Cell, OnceCell};

use super::batch::CsvBatch;
use super::cursor::{RecordCells, RecordCursor};
use super::detect::unclosed;
use super::dialect::{Dialect, QUOTING_ADVICE};
use super::footer::Body;
use super::looks::is_total;
use super::marked_lines::MarkedLines;
use super::quote_state::QuoteState;
use super::split_start::{StartSign, WRONG_PRESUMPTION, start_sign};
use crate::base::{Error, Result};
use crate::dataset::Treatment;
use crate::engine::{Locate, Origin, Pace};
use crate::io::derived::LentTexts;
use crate::io::format::OpenSplit;
use crate::io::input::{BLOCK_BYTES, Content, too_long};
use crate::io::scan::{count_line_ends, raw_lines, skip_lines};

/// The lines of the title and header that a range which begins at `start` still has to skip.
pub fn preamble_left(content: &Content, dialect: &Dialect, start: u64) -> Result<u64> {
    if start >= dialect.past_preamble {
        return Ok(0);
    }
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
    /// Whether the record that has ended the job would be no surprise in a footer.
    pub may_have_met_footer: Cell<bool>,
    is_saved_output: OnceCell<bool>,
    has_warned_of_short_row: Cell<bool>,
    has_warned_of_merged_rows: Cell<bool>,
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
        quotes: &QuoteState,
        consume: &mut ConsumeCsv<'_>,
    ) -> Result<()> {
        let OpenSplit { content, lines, .. } = split.open;
        let mut to_skip = preamble_left(content, split.dialect, lines.start)?;
        self.cursor.line = to_skip;
        let Dialect {
            syntax,
            top,
            footer_lines,
            ..
        } = split.dialect;
        self.cursor.marked = MarkedLines::new(*syntax, &top.header_lines);
        let mut body = Body::new(content, lines.clone(), *footer_lines, BLOCK_BYTES)?;
        let mut total_line = None;
        while let Some(block) = body.next()? {
            split.open.start_block(block)?;
            let mut text = skip_lines(block, &mut to_skip);
            if is_in_foreign_record {
                let end = syntax.end_of_open_record(text);
                let foreign;
                (foreign, text) = text.split_at(end.unwrap_or(text.len()));
                self.cursor.line += count_line_ends(foreign.as_bytes());
                is_in_foreign_record = end.is_none();
            } else if !self.carried.is_empty() {
                text = self.extend_carried(split, text, consume)?;
            }
            match self.lend(split, text, consume) {
                Ok("") => total_line = split.total_at_end_of(text, self.cursor.line),
                Ok(open) => self.carried.push_str(open),
                Err(error) if split.may_have_met_footer.get() => {
                    let following = text[self.cursor.position..].to_owned();
                    let is_row = |line: &str| split.dialect.is_full_line(line);
                    let advice = body.footer_advice(following, is_row);
                    let advised = advice.map(|it| Error::invalid_data(format!("{error}. {it}")));
                    return Err(advised.unwrap_or(error));
                }
                Err(error) => return Err(error),
            }
            if let Some(position) = body.position() {
                quotes.note_progress(position, is_in_foreign_record || !self.carried.is_empty());
            }
        }
        if let Some(line) = total_line.filter(|_| lines.end >= content.file().len()) {
            split.warn_of_total(line);
        }
        let is_open = is_in_foreign_record || !self.carried.is_empty();
        quotes.note_progress(u64::MAX, is_open);
        if is_open
            && !lines.is_empty()
            && start_sign(content, split.dialect, lines.end)? == StartSign::PresumedOutside
        {
            return Err(split.open.error(self.cursor.line, WRONG_PRESUMPTION));
        }
        self.finish_carried(split, &body, consume)
    }

    /// The last record may reach into later splits.
    fn finish_carried(
        &mut self,
        split: &CsvSplit<'_>,
        body: &Body<'_>,
        consume: &mut ConsumeCsv<'_>,
    ) -> Result<()> {
        if !self.carried.is_empty()
            && let Some(mut beyond) = body.beyond()?
        {
            while !self.carried.is_empty()
                && let Some(block) = beyond.next()?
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

impl<'t> CsvSplit<'t> {
    pub fn new(open: &'t OpenSplit<'t>, dialect: &'t Dialect, treatments: Vec<Treatment>) -> Self {
        Self {
            dialect,
            open,
            treatments,
            lent: LentTexts::default(),
            may_have_met_footer: Cell::new(false),
            is_saved_output: OnceCell::new(),
            has_warned_of_short_row: Cell::new(dialect.short_rows.are_allowed.is_some()),
            has_warned_of_merged_rows: Cell::new(dialect.is_quoting_set),
        }
    }

    pub fn is_saved_output(&self) -> bool {
        *(self.is_saved_output).get_or_init(|| self.open.content.file().is_saved_part())
    }

    pub fn warn_of_short_row(&self, line: u64) {
        if !self.has_warned_of_short_row.replace(true) {
            let doubt = "this row ends early, so it and any others like it are filled up with empty \
                         cells. Settle that with .short_rows(true) or .short_rows(false)";
            self.warn("short rows", line, doubt);
        }
    }

    pub fn warn_of_merged_rows(&self, line: u64, cells: &RecordCells<'_>) {
        if !self.has_warned_of_merged_rows.get() && self.dialect.may_be_merged_rows(cells) {
            self.has_warned_of_merged_rows.set(true);
            let doubt = "a quoted cell joins this line and the next into one record, though each \
                         has the cells of a whole row. If the file's quotes are ordinary \
                         characters, set .quoting(Quoting::None)";
            if !self.is_saved_output() {
                self.warn("merged rows", line, doubt);
            }
        }
    }

    pub fn warn_of_repeat(&self, line: u64, is_row: bool) {
        if is_row {
            let doubt = "this row differs from the header only in case, and is read as data. If it \
                         is a header, put each table in a file of its own";
            self.warn("row like header", line, doubt);
        } else {
            let doubt = format!(
                "this row repeats the header, so it and any others like it are skipped. {}",
                self.dialect.advice_to_keep_all_rows()
            );
            self.warn("repeated header", line, &doubt);
        }
    }

    /// The last line of `text`, if it is a row of totals. `next_line` follows the text.
    fn total_at_end_of(&self, text: &str, next_line: u64) -> Option<u64> {
        let last = text.trim_ascii_end().rsplit(['\n', '\r']).next()?;
        let rest = &text[text.trim_ascii_end().len() - last.len()..];
        let lines = || raw_lines(rest.as_bytes()).count() as u64;
        is_total(last, self.dialect.syntax.delimiter.into())
            .then(|| next_line.saturating_sub(lines()))
    }

    fn warn_of_total(&self, line: u64) {
        if self.dialect.footer_lines == 0 && !self.is_saved_output() {
            let doubt =
                "the last row seems to sum up the others. To leave it out, set .skip_footer(1)";
            self.warn("total", line, doubt);
        }
    }

    fn warn(&self, topic: &'static str, line: u64, doubt: &str) {
        let OpenSplit { content, lines, .. } = self.open;
        (content.file()).warn(topic, || content.place(lines.start).locate(line), doubt);
    }

    #[cold]
    pub fn too_long(&self, line: u64) -> Error {
        let problem = too_long("record", self.open.content.max_record_bytes);
        self.open.error(
            line,
            format_args!("{problem}. A stray quote may be the cause. {QUOTING_ADVICE}"),
        )
    }
}
