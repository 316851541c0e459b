//! Keeps a condition from failing on rows that an earlier one has decided.
//!
//! The optimiser merges filters with `AND`, whose sides DataFusion evaluates for all rows of a
//! batch. A user who drops the rows that say "n/a" and then compares a cast must not get an error.

use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::common::{DFSchema, ScalarValue};
use datafusion::logical_expr::expr_rewriter::NamePreserver;
use datafusion::logical_expr::utils::{merge_schema, split_conjunction_owned};
use datafusion::logical_expr::{
    BinaryExpr, Expr, ExprSchemable, Filter, LogicalPlan, Operator, binary_expr, case, lit, when,
};

use super::kernel::FALLIBLE;
use crate::error::EngineResult;

pub fn guard(plan: LogicalPlan) -> EngineResult<LogicalPlan> {
    let plan = guard_filters(plan)?.transform_up_with_subqueries(|plan| {
        let (schema, names) = (merge_schema(&plan.inputs()), NamePreserver::new(&plan));
        plan.map_expressions(|expr| {
            if !may_fail(&expr) {
                return Ok(Transformed::no(expr));
            }
            let name = names.save(&expr);
            Ok(Transformed::yes(name.restore(guarded(expr, &schema)?)))
        })
    })?;
    Ok(plan.data)
}

pub fn guarded(expr: Expr, schema: &DFSchema) -> EngineResult<Expr> {
    Ok(expr.transform_up(|part| short_circuit(part, schema))?.data)
}

/// Computes the right side of `AND` or `OR` only for the rows that the left leaves open.
fn short_circuit(expr: Expr, schema: &DFSchema) -> EngineResult<Transformed<Expr>> {
    match expr {
        Expr::BinaryExpr(BinaryExpr { left, op, right })
            if matches!(op, Operator::And | Operator::Or) && may_fail(&right) =>
        {
            let (decisive, may_be_null) =
                (op == Operator::Or, left.nullable(schema).unwrap_or(true));
            let mut cases = case(*left).when(lit(decisive), lit(decisive));
            let guarded =
                match may_be_null {
                    true => (cases.when(lit(!decisive), Expr::clone(&right)))
                        .otherwise(binary_expr(lit(ScalarValue::Boolean(None)), op, *right)),
                    false => cases.otherwise(*right),
                };
            guarded.map(Transformed::yes)
        }
        other => Ok(Transformed::no(other)),
    }
}

fn guard_filters(plan: LogicalPlan) -> EngineResult<LogicalPlan> {
    let guarded = plan.transform_up_with_subqueries(|plan| match plan {
        LogicalPlan::Filter(filter) if may_fail(&filter.predicate) => {
            let (fallible, safe): (Vec<_>, Vec<_>) =
                (split_conjunction_owned(filter.predicate).into_iter()).partition(may_fail);
            let mut predicate = safe.into_iter().reduce(Expr::and);
            for term in fallible {
                predicate = Some(match predicate {
                    Some(earlier) => when(earlier, term).otherwise(lit(false))?,
                    None => term,
                });
            }
            let filter = Filter::try_new(predicate.unwrap_or(lit(true)), filter.input)?;
            Ok(Transformed::yes(LogicalPlan::Filter(filter)))
        }
        other => Ok(Transformed::no(other)),
    })?;
    Ok(guarded.data)
}

pub fn may_fail(expr: &Expr) -> bool {
    let is_fallible = |part: &Expr| {
        Ok(match part {
            // A user's closure is volatile.
            Expr::ScalarFunction(call) => {
                call.name().starts_with(FALLIBLE) || part.is_volatile_node()
            }
            // Decimals are divided by DataFusion's own operators.
            Expr::BinaryExpr(binary) => matches!(binary.op, Operator::Divide | Operator::Modulo),
            _ => false,
        })
    };
    expr.exists(is_fallible).unwrap_or(false)
}
