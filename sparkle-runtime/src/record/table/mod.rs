//! Records seen as rows and columns, through serde.

pub(crate) mod schema;
pub(crate) mod sql_type;
pub(crate) mod tree;
pub(crate) mod value_text;
pub(crate) mod walk;

pub(crate) use schema::{Field, Scalar, Type};
#[cfg(feature = "parquet")]
pub(crate) use sql_type::{SqlField, SqlType};
pub(crate) use walk::{Event, Group, Listener, Outcome, Refusal, Value, walk};
