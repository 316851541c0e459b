//! Reads CSV.
//!
//! `detect` finds a file's `dialect` from a `sample`, by trying a `reading` for each syntax.
//! `quote_state` tells a task whether its `split` starts inside quotes. `syntax` then cuts blocks into
//! cells, and `row` and `cell` give them to serde.
//!
//! The csv crate is not used here, because it cannot say whether a cell was quoted, nor start in
//! the middle of a file. The tests check this reader against it.

mod cell;
mod detect;
mod dialect;
mod number;
mod options;
mod quote_state;
mod reading;
mod row;
mod sample;
mod schema;
pub(crate) mod source;
mod split;
mod syntax;
pub(super) mod text;

pub use source::CsvFile;
pub use syntax::Quoting;
