//! Text for a terminal.

use std::io::{self, Write};
use std::path::Path;

use super::{Error, Result};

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

/// A path for a message. A file's name may hold anything that a cell may.
pub fn shown(path: &Path) -> String {
    escape(&path.to_string_lossy())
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
