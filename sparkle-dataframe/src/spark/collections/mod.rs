//! What the functions on arrays and maps compute.

mod arguments;
pub mod choice;
pub mod lambdas;
pub mod lists;
pub mod maps;
mod order;
pub mod search;
pub mod sequence;

pub use arguments::{item_field, relaxed, tightest};
