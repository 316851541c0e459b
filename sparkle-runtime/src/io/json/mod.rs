//! Reads JSON. `layout` tells how a file holds its records. JSON Lines are then read as text is,
//! and other files by the scanner in `stream`; `rows` parses the records of both.

mod layout;
mod rows;
mod source;
mod stream;

pub use layout::JsonLayout;
pub use source::JsonFile;
