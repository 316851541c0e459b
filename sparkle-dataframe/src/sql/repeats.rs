//! `EXCEPT ALL` and `INTERSECT ALL`, which DataFusion plans as joins that do not count equal rows.

use std::sync::Arc;

use datafusion::common::NullEquality;
use datafusion::common::tree_node::Transformed;
use datafusion::logical_expr::{
    Distinct, ExprSchemable, Join, JoinType, LogicalPlan, LogicalPlanBuilder,
};
use sparkle_runtime::Result;

use crate::error::{EngineResult, Explain, carried};
use crate::relational::SetOperation;
use crate::scope::Attribute;
use crate::{DataFrame, SparkleSession};

pub fn count(plan: LogicalPlan, session: &SparkleSession) -> Result<LogicalPlan> {
    let mut is_changed = false;
    let counted = plan.transform_up_with_subqueries(|node| match &node {
        LogicalPlan::Join(join) if let Some(operation) = operation(join) => {
            is_changed = true;
            replacement(join, operation, session).map(Transformed::yes)
        }
        _ if is_changed => node.recompute_schema().map(Transformed::yes),
        _ => Ok(Transformed::no(node)),
    });
    Ok(counted.explained()?.data)
}

/// Before the optimiser has run, only a set operation's join takes nulls as equal.
fn operation(join: &Join) -> Option<SetOperation> {
    let is_all = join.null_equality == NullEquality::NullEqualsNull
        && !matches!(*join.left, LogicalPlan::Distinct(Distinct::All(_)));
    match join.join_type {
        JoinType::LeftAnti if is_all => Some(SetOperation::Except),
        JoinType::LeftSemi if is_all => Some(SetOperation::Intersect),
        _ => None,
    }
}

fn replacement(
    join: &Join,
    operation: SetOperation,
    session: &SparkleSession,
) -> EngineResult<LogicalPlan> {
    let frame = |side: &Arc<LogicalPlan>| {
        let columns = (side.schema().fields().iter()).map(|field| Attribute::new(field.name()));
        let side = LogicalPlanBuilder::new_from_arc(Arc::clone(side));
        DataFrame::of_plan(session, side, columns.collect()).map_err(carried)
    };
    let (left, right) = (frame(&join.left)?, frame(&join.right)?);
    let rows = left.combined(operation, true, &[right]).map_err(carried)?;
    let outputs = (rows.columns.iter().zip(join.schema.iter())).map(|(own, (table, field))| {
        let value = own.expr().cast_to(field.data_type(), rows.plan.schema())?;
        Ok(value.alias_qualified(table.cloned(), field.name()))
    });
    let outputs: Vec<_> = outputs.collect::<EngineResult<_>>()?;
    rows.builder().project(outputs)?.build()
}
