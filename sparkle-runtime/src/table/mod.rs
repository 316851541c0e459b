//! Records seen as rows and columns, through serde.

mod print_schema;
pub(crate) mod schema;
pub(crate) mod show;
pub(crate) mod tree;
pub(crate) mod walk;

use std::io::{self, Write};
use std::path::Path;

pub use print_schema::print_schema;
pub(crate) use schema::{Field, Scalar, Type};
pub use show::{SHOWN_ROWS, TRUNCATE, show};
pub(crate) use walk::{Event, Group, Listener, Outcome, Refusal, Value, walk};

use crate::{Error, Result};

/// Spells out the characters that would move a terminal's cursor or reorder its text.
pub fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        let is_layout = matches!(character, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
        match character {
            '\x07'..='\r' => escaped.extend(['\\', char::from(b"abtnvfr"[character as usize - 7])]),
            _ if character.is_control() || is_layout => {
                escaped.push_str(&format!("\\u{:04x}", u32::from(character)))
            }
            _ => escaped.push(character),
        }
    }
    escaped
}

pub fn print(text: &str) -> Result<()> {
    match writeln!(io::stdout().lock(), "{text}") {
        // A reader such as `head` has seen all that it wants.
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::io("write to", Path::new("standard output"), cause))
        }
        _ => Ok(()),
    }
}
