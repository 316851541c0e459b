//! One way to read a sample: with a given syntax, which row is the header and what follows from it.

use std::cmp::Reverse;

use super::dialect::{CsvColumn, Dialect};
use super::number::Decimal;
use super::options::CsvOptions;
use super::sample::{CsvSample, SampleRecord, SampleTable};
use super::schema::{ColumnChoice, RowSchema};
use super::syntax::{CellForm, MAX_COLUMNS, Syntax};
use super::text::{needs_quotes, unguard};
use super::values::{SampledValues, ValueRules};
use crate::io::columns::ColumnMatcher;
use crate::io::input::Excerpt;
use crate::record::table::{Field, Scalar};

/// The header is looked for among this many records.
const HEADER_SEARCH: usize = 100;

/// The first title that Sparkle or Spark gives to columns without names.
const MADE_UP_TITLES: [&str; 3] = ["_1", "_c0", "value"];

/// A sample as one syntax sees it, and the dialect that follows.
pub struct Reading<'s> {
    text: &'s str,
    pub table: SampleTable,
    pub dialect: Dialect,
    /// The position in `table` of the first record after the header.
    first_data: usize,
    matched_fields: usize,
    /// A line, and why the file cannot be read in this way.
    pub problem: Option<(u64, String)>,
    /// A line, and a guess about it that the user should know of.
    pub doubt: Option<(u64, String)>,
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
                preamble_lines: sample.first_line(),
                columns: Vec::new(),
                folders: None,
                is_by_name: matches!(row.choice, ColumnChoice::Map(_)),
                direct_fields: None,
                width: 1,
                used_width: MAX_COLUMNS,
                padded_width: MAX_COLUMNS,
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
            doubt: None,
        };
        if reading.table.records.is_empty() {
            return reading;
        }
        let search = if options.skip_lines.is_some() {
            1
        } else {
            HEADER_SEARCH
        };
        match &row.choice {
            _ if options.header == Some(false) => reading.take_in_order(None, row),
            ColumnChoice::Struct(fields) => reading.take_by_name(fields, search),
            _ => reading.take_after_title(options.header.is_some(), search, row),
        }
        let (text, records) = (reading.text, &reading.table.records[reading.first_data..]);
        SampledValues { text, records }.complete(&mut reading.dialect, options, row);
        reading.dialect.keeps_quoted_empty = options
            .keep_quoted_empty
            .unwrap_or_else(|| reading.quotes_sparingly());
        reading.dialect.direct_fields = row.direct_fields(&reading.dialect);
        reading.check_title(row);
        if row.has_optional_group && !reading.dialect.is_by_name {
            let problem = "the row type has an Option around several cells, whose absence a file \
                           cannot show. Give each cell an Option of its own";
            reading.problem = Some((sample.first_line(), problem.into()));
        }
        reading
    }

    fn data(&self) -> &[SampleRecord] {
        &self.table.records[self.first_data..]
    }

    fn titles(&self, record: &SampleRecord) -> Vec<String> {
        let cells = record.cells[..record.filled_width()].iter();
        cells
            .map(|cell| unguard(cell.text(self.text, self.dialect.syntax).trim()).to_owned())
            .collect()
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
        let titles = self.titles(&self.table.records[header]);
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
            self.doubt = Some((line, doubt));
        }
    }

    /// Without field names to look for, the header is the first row that is not a title.
    fn take_after_title(&mut self, has_header: bool, search: usize, row: &RowSchema) {
        let width = row
            .cells
            .as_ref()
            .map_or_else(|| self.table.usual_width(), Vec::len);
        let is_title = |record: &SampleRecord| {
            let is_narrow = row.cells.is_some() && record.cells.len() < width;
            let is_made_up = |title: &String| MADE_UP_TITLES[..2].contains(&title.as_str());
            width > 1
                && (record.filled_width() <= 1 || is_narrow)
                && !self.titles(record).first().is_some_and(is_made_up)
        };
        let records = &self.table.records;
        let header = records
            .iter()
            .take(search)
            .position(|record| !is_title(record))
            .unwrap_or(0);
        let (line, titles) = (records[header].lines.start, self.titles(&records[header]));
        let is_certain = has_header
            || matches!(row.choice, ColumnChoice::Map(_))
            || titles
                .first()
                .is_some_and(|title| MADE_UP_TITLES.contains(&title.as_str()));
        let is_number = |title: &String| {
            [Decimal::Point, Decimal::Comma]
                .iter()
                .any(|mark| mark.normalise(title).is_ok())
        };
        let is_data = !is_certain && titles.iter().any(is_number);
        self.take_in_order((!is_data).then_some(header), row);
        // `price` above `1,5` is more likely one column with decimal commas than a title.
        if is_certain && header > 0 && titles.iter().all(is_number) {
            let problem = "this row holds only numbers, but would be the header. If it is, set \
                           .skip_lines(…) to skip the title above it. If not, set .delimiter(…)";
            self.problem = Some((line, problem.into()));
        }
        if !is_certain
            && (is_data
                || (row.parses)(&self.dialect, &self.table.records[header].within(self.text)))
        {
            let guess = if is_data {
                "holds a number, so it is read as data"
            } else {
                "is skipped as the header"
            };
            self.doubt = Some((
                line,
                format!("this row {guess}. Settle that with .header(true) or .header(false)"),
            ));
        }
    }

    fn take_in_order(&mut self, header: Option<usize>, row: &RowSchema) {
        let titles = header.map(|header| self.titles(&self.table.records[header]));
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

    /// Records above the header are skipped as its title, which must never hide real rows.
    fn check_title(&mut self, row: &RowSchema) {
        let above = &self.table.records[..self.first_data.saturating_sub(1)];
        let is_data = |record: &&SampleRecord| {
            record.cells.iter().all(|cell| !cell.is_empty())
                && record.cells.len() > 1
                && (row.parses)(&self.dialect, &record.within(self.text))
        };
        if let Some(record) = above.iter().find(is_data) {
            let problem = "this row looks like data, but stands above the header. Set .skip_lines(…) \
                           to skip it, or .header(false) if the file has no header";
            self.problem
                .get_or_insert((record.lines.start, problem.into()));
        }
    }

    /// A file that quotes cells without need also writes `""` for a missing value.
    fn quotes_sparingly(&self) -> bool {
        let cells = self.table.records.iter().flat_map(|record| &record.cells);
        (cells.filter(|cell| cell.form == CellForm::Quoted))
            .all(|cell| needs_quotes(unguard(cell.raw(self.text)), self.dialect.syntax.delimiter))
    }

    fn misfits(&self) -> usize {
        let is_list = self.dialect.used_width == MAX_COLUMNS;
        let fits = |record: &&SampleRecord| {
            let has_width = if is_list {
                record.cells.len() == self.dialect.columns.len()
            } else {
                self.dialect.fits(&record.within(self.text))
            };
            has_width && !record.is_malformed
        };
        self.data().iter().filter(|record| !fits(record)).count()
            + usize::from(self.table.is_unclosed)
    }

    /// Greater is better.
    pub fn fit(&self) -> impl Ord + use<> {
        let is_table = self.dialect.columns.len() > 1 && self.table.usual_width() > 1;
        let title_rows = self.first_data.saturating_sub(1);
        (
            self.matched_fields,
            is_table,
            Reverse((self.misfits(), title_rows)),
        )
    }

    pub fn is_clean_table(&self) -> bool {
        self.problem.is_none() && self.table.usual_width() > 1 && self.misfits() == 0
    }

    pub fn unreadable_records(&self, row: &RowSchema) -> usize {
        self.data()
            .iter()
            .filter(|record| !(row.parses)(&self.dialect, &record.within(self.text)))
            .count()
    }
}
