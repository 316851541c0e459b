//! What `sparkle-dataframe` builds on.

mod scanner;
mod sink;
mod source;
mod space;

pub use super::columns::{ColumnMatcher, TakenColumn, take_columns};
pub use super::csv::source::{column_names, csv_of_listed, keep_rows_of_nulls};
pub use super::file_system::NewFile;
pub use super::input::Excerpt;
pub use super::input::folder_columns::FolderColumn;
pub use super::input::listing::{ListedFile, list_below_matches};
pub use super::input::splits::BYTES_PER_RECORD;
pub use super::json::JsonTree;
#[cfg(feature = "parquet")]
pub use super::parquet::{
    FIRST_SAME_DATE, FIRST_SAME_TIMESTAMP, ForeignWriter, LEGACY_DATE, has_legacy_dates,
    save_parquet_parts,
};
pub use super::save::push_key_folder;
pub use crate::base::Site;
pub use crate::base::terminal::{escape, print};
pub use crate::base::url::without_secrets;
use crate::base::{Error, ErrorKind};
pub use crate::engine::reporting;
pub use crate::ops::{text_table as table, write_value};
pub use crate::record::table::schema::{Field, Scalar, Type};
pub use crate::record::table::sql_type::{SqlField, SqlType};
pub use crate::record::table::tree::{Branch, Parts, tree};
pub use crate::record::table::walk::Value;
pub use crate::record::type_tracer::Primitive;
pub use scanner::{RecordPlace, Scanner, csv_records, json_records};
pub use sink::{PlacedRecord, collect, drain, save_csv, save_json};
pub use source::{Check, Outline, Partitions, paths, read_ranges, source};
pub use space::{Memory, ScratchFolder};

pub fn error(kind: ErrorKind, message: String) -> Error {
    Error::new(kind, message)
}

pub fn caused_by(error: Error, cause: Box<dyn std::error::Error + Send + Sync>) -> Error {
    error.caused_by(cause)
}

pub fn warn(message: std::fmt::Arguments<'_>) {
    crate::base::warning::warn(message);
}

pub fn is_on_cluster() -> bool {
    crate::engine::peers::current().is_some()
}
