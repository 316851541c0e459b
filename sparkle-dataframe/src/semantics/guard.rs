//! Keeps a filter from failing on rows that an earlier filter has dropped.
//!
//! The optimiser merges filters with `AND`, whose sides DataFusion evaluates for all rows of a
//! batch. A user who drops the rows that say "n/a" and then compares a cast must not get an error.

use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::logical_expr::utils::split_conjunction_owned;
use datafusion::logical_expr::{Expr, Filter, LogicalPlan, lit, when};

use super::kernel::FALLIBLE;
use crate::error::EngineResult;

pub fn guard_filters(plan: LogicalPlan) -> EngineResult<LogicalPlan> {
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

fn may_fail(expr: &Expr) -> bool {
    let is_fallible = |part: &Expr| {
        Ok(matches!(part, Expr::ScalarFunction(call) if call.name().starts_with(FALLIBLE)))
    };
    expr.exists(is_fallible).unwrap_or(false)
}
