//! Windows, generators and subqueries stand in expressions, but each needs a step of its own below.

use std::sync::Arc;

use datafusion::common::tree_node::TreeNode;
use datafusion::common::{Column as EngineColumn, NullHandling, UnnestOptions};
use datafusion::logical_expr::expr::Unnest;
use datafusion::logical_expr::logical_plan::builder::unnest_with_options;
use datafusion::logical_expr::utils::split_conjunction_owned;
use datafusion::logical_expr::{
    Expr, ExprSchemable, JoinType, LogicalPlan, Sort, SortExpr, Window,
};

use super::steps::{Plan, columns, fresh, holds, join, keep, project, replace};
use super::subqueries::{self, needs_join};
use crate::error::{EngineResult, carried, unsupported};
use crate::semantics::normalised;

/// Each item of `array` in a row of its own. Its copies are one generator, and any other multiplies the rows.
pub fn generator(array: Expr, is_outer: bool) -> Expr {
    Expr::Unnest(Unnest {
        expr: array.unalias().alias(fresh("generator").0).into(),
        outer: is_outer,
    })
}

fn is_window(expr: &Expr) -> bool {
    matches!(expr, Expr::WindowFunction(_))
}

pub fn has_window(expr: &Expr) -> bool {
    holds(expr, is_window)
}

fn needs_step(expr: &Expr) -> bool {
    is_window(expr) || needs_join(expr) || matches!(expr, Expr::Unnest(_))
}

/// Adds a column to `plan` for each window, generator and subquery, and makes `exprs` refer to it.
pub fn lift(plan: &Plan, mut exprs: Vec<&mut Expr>) -> EngineResult<Plan> {
    let mut plan = Arc::clone(plan);
    loop {
        exprs.retain(|expr| holds(expr, needs_step));
        let mut ready = innermost(&exprs)?;
        // As in Spark, a window sees the rows that a generator beside it has made.
        if !ready.iter().all(is_window) {
            ready.retain(|part| !is_window(part));
        }
        let Some(first) = ready.first().cloned() else {
            return Ok(plan);
        };
        let computed: Vec<Expr>;
        (plan, computed) = match first {
            Expr::WindowFunction(first) => {
                ready.retain(|other| {
                    matches!(other, Expr::WindowFunction(other)
                        if other.params.partition_by == first.params.partition_by
                            && other.params.order_by == first.params.order_by)
                });
                windows(&plan, ready.clone())?
            }
            Expr::Unnest(unnest) => {
                generate(&plan, unnest).map(|(plan, item)| (plan, vec![item]))?
            }
            subquery => {
                subqueries::value(&plan, subquery).map(|(plan, value)| (plan, vec![value]))?
            }
        };
        for expr in &mut exprs {
            replace(expr, &mut |part| {
                let found = ready
                    .iter()
                    .zip(&computed)
                    .find(|(known, _)| *known == part);
                Ok(found.map(|(_, column)| column.clone()))
            })?;
        }
    }
}

/// The parts that need a step, and hold no other that does.
fn innermost(exprs: &[&mut Expr]) -> EngineResult<Vec<Expr>> {
    use datafusion::common::tree_node::TreeNodeRecursion::{Continue, Stop};
    let mut found = Vec::new();
    for expr in exprs {
        expr.apply(|part| {
            let stop_at_step = |inner: &Expr| {
                Ok(if holds(inner, needs_step) {
                    Stop
                } else {
                    Continue
                })
            };
            if needs_step(part)
                && part.apply_children(stop_at_step)? == Continue
                && !found.contains(part)
            {
                found.push(part.clone());
            }
            Ok(Continue)
        })?;
    }
    Ok(found)
}

/// The calls share their partitioning and order.
pub fn windows(plan: &Plan, calls: Vec<Expr>) -> EngineResult<(Plan, Vec<Expr>)> {
    let keyed = calls.into_iter().map(|call| {
        let (key, column) = fresh("window");
        (call.alias(key), column)
    });
    let (calls, added) = keyed.unzip();
    Ok((
        LogicalPlan::Window(Window::try_new(calls, Arc::clone(plan))?).into(),
        added,
    ))
}

pub fn generate(plan: &Plan, unnest: Unnest) -> EngineResult<(Plan, Expr)> {
    let (key, item) = fresh("item");
    let mut all = columns(plan);
    all.push(unnest.expr.unalias().alias(&key));
    let options = UnnestOptions::new().with_null_handling(match unnest.outer {
        true => NullHandling::PreserveAndExpandEmpty,
        false => NullHandling::Drop,
    });
    let arrays = Arc::unwrap_or_clone(project(plan, all)?);
    let items = unnest_with_options(arrays, vec![EngineColumn::new_unqualified(key)], options)?;
    Ok((items.into(), item))
}

pub fn compute(plan: &Plan, mut exprs: Vec<Expr>) -> EngineResult<Plan> {
    project(&lift(plan, exprs.iter_mut().collect())?, exprs)
}

/// Drops the columns that were added to those of `original`.
fn restored(plan: Plan, original: &Plan) -> EngineResult<Plan> {
    match plan.schema().fields().len() == original.schema().fields().len() {
        true => Ok(plan),
        false => project(&plan, columns(original)),
    }
}

pub fn filter(original: &Plan, condition: Expr) -> EngineResult<Plan> {
    if !holds(&condition, needs_step) && !condition.contains_outer() {
        return keep(original, vec![condition]);
    }
    let (stepped, plain): (Vec<_>, Vec<_>) =
        (split_conjunction_owned(condition).into_iter()).partition(|term| holds(term, needs_step));
    let (correlated, plain) = plain.into_iter().partition(Expr::contains_outer);
    // The plain terms come first, to make joins of the tables' product. The correlated ones come
    // last, where the outer query can take them for its join.
    let mut plan = keep(original, plain)?;
    for term in stepped {
        plan = restored(subqueries::keep_where(&plan, term)?, original)?;
    }
    keep(&plan, correlated)
}

pub fn join_where(left: &Plan, right: &Plan, how: JoinType, condition: Expr) -> EngineResult<Plan> {
    match how {
        _ if !holds(&condition, needs_step) => join(left, right, how, vec![condition]),
        JoinType::Inner => filter(&join(left, right, how, Vec::new())?, condition),
        _ => Err(carried(unsupported(
            "a subquery in the condition of an outer, semi or anti join",
        ))),
    }
}

pub fn sort(original: &Plan, mut keys: Vec<SortExpr>) -> EngineResult<Plan> {
    let input = lift(original, keys.iter_mut().map(|key| &mut key.expr).collect())?;
    for key in &mut keys {
        let kind = key.expr.get_type(input.schema())?;
        key.expr = normalised(std::mem::take(&mut key.expr), &kind);
    }
    let (expr, fetch) = (keys, None);
    restored(
        LogicalPlan::Sort(Sort { expr, input, fetch }).into(),
        original,
    )
}
