//! Finding one text in another, and comparing texts.

use super::at_least_zero;
use super::slices::Units;

/// The position, from 1, of the first `part` at or after `start`. 0 if there is none.
pub fn locate(part: &str, text: &str, start: i32) -> i32 {
    if start < 1 || part.is_empty() {
        return (start >= 1).into();
    }
    let rest = text.cut(at_least_zero(start - 1)).1;
    (rest.find(part)).map_or(0, |found| start + rest[..found].count() as i32)
}

pub fn find_in_set(item: &str, list: &str) -> i32 {
    (list.split(',').position(|other| other == item)).map_or(0, |index| index as i32 + 1)
}

/// The edit distance, or -1 if it is above `limit`.
pub fn levenshtein(one: &str, other: &str, limit: i32) -> i32 {
    let other: Vec<char> = other.chars().collect();
    let mut costs: Vec<i32> = (0..=other.len() as i32).collect();
    for character in one.chars() {
        let mut diagonal = costs[0];
        costs[0] += 1;
        for (index, &theirs) in other.iter().enumerate() {
            let replaced = diagonal + i32::from(character != theirs);
            diagonal = costs[index + 1];
            costs[index + 1] = replaced.min(diagonal + 1).min(costs[index] + 1);
        }
    }
    match costs[other.len()] {
        distance if distance <= limit => distance,
        _ => -1,
    }
}

/// A text that does not start with an ASCII letter stays as it is.
pub fn soundex(text: &str) -> String {
    const CODES: &[u8; 26] = b"01230127022455012623017202";
    const SEPARATOR: u8 = b'0';
    const SILENT: u8 = b'7';
    let code_of = |byte: u8| match byte.to_ascii_uppercase() {
        letter @ b'A'..=b'Z' => CODES[usize::from(letter - b'A')],
        _ => SEPARATOR,
    };
    let Some(first) = text.bytes().next().filter(u8::is_ascii_alphabetic) else {
        return text.into();
    };
    let mut sound = String::from(char::from(first.to_ascii_uppercase()));
    let mut latest = code_of(first);
    for code in text.bytes().map(code_of).filter(|&code| code != SILENT) {
        if code != SEPARATOR && code != latest {
            sound.push(code.into());
        }
        latest = code;
    }
    format!("{sound:0<4.4}")
}
