//! Texts made from another by changing its characters.

use std::sync::LazyLock;

use regex::RegexSet;

use super::{at_least_zero, check_size};

pub fn repeat(text: &str, times: i32) -> Result<String, String> {
    check_size(text.len().saturating_mul(at_least_zero(times)))?;
    Ok(text.repeat(at_least_zero(times)))
}

pub fn replace(text: &str, old: &str, new: &str) -> Result<String, String> {
    if old.is_empty() {
        return Ok(text.into());
    }
    if check_size(text.len().saturating_mul(new.len())).is_err() {
        check_size(text.matches(old).count().saturating_mul(new.len()))?;
    }
    Ok(text.replace(old, new))
}

/// A character of `old` that has no partner in `new` is dropped.
pub fn translate(text: &str, old: &str, new: &str) -> String {
    let translated = |character| match old.chars().position(|other| other == character) {
        Some(index) => new.chars().nth(index).filter(|&partner| partner != '\0'),
        None => Some(character),
    };
    text.chars().filter_map(translated).collect()
}

/// Only a space ends a word.
pub fn initcap(text: &str) -> String {
    let mut result = String::with_capacity(text.len());
    for word in text.split_inclusive(' ') {
        let Some(first) = word.chars().next() else {
            continue;
        };
        push_title_case(first, &mut result);
        // The whole word is lowered, since a sigma's form depends on what precedes it.
        result.extend(word.to_lowercase().chars().skip(first.to_lowercase().len()));
    }
    result
}

fn push_title_case(character: char, out: &mut String) {
    match character {
        'Ǆ'..='ǆ' => out.push('ǅ'),
        'Ǉ'..='ǉ' => out.push('ǈ'),
        'Ǌ'..='ǌ' => out.push('ǋ'),
        'Ǳ'..='ǳ' => out.push('ǲ'),
        'ŉ' => out.extend(character.to_uppercase()),
        // Georgian has capitals, but starts no word with one.
        '\u{10D0}'..='\u{10FF}' => out.push(character),
        // Greek with an iota below.
        '\u{1F80}'..='\u{1FAF}' => out.extend(char::from_u32(u32::from(character) | 8)),
        '\u{1FB3}' | '\u{1FBC}' => out.push('\u{1FBC}'),
        '\u{1FC3}' | '\u{1FCC}' => out.push('\u{1FCC}'),
        '\u{1FF3}' | '\u{1FFC}' => out.push('\u{1FFC}'),
        _ => {
            let mut capitals = character.to_uppercase();
            out.extend(capitals.next());
            out.extend(capitals.flat_map(|capital| match capital {
                '\u{399}' => '\u{345}'.to_lowercase(),
                _ => capital.to_lowercase(),
            }));
        }
    }
}

/// The masks are for capitals, small letters, digits and all others. `None` keeps them.
pub fn mask(text: &str, [upper, lower, digit, other]: [Option<char>; 4]) -> String {
    // The standard library tells a character's case, but not its category, which is narrower.
    static CATEGORIES: LazyLock<RegexSet> =
        LazyLock::new(|| RegexSet::new([r"\p{Lu}", r"\p{Ll}", r"\p{Nd}"]).expect("they are valid"));
    let mask_of = |character: char| match character {
        'A'..='Z' => upper,
        'a'..='z' => lower,
        '0'..='9' => digit,
        _ if character.is_ascii() => other,
        _ => (CATEGORIES
            .matches(character.encode_utf8(&mut [0; 4]))
            .iter()
            .next())
        .map_or(other, |index| [upper, lower, digit][index]),
    };
    text.chars()
        .map(|character| mask_of(character).unwrap_or(character))
        .collect()
}
