//! Aggregates that describe how values are distributed.

use datafusion::arrow::datatypes::Float64Type;
use datafusion::common::ScalarValue;
use datafusion::functions_aggregate::approx_distinct::approx_distinct_udaf;
use datafusion::functions_aggregate::average::avg_udaf;
use datafusion::functions_aggregate::count::count_udaf;

use crate::semantics::normalised;
use crate::spark::accumulators::{
    Aggregator, Covariation, Folded, Gathered, Method, Mode, Percentiles, Spread,
};
use crate::spark::coercion::is_datetime;
use crate::spark::kit::*;

pub const ALL: &[Function] = &[
    Function::aggregate("approx_count_distinct", 1..=2, approx_count_distinct),
    Function::aggregate("corr", 2..=2, |call| {
        covariation(call, Covariation::Correlation)
    }),
    Function::aggregate("covar_pop", 2..=2, |call| {
        covariation(call, Covariation::Covariance)
    }),
    Function::aggregate("covar_samp", 2..=2, |call| {
        covariation(call, Covariation::SampleCovariance)
    }),
    Function::aggregate("kurtosis", 1..=1, |call| spread(call, Spread::Kurtosis)),
    Function::aggregate("median", 1..=1, median),
    Function::aggregate("mode", 0..=2, mode),
    Function::aggregate("percentile", 2..=3, percentile),
    Function::aggregate(
        "percentile_approx approx_percentile",
        2..=3,
        percentile_approx,
    ),
    Function::aggregate("percentile_cont", 1..=1, |call| {
        percentile_within_group(call, Method::Interpolated)
    }),
    Function::aggregate("percentile_disc", 1..=1, |call| {
        percentile_within_group(call, Method::Nearest)
    }),
    Function::aggregate(
        "regr_count regr_intercept regr_r2 regr_slope",
        2..=2,
        regression,
    ),
    Function::aggregate("skewness", 1..=1, |call| spread(call, Spread::Skewness)),
    Function::aggregate("stddev std stddev_samp", 1..=1, |call| {
        spread(call, Spread::SampleDeviation)
    }),
    Function::aggregate("stddev_pop", 1..=1, |call| spread(call, Spread::Deviation)),
    Function::aggregate("var_pop", 1..=1, |call| spread(call, Spread::Variance)),
    Function::aggregate("variance var_samp", 1..=1, |call| {
        spread(call, Spread::SampleVariance)
    }),
];

/// The standard error of DataFusion's HyperLogLog, which has 2¹⁴ registers.
const SKETCH_ERROR: f64 = 0.0082;
/// Spark's sketch cannot be made coarser.
const GREATEST_ERROR: f64 = 0.39;

fn spread(call: &mut Call, spread: Spread) -> Result<Expr> {
    let arguments = vec![call.double(0)?.expr];
    call.aggregate(Folded(spread).function(), arguments)
}

fn covariation(call: &mut Call, covariation: Covariation) -> Result<Expr> {
    let arguments = vec![call.double(0)?.expr, call.double(1)?.expr];
    call.aggregate(Folded(covariation).function(), arguments)
}

/// The line of least squares through the rows that have both `y` and `x`.
fn regression(call: &mut Call) -> Result<Expr> {
    if call.is_distinct() {
        return Err(unsupported("DISTINCT"));
    }
    let y = call.rows((call.double(0)?, call.double(1)?), |(y, _)| Ok(y))?;
    let x = call.rows((call.double(0)?, call.double(1)?), |(_, x)| Ok(x))?;
    if call.name == "regr_count" {
        return call.aggregate(count_udaf(), vec![x]);
    }
    let ratio = |call: &Call, above: Expr, below: Expr| -> Result<Expr> {
        let arguments = vec![call.typed(above)?, call.typed(below)?];
        Ok(call.apply("try_divide", arguments)?.expr)
    };
    let covariance = call.aggregate(
        Folded(Covariation::Covariance).function(),
        vec![y.clone(), x.clone()],
    )?;
    let x_variance = call.aggregate(Folded(Spread::Variance).function(), vec![x.clone()])?;
    let slope = ratio(call, covariance.clone(), x_variance)?;
    match call.name {
        "regr_slope" => Ok(slope),
        "regr_intercept" => {
            let y_mean = call.aggregate(avg_udaf(), vec![y])?;
            Ok(y_mean - slope * call.aggregate(avg_udaf(), vec![x])?)
        }
        _ => {
            let y_variance = call.aggregate(Folded(Spread::Variance).function(), vec![y])?;
            // A level line explains a constant `y` in full.
            let explained = ratio(call, slope.clone() * covariance, y_variance)?;
            let arguments = vec![
                call.typed(explained)?,
                call.typed(slope * lit(0.0) + lit(1.0))?,
            ];
            Ok(call.apply("coalesce", arguments)?.expr)
        }
    }
}

/// Counts exactly where the sketch is too coarse, slower, or not made for the type.
fn approx_count_distinct(call: &mut Call) -> Result<Expr> {
    let value = call.argument(0).ordered()?;
    let error = match call.arguments.len() {
        1 => SKETCH_ERROR,
        _ => match call.constant(1, &DataType::Float64)? {
            ScalarValue::Float64(Some(error)) if error > 0.0 && error <= GREATEST_ERROR => error,
            _ => {
                return Err(invalid_argument(format!(
                    "the error must be above 0 and at most {GREATEST_ERROR}"
                )));
            }
        },
    };
    call.arguments.truncate(1);
    let fits_sketch = value.kind.is_integer() || value.kind.is_string() || is_datetime(&value.kind);
    if fits_sketch && error >= SKETCH_ERROR && !call.has_window() {
        let estimate = call.aggregate_with(approx_distinct_udaf(), vec![value.expr], |call| {
            call.distinct = false
        })?;
        return Ok(datafusion::logical_expr::cast(estimate, DataType::Int64));
    }
    let value = if value.kind.is_null() {
        value.cast(&DataType::Boolean)
    } else {
        value
    };
    call.aggregate_with(
        count_udaf(),
        vec![normalised(value.expr, &value.kind)],
        |call| call.distinct = true,
    )
}

/// The one key of `WITHIN GROUP`, and whether it descends. The name shows `DESC` if that is `shown`.
fn only_key(call: &mut Call, shown: bool) -> Result<(Typed, bool)> {
    let [(order, key)] = call.within_group() else {
        return Err(invalid_argument(
            "WITHIN GROUP (ORDER BY ...) with one key is needed",
        ));
    };
    let direction = if order.asc {
        " ASC NULLS "
    } else {
        " DESC NULLS "
    };
    key.text
        .truncate(key.text.rfind(direction).unwrap_or(key.text.len()));
    let (value, is_descending) = (key.clone(), !order.asc);
    if is_descending == shown {
        key.text.push_str(" DESC");
    }
    Ok((value, is_descending))
}

/// Of equally frequent values it gives the least, which Spark does only if it is asked to.
fn mode(call: &mut Call) -> Result<Expr> {
    let (value, prefers_greatest) = match call.arguments.len() {
        0 => only_key(call, false)?,
        _ => (call.argument(0), false),
    };
    if call.arguments.len() == 2 {
        let is_ordered = call.flag(1)?;
        call.arguments.truncate(1);
        if is_ordered {
            call.spell(format!(
                "mode() WITHIN GROUP (ORDER BY {} DESC)",
                value.text
            ));
        }
    }
    call.aggregate(
        Gathered(Mode { prefers_greatest }).function(),
        vec![value.ordered()?.expr, lit(1_i64)],
    )
}

fn median(call: &mut Call) -> Result<Expr> {
    let middle = Percentiles {
        method: Method::Interpolated,
        fractions: vec![0.5_f64.to_bits()],
        is_array: false,
        is_descending: false,
    };
    let arguments = vec![call.double(0)?.expr];
    call.aggregate(Gathered(middle).function(), arguments)
}

/// Reads the argument at `index`: a fraction, or an array of them.
fn percentiles(call: &Call, index: usize, method: Method) -> Result<Percentiles> {
    let is_array = types::element(call.kind(index)).is_some();
    let kind = if is_array {
        types::list_of(DataType::Float64, true)
    } else {
        DataType::Float64
    };
    let given = call.constant(index, &kind)?.to_array().explained()?;
    let all = if is_array {
        Items::of(&given).explained()?.values
    } else {
        given
    };
    let bits = |fraction: Option<f64>| {
        fraction
            .filter(|fraction| (0.0..=1.0).contains(fraction))
            .map(f64::to_bits)
    };
    let fractions: Option<Vec<_>> = all.as_primitive::<Float64Type>().iter().map(bits).collect();
    match fractions.filter(|fractions| !fractions.is_empty()) {
        Some(fractions) => Ok(Percentiles {
            method,
            fractions,
            is_array,
            is_descending: false,
        }),
        None => Err(invalid_argument(
            "a fraction from 0 to 1 is needed, or an array of them",
        )),
    }
}

fn percentile(call: &mut Call) -> Result<Expr> {
    let mut arguments = vec![call.double(0)?.expr];
    if call.arguments.len() == 3 {
        arguments.push(call.long(2)?.expr);
    }
    call.default(2, 1)?;
    let percentiles = percentiles(call, 1, Method::Interpolated)?;
    call.aggregate(Gathered(percentiles).function(), arguments)
}

/// The exact value lies within any accuracy.
fn percentile_approx(call: &mut Call) -> Result<Expr> {
    call.default(2, 10_000)?;
    if !matches!(
        call.constant(2, &DataType::Int32)?,
        ScalarValue::Int32(Some(1..))
    ) {
        return Err(invalid_argument("the accuracy must be above 0"));
    }
    let value = if is_datetime(call.kind(0)) {
        call.argument(0)
    } else {
        call.number(0)?
    };
    let percentiles = percentiles(call, 1, Method::Nearest)?;
    call.aggregate(Gathered(percentiles).function(), vec![value.expr])
}

fn percentile_within_group(call: &mut Call, method: Method) -> Result<Expr> {
    if call.is_distinct() {
        return Err(unsupported("DISTINCT"));
    }
    let (value, is_descending) = only_key(call, true)?;
    let percentiles = Percentiles {
        is_descending,
        ..percentiles(call, 0, method)?
    };
    call.aggregate(
        Gathered(percentiles).function(),
        vec![value.implicitly(&DataType::Float64)?.expr],
    )
}
