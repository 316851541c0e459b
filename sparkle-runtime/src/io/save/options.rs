//! The second argument of the `save_as_*` actions.

use std::sync::Arc;

use crate::base::{Error, Result};
use crate::io::Compression;

/// What a `save_as_*` action does if its target exists.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SaveMode {
    /// Fails before the job starts.
    #[default]
    ErrorIfExists,
    /// Replaces the target once the job has succeeded, if it holds nothing but saved output.
    Overwrite,
    /// Adds the records once the job has succeeded, all at once. They must have the format, the
    /// columns and the `key=value` folders of what is there.
    Append,
    /// Leaves the target as it is, and runs no job.
    Ignore,
}

/// How a `save_as_*` action writes. A [`SaveMode`] or a [`Compression`] alone can stand for it.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct SaveOptions {
    pub(super) mode: SaveMode,
    pub(crate) compression: Option<Compression>,
    pub(super) delimiter: Option<char>,
    pub(super) header: Option<bool>,
    pub(super) formula_guard: Option<bool>,
    pub(super) single_file: bool,
    pub(crate) partition_by: Arc<[String]>,
}

impl SaveOptions {
    /// The defaults: refuse an existing target, and do not compress.
    pub fn new() -> Self {
        Self::default()
    }

    /// Says what to do if the target exists.
    pub fn mode(mut self, mode: SaveMode) -> Self {
        self.mode = mode;
        self
    }

    /// Compresses each part. Parquet is compressed with snappy unless this is set.
    pub fn compression(mut self, compression: Compression) -> Self {
        self.compression = Some(compression);
        self
    }

    /// Says whether the target is one file, and not a folder of parts. A name that ends in `.gz`,
    /// `.zst` or `.bz2` then sets the compression.
    pub fn single_file(mut self, single_file: bool) -> Self {
        self.single_file = single_file;
        self
    }

    /// Puts each record in a folder such as `year=2024/city=Oslo`, by the values of these fields,
    /// and leaves them out of the files. The records must be structs or maps.
    pub fn partition_by(mut self, fields: impl IntoIterator<Item: Into<String>>) -> Self {
        self.partition_by = fields.into_iter().map(Into::into).collect();
        self
    }

    /// For CSV: sets the delimiter, an ASCII character. The default is a comma.
    pub fn delimiter(mut self, delimiter: impl Into<char>) -> Self {
        self.delimiter = Some(delimiter.into());
        self
    }

    /// For CSV: says whether each part starts with a header, as it does by default.
    pub fn header(mut self, header: bool) -> Self {
        self.header = Some(header);
        self
    }

    /// For CSV: says whether text that a spreadsheet would run as a formula gets a `'` before it,
    /// as it does by default. `read_csv` removes the `'`. A plain number gets none.
    pub fn formula_guard(mut self, guard: bool) -> Self {
        self.formula_guard = Some(guard);
        self
    }

    pub(super) fn check(&self) -> Result<()> {
        let keys = &self.partition_by;
        let problem = if self.single_file && !keys.is_empty() {
            "a single file has no folders".into()
        } else if let Some(key) =
            (keys.iter()).find(|key| key.is_empty() || key.starts_with(['_', '.']))
        {
            format!("readers would skip a folder named `{key}=…`. Rename the field")
        } else if (1..keys.len()).any(|index| keys[..index].contains(&keys[index])) {
            "a field is named twice".into()
        } else {
            return Ok(());
        };
        Err(Error::invalid_argument(format!(
            ".partition_by({keys:?}): {problem}"
        )))
    }

    pub(crate) fn refuse_csv_options(&self, action: &str) -> Result<()> {
        if self.delimiter.is_none() && self.header.is_none() && self.formula_guard.is_none() {
            return Ok(());
        }
        Err(Error::invalid_argument(format!(
            "{action}: the options delimiter, header and formula_guard are for save_as_csv only"
        )))
    }
}

impl From<SaveMode> for SaveOptions {
    fn from(mode: SaveMode) -> Self {
        Self::new().mode(mode)
    }
}

impl From<Compression> for SaveOptions {
    fn from(compression: Compression) -> Self {
        Self::new().compression(compression)
    }
}

impl From<&Self> for SaveOptions {
    fn from(options: &Self) -> Self {
        options.clone()
    }
}
