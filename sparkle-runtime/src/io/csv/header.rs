//! Tells a title from the header, and the header from data.
//!
//! A row that is beyond doubt a title is dropped. One that probably is gets a warning, and one that
//! may as well be the header or data is an error.

use super::cursor::OwnedRecord;
use super::looks::{have_one_shape, is_no_value, is_number, is_quantity, word_count};
use super::options::CsvOptions;
use super::reading::{MADE_UP_TITLES, Reading};
use super::row_signs::RowSign;
use super::sample::SampleRecord;
use super::schema::{ColumnChoice, RowSchema};
use super::syntax::CellForm;
use super::text::USUAL_DELIMITERS;
use crate::io::input::Excerpt;
use crate::record::table::Scalar;

const SETTLE_HEADER: &str = "Settle that with .header(true) or .header(false)";

/// Where the header is, for a row type without field names to look for.
impl Reading<'_> {
    /// Gives whether the header was a guess, which [`Self::is_header_data`] must then check.
    pub(super) fn take_after_title(
        &mut self,
        has_header: bool,
        search: usize,
        row: &RowSchema,
    ) -> bool {
        let width = (row.cells.as_ref()).map_or_else(|| self.table.usual_width(), Vec::len);
        let mut header = self.first_after_title(width, search, row);
        if let Some(rival) = self.padded_row_above(header, width)
            && self.is_rather_header(rival, header, has_header, row)
        {
            header = rival;
        }
        let record = &self.table.records[header];
        let (line, titles) = (record.lines.start, self.titles(record));
        let is_made_up = |title: &String| MADE_UP_TITLES.contains(&title.as_str());
        let is_certain = has_header
            || matches!(row.choice, ColumnChoice::Map(_))
            || titles.first().is_some_and(is_made_up);
        if !is_certain && titles.iter().any(|title| is_number(title)) {
            let doubt = format!("this row holds a number, so it is read as data. {SETTLE_HEADER}");
            self.doubts.push(("header", line, doubt));
            self.take_in_order(None, row);
            return false;
        }
        if record.may_be_comment && self.words_in(record) > 3 {
            let doubt = "this line is read as the header. If it is a comment, set .comment(…)";
            self.doubts.push(("header", line, doubt.into()));
        }
        self.take_in_order(Some(header), row);
        // `price` above `1,5` is more likely one column with decimal commas than a title.
        let is_all_numbers = titles.iter().all(|title| is_number(title));
        if header > 0 && (is_all_numbers || self.sign_of(header, row) == RowSign::Data) {
            let problem = "this row holds numbers as those below it do, but would be the header. If \
                           it is, set .skip_lines(…) to skip the title above it. If not, check \
                           .delimiter(…), and that the header names every column";
            self.problem.get_or_insert((line, problem.into()));
        } else if !has_header && self.sign_of(header, row) == RowSign::Data {
            let doubt =
                format!("this row holds numbers, but is read as the header. {SETTLE_HEADER}");
            self.doubts.push(("header", line, doubt));
        }
        !is_certain
    }

    fn first_after_title(&self, width: usize, search: usize, row: &RowSchema) -> usize {
        let records = &self.table.records[..search.min(self.table.records.len())];
        let is_title = |record: &SampleRecord| {
            let is_narrow = row.cells.is_some() && record.cells.len() < width;
            let is_made_up = |title: &String| MADE_UP_TITLES[..2].contains(&title.as_str());
            (record.filled_width() <= 1 || is_narrow)
                && !self.titles(record).first().is_some_and(is_made_up)
        };
        let is_remark = |record: &SampleRecord| {
            record.may_be_comment || (self.is_prose(record) && self.words_in(record) > 2)
        };
        let first = |is_skipped: &dyn Fn(&SampleRecord) -> bool| {
            (records.iter().position(|record| !is_skipped(record))).filter(|_| width > 1)
        };
        let after_titles = first(&is_title).unwrap_or(0);
        // A remark may hold delimiters, but a header too may start with `#` or have spaces.
        let after_remarks = first(&|record| is_title(record) || is_remark(record));
        let are_all_remarks = |&header: &usize| {
            let sign = self.sign_of(header, row);
            let is_no_header = |record: &SampleRecord| match sign {
                RowSign::Data => false,
                _ if record.cells.len() < width || is_title(record) => true,
                RowSign::Header => record.cells.len() > width || self.words_in(record) > width + 1,
                RowSign::Unclear => false,
            };
            records[..header].iter().all(is_no_header)
        };
        (after_remarks.filter(are_all_remarks)).unwrap_or(after_titles)
    }

    /// The first of the rows just above `header` that are as wide as the table, but have only their
    /// first cell filled. `Report,` is a title, but `item,` is a header and `tea,` is data.
    fn padded_row_above(&self, header: usize, width: usize) -> Option<usize> {
        let is_padded = |record: &&SampleRecord| {
            record.cells.len() >= width && record.filled_width() == 1 && !record.may_be_comment
        };
        let above = self.table.records[..header].iter().rev();
        Some(header - above.take_while(is_padded).count()).filter(|&first| first < header)
    }

    /// Decides between a padded row and the first full one, and notes what doubt remains.
    fn is_rather_header(
        &mut self,
        padded: usize,
        full: usize,
        has_header: bool,
        row: &RowSchema,
    ) -> bool {
        let (record, next) = (&self.table.records[padded], &self.table.records[full]);
        let (line, next_line) = (record.lines.start, next.lines.start);
        let is_one_word = word_count(self.cell(record, 0)) == 1;
        let is_pair = next.filled_width() == 2;
        let choice = format!(
            "Set .skip_lines({line}) if it starts the table, or .skip_lines({next_line}) if it is a \
             title"
        );
        let (is_header, is_doubtful) = match self.sign_of(full, row) {
            RowSign::Header => (false, false),
            RowSign::Data if is_pair || (has_header && is_one_word) => {
                (true, !is_one_word || full > padded + 1)
            }
            RowSign::Unclear if self.has_gap_above(full) => (false, false),
            RowSign::Unclear if !is_pair => (false, is_one_word),
            RowSign::Unclear if has_header == is_one_word => (has_header, true),
            _ => {
                let problem = format!("only the first cell of this row is filled. {choice}");
                self.problem = Some((line, problem));
                return false;
            }
        };
        if is_doubtful {
            let guess = match is_header {
                true => "read as the header",
                false => "skipped as a title",
            };
            let doubt = format!("this row of one filled cell is {guess}. {choice}");
            self.doubts.push(("title", line, doubt));
        }
        is_header
    }

    /// Checks a header that was guessed for want of a number in it. A first row with a missing or a
    /// bad value has none either.
    pub(super) fn is_header_data(&mut self, row: &RowSchema) -> bool {
        let Some(header) = self.header() else {
            return false;
        };
        let record = &self.table.records[header];
        let is_typed = |&column: &usize| row.kind_at(column).is_some_and(|it| it != Scalar::Text);
        let columns = 0..record.cells.len().min(self.dialect.columns.len());
        let typed = Vec::from_iter(columns.clone().filter(is_typed));
        let is_value = |column: usize| {
            let (cell, mut below) = (self.cell(record, column), self.values_below(header, column));
            match is_typed(&column) {
                _ if cell.is_empty() => false,
                true if is_no_value(cell) || is_quantity(cell) => true,
                true => below.any(|other| cell == other || have_one_shape(cell, other)),
                false => below.any(|other| have_one_shape(cell, other)),
            }
        };
        // An index, as pandas writes it, has no name.
        let is_blank = |&column: &usize| self.cell(record, column).is_empty();
        let has_only_blanks = typed.iter().all(is_blank) && typed.iter().any(|&column| column > 0);
        let has_value = columns.into_iter().any(is_value);
        let parses = (row.parses)(&self.dialect, &record.within(self.text));
        let line = record.lines.start;
        let is_data = parses && (has_value || self.needs_its_cells(record, &typed, row));
        if is_data {
            let doubt = format!("this row holds values, so it is read as data. {SETTLE_HEADER}");
            self.doubts.push(("header", line, doubt));
        } else if has_value || has_only_blanks {
            let problem = format!(
                "{} could be the header, or a row with a missing or bad value. {SETTLE_HEADER}",
                Excerpt(record.within(self.text).text())
            );
            self.problem.get_or_insert((line, problem));
        } else if parses {
            let doubt = format!("this row is skipped as the header. {SETTLE_HEADER}");
            self.doubts.push(("header", line, doubt));
        }
        is_data
    }

    /// Whether the row type, which takes `record`, would not take any word in its `typed` columns.
    fn needs_its_cells(&self, record: &SampleRecord, typed: &[usize], row: &RowSchema) -> bool {
        let cells = record.within(self.text);
        // `x,y` is a header, although `y` is a `char` and a `bool`.
        let is_all_letters = (0..cells.len()).all(|column| self.cell(record, column).len() <= 1);
        let replaced = (0..cells.len()).map(|column| {
            match typed.binary_search(&column).is_ok() && !self.cell(record, column).is_empty() {
                true => "column",
                false => cells.written(column),
            }
        });
        let replaced = OwnedRecord::new(replaced, self.dialect.syntax);
        !is_all_letters && !(row.parses)(&self.dialect, &replaced.cells())
    }
}

/// What stands just below the header may show that it is not the header, or not all of it.
impl Reading<'_> {
    pub(super) fn check_below_header(&mut self, options: &CsvOptions, row: &RowSchema) {
        let (Some(header), Some(next)) = (self.header(), self.table.records.get(self.first_data))
        else {
            return;
        };
        let (cells, line) = (next.within(self.text), next.lines.start);
        let has_gaps = |record: &SampleRecord| record.cells[1..].iter().any(|cell| cell.is_empty());
        let is_guess = self.matched_fields == 0 && options.skip_lines.is_none();
        if self.dialect.columns.len() == 1 {
            let is_cut =
                |pair: &[u8]| USUAL_DELIMITERS.contains(&pair[0]) && pair[1].is_ascii_alphabetic();
            let is_table = next.cells[0].form == CellForm::Bare
                && cells.text().as_bytes().windows(2).any(is_cut);
            if is_guess && is_table && row.cells.is_none() && options.delimiter.is_none() {
                let doubt = format!(
                    "this line is read as one cell, as are most below it. If it is the header, set \
                     .skip_lines({line}) and .delimiter(…)"
                );
                self.doubts.push(("title", line, doubt));
            }
            return;
        }
        if !self.dialect.is_by_name && self.dialect.fits(&cells) {
            let advice = "If the columns are in another order, read a struct, which goes by names";
            self.dialect.top.first_row_advice = Some((cells.text().into(), advice.into()));
        }
        let names = self.table.records[header].cells.len();
        let has_row_name = |record: &SampleRecord| record.cells.len() == names + 1;
        if !self.dialect.fits(&cells) && self.data().iter().all(has_row_name) {
            let advice = format!(
                "If each row starts with a name that the header lacks, as R writes them, set \
                 .skip_lines({line}) and .header(false), and give that name a first field"
            );
            self.dialect.top.first_row_advice = Some((cells.text().into(), advice));
            return;
        }
        if self.data().len() < 3
            || cells
                .text()
                .contains(|letter: char| letter.is_ascii_digit())
            || self.sign_of(header + 1, row) != RowSign::Header
        {
            return;
        }
        let advice = format!(
            "If it holds units or more of the header, set .skip_lines({}) and .header(false), \
             which takes the columns in order",
            next.lines.end
        );
        if is_guess && has_gaps(&self.table.records[header]) && !has_gaps(next) {
            let problem = format!(
                "the header seems to have two rows, of which this is the second. Set \
                 .skip_lines({line}) to go by its names, or .skip_lines({}) to read it as data",
                self.table.records[header].lines.start
            );
            self.problem.get_or_insert((line, problem));
        } else if options.skip_lines.is_none() && (row.parses)(&self.dialect, &cells) {
            let doubt = format!(
                "this row is read as data, but has no numbers where the others do. {advice}"
            );
            self.doubts.push(("header", line, doubt));
        }
        self.dialect.top.first_row_advice = Some((cells.text().into(), advice));
    }
}
