//! Comparisons. They stay DataFusion's own, so that they can join tables and skip parts of files.

use datafusion::arrow::datatypes::DataType;
use datafusion::common::ScalarValue;
use datafusion::logical_expr::{Expr, Operator, binary_expr, lit};
use sparkle_runtime::Result;

use super::{decimal, mismatch, spelt};
use crate::relational::any_of;
use crate::semantics::{decimals, normalised};
use crate::spark::coercion::{self, Mixing, common_type, mixed};
use crate::spark::typed::{Typed, texts};

pub fn compare(left: Typed, operator: Operator, right: Typed) -> Result<Typed> {
    if mixed(&left.kind, &right.kind, Mixing::ByPosition).is_none() {
        return Err(mismatch(&left, operator, &right));
    }
    let text = spelt(&left, operator, &right);
    let (left, right) = comparable(left, right)?;
    Ok(Typed::condition(
        binary_expr(left.expr, operator, right.expr),
        text,
    ))
}

/// Both values in one type, in which Arrow's order is Spark's.
pub fn comparable(mut left: Typed, mut right: Typed) -> Result<(Typed, Typed)> {
    if left.kind.is_decimal() || right.kind.is_decimal() {
        (left, right) = (with_own_digits(left), with_own_digits(right));
    }
    let mut kind = common_type([&left, &right], Mixing::ByPosition)?;
    for (constant, other) in [(&left, &right), (&right, &left)] {
        if coercion::is_widening(&other.kind, &kind) && fits(constant, &other.kind) {
            kind = other.kind.clone();
        }
    }
    Ok((in_order(left, &kind)?, in_order(right, &kind)?))
}

fn with_own_digits(value: Typed) -> Typed {
    match decimal::digits(&value).filter(|_| value.is_literal) {
        Some((precision, scale)) => value.cast(&decimals::bounded(precision, scale)),
        None => value,
    }
}

/// Whether an exact constant is a value of `kind` too, so that a column of that type needs no cast.
fn fits(constant: &Typed, kind: &DataType) -> bool {
    let is_exact = |kind| decimals::digits(kind).is_some();
    matches!(constant.expr, Expr::Literal(..))
        && is_exact(kind)
        && is_exact(&constant.kind)
        && constant.clone().cast(kind).cast(&constant.kind).expr == constant.expr
}

fn in_order(value: Typed, kind: &DataType) -> Result<Typed> {
    let value = value
        .cast(if kind.is_null() {
            &DataType::Boolean
        } else {
            kind
        })
        .ordered()?;
    let folded = Typed::new(normalised(value.expr, &value.kind), value.kind, value.text);
    Ok(Typed {
        title: value.title,
        ..folded
    })
}

pub fn is_in(input: Typed, list: Vec<Typed>) -> Result<Typed> {
    let text = format!("({} IN ({}))", input.text, texts(&list));
    let kind = common_type(std::iter::once(&input).chain(&list), Mixing::ByPosition)?;
    let input = in_order(input, &kind)?.expr;
    let list: Vec<_> = (list
        .into_iter()
        .map(|value| Ok(in_order(value, &kind)?.expr)))
    .collect::<Result<_>>()?;
    let expr = match kind.is_nested() || list.is_empty() {
        true => any_of(
            list.into_iter()
                .map(|value| input.clone().eq(value))
                .collect(),
        ),
        false => input.in_list(list, false),
    };
    Ok(Typed::condition(expr, text))
}

/// `IS TRUE` and the like.
pub fn is(input: Typed, truth: Option<bool>, is_negated: bool) -> Result<Typed> {
    let input = input.implicitly(&DataType::Boolean)?;
    let text = match (truth, is_negated) {
        (Some(truth), false) => format!("({} <=> {truth})", input.text),
        (Some(truth), true) => format!("(NOT ({} <=> {truth}))", input.text),
        (None, false) => format!("({} IS UNKNOWN)", input.text),
        (None, true) => format!("({} IS NOT UNKNOWN)", input.text),
    };
    let operator = if is_negated {
        Operator::IsDistinctFrom
    } else {
        Operator::IsNotDistinctFrom
    };
    Ok(Typed::condition(
        binary_expr(input.expr, operator, lit(ScalarValue::Boolean(truth))),
        text,
    ))
}
