//! Arithmetic on dates, timestamps and intervals.

use std::sync::Arc;

use datafusion::arrow::array::{Array, ArrayRef, Int64Array};
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{DataType, Decimal128Type, Float64Type, Int64Type, i256};
use datafusion::arrow::error::ArrowError;
use datafusion::logical_expr::{Operator, lit};
use sparkle_runtime::Result;

use super::{division_by_zero, mismatch, spelt};
use crate::error::EngineResult;
use crate::semantics::arrays::{pairs, relabelled};
use crate::semantics::intervals::{
    self, DAY, DAY_TO_SECOND, MICROS_PER_DAY, YEAR_TO_MONTH, is_day_time, is_interval,
    is_year_month,
};
use crate::semantics::{Operand, Routine, calendar, decimals};
use crate::spark::coercion::{Mixing, is_datetime, mixed};
use crate::spark::typed::Typed;
use crate::types;

pub fn binary(left: Typed, operator: Operator, right: Typed) -> Result<Typed> {
    use Operator::{Divide, Minus, Multiply, Plus};
    let is_time = |value: &Typed| is_datetime(&value.kind) || value.kind.is_string();
    let is_factor =
        |value: &Typed| value.kind.is_numeric() || value.kind.is_string() || value.kind.is_null();
    let common = mixed(&left.kind, &right.kind, Mixing::Usual);
    match (operator, common) {
        (Plus | Minus, Some(kind)) if is_interval(&kind) => {
            let (text, add) = (
                spelt(&left, operator, &right),
                if operator == Plus {
                    i64::checked_add
                } else {
                    i64::checked_sub
                },
            );
            Ok(on_numbers(
                &format!("interval_{operator:?}"),
                [left.cast(&kind), right.cast(&kind)],
                &kind,
                add,
                text,
            ))
        }
        (Minus, Some(kind)) => Ok(difference(left, right, &kind)),
        (Plus, _) if is_time(&right) && !is_time(&left) => moved(right, operator, left),
        (Plus | Minus, _) if is_time(&left) => moved(left, operator, right),
        (Multiply, _) if is_interval(&right.kind) && is_factor(&left) => {
            Ok(scaled(right, operator, left))
        }
        (Multiply | Divide, _) if is_interval(&left.kind) && is_factor(&right) => {
            Ok(scaled(left, operator, right))
        }
        _ => Err(mismatch(&left, operator, &right)),
    }
}

fn difference(left: Typed, right: Typed, kind: &DataType) -> Typed {
    let text = spelt(&left, Operator::Minus, &right);
    let operands = [left.cast(kind), right.cast(kind)];
    match kind {
        DataType::Date32 => on_numbers(
            "days_between",
            operands,
            &DAY,
            |one, other| (one - other).checked_mul(MICROS_PER_DAY),
            text,
        ),
        _ => on_numbers(
            "time_between",
            operands,
            &DAY_TO_SECOND,
            i64::checked_sub,
            text,
        ),
    }
}

type Step = fn(i64, i64) -> Option<i64>;

fn moved(time: Typed, operator: Operator, span: Typed) -> Result<Typed> {
    let (is_date, adds) = (time.kind == DataType::Date32, operator == Operator::Plus);
    let mut text = format!("{} {operator} {}", time.text, span.text);
    let mut kind = time.kind.clone();
    let (name, step): (_, Step) = match &span.kind {
        DataType::Int8 | DataType::Int16 | DataType::Int32 if is_date => {
            text = format!(
                "date_{}({}, {})",
                if adds { "add" } else { "sub" },
                time.text,
                span.text
            );
            ("days", i64::checked_add)
        }
        &DAY if is_date => {
            let days = format!("extractansiintervaldays({})", span.text);
            text = format!(
                "date_add({}, {})",
                time.text,
                if adds { days } else { format!("(- {days})") }
            );
            ("whole_days", |days, micros| {
                days.checked_add(micros / MICROS_PER_DAY)
            })
        }
        months if is_year_month(months) && is_date => ("months", |days, months| {
            calendar::add_months(days as i32, months).map(i64::from)
        }),
        months if is_year_month(months) && is_datetime(&kind) => {
            ("timestamp_months", |micros, months| {
                let days = calendar::add_months(micros.div_euclid(MICROS_PER_DAY) as i32, months)?;
                i64::from(days)
                    .checked_mul(MICROS_PER_DAY)?
                    .checked_add(micros.rem_euclid(MICROS_PER_DAY))
            })
        }
        micros if is_day_time(micros) || micros.is_null() => {
            if kind != types::timestamp_ntz() {
                kind = types::timestamp();
            }
            ("micros", i64::checked_add)
        }
        _ => return Err(mismatch(&time, operator, &span)),
    };
    let is_text = time.kind.is_string();
    let span = if adds {
        span
    } else {
        super::negative(as_number(span))?
    };
    let moved = on_numbers(
        &format!("add_{name}"),
        [time.cast(&kind), span],
        &kind,
        step,
        text,
    );
    Ok(if is_text {
        moved.cast(&DataType::Utf8)
    } else {
        moved
    })
}

/// The days of a date, the microseconds of a timestamp, or the amount of an interval, as a long.
pub fn as_number(value: Typed) -> Typed {
    let routine = Routine::new("as_number", DataType::Int64);
    Typed::new(
        routine.of_arrays(vec![value.expr], |arrays| numbers(&arrays[0])),
        DataType::Int64,
        value.text,
    )
}

fn numbers(array: &ArrayRef) -> EngineResult<ArrayRef> {
    match is_interval(array.data_type()) {
        true => Ok(Arc::new(intervals::amounts(array)?)),
        false => Ok(cast(array, &DataType::Int64)?),
    }
}

fn out_of_range() -> ArrowError {
    ArrowError::ArithmeticOverflow("a date, a timestamp or an interval is out of range".into())
}

/// The reverse of `as_number`.
pub fn of_numbers(numbers: &Int64Array, kind: &DataType) -> EngineResult<ArrayRef> {
    let values = match kind {
        DataType::Timestamp(..) => relabelled(numbers, kind)?,
        DataType::Date32 => relabelled(&cast(numbers, &DataType::Int32)?, kind)?,
        _ => intervals::of_amounts(numbers, kind),
    };
    match values.null_count() > numbers.null_count() {
        true => Err(out_of_range().into()),
        false => Ok(values),
    }
}

/// `name` tells `step` from all others.
fn on_numbers(
    name: &str,
    operands: [Typed; 2],
    kind: &DataType,
    step: Step,
    text: String,
) -> Typed {
    let (operands, result) = (operands.map(|operand| operand.expr).into(), kind.clone());
    let expr = Routine::fallible(name, kind.clone()).of_operands(operands, move |operands, _| {
        let (left, right) = (&operands[0], &operands[1]);
        let (left, right) = (
            left.with(numbers(&left.array)?),
            right.with(numbers(&right.array)?),
        );
        let stepped = pairs::<Int64Type, Int64Type, Int64Type>(&left, &right, |one, other| {
            step(one, other).ok_or_else(out_of_range)
        })?;
        of_numbers(&stepped, &result)
    });
    Typed::new(expr, kind.clone(), text)
}

fn scaled(span: Typed, operator: Operator, factor: Typed) -> Typed {
    let (text, divides) = (
        spelt(&span, operator, &factor),
        operator == Operator::Divide,
    );
    let kind = if is_year_month(&span.kind) {
        YEAR_TO_MONTH
    } else {
        DAY_TO_SECOND
    };
    let digits = decimals::digits(&factor.kind);
    let factor = factor.cast(&digits.map_or(DataType::Float64, |(precision, scale)| {
        decimals::bounded(precision, scale)
    }));
    let (routine, result) = (
        Routine::fallible("scaled_interval", kind.clone()).detail(lit(divides)),
        kind.clone(),
    );
    let expr = routine.of_operands(
        vec![as_number(span).expr, factor.expr],
        move |operands, _| {
            let amounts = match digits {
                Some((_, scale)) => by_decimals(&operands[0], divides, &operands[1], scale)?,
                None => by_doubles(&operands[0], divides, &operands[1])?,
            };
            of_numbers(&amounts, &result)
        },
    );
    Typed::new(expr, kind, text)
}

fn by_decimals(
    amounts: &Operand,
    divides: bool,
    factors: &Operand,
    scale: i32,
) -> EngineResult<Int64Array> {
    pairs::<Int64Type, Decimal128Type, Int64Type>(amounts, factors, |amount, units| {
        let (amount, factor) = (i256::from(amount), i256::from_i128(units));
        let scaled = match divides {
            true if units == 0 => return Err(division_by_zero()),
            true => decimals::shifted(amount, scale)
                .and_then(|amount| decimals::rounded_quotient(amount, factor)),
            false => decimals::shifted(amount.wrapping_mul(factor), -scale),
        };
        (scaled.and_then(|scaled| scaled.to_i128()?.try_into().ok())).ok_or_else(out_of_range)
    })
}

fn by_doubles(amounts: &Operand, divides: bool, factors: &Operand) -> EngineResult<Int64Array> {
    pairs::<Int64Type, Float64Type, Int64Type>(amounts, factors, |amount, factor| {
        let scaled = match divides {
            true if factor == 0.0 => return Err(division_by_zero()),
            true => amount as f64 / factor,
            false => amount as f64 * factor,
        };
        (scaled.abs() < i64::MAX as f64)
            .then_some(scaled.round() as i64)
            .ok_or_else(out_of_range)
    })
}
