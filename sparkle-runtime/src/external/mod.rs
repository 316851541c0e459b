//! What `sparkle-dataframe` builds on.

mod sink;
mod source;
mod space;

pub use crate::engine::{Site, reporting};
pub use crate::files::csv::source::{column_names, keep_rows_of_nulls};
pub use crate::files::input::listing::list_files;
pub use crate::files::input::splits::BYTES_PER_RECORD;
pub use crate::files::save::target::Staging;
pub use crate::probe::Primitive;
pub use crate::table::schema::{Field, Scalar, Type};
pub use crate::table::show::{table, write_value};
pub use crate::table::tree::{Branch, Parts, tree};
pub use crate::table::walk::Value;
pub use crate::table::{escape, print};
use crate::{Error, ErrorKind};
pub use sink::{collect, drain, save_csv, save_json};
pub use source::{Check, Outline, Partitions, Scanner, paths, rdd_of, source};
pub use space::{Memory, ScratchFolder};

pub fn error(kind: ErrorKind, message: String) -> Error {
    Error::new(kind, message)
}

pub fn caused_by(error: Error, cause: Box<dyn std::error::Error + Send + Sync>) -> Error {
    error.caused_by(cause)
}

pub fn is_on_cluster() -> bool {
    crate::cluster::current().is_some()
}
