//! Spark's backslashes in text literals, which DataFusion's parser takes as they stand.

use std::borrow::Cow;
use std::sync::LazyLock;

use regex::{Captures, Regex};

/// Comments and quoted names are matched too, so that a quote in one starts no literal.
static QUOTED: LazyLock<Regex> = LazyLock::new(|| {
    let pattern = r#"(?sx)
        --[^\n]* | /\*(?:/\*.*?\*/|.)*?\*/ | `[^`]*`
        | \b[rR](?<raw>'[^']*'|"[^"]*")
        | (?<text>'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*")"#;
    Regex::new(pattern).expect("the pattern is valid")
});

static ESCAPE: LazyLock<Regex> = LazyLock::new(|| {
    let pattern = r"(?sx)
        (?<units>(?:\\u[[:xdigit:]]{4})+) | \\U(?<hex>[[:xdigit:]]{8})
        | \\(?<octal>[01][0-7]{2}) | \\.";
    Regex::new(pattern).expect("the pattern is valid")
});

/// The same SQL, with a doubled quote as the only escape in its literals.
pub fn unescape(sql: &str) -> Cow<'_, str> {
    QUOTED.replace_all(sql, |found: &Captures<'_>| {
        let Some(literal) = found.name("text") else {
            return found
                .name("raw")
                .map_or(&found[0], |raw| raw.as_str())
                .to_owned();
        };
        let (quote, rest) = literal.as_str().split_at(1);
        let text = unescaped(&rest[..rest.len() - 1]);
        format!("{quote}{}{quote}", text.replace(quote, &quote.repeat(2)))
    })
}

/// The text that the inside of a literal stands for.
pub fn unescaped(literal: &str) -> Cow<'_, str> {
    ESCAPE.replace_all(literal, meaning)
}

fn meaning(escape: &Captures<'_>) -> String {
    if let Some(units) = escape.name("units") {
        let units = units.as_str().split(r"\u");
        let units: Vec<_> = units
            .filter_map(|unit| u16::from_str_radix(unit, 16).ok())
            .collect();
        return String::from_utf16_lossy(&units);
    }
    let code = |name, radix| u32::from_str_radix(escape.name(name)?.as_str(), radix).ok();
    if let Some(code) = code("hex", 16).or_else(|| code("octal", 8)) {
        return char::from_u32(code)
            .unwrap_or(char::REPLACEMENT_CHARACTER)
            .into();
    }
    let text = match &escape[0][1..] {
        "0" => "\0",
        "b" => "\u{8}",
        "n" => "\n",
        "r" => "\r",
        "t" => "\t",
        "Z" => "\u{1a}",
        // These stay escaped, for LIKE.
        "%" | "_" => &escape[0],
        other => other,
    };
    text.into()
}
