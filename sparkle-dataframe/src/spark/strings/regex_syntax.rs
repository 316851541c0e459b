//! Rewrites a regular expression of Java's for `fancy_regex`, with every flag spelled out.

use std::fmt::Write;

type Outcome<T = ()> = Result<T, String>;

const DEEPEST: usize = 30;
const LINE_ENDS: &str = r"\n\r\x{85}\x{2028}\x{2029}";
const NOT_WITHIN_CRLF: &str = r"(?!(?<=\r)\n)";

pub fn is_line_end(character: char) -> bool {
    matches!(character, '\n' | '\r' | '\u{85}' | '\u{2028}' | '\u{2029}')
}

/// The texts that a translation is right for.
#[derive(Clone, Copy, PartialEq)]
pub enum Texts {
    /// Without a line end, `^` and `$` need no lookaround, which is slow.
    OneLine,
    All,
}

#[derive(Default)]
pub struct Translation {
    pub pattern: String,
    /// One for each capturing group.
    pub names: Vec<Option<String>>,
    /// After `(a*)*`, Java's group holds a last, empty round that Rust's engines do not make.
    pub repeats_empty_group: bool,
}

pub fn translate(pattern: &str, texts: Texts) -> Outcome<Translation> {
    let unquoted = unquote(pattern);
    let mut parser = Parser {
        rest: &unquoted,
        texts,
        flags: Flags::default(),
        out: Translation::default(),
    };
    parser.alternatives(0)?;
    match parser.rest {
        "" => Ok(parser.out),
        _ => Err("a `)` closes nothing".into()),
    }
}

/// Escapes each character between `\Q` and `\E`.
fn unquote(pattern: &str) -> String {
    let (mut result, mut rest) = (String::new(), pattern.chars());
    while let Some(character) = rest.next() {
        if let ('\\', Some(tail)) = (character, rest.as_str().strip_prefix('Q')) {
            let (quoted, tail) = tail.split_once(r"\E").unwrap_or((tail, ""));
            result.extend(quoted.chars().map(escaped));
            rest = tail.chars();
            continue;
        }
        result.push(character);
        if character == '\\' {
            result.extend(rest.next());
        }
    }
    result
}

fn escaped(character: char) -> String {
    format!(r"\x{{{:X}}}", u32::from(character))
}

#[derive(Clone, Copy, Default)]
struct Flags {
    ignores_case: bool,
    has_unicode_case: bool,
    has_unicode_classes: bool,
    is_multiline: bool,
    dot_matches_all: bool,
    has_comments: bool,
}

enum Escape {
    Character(char),
    /// In a form that can stand between brackets.
    Class(String),
}

struct Parser<'a> {
    rest: &'a str,
    texts: Texts,
    flags: Flags,
    out: Translation,
}

impl<'a> Parser<'a> {
    fn next(&mut self) -> Option<char> {
        let character = self.rest.chars().next()?;
        self.rest = &self.rest[character.len_utf8()..];
        Some(character)
    }

    fn eat(&mut self, prefix: &str) -> bool {
        let rest = self.rest.strip_prefix(prefix);
        self.rest = rest.unwrap_or(self.rest);
        rest.is_some()
    }

    fn until(&mut self, end: char) -> Outcome<&'a str> {
        let found = self.rest.split_once(end);
        let (before, after) = found.ok_or_else(|| format!("a `{end}` is missing"))?;
        self.rest = after;
        Ok(before)
    }

    fn skip_comments(&mut self) {
        while self.flags.has_comments {
            self.rest = (self.rest).trim_start_matches([' ', '\t', '\n', '\x0B', '\x0C', '\r']);
            if !self.eat("#") {
                break;
            }
            self.rest = self.rest.trim_start_matches(|other| !is_line_end(other));
        }
    }

    fn emit(&mut self, text: &str) {
        self.out.pattern.push_str(text);
    }

    /// Reads up to a `)` or the end. Like the methods for its parts, it tells whether what it read
    /// can match the empty text.
    fn alternatives(&mut self, depth: usize) -> Outcome<bool> {
        let (mut earlier_can_be_empty, mut can_be_empty) = (false, true);
        loop {
            self.skip_comments();
            if self.rest.is_empty() || self.rest.starts_with(')') {
                return Ok(earlier_can_be_empty || can_be_empty);
            }
            if self.eat("|") {
                self.emit("|");
                earlier_can_be_empty |= std::mem::replace(&mut can_be_empty, true);
                continue;
            }
            let groups = self.out.names.len();
            let Some(atom_can_be_empty) = self.atom(depth)? else {
                continue;
            };
            let (least, most) = self.quantifier()?;
            self.out.repeats_empty_group |=
                atom_can_be_empty && most > 1 && self.out.names.len() > groups;
            can_be_empty &= atom_can_be_empty || least == 0;
        }
    }

    fn quantifier(&mut self) -> Outcome<(u32, u32)> {
        self.skip_comments();
        let start = self.rest;
        let bounds = if self.eat("*") {
            (0, u32::MAX)
        } else if self.eat("+") {
            (1, u32::MAX)
        } else if self.eat("?") {
            (0, 1)
        } else if self.eat("{") {
            let inside = self.until('}')?;
            let number = |text: &str| text.parse().ok().filter(|_| !text.starts_with('+'));
            let bounds = match inside.split_once(',').unwrap_or((inside, inside)) {
                (least, "") => number(least).zip(Some(u32::MAX)),
                (least, most) => number(least).zip(number(most)),
            };
            (bounds.filter(|(least, most)| least <= most))
                .ok_or_else(|| format!("`{{{inside}}}` is no repetition"))?
        } else {
            return Ok((1, 1));
        };
        let _ = self.eat("?") || self.eat("+");
        self.emit(&start[..start.len() - self.rest.len()]);
        Ok(bounds)
    }

    /// `None` for flags, which match nothing.
    fn atom(&mut self, depth: usize) -> Outcome<Option<bool>> {
        let Some(character) = self.next() else {
            return Ok(None);
        };
        match character {
            '(' => return self.group(depth + 1),
            '\\' => return self.escaped_atom().map(Some),
            '*' | '+' | '?' | '{' => return Err(format!("a `{character}` repeats nothing")),
            '[' => {
                let class = self.class(depth + 1)?;
                self.emit_class(&class);
            }
            '.' if self.flags.dot_matches_all => self.emit("(?s:.)"),
            '.' => self.emit(&format!("[^{LINE_ENDS}]")),
            '^' if self.flags.is_multiline => {
                self.emit(&format!(r"(?:(?<![^{LINE_ENDS}]){NOT_WITHIN_CRLF}(?!\z))"));
            }
            '^' => self.emit(r"\A"),
            '$' => self.emit_end(self.flags.is_multiline),
            _ => self.emit_literal(character),
        }
        Ok(Some(matches!(character, '^' | '$')))
    }

    fn emit_end(&mut self, is_multiline: bool) {
        self.emit(&match (self.texts, is_multiline) {
            (Texts::OneLine, _) => r"\z".into(),
            (Texts::All, true) => format!("(?:(?![^{LINE_ENDS}]){NOT_WITHIN_CRLF})"),
            (Texts::All, false) => format!(r"(?:(?=(?:\r\n|[{LINE_ENDS}])?\z){NOT_WITHIN_CRLF})"),
        });
    }

    fn emit_literal(&mut self, character: char) {
        match self.flags.ignores_case {
            true => self.emit_class(&format!("[{}]", self.range(character, character))),
            false => self.emit(&escaped(character)),
        }
    }

    fn emit_class(&mut self, class: &str) {
        match self.flags.ignores_case && self.flags.has_unicode_case {
            true => self.emit(&format!("(?i:{class})")),
            false => self.emit(class),
        }
    }

    /// With the other case of its ASCII letters, which are all that `(?i)` alone folds.
    fn range(&self, low: char, high: char) -> String {
        let mut range = format!("{}-{}", escaped(low), escaped(high));
        if self.flags.ignores_case {
            for letter in (low..=high.min('z')).filter(char::is_ascii_alphabetic) {
                range.extend([letter.to_ascii_lowercase(), letter.to_ascii_uppercase()]);
            }
        }
        range
    }

    fn group(&mut self, depth: usize) -> Outcome<Option<bool>> {
        if depth > DEEPEST {
            return Err("it is nested too deeply".into());
        }
        let outer = self.flags;
        let lookaround = (["?=", "?!", "?<=", "?<!"].into_iter()).find(|opening| self.eat(opening));
        let opening = if let Some(opening) = lookaround {
            opening
        } else if self.eat("?>") {
            "?>"
        } else if self.eat("?<") {
            let name = self.until('>')?;
            let is_name = name.starts_with(|first: char| first.is_ascii_alphabetic())
                && name.chars().all(|other| other.is_ascii_alphanumeric());
            if !is_name || self.out.names.contains(&Some(name.into())) {
                return Err(format!("`{name}` cannot name a group"));
            }
            self.out.names.push(Some(name.into()));
            ""
        } else if self.eat("?") {
            self.read_flags()?;
            if self.eat(")") {
                return Ok(None);
            }
            self.eat(":");
            "?:"
        } else {
            self.out.names.push(None);
            ""
        };
        self.emit(&format!("({opening}"));
        let can_be_empty = self.alternatives(depth)?;
        self.until(')')?;
        self.emit(")");
        self.flags = outer;
        Ok(Some(can_be_empty || lookaround.is_some()))
    }

    fn read_flags(&mut self) -> Outcome {
        let mut is_on = true;
        while !self.rest.starts_with([':', ')']) {
            match self.next().ok_or("a `)` is missing")? {
                '-' if is_on => is_on = false,
                'i' => self.flags.ignores_case = is_on,
                'm' => self.flags.is_multiline = is_on,
                's' => self.flags.dot_matches_all = is_on,
                'x' => self.flags.has_comments = is_on,
                'u' => self.flags.has_unicode_case = is_on,
                'U' => {
                    (self.flags.has_unicode_case, self.flags.has_unicode_classes) = (is_on, is_on)
                }
                other => return Err(format!("the flag `{other}` is not supported")),
            }
        }
        Ok(())
    }

    /// Reads what follows a `[`.
    fn class(&mut self, depth: usize) -> Outcome<String> {
        if depth > DEEPEST {
            return Err("it is nested too deeply".into());
        }
        let mut class = String::from(if self.eat("^") { "[^" } else { "[" });
        let opening = class.len();
        loop {
            self.skip_comments();
            let item = match self.next().ok_or("a `]` is missing")? {
                ']' if class.len() > opening => return Ok(class + "]"),
                '[' => Escape::Class(self.class(depth + 1)?),
                '&' if self.eat("&") => {
                    if class.len() == opening || self.rest.starts_with([']', '&']) {
                        return Err("`&&` needs characters on both sides".into());
                    }
                    Escape::Class("&&".into())
                }
                '\\' => self.escape()?,
                character => Escape::Character(character),
            };
            class += &match item {
                Escape::Class(inner) => inner,
                Escape::Character(low) => {
                    let high = self.range_end(low)?;
                    self.range(low, high)
                }
            };
        }
    }

    fn range_end(&mut self, low: char) -> Outcome<char> {
        if self.rest.starts_with("-]") || self.rest.starts_with("-[") || !self.eat("-") {
            return Ok(low);
        }
        let end = match self.next().ok_or("a `]` is missing")? {
            '\\' => self.escape()?,
            character => Escape::Character(character),
        };
        match end {
            Escape::Character(high) if high >= low => Ok(high),
            _ => Err(format!("the range from `{low}` has no valid end")),
        }
    }

    fn escaped_atom(&mut self) -> Outcome<bool> {
        let start = self.rest;
        match self.next() {
            Some(anchor @ ('A' | 'z' | 'b' | 'B')) => self.emit(&format!(r"\{anchor}")),
            Some('Z') => self.emit_end(false),
            Some('R') => {
                self.emit(&format!(r"(?:\r\n|[\x0B\x0C{LINE_ENDS}])"));
                return Ok(false);
            }
            Some('k') if self.eat("<") => {
                let name = Some(self.until('>')?.to_string());
                let index = self.out.names.iter().position(|other| *other == name);
                self.emit_backreference(index.ok_or("`\\k` names no group")? + 1)?;
            }
            Some('1'..='9') => {
                let (group, rest) = group_number(start, self.out.names.len()).unwrap_or((0, ""));
                self.rest = rest;
                self.emit_backreference(group)?;
            }
            _ => {
                self.rest = start;
                match self.escape()? {
                    Escape::Character(character) => self.emit_literal(character),
                    Escape::Class(class) => self.emit(&class),
                }
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn emit_backreference(&mut self, group: usize) -> Outcome {
        let flag = match (self.flags.ignores_case, self.flags.has_unicode_case) {
            (true, true) => return Err("a backreference under `(?iu)` is not supported".into()),
            (true, false) => "i",
            (false, _) => "",
        };
        let _ = write!(self.out.pattern, r"(?{flag}:\{group})");
        Ok(())
    }

    /// Reads what follows a `\`, if it means the same between brackets.
    fn escape(&mut self) -> Outcome<Escape> {
        let letter = self.next().ok_or("it ends with a backslash")?;
        let is_unicode = self.flags.has_unicode_classes;
        let members = match letter.to_ascii_lowercase() {
            small @ ('d' | 's' | 'w') if is_unicode => format!(r"\{small}"),
            'd' => "0-9".into(),
            's' => r"\x20\t-\r".into(),
            'w' => "0-9A-Za-z_".into(),
            'h' => r"\t\x{180E}\p{Zs}".into(),
            'v' => format!(r"\x0B\x0C{LINE_ENDS}"),
            'p' => self.property()?,
            _ => return self.escaped_character(letter).map(Escape::Character),
        };
        let negation = if letter.is_uppercase() { "^" } else { "" };
        Ok(Escape::Class(format!("[{negation}{members}]")))
    }

    fn escaped_character(&mut self, letter: char) -> Outcome<char> {
        let code = match letter {
            'a' => Some(7),
            't' => Some(9),
            'n' => Some(10),
            'f' => Some(12),
            'r' => Some(13),
            'e' => Some(27),
            'c' => self.next().map(|control| u32::from(control) ^ 64),
            '0' if self.rest.starts_with(['0', '1', '2', '3']) => self.digits(8, 1, 3),
            '0' => self.digits(8, 1, 2),
            'x' if self.eat("{") => self.digits(16, 1, 8).filter(|_| self.eat("}")),
            'x' => self.digits(16, 2, 2),
            'u' => match self.digits(16, 4, 4) {
                Some(high @ 0xD800..0xDC00) if self.eat(r"\u") => (self.digits(16, 4, 4))
                    .filter(|low| (0xDC00..0xE000).contains(low))
                    .map(|low| 0x10000 + ((high - 0xD800) << 10) + (low - 0xDC00)),
                code => code,
            },
            _ if letter.is_ascii_alphanumeric() => None,
            _ => Some(letter.into()),
        };
        (code.and_then(char::from_u32))
            .ok_or_else(|| format!("this use of `\\{letter}` is not supported"))
    }

    fn digits(&mut self, radix: u32, least: usize, most: usize) -> Option<u32> {
        let digits = self.rest.chars().take(most);
        let count = digits.take_while(|digit| digit.is_digit(radix)).count();
        let (digits, rest) = self.rest.split_at(count);
        self.rest = rest;
        u32::from_str_radix(digits, radix)
            .ok()
            .filter(|_| count >= least)
    }

    /// The members of the class that a `\p` names.
    fn property(&mut self) -> Outcome<String> {
        let name = match self.eat("{") {
            true => self.until('}')?.to_string(),
            false => self.next().into_iter().collect(),
        };
        let unsupported = || format!("the class `\\p{{{name}}}` is not supported");
        let ignores_case = self.flags.ignores_case;
        if let Some(members) = posix_class(&name, ignores_case) {
            return match self.flags.has_unicode_classes {
                true => Err(unsupported()),
                false => Ok(members.into()),
            };
        }
        let prefixes = ["Is", "sc=", "script=", "gc=", "general_category="];
        let bare = prefixes.iter().find_map(|prefix| name.strip_prefix(prefix));
        let property = match bare.unwrap_or(&name) {
            "Lu" | "Ll" | "Lt" if ignores_case => "LC".into(),
            "Lowercase" | "Uppercase" if ignores_case => "Cased".into(),
            "Digit" => "Nd".into(),
            same @ ("Alphabetic" | "Letter" | "Lowercase" | "Uppercase" | "Punctuation"
            | "Control" | "Ideographic" | "White_Space" | "WhiteSpace") => same.into(),
            other
                if !other
                    .chars()
                    .all(|letter| letter.is_ascii_alphabetic() || letter == '_') =>
            {
                return Err(unsupported());
            }
            category if category.len() <= 2 && category.starts_with(char::is_uppercase) => {
                category.into()
            }
            script if bare.is_some() => format!("sc={script}"),
            _ => return Err(unsupported()),
        };
        Ok(format!(r"\p{{{property}}}"))
    }
}

fn posix_class(name: &str, ignores_case: bool) -> Option<&'static str> {
    Some(match name {
        "Lower" if !ignores_case => "a-z",
        "Upper" if !ignores_case => "A-Z",
        "Alpha" | "Lower" | "Upper" => "A-Za-z",
        "Digit" => "0-9",
        "Alnum" => "0-9A-Za-z",
        "XDigit" => "0-9A-Fa-f",
        "ASCII" => r"\x00-\x7F",
        "Punct" => r"\x21-\x2F\x3A-\x40\x5B-\x60\x7B-\x7E",
        "Graph" => r"\x21-\x7E",
        "Print" => r"\x20-\x7E",
        "Blank" => r"\x20\t",
        "Cntrl" => r"\x00-\x1F\x7F",
        "Space" => r"\x20\t-\r",
        _ => return None,
    })
}

/// Reads one digit, and further ones while they number one of the `groups`. Gives the rest too.
pub fn group_number(text: &str, groups: usize) -> Option<(usize, &str)> {
    let digit = |index| Some(char::from(*text.as_bytes().get(index)?).to_digit(10)? as usize);
    let (mut number, mut length) = (digit(0)?, 1);
    while let Some(longer) = (digit(length).map(|last| number * 10 + last))
        && longer <= groups
    {
        (number, length) = (longer, length + 1);
    }
    Some((number, &text[length..]))
}
