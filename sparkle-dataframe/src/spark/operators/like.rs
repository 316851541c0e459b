//! `LIKE` and `ILIKE`.

use std::sync::Arc;

use datafusion::arrow::array::{AsArray, StringArray};
use datafusion::arrow::datatypes::DataType;
use datafusion::functions::string::expr_fn::lower;
use datafusion::logical_expr::{Expr, lit};
use sparkle_runtime::Result;

use crate::error::{EngineResult, carried, invalid_argument};
use crate::relational::{all_of, any_of};
use crate::semantics::Routine;
use crate::spark::typed::Typed;

pub fn like(input: Typed, pattern: Typed, escape: char, ignores_case: bool) -> Result<Typed> {
    let text = match escape {
        _ if ignores_case => format!("ilike({}, {})", input.text, pattern.text),
        '\\' => format!("{} LIKE {}", input.text, pattern.text),
        _ => format!("{} LIKE {} ESCAPE '{escape}'", input.text, pattern.text),
    };
    let (input, pattern) = (
        input.implicitly(&DataType::Utf8)?,
        pattern.implicitly(&DataType::Utf8)?,
    );
    let cased = |expr| if ignores_case { lower(expr) } else { expr };
    let routine = Routine::fallible("like_pattern", DataType::Utf8).detail(lit(escape.to_string()));
    let escaped = routine.of_arrays(
        vec![cased(pattern.cast(&DataType::Utf8).expr)],
        move |arrays| {
            let patterns = arrays[0].as_string::<i32>().iter();
            let escaped = patterns.map(|pattern| {
                pattern
                    .map(|pattern| with_backslashes(pattern, escape))
                    .transpose()
            });
            Ok(Arc::new(escaped.collect::<EngineResult<StringArray>>()?))
        },
    );
    let pattern = Typed::new(escaped, DataType::Utf8, String::new()).cast(&input.kind);
    Ok(Typed::condition(cased(input.expr).like(pattern.expr), text))
}

/// The same pattern with Arrow's escape character.
fn with_backslashes(pattern: &str, escape: char) -> EngineResult<String> {
    let (mut escaped, mut characters) = (String::new(), pattern.chars());
    while let Some(mut character) = characters.next() {
        let is_escaped = character == escape;
        if is_escaped {
            character = characters
                .next()
                .filter(|&next| next == escape || next == '%' || next == '_')
                .ok_or_else(|| {
                    carried(invalid_argument(format!(
                        "in the pattern {pattern:?}, {escape:?} must precede `%`, `_` or itself"
                    )))
                })?;
        }
        if character == '\\' || (is_escaped && matches!(character, '%' | '_')) {
            escaped.push('\\');
        }
        escaped.push(character);
    }
    Ok(escaped)
}

/// `LIKE ANY` and `LIKE ALL`. A negation applies to each pattern.
pub fn each(
    input: Typed,
    patterns: Vec<Typed>,
    ignores_case: bool,
    is_all: bool,
    is_negated: bool,
) -> Result<Typed> {
    let is_fixed = patterns
        .iter()
        .all(|pattern| matches!(pattern.expr, Expr::Literal(..)));
    let (mut tests, mut names) = (Vec::new(), Vec::new());
    for pattern in patterns {
        let Typed { expr, text, .. } = like(input.clone(), pattern, '\\', ignores_case)?;
        tests.push(if is_negated { !expr } else { expr });
        names.push(if is_negated {
            format!("(NOT {text})")
        } else {
            text
        });
    }
    let (quantifier, between) = if is_all {
        ("all", " AND ")
    } else {
        ("any", " OR ")
    };
    let subject = if ignores_case {
        format!("lower({})", input.text)
    } else {
        input.text
    };
    let text = match is_fixed {
        true => format!(
            "{}like{quantifier}({subject})",
            if is_negated { "not" } else { "" }
        ),
        false => names
            .into_iter()
            .reduce(|left, right| format!("({left}{between}{right})"))
            .unwrap_or_default(),
    };
    Ok(Typed::condition(
        if is_all { all_of(tests) } else { any_of(tests) },
        text,
    ))
}
