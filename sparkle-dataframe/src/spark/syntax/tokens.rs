//! Cuts SQL into words, literals and symbols. Hints change no row, and count as comments.

use sparkle_runtime::Result;

use crate::error::invalid_argument;
use crate::sql::literals::unescaped;

/// The longer come first. `>>` is two tokens, since it also closes nested types.
const SYMBOLS: [&str; 14] = [
    "<=>", "<<", "<=", ">=", "<>", "!=", "==", "!>", "!<", "||", "|>", "->", "=>", "::",
];
const NUMBER_SUFFIXES: [&str; 7] = ["", "l", "s", "y", "f", "d", "bd"];

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    Word,
    /// A name in backticks.
    Quoted(String),
    Text(String),
    Number,
    Symbol,
    End,
}

#[derive(Clone, Debug)]
pub struct Token<'s> {
    pub kind: Kind,
    pub source: &'s str,
    pub start: usize,
}

impl Token<'_> {
    pub fn end(&self) -> usize {
        self.start + self.source.len()
    }
}

/// Such as `line 1, column 8`.
pub fn place(sql: &str, offset: usize) -> String {
    let line = sql[..offset].rsplit('\n').next().unwrap_or_default();
    format!(
        "line {}, column {}",
        sql[..offset].matches('\n').count() + 1,
        line.chars().count() + 1
    )
}

pub fn tokens(sql: &str) -> Result<Vec<Token<'_>>> {
    let (mut tokens, mut rest) = (Vec::new(), sql.trim_start());
    while !rest.is_empty() {
        let start = sql.len() - rest.len();
        let unclosed = || {
            invalid_argument(format!(
                "the quote or comment at {} is never closed",
                place(sql, start)
            ))
        };
        let length = if rest.starts_with("--") {
            rest.find(['\n', '\r']).unwrap_or(rest.len())
        } else if rest.starts_with("/*") {
            comment_length(rest).ok_or_else(unclosed)?
        } else {
            let (kind, length) = token(rest).ok_or_else(unclosed)?;
            tokens.push(Token {
                kind,
                source: &rest[..length],
                start,
            });
            length
        };
        rest = rest[length..].trim_start();
    }
    tokens.push(Token {
        kind: Kind::End,
        source: "",
        start: sql.len(),
    });
    Ok(tokens)
}

fn comment_length(text: &str) -> Option<usize> {
    let (mut depth, mut at) = (1, 2);
    while depth > 0 {
        (depth, at) = match text.as_bytes().get(at..at + 2)? {
            b"/*" => (depth + 1, at + 2),
            b"*/" => (depth - 1, at + 2),
            _ => (depth, at + 1),
        };
    }
    Some(at)
}

fn token(text: &str) -> Option<(Kind, usize)> {
    Some(match text.as_bytes() {
        [b'`', ..] => quoted(text).map(|(name, length)| (Kind::Quoted(name), length))?,
        [b'\'' | b'"', ..] => quoted(text).map(|(text, length)| (Kind::Text(text), length))?,
        [b'r' | b'R', quote @ (b'\'' | b'"'), ..] => {
            let (raw, _) = text[2..].split_once(char::from(*quote))?;
            (Kind::Text(raw.to_owned()), raw.len() + 3)
        }
        _ if let Some(length) = number_length(text) => (Kind::Number, length),
        _ if word_length(text) > 0 => (Kind::Word, word_length(text)),
        _ => {
            let symbol = SYMBOLS.iter().find(|symbol| text.starts_with(**symbol));
            (
                Kind::Symbol,
                symbol.map_or(text.ceil_char_boundary(1), |symbol| symbol.len()),
            )
        }
    })
}

fn word_length(text: &str) -> usize {
    (text.find(|character: char| !character.is_alphanumeric() && character != '_'))
        .unwrap_or(text.len())
}

fn number_length(text: &str) -> Option<usize> {
    let after_digits =
        |from: usize| from + text[from..].bytes().take_while(u8::is_ascii_digit).count();
    let mut length = after_digits(0);
    if text[length..].starts_with('.') {
        length = after_digits(length + 1);
    }
    if matches!(&text[..length], "" | ".") {
        return None;
    }
    if let Some(exponent) = text[length..].strip_prefix(['e', 'E']) {
        let digits = length + 1 + usize::from(exponent.starts_with(['+', '-']));
        length = Some(after_digits(digits)).filter(|end| *end > digits)?;
    }
    let suffix = &text[length..length + word_length(&text[length..])];
    (NUMBER_SUFFIXES
        .iter()
        .any(|known| known.eq_ignore_ascii_case(suffix)))
    .then_some(length + suffix.len())
}

/// Reads to the closing quote. A doubled quote stands for one.
fn quoted(text: &str) -> Option<(String, usize)> {
    let (bytes, quote) = (text.as_bytes(), text.as_bytes()[0]);
    let (mut content, mut start, mut at) = (String::new(), 1, 1);
    loop {
        match *bytes.get(at)? {
            b'\\' if quote != b'`' => at += 2,
            byte if byte == quote => {
                match quote {
                    b'`' => content.push_str(&text[start..at]),
                    _ => content.push_str(&unescaped(&text[start..at])),
                }
                if bytes.get(at + 1) != Some(&quote) {
                    return Some((content, at + 1));
                }
                content.push(quote.into());
                at += 2;
                start = at;
            }
            _ => at += 1,
        }
    }
}
