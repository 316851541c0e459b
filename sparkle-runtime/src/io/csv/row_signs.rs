//! What the rows of a sample look like, as signs of which is the header.

use super::looks::{is_no_value, is_number, is_year, leads_with_digit, word_count};
use super::reading::Reading;
use super::sample::SampleRecord;
use super::schema::RowSchema;
use crate::record::table::Scalar;

/// A row is compared with this many below it.
const COMPARED_ROWS: usize = 20;

/// What a row is, to judge by the rows below it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RowSign {
    /// It has a name above numbers, and no number above numbers.
    Header,
    /// The reverse.
    Data,
    Unclear,
}

impl<'s> Reading<'s> {
    pub(super) fn cell(&self, record: &SampleRecord, column: usize) -> &'s str {
        (record.cells.get(column)).map_or("", |cell| cell.raw(self.text).trim())
    }

    /// The cells below one, without those that hold no value.
    pub(super) fn values_below(
        &self,
        index: usize,
        column: usize,
    ) -> impl Iterator<Item = &'s str> {
        let own = self.table.records[index].within(self.text).text();
        (self.table.records[index + 1..].iter())
            .take(COMPARED_ROWS)
            .filter(move |record| record.within(self.text).text() != own)
            .map(move |record| self.cell(record, column))
            .filter(|cell| !is_no_value(cell))
    }

    pub(super) fn mostly_below(&self, index: usize, column: usize, test: fn(&str) -> bool) -> bool {
        let votes = (self.values_below(index, column)).map(|cell| if test(cell) { 1 } else { -1 });
        votes.sum::<i32>() > 0
    }

    pub(super) fn sign_of(&self, index: usize, row: &RowSchema) -> RowSign {
        let record = &self.table.records[index];
        let is_last = index + 1 == self.table.records.len();
        let (mut has_name, mut has_number) = (false, false);
        for column in 0..record.cells.len() {
            let cell = self.cell(record, column);
            let is_typed = !self.dialect.is_by_name && row.kind_at(column) == Some(Scalar::Number);
            let is_numeric = is_typed || self.mostly_below(index, column, leads_with_digit);
            if is_number(cell) {
                let may_name = is_year(cell) && !self.mostly_below(index, column, is_year);
                has_number |= (is_numeric || is_last) && !may_name;
            } else {
                has_name |= is_numeric && !leads_with_digit(cell) && !is_no_value(cell);
            }
        }
        match (has_name, has_number) {
            (true, false) => RowSign::Header,
            (false, true) => RowSign::Data,
            _ => RowSign::Unclear,
        }
    }

    /// Whether blank lines set a row apart from those above it, and do not follow every row.
    pub(super) fn has_gap_above(&self, index: usize) -> bool {
        let gap_above = |index: usize| match self.table.records.get(index - 1..=index) {
            Some([above, own]) => own.lines.start - above.lines.end,
            _ => 0,
        };
        index > 0 && gap_above(index) > gap_above(index + 1)
    }

    /// Whether its commas are those of a sentence: a space follows each, unlike in the table.
    pub(super) fn is_prose(&self, record: &SampleRecord) -> bool {
        let is_spaced = |record: &SampleRecord| {
            let cells = record.within(self.text);
            let starts = &cells.starts[1..record.filled_width().max(1)];
            !starts.is_empty()
                && (starts.iter()).all(|&at| self.text[at as usize..].starts_with(' '))
        };
        matches!(self.dialect.syntax.delimiter, b',' | b';')
            && is_spaced(record)
            && !self.table.records.last().is_some_and(is_spaced)
    }

    pub(super) fn words_in(&self, record: &SampleRecord) -> usize {
        word_count(record.within(self.text).text())
    }

    /// Whether nothing but the first row of a table could stand where the header does.
    pub(super) fn has_plain_header(&self, row: &RowSchema) -> bool {
        self.header().is_some_and(|header| {
            self.matched_fields > 0
                || self.has_gap_above(header)
                || self.sign_of(header, row) == RowSign::Header
        })
    }
}
