//! CSV files as a table. Each file's cells find their columns by that file's own header, or by
//! their positions if the user has given a schema.

use std::collections::HashMap;

use datafusion::arrow::array::{Array, ArrayRef, StringArray};
use datafusion::arrow::datatypes::{DataType, Field, Fields};
use serde::de::DeserializeOwned;
use sparkle_runtime::__private::external::{self, ListedFile, Site};
use sparkle_runtime::{CsvFile, Quoting, Rdd, Result};

use super::Input;
use super::csv_cells::Cells;
use super::csv_types::Guess;
use super::text_table::{Format, Misfits, TextOptions, text_table};
use super::text_values::TextValues;
use crate::error::{invalid_argument, invalid_data, listed, quoted};
use crate::execution::Table;
use crate::options::Options;
use crate::types;

pub fn table(input: Input, site: &'static Site, options: Options) -> Result<Table> {
    let mut by_name = Csv::<false>::new(&input, site, options.clone())?;
    let drops_bad_records = by_name.drops_bad_records;
    let Some(fields) = input.given_for_files() else {
        by_name.names = by_name.titles(&input.files)?;
        by_name.positions = by_name.names.iter().cloned().zip(0..).collect();
        let kinds = match by_name.infers {
            true => by_name.infer(&input.files)?,
            false => vec![DataType::Utf8; by_name.names.len()],
        };
        let fields = by_name.names.iter().zip(kinds);
        let fields = fields
            .map(|(name, kind)| Field::new(name, kind, true))
            .collect();
        return text_table(input, by_name, fields, drops_bad_records);
    };
    refuse_nested(&fields)?;
    let mut in_order = Csv::<true>::new(&input, site, options)?;
    in_order.names = fields.iter().map(|field| field.name().clone()).collect();
    if let Some(first) = input
        .files
        .first_chunk::<1>()
        .filter(|_| by_name.has_header)
        && let Ok(titles) = by_name.titles(first)
    {
        warn_of_other_titles(&first[0], &titles, &in_order.names);
    }
    text_table(input, in_order, fields, drops_bad_records)
}

fn refuse_nested(fields: &Fields) -> Result<()> {
    match fields.iter().find(|field| field.data_type().is_nested()) {
        None => Ok(()),
        Some(field) => Err(invalid_argument(format!(
            "the column {} is of type {}, which a CSV cell cannot hold",
            quoted(field.name()),
            types::name(field.data_type())
        ))),
    }
}

fn warn_of_other_titles(file: &ListedFile, titles: &[String], names: &[String]) {
    if (titles.iter().zip(names)).any(|(title, name)| title.to_lowercase() != name.to_lowercase()) {
        let [titles, names] =
            [titles, names].map(|all| listed(all.iter().map(|name| quoted(name))));
        external::warn(format_args!(
            "{}: its header has {titles}, which are read in this order as {names}",
            external::without_secrets(file.path())
        ));
    }
}

/// The core reader with Spark's defaults.
fn source<T: DeserializeOwned>(input: &Input, options: &mut Options) -> Result<CsvFile<T>> {
    let mut file = external::keep_rows_of_nulls(input.session.context().read_csv(&input.paths))
        .short_rows(false)
        .trim(options.flag("trim")?)
        .formula_guard(options.flag("formulaGuard")?);
    if let Some(delimiter) = options.delimiter()? {
        file = file.delimiter(delimiter);
    }
    let quotings = [("\"", Quoting::Doubled), ("\\", Quoting::Backslash)];
    if let Some(quoting) = options.choice("escape", &quotings)? {
        file = file.quoting(quoting);
    }
    if let Some(count) = options.text(&["skipLines"]) {
        file = file.skip_lines(count.parse().map_err(|_| {
            invalid_argument(format!(
                "the option `skipLines` is {count:?}, but must be a whole number"
            ))
        })?);
    }
    Ok(file)
}

struct Csv<const IN_ORDER: bool> {
    file: CsvFile<Cells<IN_ORDER>>,
    site: &'static Site,
    has_header: bool,
    infers: bool,
    drops_bad_records: bool,
    values: TextValues,
    /// The text that stands for null, besides an empty cell.
    null: String,
    names: Vec<String>,
    /// Of the names, unless the cells are taken in order.
    positions: HashMap<String, usize>,
}

impl<const IN_ORDER: bool> Csv<IN_ORDER> {
    /// Without columns as yet.
    fn new(input: &Input, site: &'static Site, mut options: Options) -> Result<Self> {
        let has_header = options.flag("header")?;
        let mut file = source(input, &mut options)?.header(has_header);
        let text = TextOptions::take(&mut options, input.session.context())?;
        let (infers, null) = (options.flag("inferSchema")?, options.text(&["nullValue"]));
        options.finish("reading CSV")?;
        if let Some(encoding) = text.encoding {
            file = file.encoding(encoding);
        }
        if let Some(skipped) = &text.skipped {
            file = file.skip_bad_records(skipped);
        }
        let null = null.unwrap_or_default();
        Ok(Self {
            // As in Spark, `""` is null only while nothing else is.
            file: file.keep_quoted_empty(!null.is_empty()),
            site,
            has_header,
            infers,
            drops_bad_records: text.skipped.is_some(),
            values: text.values,
            null,
            names: Vec::new(),
            positions: HashMap::new(),
        })
    }

    fn titles(&self, files: &[ListedFile]) -> Result<Vec<String>> {
        external::column_names(&external::csv_of_listed(self.file.clone(), files))
    }

    /// Calls `visit` with the column and the text of each cell that is not null.
    fn each_cell<'r>(
        &self,
        record: &'r Cells<IN_ORDER>,
        mut visit: impl FnMut(usize, &'r str),
    ) -> Result<()> {
        for (index, (name, text)) in record.iter().enumerate() {
            let column = match self.names.get(index) {
                Some(usual) if IN_ORDER || usual == name => index,
                None if IN_ORDER => break,
                _ => *self.positions.get(name).ok_or_else(|| {
                    invalid_data(format!(
                        "a CSV file has gained the column {} since the DataFrame was made",
                        quoted(name)
                    ))
                })?,
            };
            if let Some(text) = text.filter(|text| *text != self.null) {
                visit(column, text);
            }
        }
        Ok(())
    }

    fn infer(&self, files: &[ListedFile]) -> Result<Vec<DataType>> {
        let unknown = || vec![Guess::Unknown; self.names.len()];
        let observe = |guesses: &mut Vec<Guess>, (_, record): (usize, Cells<IN_ORDER>)| {
            self.each_cell(&record, |column, text| {
                guesses[column].observe(text, &self.values)
            })
        };
        let (records, mut guesses) = (self.records(files), unknown());
        for partition in external::drain(&records, self.site, &|_| Ok(unknown()), observe, &Ok)? {
            for (guess, other) in guesses.iter_mut().zip(partition) {
                guess.merge_read_by(other, &self.values);
            }
        }
        Ok(guesses.into_iter().map(Guess::kind).collect())
    }
}

impl<const IN_ORDER: bool> Format for Csv<IN_ORDER> {
    type Record = Cells<IN_ORDER>;

    fn records(&self, files: &[ListedFile]) -> Rdd<'static, (usize, Cells<IN_ORDER>)> {
        external::csv_records(&self.file, files, self.site)
    }

    fn bytes(record: &Self::Record) -> usize {
        record.text.len()
    }

    fn columns(
        &self,
        records: &[Self::Record],
        columns: &[(usize, &Field)],
        misfits: &mut Misfits,
    ) -> Result<Vec<ArrayRef>> {
        let width = self.names.len();
        let mut texts: Vec<Vec<Option<&str>>> = vec![Vec::new(); width];
        for &(column, _) in columns {
            texts[column] = vec![None; records.len()];
        }
        for (row, record) in records.iter().enumerate() {
            if IN_ORDER && record.width() != width {
                let cells = record.width();
                misfits.add(row, || {
                    format!("the row has {cells} cells, and the schema has {width} columns")
                });
            }
            self.each_cell(record, |column, text| {
                if let Some(cell) = texts[column].get_mut(row) {
                    *cell = Some(text);
                }
            })?;
        }
        let typed = columns.iter().map(|&(column, field)| {
            let texts: StringArray = texts[column].iter().collect();
            let values = self.values.read(&texts, field.data_type())?;
            if values.null_count() > texts.null_count() {
                for row in
                    (0..texts.len()).filter(|&row| texts.is_valid(row) && values.is_null(row))
                {
                    misfits.add_value(row, texts.value(row), field);
                }
            }
            Ok(values)
        });
        typed.collect()
    }
}
