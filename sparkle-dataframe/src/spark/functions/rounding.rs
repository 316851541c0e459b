//! Functions that round numbers.

use datafusion::common::ScalarValue;

use crate::error::overflow;
use crate::semantics::decimals;
use crate::spark::kit::*;
use crate::spark::numeric::rounding::{Digits, Rounding, round_float};

pub const ALL: &[Function] = &[
    Function::new("bround", 1..=2, |call| to_nearest(call, Rounding::HalfEven)),
    Function::new("ceil ceiling", 1..=2, |call| {
        to_bound(call, Rounding::Ceiling)
    }),
    Function::new("floor", 1..=2, |call| to_bound(call, Rounding::Floor)),
    Function::new("round", 1..=2, |call| to_nearest(call, Rounding::HalfUp)),
];

/// The first argument as a decimal, with its precision and scale.
pub fn decimal(call: &Call) -> Result<(Typed, i32, i32)> {
    let (precision, scale) = match call.kind(0) {
        DataType::Float32 => (14, 7),
        DataType::Float64 => (30, 15),
        other => decimals::digits(other).unwrap_or((38, 18)),
    };
    Ok((
        call.cast(0, &decimals::bounded(precision, scale))?,
        precision,
        scale,
    ))
}

fn places(call: &Call) -> Result<Option<i32>> {
    Ok(match call.constant(1, &DataType::Int32)? {
        ScalarValue::Int32(places) => places,
        _ => None,
    })
}

fn to_nearest(call: &mut Call, rounding: Rounding) -> Result<Expr> {
    call.default(1, 0)?;
    let (kind, places) = (call.number(0)?.kind, places(call)?);
    let wide = match kind {
        DataType::Decimal128(..) => return round_decimal(call, places, rounding),
        _ if kind.is_floating() => call
            .rows((call.double(0)?, call.int(1)?), move |(number, places)| {
                Ok(round_float(number, places, rounding))
            }),
        _ => call.rows((call.long(0)?, call.int(1)?), move |(number, places)| {
            let rounded = Digits::new(number, 0)
                .rounded(places.into(), rounding)
                .at_scale(0);
            (rounded.and_then(|rounded| i64::try_from(rounded).ok()))
                .ok_or_else(|| overflow(format!("{number} overflows when it is rounded")))
        }),
    };
    Ok(call.typed(wide?)?.cast(&kind).expr)
}

fn to_bound(call: &mut Call, rounding: Rounding) -> Result<Expr> {
    if call.arguments.len() == 2 {
        let places = places(call)?.filter(|_| *call.kind(1) == DataType::Int32);
        return round_decimal(
            call,
            Some(places.ok_or_else(|| call.argument(1).mismatch("an integer"))?),
            rounding,
        );
    }
    if call.name != "ceiling" {
        call.spell_in_capitals();
    }
    match call.kind(0) {
        DataType::Decimal128(_, 0) => Ok(call.argument(0).expr),
        DataType::Decimal128(..) => round_decimal(call, Some(0), rounding),
        kind if kind.is_integer() => Ok(call.long(0)?.expr),
        _ => call.rows(call.double(0)?, move |number| {
            let whole = if rounding == Rounding::Floor {
                number.floor()
            } else {
                number.ceil()
            };
            match whole.abs() > i64::MAX as f64 {
                true => Err(overflow(format!("{number:e} does not fit a long"))),
                false => Ok(whole as i64),
            }
        }),
    }
}

/// The type has one more digit before the point, as 9.9 can become 10.
fn round_decimal(call: &Call, places: Option<i32>, rounding: Rounding) -> Result<Expr> {
    let (number, precision, scale) = decimal(call)?;
    let (whole, kept) = (precision - scale + 1, places.unwrap_or(0).clamp(0, scale));
    let precision = (whole + kept)
        .max(1_i32.saturating_sub(places.unwrap_or(0)))
        .min(decimals::MOST_DIGITS);
    let (kind, limit) = (
        decimals::bounded(precision, kept),
        10_i128.pow(precision.unsigned_abs()),
    );
    let Some(places) = places else {
        return Ok(Typed::literal(ScalarValue::Null)?.cast(&kind).expr);
    };
    call.rows_as(kind, number.read_as::<i128>(), move |units| {
        let rounded = Digits::new(units, scale)
            .rounded(places.into(), rounding)
            .at_scale(kept.into());
        (rounded.filter(|units| units.abs() < limit))
            .ok_or_else(|| overflow(format!("a result does not fit decimal({precision},{kept})")))
    })
}
