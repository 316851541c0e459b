//! Functions that only a window can compute.

use datafusion::common::ScalarValue;
use datafusion::functions_window::cume_dist::cume_dist_udwf;
use datafusion::functions_window::lead_lag::{lag_udwf, lead_udwf};
use datafusion::functions_window::nth_value::nth_value_udwf;
use datafusion::functions_window::ntile::ntile_udwf;
use datafusion::functions_window::rank::{dense_rank_udwf, percent_rank_udwf, rank_udwf};
use datafusion::functions_window::row_number::row_number_udwf;
use datafusion::logical_expr::{WindowUDF, cast, when};

use crate::spark::kit::*;

pub const ALL: &[Function] = &[
    Function::new("cume_dist", 0..=0, cume_dist),
    Function::new("dense_rank", 0..=0, |call| {
        Ok(as_int(rank(call, dense_rank_udwf())?))
    }),
    Function::new("lag", 1..=3, |call| shifted(call, -1)),
    Function::new("lead", 1..=3, |call| shifted(call, 1)),
    Function::new("nth_value", 2..=2, nth_value),
    Function::new("ntile", 0..=1, ntile),
    Function::new("percent_rank", 0..=0, |call| {
        rank(call, percent_rank_udwf())
    }),
    Function::new("rank", 0..=0, |call| Ok(as_int(rank(call, rank_udwf())?))),
    Function::new("row_number", 0..=0, row_number),
];

const UP_TO_THE_ROW: &str = "ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW";

fn as_int(number: Expr) -> Expr {
    cast(number, DataType::Int32)
}

fn row_number(call: &mut Call) -> Result<Expr> {
    call.fix_frame(UP_TO_THE_ROW)?;
    call.window(row_number_udwf(), Vec::new(), false)
        .map(as_int)
}

fn rank(call: &mut Call, function: Arc<WindowUDF>) -> Result<Expr> {
    call.fix_frame(UP_TO_THE_ROW)?;
    call.spell(format!("{}()", call.name.to_uppercase()));
    call.window(function, Vec::new(), false)
}

fn cume_dist(call: &mut Call) -> Result<Expr> {
    call.fix_frame("RANGE BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW")?;
    call.window(cume_dist_udwf(), Vec::new(), false)
}

/// A constant integer of at least `least`.
fn count(call: &Call, index: usize, least: i32) -> Result<i64> {
    match call.constant(index, &DataType::Int32)? {
        ScalarValue::Int32(Some(count)) if count >= least => Ok(count.into()),
        other => Err(invalid_argument(format!("{other} is no valid number here"))),
    }
}

fn ntile(call: &mut Call) -> Result<Expr> {
    call.default(0, 1)?;
    if *call.kind(0) != DataType::Int32 {
        return Err(call.arguments[0].mismatch("integer"));
    }
    call.fix_frame(UP_TO_THE_ROW)?;
    let parts = count(call, 0, 1)?;
    call.window(ntile_udwf(), vec![lit(parts)], false)
        .map(as_int)
}

fn nth_value(call: &mut Call) -> Result<Expr> {
    let ignores_nulls = call.ignores_nulls().unwrap_or_default();
    if ignores_nulls {
        call.spell(format!("nth_value({}) ignore nulls", call.argument_texts()));
    }
    let arguments = vec![call.argument(0).expr, lit(count(call, 1, 1)?)];
    call.window(nth_value_udwf(), arguments, ignores_nulls)
}

fn shifted(call: &mut Call, direction: i64) -> Result<Expr> {
    call.default(1, 1)?;
    call.default(2, ScalarValue::Null)?;
    let ahead = direction * count(call, 1, i32::MIN)?;
    call.fix_frame(&format!(
        "ROWS BETWEEN {ahead} FOLLOWING AND {ahead} FOLLOWING"
    ))?;
    let ignores_nulls = call.ignores_nulls().unwrap_or_default() && ahead != 0;
    let value = call.argument(0);
    let default = call.cast(2, &value.kind)?.cast(&value.kind).expr;
    let mut shift = |value, default: Option<&Expr>| {
        let arguments = [value, lit(ahead.abs())]
            .into_iter()
            .chain(default.cloned());
        call.window(
            if ahead < 0 { lag_udwf() } else { lead_udwf() },
            arguments.collect(),
            ignores_nulls,
        )
    };
    if let Expr::Literal(..) = default {
        return shift(value.expr, Some(&default));
    }
    // DataFusion takes only a constant for the default.
    let found = shift(value.expr, None)?;
    let witness = if ignores_nulls {
        found.clone()
    } else {
        shift(lit(true), None)?
    };
    when(witness.is_null(), default)
        .otherwise(found)
        .explained()
}
