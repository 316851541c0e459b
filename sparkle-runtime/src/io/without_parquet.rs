//! Makes rustc name the feature when `save_as_parquet` is used without it.

use std::marker::PhantomData;
use std::path::Path;

use super::SaveOptions;
use crate::base::{Error, Result, Site};
use crate::dataset::Fused;
use crate::record::IntoOwned;

#[diagnostic::on_unimplemented(
    message = "`save_as_parquet` needs Sparkle's feature `parquet`",
    label = "Sparkle is built without Parquet",
    note = "add `features = [\"parquet\"]` to the dependency in Cargo.toml"
)]
pub trait NeedsParquetFeature {}

pub struct NoParquetSink<T>(PhantomData<T>);

impl<T> NoParquetSink<T> {
    pub fn push(&mut self, _: impl IntoOwned<Owned = T>) -> Result<()> {
        Ok(())
    }
}

/// No type meets the bound, so this is never called.
pub fn save_as_parquet<T: NeedsParquetFeature>(
    _: Fused<'_, NoParquetSink<T>>,
    _: &Site,
    _: impl AsRef<Path>,
    _: impl Into<SaveOptions>,
) -> Result<()> {
    Err(Error::invalid_argument(
        "save_as_parquet needs the feature `parquet`",
    ))
}
