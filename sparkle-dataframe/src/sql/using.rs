//! `JOIN … USING`, where DataFusion shows the key of whichever table comes first in the alphabet.

use datafusion::common::plan_err;
use datafusion::common::tree_node::TreeNodeRecursion;
use datafusion::logical_expr::{JoinConstraint, LogicalPlan};
use datafusion::sql::sqlparser::ast::{self, JoinOperator, SelectItem, SetExpr};

use crate::error::EngineResult;

/// That key is null in the rows that the other table has alone.
pub fn refuse_outer(plan: &LogicalPlan) -> EngineResult<()> {
    let check = |node: &LogicalPlan| match node {
        LogicalPlan::Join(join)
            if join.join_constraint == JoinConstraint::Using && join.join_type.is_outer() =>
        {
            plan_err!(
                "an outer join in SQL needs ON, and not USING or NATURAL. DataFrame::join can \
                 join on named columns in every way"
            )
        }
        _ => Ok(TreeNodeRecursion::Continue),
    };
    plan.apply_with_subqueries(check).map(drop)
}

/// The keys that Spark puts first in `SELECT *`.
pub fn leading_keys(query: &SetExpr) -> Vec<String> {
    let SetExpr::Select(select) = query else {
        return Vec::new();
    };
    let ([SelectItem::Wildcard(_)], [from]) = (&select.projection[..], &select.from[..]) else {
        return Vec::new();
    };
    let keys = from
        .joins
        .iter()
        .rev()
        .flat_map(|join| match &join.join_operator {
            JoinOperator::Join(ast::JoinConstraint::Using(keys))
            | JoinOperator::Inner(ast::JoinConstraint::Using(keys)) => &keys[..],
            _ => &[],
        });
    keys.filter_map(|key| Some(key.0.last()?.as_ident()?.value.clone()))
        .collect()
}
