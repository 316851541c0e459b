//! Tells from the start of a file how it holds its records.

use serde::de::{DeserializeOwned, IgnoredAny};

use super::edits::without_non_finite;
use crate::base::Result;
use crate::io::input::{BYTE_ORDER_MARK, Content};
use crate::record::table::Type;

const SAMPLE_BYTES: u64 = 64 << 10;

/// How a JSON file holds its records.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum JsonLayout {
    /// One record on each line. Only such a file can be read in parallel.
    Lines,
    /// One array, whose elements are the records.
    Array,
    /// Records one after another, each on any number of lines.
    Values,
}

/// What the row type says about a file that starts with `[`.
#[derive(Clone, Copy)]
pub struct ArrayTests {
    is_sequence: bool,
    starts_with_row: fn(&str) -> bool,
    is_array_of_rows: fn(&str) -> bool,
}

impl ArrayTests {
    pub fn of<T: DeserializeOwned>() -> Self {
        Self {
            is_sequence: matches!(Type::of::<T>().required(), Type::List(_) | Type::Tuple(_)),
            is_array_of_rows: |text| serde_json::from_str::<Vec<T>>(text).is_ok(),
            // A row that is longer than the sample has passed as far as it was seen.
            starts_with_row: |text| {
                let first = serde_json::Deserializer::from_str(text)
                    .into_iter::<T>()
                    .next();
                first.is_some_and(|row| row.map_or_else(|error| error.is_eof(), |_| true))
            },
        }
    }
}

pub fn detect(content: &Content, row: ArrayTests) -> Result<JsonLayout> {
    // Sparkle and Spark save JSON Lines, even where a part's only record is an array.
    if content.file().is_saved_part() {
        return Ok(JsonLayout::Lines);
    }
    let mut head = vec![
        0;
        content
            .file()
            .len()
            .saturating_mul(64)
            .clamp(1, SAMPLE_BYTES) as usize
    ];
    let count = content.read(&mut content.stream(content.whole())?, &mut head)?;
    let text = String::from_utf8_lossy(&head[..count]).replace(BYTE_ORDER_MARK, "");
    let text = without_non_finite(&text);
    let text = text.trim_ascii();
    if row.is_sequence && (row.is_array_of_rows)(text) {
        let is_empty =
            text.bytes().all(|byte| b"[] \t\r\n".contains(&byte)) && text.matches('[').count() == 1;
        if is_empty || !(row.starts_with_row)(text) {
            return Ok(JsonLayout::Array);
        }
        let problem = "this array could be one record or a list of records. Choose with \
                       .layout(JsonLayout::Array) or .layout(JsonLayout::Values)";
        return Err(content.place(0).error(0, problem));
    }
    Ok(from_head(text, count < head.len(), row))
}

fn from_head(text: &str, is_whole_file: bool, row: ArrayTests) -> JsonLayout {
    let (first_line, rest) = text.split_once(['\n', '\r']).unwrap_or((text, ""));
    if let Some(inside) = text.strip_prefix('[') {
        let is_first_of_lines =
            !rest.is_empty() && serde_json::from_str::<IgnoredAny>(first_line).is_ok();
        let holds_rows = !row.is_sequence
            || (inside.trim_ascii().starts_with('[') && !(row.starts_with_row)(text));
        if holds_rows && !is_first_of_lines {
            return JsonLayout::Array;
        }
    }
    if first_line.trim_ascii() == "{" || has_value_off_line(text, is_whole_file) {
        return JsonLayout::Values;
    }
    JsonLayout::Lines
}

/// Whether, before any syntax error, one of the first values spans lines or shares a line.
fn has_value_off_line(text: &str, is_whole_file: bool) -> bool {
    let has_line_end = |text: &str| text.contains(['\n', '\r']);
    let mut values = serde_json::Deserializer::from_str(text).into_iter::<IgnoredAny>();
    for index in 0..16 {
        let start = values.byte_offset();
        let value = match values.next() {
            Some(Ok(_)) => &text[start..values.byte_offset()],
            Some(Err(error)) if error.is_eof() && !is_whole_file => {
                return has_line_end(text[start..].trim_ascii());
            }
            _ => break,
        };
        let own = value.trim_ascii_start();
        let shares_line = index > 0 && own.starts_with(['{', '[']) && !has_line_end(value);
        if shares_line || has_line_end(own) {
            return true;
        }
    }
    false
}
