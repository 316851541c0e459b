//! Records seen as rows and columns, through serde.

pub(crate) mod schema;
pub(crate) mod tree;
pub(crate) mod value_text;
pub(crate) mod walk;

pub(crate) use schema::{Field, Scalar, Type};
pub(crate) use walk::{Event, Group, Listener, Outcome, Refusal, Value, walk};
