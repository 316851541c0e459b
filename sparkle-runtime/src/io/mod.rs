//! Files in and out.

mod bad_records;
pub mod checkpoint;
pub mod collections;
mod columns;
mod compression;
pub(crate) mod csv;
mod dates;
mod derived;
mod digits;
pub mod external;
mod file_name;
mod file_system;
mod format;
pub(crate) mod input;
mod json;
mod known_types;
mod lines;
mod narrow_decimal;
mod nulls;
mod outside_macro;
#[cfg(feature = "parquet")]
pub(crate) mod parquet;
pub(crate) mod save;
mod scan;
mod text;
mod whole;
mod whole_number;
#[cfg(not(feature = "parquet"))]
pub(crate) mod without_parquet;

pub use bad_records::{SkippedRecord, SkippedRecords};
pub use compression::Compression;
pub use csv::{CsvFile, Quoting};
pub use file_name::WithFileName;
#[cfg(feature = "stores")]
pub(crate) use file_system::Stores;
pub use input::IntoPaths;
pub use json::{JsonFile, JsonLayout};
#[cfg(feature = "parquet")]
pub use parquet::ParquetFile;
pub use save::{SaveMode, SaveOptions};
pub use text::TextFile;
pub use whole::WholeTextFiles;

/// The file that marks a folder of output as complete.
const SUCCESS_MARKER: &str = "_SUCCESS";
