//! Functions with Java's regular expressions. The text comes first, and the pattern second.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use datafusion::common::ScalarValue;

use crate::spark::kit::*;
use crate::spark::strings::regex::JavaRegex;

pub const ALL: &[Function] = &[
    Function::new("regexp regexp_like rlike", 2..=2, is_match),
    Function::new("regexp_count", 2..=2, count),
    Function::new("regexp_extract", 2..=3, extract),
    Function::new("regexp_extract_all", 2..=3, extract_all),
    Function::new("regexp_instr", 2..=3, position),
    Function::new("regexp_replace", 3..=4, replace),
    Function::new("regexp_substr", 2..=2, substring),
    Function::new("split", 2..=3, split),
];

/// The compiled patterns of one call.
enum Patterns {
    Constant(Box<JavaRegex>),
    Recent(Mutex<HashMap<String, Arc<JavaRegex>>>),
}

impl Patterns {
    const MOST_RECENT: usize = 256;

    fn of(call: &Call) -> Result<Self> {
        let lacks_text =
            matches!(&call.arguments[0].expr, Expr::Literal(text, _) if text.is_null());
        Ok(match &call.arguments[1].expr {
            Expr::Literal(value, _)
                if let Some(Some(source)) = value.try_as_str()
                    && !lacks_text =>
            {
                Self::Constant(JavaRegex::new(source).map_err(invalid_argument)?.into())
            }
            _ => Self::Recent(Mutex::default()),
        })
    }

    fn with<R>(
        &self,
        source: &str,
        search: impl FnOnce(&JavaRegex) -> Result<R, String>,
    ) -> Result<R> {
        let mut recent = match self {
            Self::Constant(regex) => return search(regex).map_err(invalid_data),
            Self::Recent(recent) => recent.lock().unwrap_or_else(PoisonError::into_inner),
        };
        if !recent.contains_key(source) {
            if recent.len() == Self::MOST_RECENT {
                recent.clear();
            }
            recent.insert(
                source.into(),
                JavaRegex::new(source).map_err(invalid_data)?.into(),
            );
        }
        let regex = Arc::clone(&recent[source]);
        drop(recent);
        search(&regex).map_err(invalid_data)
    }
}

fn is_match(call: &mut Call) -> Result<Expr> {
    call.spell_in_capitals();
    let patterns = Patterns::of(call)?;
    call.rows((call.text(0)?, call.text(1)?), move |(text, source)| {
        patterns.with(source, |regex| regex.is_match(text))
    })
}

fn count(call: &mut Call) -> Result<Expr> {
    let patterns = Patterns::of(call)?;
    call.rows((call.text(0)?, call.text(1)?), move |(text, source)| {
        patterns.with(source, |regex| {
            regex
                .extract(text, 0)?
                .map(|found| found.map(|_| 1))
                .sum::<Result<i32, _>>()
        })
    })
}

fn first<'t>(regex: &JavaRegex, text: &'t str, group: i32) -> Result<&'t str, String> {
    regex.extract(text, group)?.next().unwrap_or(Ok(""))
}

fn extract(call: &mut Call) -> Result<Expr> {
    call.default(2, 1)?;
    let patterns = Patterns::of(call)?;
    call.texts(
        (call.text(0)?, call.text(1)?, call.int(2)?),
        move |(text, source, group), out| {
            append(
                out,
                patterns.with(source, |regex| first(regex, text, group))?,
            )
        },
    )
}

fn extract_all(call: &mut Call) -> Result<Expr> {
    call.default(2, 1)?;
    let (patterns, kind) = (Patterns::of(call)?, types::list_of(DataType::Utf8, true));
    call.rows_as(
        kind,
        (call.text(0)?, call.text(1)?, call.int(2)?),
        move |(text, source, group)| {
            patterns.with(source, |regex| {
                regex
                    .extract(text, group)?
                    .map(|found| found.map(String::from))
                    .collect::<Result<Vec<_>, _>>()
            })
        },
    )
}

/// Spark ignores the group.
fn position(call: &mut Call) -> Result<Expr> {
    call.default(2, 0)?;
    let patterns = Patterns::of(call)?;
    call.rows(
        (call.text(0)?, call.text(1)?, call.int(2)?),
        move |(text, source, _)| patterns.with(source, |regex| regex.position(text)),
    )
}

fn replace(call: &mut Call) -> Result<Expr> {
    call.default(3, 1)?;
    if let ScalarValue::Int32(Some(..=0)) = call.constant(3, &DataType::Int32)? {
        return Err(invalid_argument("the position must be 1 or more"));
    }
    let patterns = Patterns::of(call)?;
    call.rows(
        (call.text(0)?, call.text(1)?, call.text(2)?, call.int(3)?),
        move |(text, source, replacement, position)| {
            patterns.with(source, |regex| regex.replace(text, replacement, position))
        },
    )
}

/// An empty match gives null too.
fn substring(call: &mut Call) -> Result<Expr> {
    let patterns = Patterns::of(call)?;
    call.rows((call.text(0)?, call.text(1)?), move |(text, source)| {
        let found = patterns.with(source, |regex| first(regex, text, 0))?;
        Ok((!found.is_empty()).then(|| found.to_owned()))
    })
}

fn split(call: &mut Call) -> Result<Expr> {
    call.default(2, -1)?;
    let patterns = Patterns::of(call)?;
    call.rows(
        (call.text(0)?, call.text(1)?, call.int(2)?),
        move |(text, source, limit)| {
            let pieces = patterns.with(source, |regex| regex.split(text, limit))?;
            Ok(Vec::from_iter(pieces.into_iter().map(String::from)))
        },
    )
}
