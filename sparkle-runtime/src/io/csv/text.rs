//! The rules for text cells that the reader and the writer must agree on.

use crate::io::scan::has_any;

/// The delimiters that a reader tries, in order of preference.
pub const USUAL_DELIMITERS: [u8; 4] = *b",;\t|";

/// Spreadsheets show a cell that starts with this as text.
pub const GUARD: char = '\'';

/// Whether a spreadsheet might run `text`. Text that merely looks guarded counts too, so that
/// removing one guard always gives back the original.
#[inline]
pub fn needs_guard(text: &str) -> bool {
    let first = text.bytes().find(|byte| !matches!(byte, b'\'' | b' '));
    matches!(first, Some(b'=' | b'+' | b'-' | b'@' | b'\t' | b'\r'))
}

#[inline(always)]
pub fn unguard(text: &str) -> &str {
    text.strip_prefix(GUARD)
        .filter(|rest| needs_guard(rest))
        .unwrap_or(text)
}

/// Whether `text` could be misread without quotes, also by a reader that guesses the delimiter.
#[inline]
pub fn needs_quotes(text: &str, delimiter: u8) -> bool {
    let is_special = |byte: u8| {
        let special = [b'"', b'\n', b'\r', delimiter]
            .into_iter()
            .chain(USUAL_DELIMITERS);
        special.fold(false, |is_special, other| is_special | (byte == other))
    };
    text.is_empty()
        || has_any(text.as_bytes(), is_special)
        || matches!(text.as_bytes(), [b' ' | b'#', ..] | [.., b' '])
        || text.starts_with('\u{FEFF}')
        || text.starts_with("sep=")
}

/// The delimiter as a byte, if it can be one.
pub fn checked_delimiter(delimiter: char) -> crate::base::Result<u8> {
    if delimiter.is_ascii() && !matches!(delimiter, '"' | '\\' | '\n' | '\r') {
        return Ok(delimiter as u8);
    }
    Err(crate::base::Error::invalid_argument(format!(
        ".delimiter({delimiter:?}): a delimiter must be an ASCII character other than a quote, a \
         backslash or a line end"
    )))
}
