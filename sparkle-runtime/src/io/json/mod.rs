//! Reads JSON. `layout` tells how a file holds its records. JSON Lines are then read as text is,
//! and other files by the scanner in `stream`; `rows` parses the records of both: with `quick`
//! and its `tokens` if they are sound, and with serde_json if not.

mod day_order;
mod edits;
mod folders;
mod keys;
mod layout;
mod quick;
mod rows;
mod source;
mod stream;
mod tokens;
mod tree;
mod unusual;

pub use layout::JsonLayout;
pub use source::{JsonFile, json_of_listed};
pub use tree::JsonTree;
