//! How one value is spelled in a CSV file.

use super::float;
use crate::io::csv::text::{GUARD, needs_guard, needs_quotes};
use crate::io::scan::has_any;
use crate::record::table::Value;

/// The options that decide how cells are written.
#[derive(Clone, Copy)]
pub struct CellStyle {
    pub delimiter: u8,
    pub guards_formulas: bool,
}

impl CellStyle {
    /// Always inlined, so that a field's type decides the match at compile time.
    #[inline(always)]
    pub fn write(self, value: Value<'_>, out: &mut Vec<u8>) {
        match value {
            Value::Null => {}
            Value::Text(text) => self.write_text(text, out),
            Value::Signed(number) if number as i64 as i128 == number => {
                self.write_integer(number as i64, out);
            }
            Value::Unsigned(number) if number as u64 as u128 == number => {
                self.write_integer(number as u64, out);
            }
            Value::Bool(flag) => self.write_bare(if flag { "true" } else { "false" }, out),
            _ => self.write_other(value, out),
        }
    }

    pub fn write_text(self, text: &str, out: &mut Vec<u8>) {
        let is_quoted = needs_quotes(text, self.delimiter);
        if is_quoted {
            out.push(b'"');
        }
        if self.guards_formulas && needs_guard(text) && !is_plain_number(text) {
            out.push(GUARD as u8);
        }
        let mut rest = text.as_bytes();
        if is_quoted && has_any(rest, |byte| byte == b'"') {
            while let Some(quote) = memchr::memchr(b'"', rest) {
                out.extend_from_slice(&rest[..=quote]);
                out.push(b'"');
                rest = &rest[quote + 1..];
            }
        }
        out.extend_from_slice(rest);
        if is_quoted {
            out.push(b'"');
        }
    }

    /// Starts a row of bare delimiters, which readers would skip. `read_csv` takes it for a missing value.
    pub fn filler(self) -> [u8; 3] {
        let padding = if self.delimiter == b' ' { b'\t' } else { b' ' };
        [b'"', b'"', padding]
    }

    fn write_integer(self, number: impl itoa::Integer, out: &mut Vec<u8>) {
        self.write_bare(itoa::Buffer::new().format(number), out);
    }

    fn write_other(self, value: Value<'_>, out: &mut Vec<u8>) {
        let buffer = &mut zmij::Buffer::new();
        let spelled = match value {
            Value::Double(number) => float::double(number, buffer),
            Value::Single(number) => float::single(number, buffer),
            _ => None,
        };
        match spelled {
            Some(text) => self.write_bare(text, out),
            None => {
                let mut text = String::with_capacity(40);
                value.write(&mut text);
                self.write_bare(&text, out);
            }
        }
    }

    /// A number or a boolean, which needs quotes only if the delimiter is one of its characters.
    #[inline]
    fn write_bare(self, text: &str, out: &mut Vec<u8>) {
        let may_clash = matches!(self.delimiter, b'-' | b'.' | b'0'..=b'9' | b'A'..=b'z');
        if may_clash && text.as_bytes().contains(&self.delimiter) {
            out.extend(format!("\"{text}\"").bytes());
        } else {
            out.extend_from_slice(text.as_bytes());
        }
    }
}

/// Such as `-3.14`, `+1e-5` or `-1.234,50`: a spreadsheet has nothing to run in it.
#[cold]
fn is_plain_number(text: &str) -> bool {
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let Some(unsigned) = text.strip_prefix(['+', '-']) else {
        return false;
    };
    let (number, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
    let has_one_mark = number.matches('.').count() <= 1 || number.matches(',').count() == 1;
    let digits = (number.strip_prefix('.').or(number.strip_suffix('.'))).unwrap_or(number);
    has_one_mark
        && digits.split(['.', ',']).all(is_digits)
        && is_digits(exponent.strip_prefix(['+', '-']).unwrap_or(exponent))
}
