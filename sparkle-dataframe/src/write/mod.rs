//! Frames to files, in Spark's layout and through the core's atomic output.

mod keys;
mod parquet;
mod rows;

use std::path::Path;

use sparkle_runtime::__private::external;
use sparkle_runtime::{Compression, Result, SaveMode, SaveOptions};

use crate::date_pattern::DateFormatter;
use crate::error::{Explain, invalid_argument, quoted, within};
use crate::options::{OptionValue, Options};
use crate::{DataFrame, types};
use keys::Keys;
use rows::{Layout, Rows};

/// Saves a [`DataFrame`] as a folder of part files, which appears whole or not at all. See
/// [`DataFrame::write`].
#[derive(Clone, Debug)]
#[must_use = "call `csv`, `json` or `parquet` to write the files"]
pub struct DataFrameWriter {
    frame: DataFrame,
    mode: SaveMode,
    options: Options,
    partition_by: Vec<String>,
}

impl DataFrame {
    /// Starts to save the rows: `frame.write().mode(SaveMode::Overwrite).parquet(path)`.
    pub fn write(&self) -> DataFrameWriter {
        DataFrameWriter {
            frame: self.clone(),
            mode: SaveMode::ErrorIfExists,
            options: Options::default(),
            partition_by: Vec::new(),
        }
    }
}

impl DataFrameWriter {
    /// Says what to do if the target exists. The default is to fail.
    pub fn mode(mut self, mode: SaveMode) -> Self {
        self.mode = mode;
        self
    }

    /// Puts each row in a folder such as `year=2024/city=Oslo`, by the values of these columns, and
    /// leaves them out of the files.
    pub fn partition_by(mut self, columns: impl IntoIterator<Item: Into<String>>) -> Self {
        self.partition_by = columns.into_iter().map(Into::into).collect();
        self
    }

    /// Sets an option, by Spark's name for it. One that the format does not have is an error.
    pub fn option(mut self, name: &str, value: impl OptionValue) -> Self {
        self.options.set(name, value);
        self
    }

    /// Writes CSV. The options are `header`, `delimiter` (or `sep`), `formulaGuard`, `dateFormat`,
    /// `timestampFormat`, `timestampNTZFormat` and `compression` (`gzip`, `zstd` or `bzip2`).
    ///
    /// # Errors
    /// If an option is invalid, a column does not fit a cell, the target exists, or the job fails.
    #[track_caller]
    pub fn csv(mut self, path: impl AsRef<Path>) -> Result<()> {
        let (site, path) = (external::Site::of_caller("write.csv"), path.as_ref());
        let has_header = self.options.flag("header")?;
        let save = (self.text_options()?.header(has_header))
            .delimiter(self.options.delimiter()?.unwrap_or(','))
            .formula_guard(self.options.flag("formulaGuard")?);
        let patterns = self.options.patterns(DateFormatter::new)?;
        let (frame, keys) = self.checked("writing CSV", path)?;
        let schema = frame.arrow_schema().project(&keys.others).explained()?;
        let is_unfit =
            |kind: &datafusion::arrow::datatypes::DataType| kind.is_nested() || kind.is_binary();
        if let Some(field) = (schema.fields().iter()).find(|field| is_unfit(field.data_type())) {
            return Err(invalid_argument(format!(
                "cannot save to {}: the column {} is of type {}, which does not fit a CSV cell. \
                 Cast it to string, or write JSON or Parquet",
                external::without_secrets(path),
                quoted(field.name()),
                types::name(field.data_type())
            )));
        }
        let titles = schema.fields().iter().map(|field| field.name().clone());
        let save = save.partition_by(keys.names());
        let rows = frame.records(site, Rows::new(Layout::Cells, keys, patterns));
        external::save_csv(&rows, site, path, save, titles.collect())
    }

    /// Writes JSON Lines, leaving out the fields that are null. The options are `dateFormat`,
    /// `timestampFormat`, `timestampNTZFormat` and `compression` (`gzip`, `zstd` or `bzip2`).
    ///
    /// # Errors
    /// If an option is invalid, the target exists, or the job fails.
    #[track_caller]
    pub fn json(mut self, path: impl AsRef<Path>) -> Result<()> {
        let (site, path) = (external::Site::of_caller("write.json"), path.as_ref());
        let save = self.text_options()?;
        let patterns = self.options.patterns(DateFormatter::new)?;
        let (frame, keys) = self.checked("writing JSON", path)?;
        let save = save.partition_by(keys.names());
        let rows = frame.records(site, Rows::new(Layout::Object, keys, patterns));
        external::save_json(&rows, site, path, save)
    }

    /// Writes Parquet. The one option is `compression` (`snappy` by default, `zstd`, `gzip`, `lz4`
    /// or `none`, which is also spelt `uncompressed`).
    ///
    /// # Errors
    /// If an option is invalid, the target exists, or the job fails.
    #[track_caller]
    pub fn parquet(mut self, path: impl AsRef<Path>) -> Result<()> {
        let (site, path) = (external::Site::of_caller("write.parquet"), path.as_ref());
        let save = SaveOptions::new().mode(self.mode);
        let compression = parquet::compression(&mut self.options)?;
        let (frame, keys) = self.checked("writing Parquet", path)?;
        let save = save.partition_by(keys.names());
        parquet::save(&frame, site, (path, &save), keys, compression)
    }

    fn text_options(&mut self) -> Result<SaveOptions> {
        let choices = [
            ("none", None),
            ("uncompressed", None),
            ("gzip", Some(Compression::Gzip)),
            ("zstd", Some(Compression::Zstd)),
            ("bzip2", Some(Compression::Bzip2)),
        ];
        let save = SaveOptions::new().mode(self.mode);
        Ok(
            match self.options.choice("compression", &choices)?.flatten() {
                Some(compression) => save.compression(compression),
                None => save,
            },
        )
    }

    fn checked(self, action: &str, path: &Path) -> Result<(DataFrame, Keys)> {
        self.options.finish(action)?;
        let usable = match self.frame.columns.is_empty() {
            true => Err(invalid_argument("the frame has no columns")),
            false => self.frame.require_unique_names(),
        };
        let keys = usable.and_then(|()| Keys::of(&self.frame.arrow_schema(), &self.partition_by));
        let target = external::without_secrets(path);
        let keys = keys.map_err(|error| within(format_args!("cannot save to {target}"), error))?;
        Ok((self.frame, keys))
    }
}
