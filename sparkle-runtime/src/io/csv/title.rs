//! Checks what stands above the header. It is skipped as a title, which must never hide real rows.

use super::looks::{is_no_value, is_number, is_year};
use super::reading::Reading;
use super::sample::SampleRecord;
use super::schema::RowSchema;
use crate::record::table::Scalar;

/// More lines of one cell than this are rather a column than a title.
const USUAL_TITLE_ROWS: usize = 10;

/// A title, a subtitle and a source.
const SHORT_TITLE_ROWS: usize = 3;

impl Reading<'_> {
    pub(super) fn check_title(&mut self, row: &RowSchema) {
        let Some(header) = self.header().filter(|&header| header > 0) else {
            return;
        };
        let records = &self.table.records;
        let header_line = records[header].lines.start;
        let above = || records[..header].iter().filter(|it| !it.may_be_comment);
        let filled = |it: &SampleRecord| it.cells.iter().filter(|cell| !cell.is_empty()).count();
        let is_label = |record: &SampleRecord| self.cell(record, 0).ends_with(':');
        let in_doubt =
            || above().filter(|it| filled(it) > 1 && !is_label(it) && !self.is_prose(it));

        let titles = self.titles(&records[header]);
        let is_column_name = |record: &&SampleRecord| matches!(&self.titles(record)[..], [only] if titles.contains(only));
        // `Population` may be the title above `Country,Population`, if little stands between them.
        let is_header = |&(index, record): &(usize, &SampleRecord)| match &self.titles(record)[..] {
            [only] if header - index <= SHORT_TITLE_ROWS => titles.first() == Some(only),
            [only] => titles.contains(only),
            several => self.dialect.top.shares_names_with(several),
        };
        let earlier_header = records[..header - 1].iter().enumerate().find(is_header);
        let named_title = records[..header - 1].iter().find(is_column_name);
        let is_full_row = |record: &&SampleRecord| {
            filled(record) == record.cells.len().max(2)
                && (row.parses)(&self.dialect, &record.within(self.text))
        };
        let with_numbers = || in_doubt().filter(|record| self.has_numbers_in_place(header, record));
        let data = (records[..header].iter().find(is_full_row))
            .filter(|record| !(record.may_be_comment && self.is_prose(record)))
            .or_else(|| {
                let is_sign = !self.has_gap_above(header) || with_numbers().count() > 1;
                with_numbers().next().filter(|_| is_sign)
            })
            .or_else(|| in_doubt().next().filter(|_| !self.has_plain_header(row)));

        if let Some((_, record)) = earlier_header {
            let problem = format!(
                "this row looks like a header, and so does line {}. Put each table in a file of \
                 its own, or set .skip_lines({header_line}) to read only the second",
                header_line + 1
            );
            self.problem.get_or_insert((record.lines.start, problem));
        } else if let Some(record) = data {
            let problem = format!(
                "this row looks like data, but stands above the header. Set \
                 .skip_lines({header_line}) to skip it, or .header(false) if the file has no header"
            );
            self.problem.get_or_insert((record.lines.start, problem));
        } else if let Some(record) = (in_doubt().next().or(named_title)).or_else(|| {
            above()
                .next()
                .filter(|_| above().count() > USUAL_TITLE_ROWS)
        }) {
            let doubt = format!(
                "this row is skipped as part of a title, since line {} is the header. Confirm that \
                 with .skip_lines({header_line})",
                header_line + 1
            );
            self.doubts.push(("title", record.lines.start, doubt));
        }
    }

    /// Whether `record` has numbers where the table has them, and nothing else there.
    fn has_numbers_in_place(&self, header: usize, record: &SampleRecord) -> bool {
        let is_numeric = |&column: &usize| {
            self.dialect.kind_of(column) == Some(Scalar::Number)
                || self.mostly_below(header, column, is_number)
        };
        let columns = (0..record.cells.len()).filter(is_numeric);
        let cells = columns.map(|column| self.cell(record, column));
        let mut values = cells.filter(|cell| !is_no_value(cell)).peekable();
        values.peek().is_some() && values.all(|cell| is_number(cell) && !is_year(cell))
    }
}
