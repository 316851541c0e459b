//! Aggregates that pick one of a group's values, or collect them all.

use datafusion::arrow::compute::SortOptions;
use datafusion::functions_aggregate::first_last::{first_value_udaf, last_value_udaf};
use datafusion::functions_window::nth_value::{first_value_udwf, last_value_udwf};
use datafusion::logical_expr::expr::NullTreatment;

use crate::spark::accumulators::{Aggregator, Collected, Extreme, Gathered, Joined};
use crate::spark::kit::*;

pub const ALL: &[Function] = &[
    Function::aggregate("collect_list array_agg", 1..=1, |call| collect(call, false)),
    Function::aggregate("collect_set", 1..=1, |call| collect(call, true)),
    Function::aggregate("first first_value any_value", 1..=2, |call| {
        at_end(call, true)
    }),
    Function::aggregate("last last_value", 1..=2, |call| at_end(call, false)),
    Function::aggregate("listagg string_agg", 1..=2, listagg),
    Function::aggregate("max_by", 2..=2, |call| by_extreme(call, false)),
    Function::aggregate("min_by", 2..=2, |call| by_extreme(call, true)),
];

fn collect(call: &mut Call, is_set: bool) -> Result<Expr> {
    let value = if is_set {
        call.argument(0).ordered()?
    } else {
        call.argument(0)
    };
    let keeps_nulls = call.ignores_nulls() == Some(false);
    let name = if is_set {
        "collect_set"
    } else {
        "collect_list"
    };
    call.spell(format!(
        "{name}({}){}",
        call.argument_texts(),
        if keeps_nulls { " RESPECT NULLS" } else { "" }
    ));
    let lists = call.aggregate(
        Gathered(Collected {
            is_set,
            keeps_nulls,
        })
        .function(),
        vec![value.expr],
    )?;
    let kind = types::list_of(value.kind.clone(), keeps_nulls || value.kind.is_null());
    Ok(Routine::new("collected", kind)
        .nullable(false)
        .of_arrays(vec![lists], |arrays| Ok(Arc::clone(&arrays[0]))))
}

fn at_end(call: &mut Call, is_first: bool) -> Result<Expr> {
    let flag = call.arguments.len() == 2 && call.flag(1)?;
    let clause = call.ignores_nulls();
    let ignores_nulls = clause.unwrap_or(flag);
    call.arguments.truncate(1);
    if clause.is_some() && call.name != "any_value" {
        call.spell(format!(
            "{}({})",
            if is_first { "first" } else { "last" },
            call.argument_texts()
        ));
    }
    let arguments = vec![call.argument(0).expr];
    if call.has_ordered_window() {
        return call.window(
            if is_first {
                first_value_udwf()
            } else {
                last_value_udwf()
            },
            arguments,
            ignores_nulls,
        );
    }
    call.aggregate_with(
        if is_first {
            first_value_udaf()
        } else {
            last_value_udaf()
        },
        arguments,
        |call| {
            call.null_treatment = ignores_nulls.then_some(NullTreatment::IgnoreNulls);
        },
    )
}

fn by_extreme(call: &mut Call, is_least: bool) -> Result<Expr> {
    let arguments = vec![call.argument(0).expr, call.argument(1).ordered()?.expr];
    call.aggregate(Gathered(Extreme { is_least }).function(), arguments)
}

fn listagg(call: &mut Call) -> Result<Expr> {
    if call.kind(0).is_binary() {
        return Err(call.arguments[0].mismatch("text"));
    }
    call.default(1, datafusion::common::ScalarValue::Null)?;
    let (value, separator) = (call.argument(0), call.constant_text(1)?.unwrap_or_default());
    let (mut arguments, mut orders) = (vec![call.text(0)?.expr], Vec::new());
    let is_distinct = call.is_distinct();
    for (order, key) in call.within_group().iter() {
        if is_distinct && key.expr != value.expr {
            return Err(invalid_argument(
                "DISTINCT values can be ordered only by themselves",
            ));
        }
        arguments.push(key.clone().ordered()?.expr);
        orders.push(SortOptions::new(!order.asc, order.nulls_first));
    }
    if !orders.is_empty() {
        call.spell(format!("listagg({})", call.argument_texts()));
    }
    call.aggregate(Gathered(Joined { separator, orders }).function(), arguments)
}
