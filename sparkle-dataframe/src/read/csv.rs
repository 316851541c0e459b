//! CSV files as a table. Each file's cells find their columns by that file's own header.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, StringArray};
use datafusion::arrow::datatypes::{DataType, Field, Schema};
use sparkle_runtime::__private::external::{self, Site};
use sparkle_runtime::{CsvFile, Quoting, Rdd, Result, SparkleContext};

use super::csv_cells::Cells;
use super::csv_types::Guess;
use super::{Format, TextOptions, text_table};
use crate::error::{Explain, invalid_argument, invalid_data, quoted};
use crate::execution::Table;
use crate::options::Options;
use crate::semantics::cast_array;

pub fn table(
    context: &SparkleContext,
    site: &'static Site,
    paths: Vec<PathBuf>,
    mut options: Options,
) -> Result<Table> {
    let file = source(context, &paths, &mut options)?;
    let (infers, null) = (options.flag("inferSchema")?, options.text(&["nullValue"]));
    options.finish("reading CSV")?;
    // As in Spark, `""` is null only while nothing else is.
    let file = file.keep_quoted_empty(null.as_ref().is_some_and(|null| !null.is_empty()));
    let names = external::column_names(&file)?;
    let csv = Csv {
        positions: names.iter().cloned().zip(0..).collect(),
        names,
        null: null.unwrap_or_default(),
    };
    let records = external::rdd_of(&file, site);
    let kinds = match infers {
        true => csv.infer(&records, site)?,
        false => vec![DataType::Utf8; csv.names.len()],
    };
    let fields = csv.names.iter().zip(kinds);
    let fields = fields
        .map(|(name, kind)| Field::new(name, kind, true))
        .collect();
    text_table(records, csv, fields, paths)
}

/// The core reader with Spark's defaults.
fn source(
    context: &SparkleContext,
    paths: &[PathBuf],
    options: &mut Options,
) -> Result<CsvFile<Cells>> {
    let mut file = external::keep_rows_of_nulls(context.read_csv(paths))
        .header(options.flag("header")?)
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
    let TextOptions { encoding, skipped } = TextOptions::take(options, context)?;
    if let Some(encoding) = encoding {
        file = file.encoding(encoding);
    }
    if let Some(skipped) = skipped {
        file = file.skip_bad_records(&skipped);
    }
    Ok(file)
}

struct Csv {
    names: Vec<String>,
    positions: HashMap<String, usize>,
    /// The text that stands for null, besides an empty cell.
    null: String,
}

impl Csv {
    /// Calls `visit` with the column and the text of each cell that is not null.
    fn each_cell<'r>(
        &self,
        record: &'r Cells,
        mut visit: impl FnMut(usize, &'r str),
    ) -> Result<()> {
        for (index, (name, text)) in record.iter().enumerate() {
            let column = match self.names.get(index) {
                Some(usual) if usual == name => index,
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

    fn infer(&self, records: &Rdd<'static, Cells>, site: &'static Site) -> Result<Vec<DataType>> {
        let unknown = || vec![Guess::Unknown; self.names.len()];
        let observe = |guesses: &mut Vec<Guess>, record: Cells| {
            self.each_cell(&record, |column, text| guesses[column].observe(text))
        };
        let mut guesses = unknown();
        for partition in external::drain(records, site, &|_| Ok(unknown()), observe, &Ok)? {
            (guesses.iter_mut().zip(partition)).for_each(|(guess, other)| guess.merge(other));
        }
        Ok(guesses.into_iter().map(Guess::kind).collect())
    }
}

impl Format for Csv {
    type Record = Cells;

    fn bytes(record: &Cells) -> usize {
        record.text.len()
    }

    fn columns(
        &self,
        records: &[Cells],
        columns: &[usize],
        schema: &Schema,
    ) -> Result<Vec<ArrayRef>> {
        let mut texts: Vec<Vec<Option<&str>>> = vec![Vec::new(); self.names.len()];
        for &column in columns {
            texts[column] = vec![None; records.len()];
        }
        for (row, record) in records.iter().enumerate() {
            self.each_cell(record, |column, text| {
                if let Some(cell) = texts[column].get_mut(row) {
                    *cell = Some(text);
                }
            })?;
        }
        let typed = columns.iter().zip(schema.fields()).map(|(&column, field)| {
            let texts: ArrayRef = Arc::new(texts[column].iter().collect::<StringArray>());
            cast_array(&texts, field.data_type(), field.name()).explained()
        });
        typed.collect()
    }
}
