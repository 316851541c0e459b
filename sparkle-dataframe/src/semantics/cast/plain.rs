//! Casts of values that hold no others. One that does not fit becomes null.

use std::sync::Arc;

use datafusion::arrow::array::{
    Array, ArrayRef, AsArray, BooleanArray, Date32Array, Decimal128Array, Float32Array,
    Float64Array, Int64Array, StringArray,
};
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{
    DataType, Date32Type, Decimal128Type, Float64Type, Int64Type, TimeUnit, i256,
};

use super::from_text;
use crate::error::EngineResult;
use crate::semantics::arrays::relabelled;
use crate::semantics::decimals;
use crate::semantics::intervals::{self, MICROS_PER_DAY, MICROS_PER_SECOND, Units};
use crate::{text, types};

pub fn convert(array: &ArrayRef, to: &DataType) -> EngineResult<ArrayRef> {
    use DataType as T;
    let from = array.data_type();
    let prepared: ArrayRef = match (from, to) {
        _ if types::is_text(from) && !to.is_string() && !to.is_binary() => {
            return from_text::convert(array, to);
        }
        (T::FixedSizeBinary(_), _) if to.is_string() => cast(array, &T::Binary)?,
        _ if to.is_string() && has_own_spelling(from) => spelt(array)?,
        (T::Timestamp(..), _) if to.is_integer() => {
            let seconds: Int64Array =
                micros(array)?.unary(|micros| micros.div_euclid(MICROS_PER_SECOND));
            Arc::new(seconds)
        }
        (T::Timestamp(..), T::Decimal128(..)) => {
            return convert(&exact_seconds(&micros(array)?), to);
        }
        (T::Timestamp(..), _) if to.is_numeric() => {
            let seconds: Float64Array = micros(array)?.unary(|micros| micros as f64 / 1e6);
            return convert(&(Arc::new(seconds) as _), to);
        }
        (_, T::Timestamp(..)) if from.is_numeric() => {
            relabelled(&seconds_as_micros(array)?, &types::timestamp())?
        }
        (T::Timestamp(..), T::Date32) if is_in_utc(from) => {
            let days: Date32Array =
                micros(array)?.unary(|micros| micros.div_euclid(MICROS_PER_DAY) as i32);
            Arc::new(days)
        }
        (T::Date32, _) if is_in_utc(to) => {
            let micros: Int64Array = (array.as_primitive::<Date32Type>())
                .unary_opt(|days| i64::from(days).checked_mul(MICROS_PER_DAY));
            relabelled(&micros, to)?
        }
        _ if is_in_utc(from) && is_in_utc(to) => relabelled(array, to)?,
        _ if intervals::common_type(from, to).is_some() => {
            intervals::of_amounts(&intervals::amounts(array)?, to)
        }
        _ if let Some(units) = Units::of(from).filter(|_| to.is_numeric()) => {
            return convert(&in_last_unit(array, units)?, to);
        }
        _ if let Some(units) = Units::of(to).filter(|_| from.is_integer()) => {
            let amounts = longs(array)?.unary_opt(|count| count.checked_mul(units.1.size()));
            intervals::of_amounts(&amounts, to)
        }
        (_, &T::Decimal128(precision, scale))
            if let Some(units) = to_decimal(array, precision.into(), scale.into())? =>
        {
            Arc::new(units.with_data_type(to.clone()))
        }
        (&T::Decimal128(_, scale), _) => from_decimal(array, scale.into(), to),
        (T::Float32 | T::Float64, T::Int64) => {
            // As in Spark, 2^63 counts as the greatest long.
            let longs: Int64Array = doubles(array)?
                .unary_opt(|number| (number.abs() <= i64::MAX as f64).then_some(number as i64));
            Arc::new(longs)
        }
        _ => Arc::clone(array),
    };
    Ok(cast(&prepared, to)?)
}

fn is_in_utc(kind: &DataType) -> bool {
    matches!(kind, DataType::Timestamp(TimeUnit::Microsecond, zone) if zone.as_deref().is_none_or(|zone| zone == types::ZONE))
}

fn has_own_spelling(kind: &DataType) -> bool {
    kind.is_floating()
        || kind.is_nested()
        || matches!(kind, DataType::Timestamp(..))
        || Units::of(kind).is_some()
}

fn spelt(array: &ArrayRef) -> EngineResult<ArrayRef> {
    let spell = |row| (array.is_valid(row).then(|| text::cell(array, row, "null"))).transpose();
    Ok(Arc::new(
        (0..array.len())
            .map(spell)
            .collect::<Result<StringArray, _>>()?,
    ))
}

fn longs(array: &ArrayRef) -> EngineResult<Int64Array> {
    Ok(cast(array, &DataType::Int64)?
        .as_primitive::<Int64Type>()
        .clone())
}

fn doubles(array: &ArrayRef) -> EngineResult<Float64Array> {
    Ok(cast(array, &DataType::Float64)?
        .as_primitive::<Float64Type>()
        .clone())
}

fn micros(timestamps: &ArrayRef) -> EngineResult<Int64Array> {
    match is_in_utc(timestamps.data_type()) {
        true => longs(timestamps),
        false => longs(&cast(timestamps, &types::timestamp())?),
    }
}

fn seconds_as_micros(array: &ArrayRef) -> EngineResult<Int64Array> {
    Ok(match *array.data_type() {
        DataType::Decimal128(_, scale) => {
            array.as_primitive::<Decimal128Type>().unary_opt(|units| {
                let scaled = decimals::shifted(i256::from_i128(units), 6)?;
                i64::try_from(
                    scaled
                        .checked_div(decimals::power(scale.into()))?
                        .to_i128()?,
                )
                .ok()
            })
        }
        ref kind if kind.is_integer() => {
            longs(array)?.unary_opt(|seconds| seconds.checked_mul(MICROS_PER_SECOND))
        }
        _ => doubles(array)?.unary_opt(|seconds| {
            let micros = seconds * 1e6;
            (micros.abs() <= i64::MAX as f64).then_some(micros as i64)
        }),
    })
}

fn exact_seconds(micros: &Int64Array) -> ArrayRef {
    let seconds: Decimal128Array = micros.unary(i128::from);
    Arc::new(seconds.with_data_type(DataType::Decimal128(19, 6)))
}

fn in_last_unit(array: &ArrayRef, units: Units) -> EngineResult<ArrayRef> {
    let (amounts, size) = (intervals::amounts(array)?, units.1.size());
    Ok(match size {
        MICROS_PER_SECOND => exact_seconds(&amounts),
        _ => Arc::new(amounts.unary::<_, Int64Type>(|amount| amount / size)),
    })
}

/// `None` for a type that Arrow casts as Spark does.
fn to_decimal(
    array: &ArrayRef,
    precision: i32,
    scale: i32,
) -> EngineResult<Option<Decimal128Array>> {
    Ok(match array.data_type() {
        // Spark rounds a double's shortest spelling, and not its exact value.
        DataType::Float32 | DataType::Float64 => Some(
            doubles(array)?
                .unary_opt(|number| decimals::parse(&format!("{number:e}"), precision, scale)),
        ),
        DataType::Boolean => to_decimal(&cast(array, &DataType::Int8)?, precision, scale)?,
        kind if let Some((_, own_scale)) = decimals::digits(kind) => {
            let units: Decimal128Array = match array.as_primitive_opt::<Decimal128Type>() {
                Some(units) => units.clone(),
                None => longs(array)?.unary(i128::from),
            };
            Some(units.unary_opt(|units| {
                decimals::fitted(
                    decimals::shifted(i256::from_i128(units), scale - own_scale)?,
                    precision,
                )
            }))
        }
        _ => None,
    })
}

fn from_decimal(array: &ArrayRef, scale: i32, to: &DataType) -> ArrayRef {
    let units = array.as_primitive::<Decimal128Type>();
    match to {
        DataType::Boolean => Arc::new(BooleanArray::from_unary(units, |units| units != 0)),
        DataType::Float64 => {
            Arc::new(units.unary::<_, Float64Type>(|units| decimals::to_double(units, scale)))
        }
        DataType::Float32 => {
            let floats: Float32Array =
                units.unary_opt(|units| format!("{units}e{}", -scale).parse().ok());
            Arc::new(floats)
        }
        _ => Arc::clone(array),
    }
}
