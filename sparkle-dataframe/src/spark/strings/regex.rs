//! Regular expressions that match, split and replace as Java's do.

use std::ops::Range;
use std::sync::OnceLock;

use fancy_regex::{Captures, Regex, RegexBuilder};

use super::regex_syntax::{Texts, Translation, group_number, is_line_end, translate};
use super::slices::Units;
use super::{at_least_zero, check_size};

type Outcome<T> = Result<T, String>;

/// A search with lookaround or backreferences fails beyond this, rather than run for ever.
const MOST_BACKTRACKS: usize = 20_000_000;

pub struct JavaRegex {
    source: String,
    translation: Translation,
    for_one_line: Regex,
    /// `None` if line ends make no difference.
    for_lines: Option<(String, OnceLock<Outcome<Regex>>)>,
}

fn compile(pattern: &str) -> Outcome<Regex> {
    let mut builder = RegexBuilder::new(pattern);
    builder.backtrack_limit(MOST_BACKTRACKS);
    builder.backref_fold(Some(|character| character.to_ascii_lowercase()));
    builder.build().map_err(|cause| cause.to_string())
}

impl JavaRegex {
    pub fn new(source: &str) -> Outcome<Self> {
        let unusable = |cause| format!("cannot use the regular expression `{source}`: {cause}");
        let translation = translate(source, Texts::OneLine).map_err(unusable)?;
        let for_lines = translate(source, Texts::All).map_err(unusable)?.pattern;
        Ok(Self {
            source: source.into(),
            for_one_line: compile(&translation.pattern).map_err(unusable)?,
            for_lines: (for_lines != translation.pattern).then(|| (for_lines, OnceLock::new())),
            translation,
        })
    }

    fn failure(&self, cause: impl std::fmt::Display) -> String {
        format!("the regular expression `{}` failed: {cause}", self.source)
    }

    fn engine(&self, text: &str) -> Outcome<&Regex> {
        match &self.for_lines {
            Some((pattern, regex)) if text.contains(is_line_end) => {
                (regex.get_or_init(|| compile(pattern)).as_ref())
                    .map_err(|cause| self.failure(cause))
            }
            _ => Ok(&self.for_one_line),
        }
    }

    pub fn is_match(&self, text: &str) -> Outcome<bool> {
        (self.engine(text)?.is_match(text)).map_err(|cause| self.failure(cause))
    }

    /// Unlike Rust's iterators, this finds an empty match right after another match. Groups cost
    /// time, so they are only found on request.
    fn matches<'t>(
        &self,
        text: &'t str,
        with_groups: bool,
    ) -> Outcome<impl Iterator<Item = Outcome<Found<'t>>>> {
        if with_groups && self.translation.repeats_empty_group {
            return Err(self.failure("reading a repeated group that can be empty is not supported"));
        }
        let (engine, mut next) = (self.engine(text)?, Some(0));
        Ok(std::iter::from_fn(move || {
            let start = next.take()?;
            let found = match with_groups {
                true => (engine.captures_from_pos(text, start))
                    .map(|groups| Some((groups.as_ref()?.get(0)?.range(), groups))),
                false => {
                    (engine.find_from_pos(text, start)).map(|found| Some((found?.range(), None)))
                }
            };
            let (span, groups) = match found.transpose()? {
                Ok(found) => found,
                Err(cause) => return Some(Err(self.failure(cause))),
            };
            next = match span.is_empty() {
                true => (text[span.end..].chars().next()).map(|after| span.end + after.len_utf8()),
                false => Some(span.end),
            };
            Some(Ok(Found { text, span, groups }))
        }))
    }

    fn check_group(&self, group: impl Into<i64>) -> Outcome<usize> {
        let (group, groups) = (group.into(), self.translation.names.len());
        (usize::try_from(group).ok().filter(|&group| group <= groups))
            .ok_or_else(|| format!("`{}` has no group {group}", self.source))
    }

    /// The group's text in each match, which is empty if the group took no part.
    pub fn extract<'t>(
        &self,
        text: &'t str,
        group: i32,
    ) -> Outcome<impl Iterator<Item = Outcome<&'t str>>> {
        let matches = self.matches(text, group != 0)?;
        Ok(matches.map(move |found| Ok(found?.group(self.check_group(group)?))))
    }

    /// The position of the first match, from 1. 0 if there is none.
    pub fn position(&self, text: &str) -> Outcome<i32> {
        let first = self.matches(text, false)?.next().transpose()?;
        Ok(first.map_or(0, |found| text[..found.span.start].count() as i32 + 1))
    }

    /// A `limit` below 1 is none.
    pub fn split<'t>(&self, text: &'t str, limit: i32) -> Outcome<Vec<&'t str>> {
        let (mut pieces, mut start) = (Vec::new(), 0);
        for found in self.matches(text, false)? {
            let span = found?.span;
            let is_past_characters = self.source.is_empty() && span.end == text.len();
            if pieces.len() + 1 == at_least_zero(limit) || is_past_characters {
                break;
            }
            if span.end > 0 {
                pieces.push(&text[start..span.start]);
                start = span.end;
            }
        }
        pieces.push(&text[start..]);
        Ok(pieces)
    }

    /// `position` counts UTF-16 units from 1, and the expression sees nothing before it.
    pub fn replace(&self, text: &str, replacement: &str, position: i32) -> Outcome<String> {
        let (mut rest, mut skipped) = (text.chars(), 1);
        while skipped < position {
            skipped += rest.next().map_or(0, char::len_utf16) as i32;
            if rest.as_str().is_empty() {
                return Ok(text.into());
            }
        }
        let rest = rest.as_str();
        let mut result = String::with_capacity(text.len());
        result += &text[..text.len() - rest.len()];
        let mut copied = 0;
        for found in self.matches(rest, replacement.contains('$'))? {
            let found = found?;
            result += &rest[copied..found.span.start];
            self.expand(replacement, &found, &mut result)?;
            copied = found.span.end;
        }
        Ok(result + &rest[copied..])
    }

    fn expand(&self, replacement: &str, found: &Found, out: &mut String) -> Outcome<()> {
        let invalid = |cause| format!("in the replacement `{replacement}`, {cause}");
        let mut rest = replacement.chars();
        while let Some(character) = rest.next() {
            match character {
                '\\' => out.push(
                    rest.next()
                        .ok_or_else(|| invalid("a `\\` escapes nothing"))?,
                ),
                '$' => {
                    let (group, after) = (self.reference(rest.as_str()))
                        .ok_or_else(|| invalid("a `$` names no group. `\\$` is a dollar sign"))?;
                    out.push_str(found.group(self.check_group(group as i64)?));
                    rest = after.chars();
                }
                _ => out.push(character),
            }
            check_size(out.len())?;
        }
        Ok(())
    }

    /// Reads the `1` or `{name}` after a `$`.
    fn reference<'r>(&self, text: &'r str) -> Option<(usize, &'r str)> {
        let names = &self.translation.names;
        let Some(named) = text.strip_prefix('{') else {
            return group_number(text, names.len());
        };
        let (name, rest) = named.split_once('}')?;
        let index = (names.iter()).position(|other| other.as_deref() == Some(name))?;
        Some((index + 1, rest))
    }
}

struct Found<'t> {
    text: &'t str,
    span: Range<usize>,
    groups: Option<Captures<'t, str>>,
}

impl<'t> Found<'t> {
    fn group(&self, group: usize) -> &'t str {
        match &self.groups {
            Some(groups) => groups.get(group).map_or("", |found| found.as_str()),
            None => &self.text[self.span.clone()],
        }
    }
}
