//! One way to read a sample: with a given syntax, which row is the header and what follows from it.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::dialect::{CsvColumn, Dialect};
use super::joined::{FileTop, Likeness};
use super::number::Decimal;
use super::options::CsvOptions;
use super::sample::{CsvSample, SampleRecord, SampleTable};
use super::schema::{ColumnChoice, RowSchema};
use super::short_rows::ShortRows;
use super::syntax::{CellForm, MAX_COLUMNS, Syntax};
use super::text::{needs_quotes, unguard};
use super::values::{SampledValues, ValueRules};
use crate::io::columns::ColumnMatcher;
use crate::io::input::Excerpt;
use crate::record::table::{Field, Scalar};

/// The header is looked for among this many records.
const HEADER_SEARCH: usize = 100;

/// Each spelling of the header costs a search of every block.
const MOST_HEADERS: usize = 4;

/// The first title that Sparkle or Spark gives to columns without names.
pub const MADE_UP_TITLES: [&str; 3] = ["_1", "_c0", "value"];

/// A sample as one syntax sees it, and the dialect that follows.
pub struct Reading<'s> {
    pub text: &'s str,
    pub table: SampleTable,
    pub dialect: Dialect,
    /// The position in `table` of the first record after the header.
    pub first_data: usize,
    pub matched_fields: usize,
    /// A line, and why the file cannot be read in this way.
    pub problem: Option<(u64, String)>,
    /// The guesses that the user should know of, each with its topic and its line.
    pub doubts: Vec<(&'static str, u64, String)>,
}

impl<'s> Reading<'s> {
    pub fn new(
        sample: &'s CsvSample,
        syntax: Syntax,
        options: &CsvOptions,
        row: &RowSchema,
    ) -> Self {
        let mut reading = Self {
            text: &sample.text,
            table: sample.table(syntax, options.skip_empty_rows),
            dialect: Dialect {
                syntax,
                is_quoting_set: options.quoting.is_some(),
                preamble_lines: sample.first_line(),
                // No encoding takes more than twice the bytes of UTF-8, besides its mark.
                past_preamble: 2 * sample.reach + 4,
                top: FileTop::default(),
                footer_lines: options.footer_lines,
                columns: Vec::new(),
                folders: None,
                is_by_name: matches!(row.choice, ColumnChoice::Map(_)),
                direct_fields: None,
                width: 1,
                used_width: MAX_COLUMNS,
                padded_width: MAX_COLUMNS,
                short_rows: ShortRows::default(),
                decimal: Decimal::Unknown,
                values: ValueRules::new(options),
                keeps_quoted_empty: false,
                removes_guards: options.formula_guard,
                skips_empty_rows: options.skip_empty_rows,
                keeps_rows_of_nulls: options.keep_rows_of_nulls,
            },
            first_data: 0,
            matched_fields: 0,
            problem: None,
            doubts: Vec::new(),
        };
        if reading.table.records.is_empty() {
            return reading;
        }
        let search = if options.skip_lines.is_some() {
            1
        } else {
            HEADER_SEARCH
        };
        let mut is_guess = false;
        match &row.choice {
            _ if options.header == Some(false) => reading.take_in_order(None, row),
            ColumnChoice::Struct(fields) => reading.take_by_name(fields, search),
            _ => is_guess = reading.take_after_title(options.header.is_some(), search, row),
        }
        reading.learn_cells(options, row);
        if is_guess && reading.is_header_data(row) {
            (reading.first_data, reading.dialect.preamble_lines) = (0, sample.first_line());
            reading.dialect.values = ValueRules::new(options);
            reading.take_in_order(None, row);
            reading.learn_cells(options, row);
        }
        reading.learn_top(!is_guess, row);
        reading.dialect.short_rows = reading.short_rows(options.short_rows, row);
        reading.check_title(row);
        reading.check_below_header(options, row);
        if row.has_optional_group && !reading.dialect.is_by_name {
            let problem = "the row type has an Option around several cells, whose absence a file \
                           cannot show. Give each cell an Option of its own";
            reading.problem = Some((sample.first_line(), problem.into()));
        }
        reading
    }

    /// Makes the guesses that rest on the data below the header.
    fn learn_cells(&mut self, options: &CsvOptions, row: &RowSchema) {
        let (text, records) = (self.text, &self.table.records[self.first_data..]);
        SampledValues { text, records }.complete(&mut self.dialect, options, row);
        self.dialect.keeps_quoted_empty = options
            .keep_quoted_empty
            .unwrap_or_else(|| self.quotes_sparingly());
        self.dialect.direct_fields = row.direct_fields(&self.dialect);
    }

    /// Notes the title and the header, and takes their repeats out of the sample.
    fn learn_top(&mut self, is_certain: bool, row: &RowSchema) {
        let Some(header) = self.header() else { return };
        let mut data = self.table.records.split_off(self.first_data);
        let rows = (self.table.records.iter()).map(|record| record.within(self.text));
        self.dialect.top = FileTop::new(rows, self.dialect.syntax);
        let record = &self.table.records[header];
        let cells = record.within(self.text);
        // Any other header is noticed when it fails as a row.
        if is_certain && record.filled_width() > 1 && (row.parses)(&self.dialect, &cells) {
            let top = &mut self.dialect.top;
            let others = data.iter().map(|record| record.within(self.text));
            let others = others.filter(|other| top.has_all_names_in(other, self.dialect.syntax));
            let lines = BTreeSet::from_iter(others.chain([cells]).map(|cells| cells.text()));
            top.header_lines = lines
                .into_iter()
                .take(MOST_HEADERS)
                .map(String::from)
                .collect();
        }
        let first = cells.written(0);
        data.retain(|record| {
            let cells = record.within(self.text);
            cells.written(0) != first || self.dialect.likeness_to_top(&cells) != Likeness::Repeat
        });
        self.table.records.append(&mut data);
    }

    /// The position of the header in `table`.
    pub fn header(&self) -> Option<usize> {
        self.first_data.checked_sub(1)
    }

    pub fn data(&self) -> &[SampleRecord] {
        &self.table.records[self.first_data..]
    }

    pub fn titles(&self, record: &SampleRecord) -> Vec<String> {
        let cells = record.cells[..record.filled_width()].iter();
        cells
            .map(|cell| unguard(cell.text(self.text, self.dialect.syntax).trim()).to_owned())
            .collect()
    }

    /// An empty cell at the header's end stands for a column if most rows fill it, as in `item,`.
    fn column_titles(&self, header: usize) -> Vec<String> {
        let (record, data) = (
            &self.table.records[header],
            &self.table.records[header + 1..],
        );
        let mut titles = self.titles(record);
        let is_filled = |&width: &usize| {
            data.iter()
                .filter(|row| row.filled_width() >= width)
                .count()
                * 2
                > data.len()
        };
        let unnamed = (titles.len() + 1..=record.cells.len()).take_while(is_filled);
        titles.resize(titles.len() + unnamed.count(), String::new());
        titles
    }

    fn start_after(&mut self, header: usize) {
        self.first_data = header + 1;
        self.dialect.preamble_lines = self.table.records[header].lines.end;
    }

    /// Empty cells may follow where the header, or else every record, has them. In one record
    /// alone they would be a sign that a stray delimiter has shifted its cells.
    fn set_width(&mut self, width: usize) {
        let header = self
            .first_data
            .checked_sub(1)
            .map(|header| self.table.records[header].cells.len());
        let narrowest = self.data().iter().map(|record| record.cells.len()).min();
        let padded = header
            .max(narrowest)
            .unwrap_or(0)
            .clamp(width.min(MAX_COLUMNS), MAX_COLUMNS);
        (
            self.dialect.width,
            self.dialect.used_width,
            self.dialect.padded_width,
        ) = (width, width, padded);
    }

    fn take_by_name(&mut self, fields: &[Field], search: usize) {
        let matcher = ColumnMatcher::new(fields);
        let mut header = 0;
        for (index, record) in self.table.records.iter().enumerate().take(search) {
            let matched = matcher
                .columns(&self.titles(record))
                .iter()
                .filter(|of| !of.is_empty())
                .count();
            if matched > self.matched_fields {
                (header, self.matched_fields) = (index, matched);
            }
            if matched == fields.len() {
                break;
            }
        }
        let titles = self.column_titles(header);
        let columns_of_fields = matcher.columns(&titles);
        self.start_after(header);
        self.set_width(titles.len());
        self.dialect.is_by_name = true;
        let unused = |title: String| CsvColumn {
            key: title.clone(),
            title: Some(title),
            kind: Some(Scalar::Other),
        };
        self.dialect.columns = titles.into_iter().map(unused).collect();
        for (field, columns) in fields.iter().zip(&columns_of_fields) {
            for &column in columns {
                let column = &mut self.dialect.columns[column];
                (column.key, column.kind) = (field.names[0].into(), field.kind.scalar());
            }
        }
        self.check_names(fields, &columns_of_fields);
    }

    fn check_names(&mut self, fields: &[Field], columns_of_fields: &[Vec<usize>]) {
        let line = self.table.records[self.first_data - 1].lines.start;
        let names_with = |count: fn(usize) -> bool| {
            let chosen = fields
                .iter()
                .zip(columns_of_fields)
                .filter(|(_, columns)| count(columns.len()));
            chosen
                .map(|(field, _)| format!("`{}`", field.names[0]))
                .collect::<Vec<_>>()
                .join(", ")
        };
        let (unmatched, repeated) = (
            names_with(|count| count == 0),
            names_with(|count| count > 1),
        );
        let titles = self.dialect.titles();
        if self.matched_fields == 0 && !fields.is_empty() {
            let problem = format!(
                "no header names any of the fields {unmatched}; this row has {titles}. If the file \
                 has no header, set .header(false). Otherwise check .delimiter(…) and .skip_lines(…)"
            );
            self.problem = Some((line, problem));
        } else if !repeated.is_empty() {
            self.problem = Some((
                line,
                format!("more than one column is named like {repeated}: {titles}"),
            ));
        } else if self.matched_fields < fields.len().min(self.dialect.width) {
            let doubt = format!(
                "no column is named like {unmatched}, and the header has {titles}. \
                 #[serde(rename = \"…\")] gives a field its column's name"
            );
            self.doubts.push(("header", line, doubt));
        }
    }

    pub fn take_in_order(&mut self, header: Option<usize>, row: &RowSchema) {
        let titles = header.map(|header| self.column_titles(header));
        header
            .into_iter()
            .for_each(|header| self.start_after(header));
        let own_width = titles
            .as_ref()
            .map_or_else(|| self.table.usual_width(), Vec::len);
        // The header of saved lists is only as wide as the first of them.
        let first_title = titles.as_ref().and_then(|titles| titles.first());
        let own_width = match first_title.is_some_and(|title| title == MADE_UP_TITLES[0]) {
            true if !self.dialect.is_by_name => own_width.max(self.table.usual_width()),
            _ => own_width,
        };
        let width = row.cells.as_ref().map_or(own_width, Vec::len);
        let column = |index: usize| {
            let title = titles
                .as_ref()
                .and_then(|titles| titles.get(index))
                .filter(|title| !title.is_empty());
            let key = title.cloned().unwrap_or_else(|| format!("_c{index}"));
            CsvColumn {
                title: title.cloned(),
                key,
                kind: row.kind_at(index),
            }
        };
        self.dialect.columns = (0..width).map(column).collect();
        // A list takes records of any length.
        if row.cells.is_some() || self.dialect.is_by_name {
            self.set_width(width);
        }
        let mut keys: Vec<_> = self
            .dialect
            .columns
            .iter()
            .map(|column| &column.key)
            .collect();
        keys.sort_unstable();
        if self.dialect.is_by_name
            && let Some(pair) = keys.windows(2).find(|pair| pair[0] == pair[1])
        {
            let problem = format!("two columns are named {}", Excerpt(pair[0]));
            self.problem = Some((self.table.records[header.unwrap_or(0)].lines.start, problem));
        }
    }

    /// A file that quotes cells without need also writes `""` for a missing value.
    fn quotes_sparingly(&self) -> bool {
        let cells = self.table.records.iter().flat_map(|record| &record.cells);
        (cells.filter(|cell| cell.form == CellForm::Quoted))
            .all(|cell| needs_quotes(unguard(cell.raw(self.text)), self.dialect.syntax.delimiter))
    }

    fn misfits(&self) -> usize {
        let fits = |record: &&SampleRecord| {
            let has_width = if self.dialect.is_list() {
                record.cells.len() == self.dialect.columns.len()
            } else {
                self.dialect.fits(&record.within(self.text))
            };
            has_width && !record.is_malformed
        };
        self.data().iter().filter(|record| !fits(record)).count()
            + usize::from(self.table.is_unclosed)
    }

    /// The line of the header, if this delimiter cuts it into several names.
    pub fn split_header_line(&self) -> Option<u64> {
        let header = &self.table.records[self.header()?];
        let is_as_wide = |record: &SampleRecord| record.cells.len() == header.cells.len();
        let is_remark = header.may_be_comment || self.is_prose(header);
        (header.filled_width().min(self.dialect.columns.len()) > 1
            && (!is_remark || self.data().iter().any(is_as_wide)))
        .then_some(header.lines.start)
    }

    pub fn has_full_row(&self) -> bool {
        let width = self.dialect.columns.len();
        self.data().iter().any(|record| record.cells.len() == width)
    }

    /// Greater is better. Where most rows are short, the header tells the delimiter.
    pub fn fit(&self) -> impl Ord + use<> {
        let is_table = self.dialect.columns.len() > 1 && self.table.usual_width() > 1;
        let title_rows = self.first_data.saturating_sub(1);
        (
            self.matched_fields,
            is_table,
            is_table || self.split_header_line().is_some(),
            Reverse((self.misfits(), title_rows)),
        )
    }

    /// Whether the file could be read so without an error.
    pub fn is_clean_table(&self) -> bool {
        let is_filled_up =
            |record: &&SampleRecord| self.dialect.fills_up(&record.within(self.text));
        self.problem.is_none()
            && (self.table.usual_width() > 1 || self.split_header_line().is_some())
            && self.misfits() == self.data().iter().filter(is_filled_up).count()
    }

    pub fn unreadable_records(&self, row: &RowSchema) -> usize {
        self.data()
            .iter()
            .filter(|record| !(row.parses)(&self.dialect, &record.within(self.text)))
            .count()
    }
}
