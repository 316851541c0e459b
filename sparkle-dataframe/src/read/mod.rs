//! Frames from files. CSV and JSON come through the core readers.

mod csv;
mod csv_cells;
mod csv_types;
mod folders;
mod json;
mod json_schema;
mod json_types;
mod parquet;
mod text_table;
mod text_values;

use std::path::PathBuf;

use datafusion::arrow::datatypes::Fields;
use sparkle_runtime::__private::external::{self, ListedFile};
use sparkle_runtime::{IntoPaths, Result};

use crate::error::{invalid_argument, quoted, within};
use crate::execution::parquet::{Nanoseconds, spark_fields};
use crate::options::{OptionValue, Options};
use crate::{DataFrame, SparkleSession};

/// Reads files as a [`DataFrame`]. See [`SparkleSession::read`].
///
/// A path is a file, a folder, a glob or a list of them, as for `text_file`. The columns are found
/// at once, and the rows are read by each action.
#[derive(Clone, Debug)]
#[must_use = "call `csv`, `json` or `parquet` to get a DataFrame"]
pub struct DataFrameReader {
    session: SparkleSession,
    options: Options,
    schema: Option<String>,
}

impl SparkleSession {
    /// Starts to read files: `session.read().option("header", "true").csv(path)`.
    pub fn read(&self) -> DataFrameReader {
        DataFrameReader {
            session: self.clone(),
            options: Options::default(),
            schema: None,
        }
    }
}

impl DataFrameReader {
    /// Sets an option, by Spark's name for it. One that the format does not have is an error.
    pub fn option(mut self, name: &str, value: impl OptionValue) -> Self {
        self.options.set(name, value);
        self
    }

    /// Gives the columns and their types, as in `"id INT, day DATE, amount DECIMAL(10,2)"`.
    ///
    /// They take the cells of CSV in order, and the fields of JSON and Parquet by name. A value that
    /// does not fit its type is an error when it is read.
    pub fn schema(mut self, columns: impl Into<String>) -> Self {
        self.schema = Some(columns.into());
        self
    }

    /// Reads CSV. Columns are strings without a schema or `inferSchema`, and an empty cell is null.
    ///
    /// The options are `header`, `delimiter` (or `sep`), `inferSchema`, `nullValue`, `encoding`,
    /// `escape`, `multiLine`, `mode`, `skipLines`, `trim`, `formulaGuard`, `dateFormat`,
    /// `timestampFormat` and `timestampNTZFormat`.
    ///
    /// # Errors
    /// If an option is invalid or a file cannot be read.
    #[track_caller]
    pub fn csv(self, path: impl IntoPaths) -> Result<DataFrame> {
        let site = external::Site::of_caller("read.csv");
        let table = csv::table(self.input(&path)?, site, self.options)?;
        DataFrame::of_table(&self.session, table)
    }

    /// Reads JSON objects. Without a schema, one pass over all of them finds the columns.
    ///
    /// The options are `encoding`, `multiLine`, `mode`, `dateFormat`, `timestampFormat` and
    /// `timestampNTZFormat`.
    ///
    /// # Errors
    /// If an option is invalid or a file cannot be read.
    #[track_caller]
    pub fn json(self, path: impl IntoPaths) -> Result<DataFrame> {
        let site = external::Site::of_caller("read.json");
        let table = json::table(self.input(&path)?, site, self.options)?;
        DataFrame::of_table(&self.session, table)
    }

    /// Reads Parquet. Without a schema, the columns are those of all the files together.
    ///
    /// # Errors
    /// If an option is set or a file cannot be read.
    pub fn parquet(self, path: impl IntoPaths) -> Result<DataFrame> {
        self.options.clone().finish("reading Parquet")?;
        DataFrame::of_table(&self.session, parquet::table(self.input(&path)?)?)
    }

    fn input(&self, path: &dyn IntoPaths) -> Result<Input> {
        let given = self.schema.as_deref().map(given_fields).transpose();
        let paths = external::paths(path);
        Ok(Input {
            given: given.map_err(|error| within("in the reader's schema", error))?,
            files: external::list_below_matches(&paths, self.session.context())?,
            session: self.session.clone(),
            paths,
        })
    }
}

/// What a reader was asked for, and the files as they are now.
struct Input {
    session: SparkleSession,
    paths: Vec<PathBuf>,
    files: Vec<ListedFile>,
    /// The user's schema.
    given: Option<Fields>,
}

fn given_fields(schema: &str) -> Result<Fields> {
    let fields = crate::types::parse_fields(schema)?;
    let names = Vec::from_iter(fields.iter().map(|field| field.name().to_lowercase()));
    match (0..names.len()).find(|&index| names[..index].contains(&names[index])) {
        Some(index) => Err(invalid_argument(format!(
            "two columns are named {}",
            quoted(fields[index].name())
        ))),
        None => Ok(spark_fields(&fields, Nanoseconds::AsMicroseconds)),
    }
}
