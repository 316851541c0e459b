//! The paths of `get_json_object`, such as `$.items[0].name` and `$.items[*]['first name']`.

use super::document::Json;
use super::spelling::Emoji;

pub struct JsonPath<'p>(Vec<Step<'p>>);

enum Step<'p> {
    Member(&'p str),
    Item(usize),
    EachItem,
}

impl<'p> JsonPath<'p> {
    /// `None` for a path that finds nothing in any document.
    pub fn parse(text: &'p str) -> Option<Self> {
        let (mut rest, mut steps) = (text.strip_prefix('$')?, Vec::new());
        while !rest.is_empty() {
            let step;
            (step, rest) = first_step(rest)?;
            steps.push(step);
        }
        Some(Self(steps))
    }

    pub fn find(&self, document: &Json<'_>) -> Option<String> {
        let mut found = Vec::new();
        follow(
            document,
            &self.0,
            Style::Unquoted,
            Emoji::Escaped,
            &mut found,
        )
        .then(|| found.join(" "))
    }
}

fn first_step(text: &str) -> Option<(Step<'_>, &str)> {
    if let Some(rest) = text.strip_prefix('.') {
        let rest = rest.trim_ascii_start();
        let (name, rest) = rest.split_at(rest.find(['.', '[']).unwrap_or(rest.len()));
        return (!name.is_empty() && !text.starts_with(".*")).then_some((Step::Member(name), rest));
    }
    if let Some(rest) = text.strip_prefix("['") {
        let (name, rest) = rest.trim_ascii_start().split_once("']")?;
        let is_name = !name.is_empty() && name != "*" && !name.contains(['\'', '?']);
        return is_name.then_some((Step::Member(name), rest));
    }
    match text.strip_prefix('[')?.split_once(']')? {
        ("*", rest) => Some((Step::EachItem, rest)),
        (digits, _) if digits.contains('+') => None,
        (digits, rest) => Some((Step::Item(digits.trim_ascii_start().parse().ok()?), rest)),
    }
}

/// How to write what is found.
#[derive(Clone, Copy, PartialEq)]
enum Style {
    Unquoted,
    Quoted,
    /// Arrays give their items, at any depth.
    Flattened,
}

/// Adds to `out`, and says whether anything was found.
fn follow(
    value: &Json<'_>,
    steps: &[Step<'_>],
    style: Style,
    emoji: Emoji,
    out: &mut Vec<String>,
) -> bool {
    let in_each = |items: &[Json<'_>], steps: &[Step<'_>], style, emoji| {
        let (mut parts, mut finds) = (Vec::new(), 0);
        for item in items {
            finds += usize::from(follow(item, steps, style, emoji, &mut parts));
        }
        (parts, finds)
    };
    let bracketed = |parts: Vec<String>| format!("[{}]", parts.join(","));
    match (value, steps) {
        (Json::Array(items), []) if style == Style::Flattened => {
            let (parts, finds) = in_each(items, steps, style, emoji);
            out.extend(parts);
            finds > 0
        }
        (_, []) => {
            out.push(if style == Style::Unquoted {
                value.unquoted()
            } else {
                value.spelt(emoji)
            });
            true
        }
        (Json::Object(members), [Step::Member(name), rest @ ..]) => (members.iter())
            .filter(|(key, member)| key == name && !matches!(member, Json::Null))
            .any(|(_, member)| follow(member, rest, style, emoji, out)),
        (Json::Array(items), [Step::EachItem, Step::EachItem, rest @ ..]) => {
            let (parts, finds) = in_each(items, rest, Style::Flattened, emoji);
            out.push(bracketed(parts));
            finds > 0
        }
        (Json::Array(items), [Step::EachItem, rest @ ..]) if style == Style::Quoted => {
            let (parts, finds) = in_each(items, rest, style, emoji);
            out.push(bracketed(parts));
            finds > 0
        }
        (Json::Array(items), [Step::EachItem, rest @ ..]) => {
            let style = if style == Style::Unquoted {
                Style::Quoted
            } else {
                style
            };
            let (parts, finds) = in_each(items, rest, style, Emoji::Plain);
            match finds {
                0 => {}
                1 => out.push(parts.join(",")),
                _ => out.push(bracketed(parts)),
            }
            finds > 0
        }
        (Json::Array(items), [Step::Item(index), rest @ ..]) => {
            let style = if matches!(rest, [Step::EachItem, ..]) {
                Style::Quoted
            } else {
                style
            };
            (items.get(*index)).is_some_and(|item| follow(item, rest, style, emoji, out))
        }
        _ => false,
    }
}
