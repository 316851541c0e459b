//! Reads CSV.
//!
//! `detect` finds a file's `dialect` from a `sample`, by trying a `reading` for each syntax.
//! `edges` tells a task whether its `piece` starts inside quotes. `syntax` then cuts blocks into
//! cells, and `row` and `cell` give them to serde.
//!
//! The csv crate is not used here, because it cannot say whether a cell was quoted, nor start in
//! the middle of a file. The tests check this reader against it.

mod cell;
mod detect;
mod dialect;
mod edges;
mod number;
mod options;
mod piece;
mod reading;
mod row;
mod sample;
mod shape;
pub(crate) mod source;
mod syntax;
pub(super) mod text;

pub use source::CsvFile;
pub use syntax::Quoting;
