//! Parquet. The parquet crate reads footers, unpacks pages and writes columns; records are taken
//! apart and put together here, without Arrow.
//!
//! `file` opens a file, and `node` is its schema as records see it. Both `read` and `write` go by that.

mod calendar;
mod file;
mod known;
mod node;
mod read;
mod write;

pub use calendar::{FIRST_SAME_DATE, FIRST_SAME_TIMESTAMP, LEGACY_DATE};
pub use file::has_legacy_dates;
pub use read::ParquetFile;
pub use write::{ForeignWriter, SaveParquet, save_as_parquet, save_parquet_parts};
