//! DataFusion's nodes. Its plan builder searches the whole plan for each name, which keys make needless.

use std::sync::Arc;

use datafusion::arrow::array::BooleanArray;
use datafusion::arrow::datatypes::DataType;
use datafusion::common::tree_node::{Transformed, TreeNode, TreeNodeRecursion};
use datafusion::common::{Column as EngineColumn, NullEquality};
use datafusion::logical_expr::{
    Aggregate, Distinct, Expr, Filter, Join, JoinConstraint, JoinType, LogicalPlan,
    LogicalPlanBuilder, Operator, Projection, binary_expr, lit,
};

use crate::error::EngineResult;
use crate::scope::Attribute;
use crate::semantics::{Routine, holds_floats, normalised};

pub type Plan = Arc<LogicalPlan>;

/// A new column's name in the plan, and an expression that refers to it.
pub fn fresh(name: &str) -> (String, Expr) {
    let key = Attribute::new(name).key;
    (
        key.clone(),
        Expr::Column(EngineColumn::new_unqualified(key)),
    )
}

pub fn columns(plan: &Plan) -> Vec<Expr> {
    plan.schema()
        .columns()
        .into_iter()
        .map(Expr::Column)
        .collect()
}

pub fn project(plan: &Plan, exprs: Vec<Expr>) -> EngineResult<Plan> {
    Ok(LogicalPlan::Projection(Projection::try_new(exprs, Arc::clone(plan))?).into())
}

/// Adds a column for each expression, and gives those columns.
pub fn extend(plan: &Plan, exprs: Vec<Expr>) -> EngineResult<(Plan, Vec<Expr>)> {
    let (mut all, mut added) = (columns(plan), Vec::new());
    for expr in exprs {
        let (key, column) = fresh("value");
        all.push(expr.alias(key));
        added.push(column);
    }
    Ok((project(plan, all)?, added))
}

/// Keeps the rows for which all `conditions` hold.
pub fn keep(plan: &Plan, conditions: Vec<Expr>) -> EngineResult<Plan> {
    match conditions.is_empty() {
        true => Ok(Arc::clone(plan)),
        false => {
            Ok(LogicalPlan::Filter(Filter::try_new(all_of(conditions), Arc::clone(plan))?).into())
        }
    }
}

pub fn group(plan: &Plan, keys: Vec<Expr>, aggregates: Vec<Expr>) -> EngineResult<Plan> {
    Ok(LogicalPlan::Aggregate(Aggregate::try_new(Arc::clone(plan), keys, aggregates)?).into())
}

pub fn join(left: &Plan, right: &Plan, how: JoinType, conditions: Vec<Expr>) -> EngineResult<Plan> {
    let condition = (how != JoinType::Inner || !conditions.is_empty()).then(|| all_of(conditions));
    let (left, right, nulls) = (
        Arc::clone(left),
        Arc::clone(right),
        NullEquality::NullEqualsNothing,
    );
    let join = Join::try_new(
        left,
        right,
        Vec::new(),
        condition,
        how,
        JoinConstraint::On,
        nulls,
        false,
    )?;
    Ok(LogicalPlan::Join(join).into())
}

pub fn limit(plan: &Plan, skipped: usize, count: Option<usize>) -> EngineResult<Plan> {
    let limited = LogicalPlanBuilder::new_from_arc(Arc::clone(plan)).limit(skipped, count)?;
    Ok(limited.build()?.into())
}

pub fn distinct(plan: &Plan) -> EngineResult<Plan> {
    Ok(LogicalPlan::Distinct(Distinct::All(with_floats_normalised(plan)?)).into())
}

pub fn with_floats_normalised(plan: &Plan) -> EngineResult<Plan> {
    let fields = plan.schema().fields();
    if !fields.iter().any(|field| holds_floats(field.data_type())) {
        return Ok(Arc::clone(plan));
    }
    let own = columns(plan).into_iter().zip(fields.iter());
    project(
        plan,
        own.map(|(column, field)| normalised(column, field.data_type()).alias(field.name()))
            .collect(),
    )
}

/// Keeps each row with the chance `fraction`, and other rows in each run.
pub fn sample(plan: &Plan, fraction: f64) -> EngineResult<Plan> {
    let is_drawn = Routine::new("is_drawn", DataType::Boolean)
        .volatile()
        .of_operands(Vec::new(), move |_, rows| {
            let draws: Vec<_> = (0..rows).map(|_| fastrand::f64() < fraction).collect();
            Ok(Arc::new(BooleanArray::from(draws)))
        });
    keep(plan, vec![is_drawn])
}

pub fn all_of(conditions: Vec<Expr>) -> Expr {
    balanced(conditions, Operator::And)
}

pub fn any_of(conditions: Vec<Expr>) -> Expr {
    balanced(conditions, Operator::Or)
}

/// A tree that stays shallow however many conditions it has.
fn balanced(mut conditions: Vec<Expr>, operator: Operator) -> Expr {
    if conditions.len() <= 1 {
        return conditions
            .pop()
            .unwrap_or_else(|| lit(operator == Operator::And));
    }
    let right = conditions.split_off(conditions.len().div_ceil(2));
    binary_expr(
        balanced(conditions, operator),
        operator,
        balanced(right, operator),
    )
}

/// Whether any part of `expr` passes `test`.
pub fn holds(expr: &Expr, test: fn(&Expr) -> bool) -> bool {
    expr.exists(|part| Ok(test(part))).unwrap_or(false)
}

/// Replaces the outermost parts for which `replacement` gives something.
pub fn replace(
    expr: &mut Expr,
    replacement: &mut dyn FnMut(&Expr) -> EngineResult<Option<Expr>>,
) -> EngineResult<()> {
    let replaced = std::mem::take(expr).transform_down(|part| {
        Ok(match replacement(&part)? {
            Some(new) => Transformed::new(new, true, TreeNodeRecursion::Jump),
            None => Transformed::no(part),
        })
    })?;
    *expr = replaced.data;
    Ok(())
}
