//! The second argument of the `save_as_*` actions.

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
}

/// How a `save_as_*` action writes. A [`SaveMode`] or a [`Compression`] alone can stand for it.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct SaveOptions {
    pub(super) mode: SaveMode,
    pub(super) compression: Option<Compression>,
    pub(super) delimiter: Option<char>,
    pub(super) header: Option<bool>,
    pub(super) formula_guard: Option<bool>,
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

    /// Compresses each part.
    pub fn compression(mut self, compression: Compression) -> Self {
        self.compression = Some(compression);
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
    /// as it does by default. `read_csv` removes the `'`.
    pub fn formula_guard(mut self, guard: bool) -> Self {
        self.formula_guard = Some(guard);
        self
    }

    pub(super) fn refuse_csv_options(&self, action: &str) -> Result<()> {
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
