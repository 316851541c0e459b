//! Between frames and pipelines, a batch at a time and through serde.

mod decode;
mod encode;
mod present;
mod sql_types;
mod values;

pub use decode::Decoder;
pub use sql_types::{arrow_type, sql_type};
pub use values::{ColumnBuilder, ValueType, column_type};

/// serde_arrow's message, without its prefixes.
fn cause(error: &serde_arrow::Error) -> String {
    let text = error.to_string();
    let text = text.trim_start_matches("Error: ");
    let text = text.trim_start_matches("serialization failed: ");
    text.trim_start_matches("deserialization failed: ")
        .to_owned()
}
