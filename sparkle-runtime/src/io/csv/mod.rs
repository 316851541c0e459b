//! Reads CSV.
//!
//! `detect` finds a file's `dialect` from a `sample`, by trying a `reading` for each syntax.
//! `header` tells its title, header and data apart, and `footer` holds back its last lines.
//! `quote_state` tells a task whether its `split` starts inside quotes. `cursor` then cuts blocks
//! into cells, by `plain` where it can and else by `syntax`. `direct` or `row` gives a record to
//! serde, and `cell` each of its cells, by the `values` that the sample and a `probe` of the row
//! type have settled.
//!
//! The csv crate is not used here, because it cannot say whether a cell was quoted, nor start in
//! the middle of a file. The tests check this reader against it.

mod batch;
mod cell;
mod cursor;
mod day_order;
mod detect;
mod dialect;
mod direct;
pub(super) mod folders;
mod footer;
mod header;
mod joined;
mod looks;
mod marked_lines;
mod misfit;
mod number;
mod options;
mod plain;
mod probe;
mod quote_state;
mod reading;
mod row;
mod row_signs;
mod sample;
mod schema;
mod short_rows;
pub(crate) mod source;
mod split;
mod split_start;
mod syntax;
pub(super) mod text;
mod title;
mod values;

pub use source::CsvFile;
pub use syntax::Quoting;
