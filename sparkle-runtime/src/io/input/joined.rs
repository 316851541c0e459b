//! Drops the byte-order marks of files that were joined, as by `cat`. Each then starts a line.

use super::listing::ListedFile;

pub const BYTE_ORDER_MARK: &str = "\u{FEFF}";

/// `block` without the marks that start its lines, in `buffer` if it has any.
///
/// If it `starts_file`, the file's own mark is gone, and a second one is text: that is how a save
/// keeps it. A saved part has not been joined, so all of its marks are text.
pub fn without_marks<'t>(
    block: &'t str,
    starts_file: bool,
    file: &ListedFile,
    buffer: &'t mut String,
) -> &'t str {
    let bytes = block.as_bytes();
    let mut kept_from = 0;
    buffer.clear();
    for mark in memchr::memmem::find_iter(bytes, BYTE_ORDER_MARK) {
        let starts_line = match mark.checked_sub(1) {
            None => !starts_file,
            Some(before) => mark == kept_from || matches!(bytes[before], b'\n' | b'\r'),
        };
        if !starts_line {
            continue;
        }
        if kept_from == 0 && file.is_saved_part() {
            return block;
        }
        buffer.push_str(&block[kept_from..mark]);
        kept_from = mark + BYTE_ORDER_MARK.len();
    }
    if kept_from == 0 {
        return block;
    }
    buffer.push_str(&block[kept_from..]);
    buffer
}
