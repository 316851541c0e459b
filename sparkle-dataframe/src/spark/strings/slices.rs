//! Cutting and padding, which count characters in a text and bytes in a binary value.

use super::{at_least_zero, check_size};

pub trait Units: AsRef<[u8]> + ToOwned {
    fn count(&self) -> usize;

    /// The first `count` units, or all if there are fewer, and the rest.
    fn cut(&self, count: usize) -> (&Self, &Self);

    fn joined(parts: &[&Self]) -> Self::Owned;

    fn repeated(&self, times: usize) -> Self::Owned;
}

impl Units for str {
    fn count(&self) -> usize {
        self.chars().count()
    }

    fn cut(&self, count: usize) -> (&str, &str) {
        self.split_at(match self.as_bytes().get(..count) {
            None => self.len(),
            Some(head) if head.is_ascii() => count,
            Some(_) => (self.char_indices().nth(count)).map_or(self.len(), |(end, _)| end),
        })
    }

    fn joined(parts: &[&str]) -> String {
        parts.concat()
    }

    fn repeated(&self, times: usize) -> String {
        self.repeat(times)
    }
}

impl Units for [u8] {
    fn count(&self) -> usize {
        self.len()
    }

    fn cut(&self, count: usize) -> (&[u8], &[u8]) {
        self.split_at(count.min(self.len()))
    }

    fn joined(parts: &[&[u8]]) -> Vec<u8> {
        parts.concat()
    }

    fn repeated(&self, times: usize) -> Vec<u8> {
        self.repeat(times)
    }
}

/// Positions 0 and 1 are both the start, and negative ones count from the end.
pub fn substring<U: Units + ?Sized>(whole: &U, position: i32, length: i32) -> &U {
    let start = match i64::from(position) {
        0 => 0,
        position @ 1.. => position - 1,
        position => whole.count() as i64 + position,
    };
    let length = at_least_zero(i64::from(length) + start.min(0));
    whole.cut(at_least_zero(start)).1.cut(length).0
}

pub fn right(text: &str, length: i32) -> &str {
    let skipped = text.count().saturating_sub(at_least_zero(length));
    text.cut(skipped).1
}

/// A negative `length` is that of `patch`.
pub fn overlay<U: Units + ?Sized>(whole: &U, patch: &U, position: i32, length: i32) -> U::Owned {
    let length = match length {
        0.. => length,
        _ => patch.count() as i32,
    };
    let before = substring(whole, 1, position.wrapping_sub(1));
    let after = substring(whole, position.wrapping_add(length), i32::MAX);
    U::joined(&[before, patch, after])
}

#[derive(Clone, Copy)]
pub enum Side {
    Left,
    Right,
}

/// Fills up to `length` units, or cuts down to them.
pub fn pad<U: Units + ?Sized>(
    side: Side,
    whole: &U,
    length: i32,
    filler: &U,
) -> Result<U::Owned, String> {
    let length = at_least_zero(length);
    let (missing, step) = (length.saturating_sub(whole.count()), filler.count());
    if missing == 0 || step == 0 {
        return Ok(whole.cut(length).0.to_owned());
    }
    check_size((missing / step).saturating_mul(filler.as_ref().len()))?;
    let (full, rest) = (
        filler.repeated(missing / step),
        filler.cut(missing % step).0,
    );
    let full = std::borrow::Borrow::borrow(&full);
    Ok(match side {
        Side::Left => U::joined(&[full, rest, whole]),
        Side::Right => U::joined(&[whole, full, rest]),
    })
}

pub fn trim<'a>(sides: &[Side], text: &'a str, unwanted: &str) -> &'a str {
    let is_unwanted = |character: char| unwanted.chars().any(|other| other == character);
    sides.iter().fold(text, |text, side| match side {
        Side::Left => text.trim_start_matches(is_unwanted),
        Side::Right => text.trim_end_matches(is_unwanted),
    })
}

/// What precedes the `count`th delimiter, or follows the `-count`th from the end. Delimiters may
/// overlap.
pub fn substring_index<'a>(text: &'a str, delimiter: &str, count: i32) -> &'a str {
    let Some(skipped) = at_least_zero(count.unsigned_abs()).checked_sub(1) else {
        return "";
    };
    if delimiter.is_empty() {
        return "";
    }
    let mut starts = (text.as_bytes().windows(delimiter.len()).enumerate())
        .filter_map(|(start, window)| (window == delimiter.as_bytes()).then_some(start));
    match count {
        1.. => starts.nth(skipped).map_or(text, |start| &text[..start]),
        _ => (starts.nth_back(skipped)).map_or(text, |start| &text[start + delimiter.len()..]),
    }
}

pub fn split_part<'a>(text: &'a str, delimiter: &str, number: i32) -> Result<&'a str, String> {
    let skipped = (at_least_zero(number.unsigned_abs()).checked_sub(1))
        .ok_or("there is no part 0: the first is 1, and the last is -1")?;
    let part = match number {
        _ if delimiter.is_empty() => (skipped == 0).then_some(text),
        1.. => text.split(delimiter).nth(skipped),
        // Searching from the end would split `aaa` at `aa` in another place.
        _ => (text.matches(delimiter).count().checked_sub(skipped))
            .and_then(|index| text.split(delimiter).nth(index)),
    };
    Ok(part.unwrap_or(""))
}
