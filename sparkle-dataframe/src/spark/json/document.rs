//! Parses JSON as Spark does: single quotes are allowed, keys keep their order and may repeat, and
//! whatever follows the first value is ignored.

use std::borrow::Cow;

/// The limits of Spark's parser, beyond which a document is malformed.
const MOST_LEVELS: usize = 1000;
const MOST_DIGITS: usize = 1000;

pub const NON_FINITE: [&str; 6] = ["NaN", "Infinity", "+Infinity", "-Infinity", "+INF", "-INF"];

pub enum Json<'t> {
    Null,
    Boolean(bool),
    Integer(&'t str),
    /// A number with a point or an exponent, or one of [`NON_FINITE`].
    Fraction(&'t str),
    Text(Cow<'t, str>),
    Array(Vec<Json<'t>>),
    Object(Vec<(Cow<'t, str>, Json<'t>)>),
}

/// What else a function accepts.
#[derive(Clone, Copy, PartialEq)]
pub enum Leniency {
    /// Tabs, line breaks and the like within quotes.
    ControlCharacters,
    /// [`NON_FINITE`] without quotes.
    NonFiniteNumbers,
}

impl<'t> Json<'t> {
    pub fn items(&self) -> Option<&[Self]> {
        match self {
            Self::Array(items) => Some(items),
            _ => None,
        }
    }

    pub fn members(&self) -> Option<&[(Cow<'t, str>, Self)]> {
        match self {
            Self::Object(members) => Some(members),
            _ => None,
        }
    }

    /// `None` for a malformed document.
    pub fn parse(text: &'t str, leniency: Leniency) -> Option<Self> {
        let mut parser = Parser {
            rest: text,
            leniency,
        };
        let value = parser.value(0)?;
        let next = parser.rest.chars().next();
        let is_whole = match value {
            Self::Integer(_) | Self::Fraction(_) => next.is_none_or(is_space),
            Self::Null | Self::Boolean(_) => {
                !next.is_some_and(|next| next.is_alphanumeric() || next == '_')
            }
            _ => true,
        };
        is_whole.then_some(value)
    }
}

pub fn is_space(letter: char) -> bool {
    matches!(letter, ' ' | '\t' | '\n' | '\r')
}

struct Parser<'t> {
    rest: &'t str,
    leniency: Leniency,
}

impl<'t> Parser<'t> {
    fn peek(&mut self) -> Option<u8> {
        self.rest = self.rest.trim_start_matches(is_space);
        self.rest.bytes().next()
    }

    fn cut(&mut self, length: usize) -> &'t str {
        let (start, rest) = self.rest.split_at(length);
        self.rest = rest;
        start
    }

    fn takes(&mut self, mark: u8) -> bool {
        let is_next = self.peek() == Some(mark);
        self.cut(usize::from(is_next));
        is_next
    }

    fn expect(&mut self, mark: u8) -> Option<()> {
        self.takes(mark).then_some(())
    }

    fn value(&mut self, level: usize) -> Option<Json<'t>> {
        if self.takes(b'[') {
            self.array(level + 1)
        } else if self.takes(b'{') {
            self.object(level + 1)
        } else {
            self.scalar()
        }
    }

    fn array(&mut self, level: usize) -> Option<Json<'t>> {
        (level <= MOST_LEVELS).then_some(())?;
        let mut items = Vec::new();
        while !self.takes(b']') {
            if !items.is_empty() {
                self.expect(b',')?;
            }
            items.push(self.value(level)?);
        }
        Some(Json::Array(items))
    }

    fn object(&mut self, level: usize) -> Option<Json<'t>> {
        (level <= MOST_LEVELS).then_some(())?;
        let mut members = Vec::new();
        while !self.takes(b'}') {
            if !members.is_empty() {
                self.expect(b',')?;
            }
            let key = self.text()?;
            self.expect(b':')?;
            members.push((key, self.value(level)?));
        }
        Some(Json::Object(members))
    }

    fn scalar(&mut self) -> Option<Json<'t>> {
        let (word, value) = match self.peek()? {
            b'"' | b'\'' => return self.text().map(Json::Text),
            b'n' => ("null", Json::Null),
            b't' => ("true", Json::Boolean(true)),
            b'f' => ("false", Json::Boolean(false)),
            _ if let Some(number) = self.number() => return Some(number),
            _ if self.leniency == Leniency::NonFiniteNumbers => {
                let word = NON_FINITE
                    .into_iter()
                    .find(|word| self.rest.starts_with(word))?;
                (word, Json::Fraction(word))
            }
            _ => return None,
        };
        self.rest = self.rest.strip_prefix(word)?;
        Some(value)
    }

    fn number(&mut self) -> Option<Json<'t>> {
        let bytes = self.rest.as_bytes();
        let is_at =
            |place: usize, marks: &[u8]| bytes.get(place).is_some_and(|byte| marks.contains(byte));
        let after_digits = |start: usize| {
            let count = bytes[start..]
                .iter()
                .take_while(|byte| byte.is_ascii_digit())
                .count();
            (1..=MOST_DIGITS).contains(&count).then_some(start + count)
        };
        let start = usize::from(is_at(0, b"-"));
        let whole = after_digits(start).filter(|&end| end == start + 1 || !is_at(start, b"0"))?;
        let mut end = whole;
        if is_at(end, b".") {
            end = after_digits(end + 1)?;
        }
        if is_at(end, b"eE") {
            end = after_digits(end + 1 + usize::from(is_at(end + 1, b"+-")))?;
        }
        Some(match self.cut(end) {
            digits if end == whole => Json::Integer(digits),
            digits => Json::Fraction(digits),
        })
    }

    fn text(&mut self) -> Option<Cow<'t, str>> {
        let quote = self.peek().filter(|mark| matches!(mark, b'"' | b'\''))?;
        self.cut(1);
        let refuses_controls = self.leniency != Leniency::ControlCharacters;
        let ends_run = |byte| byte == quote || byte == b'\\' || (byte < b' ' && refuses_controls);
        let mut unescaped = String::new();
        loop {
            let run = self.cut(self.rest.bytes().position(ends_run)?);
            match self.cut(1) {
                "\\" => {
                    unescaped.push_str(run);
                    unescaped.push(self.escaped()?);
                }
                "\"" | "'" if unescaped.is_empty() => return Some(run.into()),
                "\"" | "'" => return Some((unescaped + run).into()),
                _ => return None,
            }
        }
    }

    /// Reads what follows a backslash.
    fn escaped(&mut self) -> Option<char> {
        let letter = self.rest.chars().next()?;
        self.cut(letter.len_utf8());
        Some(match letter {
            '"' | '\'' | '\\' | '/' => letter,
            'b' => '\u{8}',
            'f' => '\u{c}',
            'n' => '\n',
            'r' => '\r',
            't' => '\t',
            'u' => {
                let first = code_unit(self.rest)?;
                self.cut(4);
                let second = self.rest.strip_prefix("\\u").and_then(code_unit);
                let decoded = char::decode_utf16([first].into_iter().chain(second)).next()?;
                // Java's replacement for half of a surrogate pair.
                let letter = decoded.unwrap_or('?');
                self.cut(6 * (letter.len_utf16() - 1));
                letter
            }
            _ => return None,
        })
    }
}

fn code_unit(text: &str) -> Option<u16> {
    let digits = text.get(..4).filter(|digits| !digits.starts_with('+'))?;
    u16::from_str_radix(digits, 16).ok()
}
