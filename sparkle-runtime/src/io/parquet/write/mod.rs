//! `save_as_parquet`.
//!
//! The `sink` puts each record on a `tape`, so that little is compiled for each record type. `shred`
//! takes it from there to the columns of the `schema`, and `part` writes those in row groups.
//! `format` has what a save needs beyond that, and `foreign` saves the parts that another library writes.

mod foreign;
mod format;
mod leaf;
mod part;
mod schema;
mod shred;
mod sink;
mod skipped;
mod tape;

pub use foreign::{ForeignWriter, save_parquet_parts};
pub use sink::{SaveParquet, save_as_parquet};
