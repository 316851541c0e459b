//! JSON in text columns, as Spark's functions read and write it.

mod document;
mod path;
mod read;
mod spelling;
mod write;

pub use document::{Json, Leniency};
pub use path::JsonPath;
pub use read::JsonReader;
pub use write::JsonWriter;
