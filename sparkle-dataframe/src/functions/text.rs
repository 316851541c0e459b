//! Functions on text, with Spark's meaning in either dialect.

use super::lit;
use crate::spark::syntax::Invocation;
use crate::{Column, ColumnOrName};

fn call(name: &str, first: impl ColumnOrName, rest: impl IntoIterator<Item = Column>) -> Column {
    Invocation::new(
        name,
        std::iter::once(first.into_column()).chain(rest).collect(),
    )
    .column()
}

/// At most `length` characters from `position`, which counts from 1, or from the end if negative.
pub fn substring(text: impl ColumnOrName, position: i32, length: i32) -> Column {
    call("substring", text, [lit(position), lit(length)])
}

/// The values, and the items of arrays, between separators. Nulls are left out.
pub fn concat_ws(separator: &str, columns: impl IntoIterator<Item: ColumnOrName>) -> Column {
    call(
        "concat_ws",
        lit(separator),
        columns.into_iter().map(ColumnOrName::into_column),
    )
}

/// A text filled up at its start, or cut, to `length` characters.
pub fn lpad(text: impl ColumnOrName, length: i32, filler: &str) -> Column {
    call("lpad", text, [lit(length), lit(filler)])
}

/// A text filled up at its end, or cut, to `length` characters.
pub fn rpad(text: impl ColumnOrName, length: i32, filler: &str) -> Column {
    call("rpad", text, [lit(length), lit(filler)])
}

/// A text without the spaces at its start.
pub fn ltrim(text: impl ColumnOrName) -> Column {
    call("ltrim", text, [])
}

/// A text without the spaces at its end.
pub fn rtrim(text: impl ColumnOrName) -> Column {
    call("rtrim", text, [])
}

/// A text in which each word has a capital and then small letters.
pub fn initcap(text: impl ColumnOrName) -> Column {
    call("initcap", text, [])
}

/// The position of `part` in a text, from 1, or 0 if it is not there.
pub fn instr(text: impl ColumnOrName, part: &str) -> Column {
    call("instr", text, [lit(part)])
}

/// A group of the first match of a regular expression in Java's syntax, or the empty text.
pub fn regexp_extract(text: impl ColumnOrName, pattern: &str, group: i32) -> Column {
    call("regexp_extract", text, [lit(pattern), lit(group)])
}

/// Replaces each match of a regular expression in Java's syntax. `$1` stands for its first group.
pub fn regexp_replace(text: impl ColumnOrName, pattern: &str, replacement: &str) -> Column {
    call("regexp_replace", text, [lit(pattern), lit(replacement)])
}

/// A number as text such as `1,234.50`, with halves rounded to even.
pub fn format_number(number: impl ColumnOrName, places: i32) -> Column {
    call("format_number", number, [lit(places)])
}

/// The values in a format of Java's `printf`, such as `"%s: %05d"`.
pub fn format_string(format: &str, columns: impl IntoIterator<Item: ColumnOrName>) -> Column {
    call(
        "format_string",
        lit(format),
        columns.into_iter().map(ColumnOrName::into_column),
    )
}

/// The MD5 digest of a text or a binary value, in hexadecimal.
pub fn md5(column: impl ColumnOrName) -> Column {
    call("md5", column, [])
}

/// The SHA-2 digest of 224, 256, 384 or 512 bits, in hexadecimal.
pub fn sha2(column: impl ColumnOrName, bits: i32) -> Column {
    call("sha2", column, [lit(bits)])
}
