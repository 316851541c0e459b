//! Writes JSON's values as Spark does.

use std::fmt::Write;

use sparkle_runtime::__private::external::{Value, write_value};

use super::document::Json;

/// How to write emoji, and whatever else takes two units of UTF-16.
#[derive(Clone, Copy, PartialEq)]
pub enum Emoji {
    Plain,
    Escaped,
}

pub fn write_text(text: &str, emoji: Emoji, out: &mut String) {
    out.push('"');
    for letter in text.chars() {
        match letter {
            '"' => out.push_str("\\\""),
            '\\' => out.push_str("\\\\"),
            '\u{8}' => out.push_str("\\b"),
            '\u{c}' => out.push_str("\\f"),
            '\n' => out.push_str("\\n"),
            '\r' => out.push_str("\\r"),
            '\t' => out.push_str("\\t"),
            _ if letter < ' ' || (emoji == Emoji::Escaped && letter.len_utf16() == 2) => {
                for unit in letter.encode_utf16(&mut [0; 2]) {
                    let _ = write!(out, "\\u{unit:04X}");
                }
            }
            _ => out.push(letter),
        }
    }
    out.push('"');
}

/// JSON has no numbers for NaN and the infinities, so they go in quotes.
pub fn write_number(number: Value<'_>, is_finite: bool, out: &mut String) {
    let quote = if is_finite { "" } else { "\"" };
    out.push_str(quote);
    write_value(number, out);
    out.push_str(quote);
}

/// Starts an item or a member. Only the first follows an opening bracket.
pub fn separate(out: &mut String) {
    if !out.ends_with(['[', '{']) {
        out.push(',');
    }
}

pub fn write_key(key: &str, emoji: Emoji, out: &mut String) {
    separate(out);
    write_text(key, emoji, out);
    out.push(':');
}

impl Json<'_> {
    /// The content of a text, and the JSON of anything else.
    pub fn unquoted(&self) -> String {
        match self {
            Self::Text(text) => text.to_string(),
            _ => self.spelt(Emoji::Escaped),
        }
    }

    pub fn spelt(&self, emoji: Emoji) -> String {
        let mut out = String::new();
        self.write(emoji, &mut out);
        out
    }

    fn write(&self, emoji: Emoji, out: &mut String) {
        match self {
            Self::Null => out.push_str("null"),
            Self::Boolean(truth) => out.push_str(if *truth { "true" } else { "false" }),
            Self::Integer("-0") => out.push('0'),
            Self::Integer(digits) => out.push_str(digits),
            Self::Fraction(digits) => {
                let number = digits.parse().unwrap_or(f64::NAN);
                write_number(Value::Double(number), number.is_finite(), out);
            }
            Self::Text(text) => write_text(text, emoji, out),
            Self::Array(items) => {
                out.push('[');
                for item in items {
                    separate(out);
                    item.write(emoji, out);
                }
                out.push(']');
            }
            Self::Object(members) => {
                out.push('{');
                for (key, value) in members {
                    write_key(key, emoji, out);
                    value.write(emoji, out);
                }
                out.push('}');
            }
        }
    }
}
