//! Aggregates, which also work over windows.

use datafusion::arrow::array::{
    Decimal128Array, Decimal256Array, Float64Array, Int64Array, new_null_array,
};
use datafusion::arrow::compute::{cast, is_null, nullif};
use datafusion::arrow::datatypes::{Decimal128Type, Decimal256Type, Float64Type, Int64Type, i256};
use datafusion::arrow::error::ArrowError;
use datafusion::arrow::row::{RowConverter, SortField};
use datafusion::functions_aggregate::average::avg_udaf;
use datafusion::functions_aggregate::bool_and_or::{bool_and_udaf, bool_or_udaf};
use datafusion::functions_aggregate::count::count_udaf;
use datafusion::functions_aggregate::min_max::{max_udaf, min_udaf};
use datafusion::functions_aggregate::sum::sum_udaf;
use datafusion::logical_expr::AggregateUDF;

use crate::semantics::decimals::{self, MOST_DIGITS};
use crate::semantics::{self, normalised};
use crate::spark::accumulators::{Aggregator, Bits, Folded};
use crate::spark::kit::*;

pub const ALL: &[Function] = &[
    Function::aggregate("avg mean try_avg", 1..=1, avg),
    Function::aggregate("bit_and", 1..=1, |call| bits(call, Bits::And)),
    Function::aggregate("bit_or", 1..=1, |call| bits(call, Bits::Or)),
    Function::aggregate("bit_xor", 1..=1, |call| bits(call, Bits::Xor)),
    Function::aggregate("bool_and every", 1..=1, |call| truth(call, bool_and_udaf())),
    Function::aggregate("bool_or any some", 1..=1, |call| {
        truth(call, bool_or_udaf())
    }),
    Function::aggregate("count", 1..=MANY, count),
    Function::aggregate("count_if", 1..=1, count_if),
    Function::aggregate("max min", 1..=1, extreme),
    Function::aggregate("sum try_sum", 1..=1, sum),
];

/// The digits that Spark adds for a sum, and for a mean.
const SUM_DIGITS: i32 = 10;
const MEAN_DIGITS: i32 = 4;

/// The value as `DISTINCT` is to compare it.
fn compared(call: &Call, value: Typed) -> Expr {
    if call.is_distinct() {
        normalised(value.expr, &value.kind)
    } else {
        value.expr
    }
}

fn count(call: &mut Call) -> Result<Expr> {
    let typed = |value: &Typed| {
        if value.kind.is_null() {
            value.clone().cast(&DataType::Boolean)
        } else {
            value.clone()
        }
    };
    let mut values: Vec<_> = call
        .arguments
        .iter()
        .map(|value| compared(call, typed(value)))
        .collect();
    if values.len() > 1 {
        values = vec![semantics::whole_row(values)];
    }
    call.aggregate(count_udaf(), values)
}

fn count_if(call: &mut Call) -> Result<Expr> {
    let counted = call.rows(call.boolean(0)?, |holds| Ok(holds.then_some(true)))?;
    call.aggregate(count_udaf(), vec![counted])
}

fn truth(call: &mut Call, function: Arc<AggregateUDF>) -> Result<Expr> {
    let arguments = vec![call.boolean(0)?.expr];
    call.aggregate(function, arguments)
}

fn bits(call: &mut Call, bits: Bits) -> Result<Expr> {
    let kind = match call.kind(0) {
        DataType::Null => DataType::Int32,
        kind if kind.is_integer() => kind.clone(),
        _ => return Err(call.arguments[0].mismatch("a whole number")),
    };
    let arguments = vec![call.long(0)?.expr];
    Ok(datafusion::logical_expr::cast(
        call.aggregate(Folded(bits).function(), arguments)?,
        kind,
    ))
}

/// Whether an overflow gives null.
fn is_try(call: &Call) -> bool {
    call.name.starts_with("try_")
}

fn sum(call: &mut Call) -> Result<Expr> {
    let number = call.number(0)?;
    match (&number.kind, decimals::digits(&number.kind)) {
        (DataType::Int8 | DataType::Int16 | DataType::Int32, _) => {
            call.aggregate(sum_udaf(), vec![number.cast(&DataType::Int64).expr])
        }
        (kind, Some((precision, scale))) => {
            let kind = if kind.is_integer() {
                DataType::Int64
            } else {
                decimals::bounded(precision + SUM_DIGITS, scale)
            };
            let total = exact_total(call, number, precision, scale)?;
            let is_try = is_try(call);
            Ok(call
                .routine(kind.clone())
                .of_arrays(vec![total], move |arrays| {
                    let totals = cast(&arrays[0], &kind)?;
                    if !is_try && totals.null_count() > arrays[0].null_count() {
                        Err(too_large(&kind).into())
                    } else {
                        Ok(totals)
                    }
                }))
        }
        _ => call.aggregate(
            sum_udaf(),
            vec![compared(call, number.cast(&DataType::Float64))],
        ),
    }
}

fn too_large(kind: &DataType) -> ArrowError {
    ArrowError::ArithmeticOverflow(format!(
        "a sum or a mean does not fit {}",
        types::name(kind)
    ))
}

/// DataFusion's sums wrap around, so they are taken in a type with room to spare.
fn exact_total(call: &mut Call, number: Typed, precision: i32, scale: i32) -> Result<Expr> {
    let mut units = number.cast(&decimals::bounded(precision, scale)).expr;
    if precision + SUM_DIGITS > MOST_DIGITS {
        let wide = DataType::Decimal256(precision as u8, scale as i8);
        units = Routine::new("widened", wide.clone()).of_arrays(vec![units], move |arrays| {
            let units: Decimal256Array = arrays[0]
                .as_primitive::<Decimal128Type>()
                .unary(i256::from_i128);
            Ok(Arc::new(units.with_data_type(wide.clone())))
        });
    }
    call.aggregate(sum_udaf(), vec![units])
}

fn avg(call: &mut Call) -> Result<Expr> {
    if *call.kind(0) == types::timestamp() {
        call.arguments[0] = call.argument(0).cast(&DataType::Float64);
    }
    let number = call.number(0)?;
    let DataType::Decimal128(precision, scale) = number.kind else {
        return call.aggregate(
            avg_udaf(),
            vec![compared(call, number.cast(&DataType::Float64))],
        );
    };
    let (precision, scale) = (i32::from(precision), i32::from(scale));
    let kind = decimals::bounded(precision + MEAN_DIGITS, scale + MEAN_DIGITS);
    let (digits, places) = (
        (precision + MEAN_DIGITS).min(MOST_DIGITS),
        MEAN_DIGITS.min(MOST_DIGITS - scale),
    );
    let is_try = is_try(call);
    let count = call.aggregate(count_udaf(), vec![number.expr.clone()])?;
    let total = exact_total(call, number, precision, scale)?;
    Ok(call
        .routine(kind.clone())
        .of_arrays(vec![total, count], move |arrays| {
            let totals: Decimal256Array = match arrays[0].as_primitive_opt::<Decimal128Type>() {
                Some(narrow) => narrow.unary(i256::from_i128),
                None => arrays[0].as_primitive::<Decimal256Type>().clone(),
            };
            let mean = |total, count: i64| {
                decimals::fitted(
                    decimals::rounded_quotient(decimals::shifted(total, places)?, count.into())?,
                    digits,
                )
            };
            let counts = arrays[1].as_primitive::<Int64Type>();
            let means: Decimal128Array = (totals.iter().zip(counts))
                .map(|(total, count)| mean(total?, count?))
                .collect();
            if !is_try && means.null_count() > totals.null_count() {
                return Err(too_large(&kind).into());
            }
            Ok(Arc::new(means.with_data_type(kind.clone())))
        }))
}

/// DataFusion's `min` and `max` misplace NaN, and nulls within structs. So they get such values in a
/// form whose plain order is Spark's.
fn extreme(call: &mut Call) -> Result<Expr> {
    let value = call.argument(0).ordered()?;
    let function = if call.name == "min" {
        min_udaf()
    } else {
        max_udaf()
    };
    match &value.kind {
        kind if kind.is_floating() => extreme_float(call, function, value),
        kind if kind.is_nested() => extreme_nested(call, function, value),
        _ => call.aggregate(function, vec![value.expr]),
    }
}

fn extreme_nested(call: &mut Call, function: Arc<AggregateUDF>, value: Typed) -> Result<Expr> {
    let encoder =
        Arc::new(RowConverter::new(vec![SortField::new(value.kind.clone())]).explained()?);
    let decoder = Arc::clone(&encoder);
    let bytes = Routine::new("ordered_bytes", DataType::Binary).of_arrays(
        vec![value.expr],
        move |arrays| {
            let bytes = encoder.convert_columns(arrays)?.try_into_binary()?;
            Ok(nullif(&bytes, &is_null(&arrays[0])?)?)
        },
    );
    let extreme = call.aggregate(function, vec![bytes])?;
    let null = decoder
        .convert_columns(&[new_null_array(&value.kind, 1)])
        .explained()?;
    Ok(
        Routine::new("of_ordered_bytes", value.kind).of_arrays(vec![extreme], move |arrays| {
            let parser = decoder.parser();
            let rows = arrays[0].as_binary::<i32>().iter();
            Ok(decoder
                .convert_rows(
                    rows.map(|bytes| bytes.map_or(null.row(0), |bytes| parser.parse(bytes))),
                )?
                .remove(0))
        }),
    )
}

fn extreme_float(call: &mut Call, function: Arc<AggregateUDF>, value: Typed) -> Result<Expr> {
    // Its own inverse: it turns the order of negative floats around.
    let flipped = |bits: i64| bits ^ ((bits >> 63) & i64::MAX);
    let bits = Routine::new("ordered_bits", DataType::Int64).of_arrays(
        vec![value.clone().cast(&DataType::Float64).expr],
        move |arrays| {
            let ordered = |number: f64| {
                flipped(if number.is_nan() { f64::NAN } else { number }.to_bits() as i64)
            };
            let bits: Int64Array = arrays[0].as_primitive::<Float64Type>().unary(ordered);
            Ok(Arc::new(bits))
        },
    );
    let extreme = call.aggregate(function, vec![bits])?;
    Ok(
        Routine::new("of_ordered_bits", value.kind).of_arrays(vec![extreme], move |arrays| {
            let numbers: Float64Array = arrays[0]
                .as_primitive::<Int64Type>()
                .unary(|bits| f64::from_bits(flipped(bits) as u64));
            Ok(Arc::new(numbers))
        }),
    )
}
