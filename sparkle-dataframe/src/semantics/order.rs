//! Makes `first`, `last` and collected lists follow the sort that precedes their grouping.

use std::sync::Arc;

use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::logical_expr::expr_rewriter::NamePreserver;
use datafusion::logical_expr::{Aggregate, Expr, LogicalPlan, Projection, SortExpr};

use crate::error::EngineResult;
use crate::scope::Attribute;

/// The name of an aggregate that is to get the order starts with this.
pub const FOLLOWS_SORT: &str = "in_order_";

pub fn order_first_and_last(plan: LogicalPlan) -> EngineResult<LogicalPlan> {
    let ordered = plan.transform_up_with_subqueries(|plan| {
        if let LogicalPlan::Aggregate(grouping) = &plan
            && grouping.aggr_expr.iter().any(lacks_order)
            && let Some((input, keys)) = with_sort_keys(&grouping.input)?
        {
            let names = NamePreserver::new(&plan);
            let order = |aggregate: &Expr| {
                let ordered = aggregate.clone().transform_up(|mut part| {
                    if lacks_order(&part)
                        && let Expr::AggregateFunction(call) = &mut part
                    {
                        call.params.order_by.clone_from(&keys);
                    }
                    Ok(Transformed::yes(part))
                })?;
                Ok(names.save(aggregate).restore(ordered.data))
            };
            let aggregates = grouping
                .aggr_expr
                .iter()
                .map(order)
                .collect::<EngineResult<_>>()?;
            let grouping =
                Aggregate::try_new(input.into(), grouping.group_expr.clone(), aggregates)?;
            return Ok(Transformed::yes(LogicalPlan::Aggregate(grouping)));
        }
        Ok(Transformed::no(plan))
    })?;
    Ok(ordered.data)
}

fn lacks_order(aggregate: &Expr) -> bool {
    match aggregate {
        Expr::Alias(alias) => lacks_order(&alias.expr),
        Expr::AggregateFunction(call) => {
            let name = call.func.name();
            let collects = name.starts_with(FOLLOWS_SORT) && !call.params.distinct;
            (collects || matches!(name, "first_value" | "last_value"))
                && call.params.order_by.is_empty()
        }
        _ => false,
    }
}

/// If its rows are sorted: the plan with the sort's keys as its last columns, and their order.
pub fn with_sort_keys(plan: &LogicalPlan) -> EngineResult<Option<(LogicalPlan, Vec<SortExpr>)>> {
    let project =
        |columns, input| Projection::try_new(columns, Arc::new(input)).map(LogicalPlan::Projection);
    let (widened, mut keys) = match plan {
        LogicalPlan::Sort(sort) => {
            let own = plan.schema().columns().into_iter().map(Expr::Column);
            let keys = (sort.expr.iter())
                .map(|key| key.expr.clone().alias(Attribute::new("sort_key").key));
            (
                project(own.chain(keys).collect(), plan.clone())?,
                sort.expr.clone(),
            )
        }
        LogicalPlan::Projection(_)
        | LogicalPlan::Filter(_)
        | LogicalPlan::Limit(_)
        | LogicalPlan::SubqueryAlias(_) => {
            let Some((input, keys)) = with_sort_keys(plan.inputs()[0])? else {
                return Ok(None);
            };
            let mut own = plan.expressions();
            if matches!(plan, LogicalPlan::Projection(_)) {
                own.extend(keys.iter().map(|key| key.expr.clone()));
                (project(own, input)?, keys)
            } else {
                (plan.with_new_exprs(own, vec![input])?, keys)
            }
        }
        _ => return Ok(None),
    };
    for (key, column) in (keys.iter_mut().rev()).zip(widened.schema().columns().into_iter().rev()) {
        key.expr = Expr::Column(column);
    }
    Ok(Some((widened, keys)))
}
