//! What the functions of the table are written with. `use crate::spark::kit::*` brings in all of it.

mod aggregates;
mod call;
mod lambda;
mod prepared;
mod recomputed;
mod rows;
mod texts;

pub use call::Call;
pub use lambda::Lambda;
pub use rows::check_batch_size;
pub use texts::append;

pub use std::sync::Arc;

pub use datafusion::arrow::array::{Array, ArrayRef, AsArray};
pub use datafusion::arrow::datatypes::DataType;
pub use datafusion::logical_expr::{Expr, lit};
pub use sparkle_runtime::Result;

pub use super::coercion::Mixing;
pub use super::functions::{Function, MANY};
pub use super::typed::Typed;
pub use crate::error::{
    EngineResult, Explain, invalid_argument, invalid_data, overflow, unsupported,
};
pub use crate::semantics::Routine;
pub use crate::semantics::arrays::{self, Items};
pub(crate) use crate::types;
