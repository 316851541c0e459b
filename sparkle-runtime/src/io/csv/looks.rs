//! What a cell looks like, as a sign of whether its row is a title, a header or data. None of this
//! decides how a cell is read.

use super::number::Decimal;

/// What people write where they have no value, besides punctuation.
const NO_VALUE: [&str; 13] = [
    "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "\\n", "nil", "none", "missing", "unknown",
    "tbd",
];

/// The first words of lines that sum up or sign off a table.
const NOTE_WORDS: [&str; 12] = [
    "total",
    "totals",
    "subtotal",
    "grand",
    "sum",
    "source",
    "note",
    "notes",
    "generated",
    "exported",
    "printed",
    "end",
];

pub fn is_number(text: &str) -> bool {
    [Decimal::Point, Decimal::Comma]
        .iter()
        .any(|mark| mark.normalise(text).is_ok())
}

/// Years are the one kind of number that often names a column.
pub fn is_year(text: &str) -> bool {
    text.len() == 4
        && text
            .parse()
            .is_ok_and(|year: u16| (1900..2100).contains(&year))
}

/// A number, a date, an amount or the like.
pub fn leads_with_digit(text: &str) -> bool {
    (text.chars().find(|letter| letter.is_alphanumeric())).is_some_and(|first| first.is_numeric())
}

pub fn is_no_value(text: &str) -> bool {
    text.chars().all(|sign| "-–—?.*".contains(sign))
        || NO_VALUE.iter().any(|word| word.eq_ignore_ascii_case(text))
}

/// A number with a sign or a short unit around it, such as `$5`, `(3)`, `<0.1` or `12 kg`.
pub fn is_quantity(text: &str) -> bool {
    let number = text.trim_matches(|letter: char| !letter.is_ascii_digit());
    let unit = text.trim_start_matches(|letter: char| !letter.is_alphabetic());
    leads_with_digit(text)
        && number
            .chars()
            .all(|sign| matches!(sign, '0'..='9' | '.' | ',' | ' '))
        && unit.chars().count() <= 3
        && !["st", "nd", "rd", "th"].contains(&unit)
}

/// Whether two cells that lead with a digit differ in their digits alone, as two dates do.
pub fn have_one_shape(one: &str, other: &str) -> bool {
    let shape = |byte: u8| if byte.is_ascii_digit() { b'0' } else { byte };
    leads_with_digit(one) && one.bytes().map(shape).eq(other.bytes().map(shape))
}

/// The character for `.comment`, if a line that starts so may be a comment. `#1` is an identifier.
pub fn comment_mark(line: &str) -> Option<char> {
    match *line.as_bytes() {
        [b'#', b'0'..=b'9', ..] => None,
        [mark @ (b'#' | b'%' | b'!'), ..] | [mark @ b'/', b'/', ..] => Some(mark.into()),
        [mark @ b'-', b'-', b' ', ..] | [mark @ (b';' | b'*'), b' ', ..] => Some(mark.into()),
        _ => None,
    }
}

/// Such as `Total`, `Source: …` or `(3 rows)`.
pub fn is_note(text: &str) -> bool {
    let mut words = (text.split(|letter: char| !letter.is_alphabetic())).filter(|w| !w.is_empty());
    let is_one_of = |word: &str, list: &[&str]| list.iter().any(|w| w.eq_ignore_ascii_case(word));
    words.next().is_some_and(|first| {
        is_one_of(first, &NOTE_WORDS)
            || (leads_with_digit(text) && is_one_of(first, &["row", "rows", "records"]))
    })
}

/// Whether a line's first filled cell says that it sums up the others.
pub fn is_total(line: &str, delimiter: char) -> bool {
    let mut cells = line
        .split(delimiter)
        .map(|cell| cell.trim_matches([' ', '"', ':']));
    (cells.find(|cell| !cell.is_empty())).is_some_and(|first| {
        (["total", "totals", "grand total"].iter()).any(|word| word.eq_ignore_ascii_case(first))
    })
}

pub fn word_count(text: &str) -> usize {
    text.split_whitespace().count()
}
