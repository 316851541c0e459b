//! Subqueries become joins. DataFusion would refuse many correlated ones, and only when they run.

use std::sync::Arc;

use datafusion::arrow::array::UInt32Array;
use datafusion::arrow::compute::take;
use datafusion::common::{Column as EngineColumn, internal_err};
use datafusion::functions_aggregate::expr_fn::{array_agg, count};
use datafusion::logical_expr::expr::{Exists, InSubquery};
use datafusion::logical_expr::utils::split_conjunction_owned;
use datafusion::logical_expr::{
    Distinct, Expr, ExprSchemable, JoinType, LogicalPlan, exists, expr_fn, lit,
};

use super::correlation::{Domain, even_without_rows, is_correlated, localised};
use super::lifting::{filter, lift};
use super::steps::{
    Plan, all_of, columns, extend, fresh, group, holds, join, keep, limit, project, replace,
};
use crate::error::{EngineResult, carried, invalid_data};
use crate::semantics::Routine;
use crate::semantics::arrays::Items;

/// DataFusion itself computes a scalar subquery that refers to nothing outside.
pub fn needs_join(expr: &Expr) -> bool {
    match expr {
        Expr::ScalarSubquery(subquery) => !subquery.outer_ref_columns.is_empty(),
        _ => matches!(expr, Expr::Exists(_) | Expr::InSubquery(_)),
    }
}

/// The value of a plan with one column: null if it has no row, and an error if it has several.
pub fn scalar_subquery(plan: &Plan) -> EngineResult<Expr> {
    if over_one_group(plan)?.is_some() {
        return Ok(expr_fn::scalar_subquery(Arc::clone(plan)));
    }
    let kind = plan.schema().field(0).data_type().clone();
    let rows = if is_correlated(plan) {
        Arc::clone(plan)
    } else {
        limit(plan, 0, Some(2))?
    };
    let collected = array_agg(columns(plan).remove(0)).alias(fresh("values").0);
    let values = expr_fn::scalar_subquery(group(&rows, Vec::new(), vec![collected])?);
    Ok(Routine::fallible("only_row", kind)
        .nullable(true)
        .of_arrays(vec![values], |arrays| {
            let items = Items::of(&arrays[0])?;
            if items.offsets.lengths().any(|count| count > 1) {
                return Err(carried(invalid_data(
                    "a subquery that stands for a value gives more than one row",
                )));
            }
            let only =
                (0..arrays[0].len()).map(|row| items.range(row).next().map(|item| item as u32));
            Ok(take(&items.values, &UInt32Array::from_iter(only), None)?)
        }))
}

/// `NOT condition`. Spark treats nulls in `IN (subquery)` by whether a `NOT` reaches it.
pub fn negated(condition: Expr) -> Expr {
    use datafusion::logical_expr::Operator::{And, Or};
    match condition {
        Expr::InSubquery(test) => Expr::InSubquery(InSubquery {
            negated: !test.negated,
            ..test
        }),
        Expr::Exists(test) => Expr::Exists(Exists {
            negated: !test.negated,
            ..test
        }),
        Expr::BinaryExpr(mut both)
            if matches!(both.op, And | Or)
                && (holds(&both.left, needs_join) || holds(&both.right, needs_join)) =>
        {
            both.op = if both.op == And { Or } else { And };
            (*both.left, *both.right) = (negated(*both.left), negated(*both.right));
            Expr::BinaryExpr(both)
        }
        other => Expr::Not(other.into()),
    }
}

/// Keeps the rows for which `condition` holds. It may add columns.
pub fn keep_where(outer: &Plan, mut condition: Expr) -> EngineResult<Plan> {
    match condition {
        Expr::Exists(test) if is_correlated(&test.subquery.subquery) => {
            let how = if test.negated {
                JoinType::LeftAnti
            } else {
                JoinType::LeftSemi
            };
            let (inner, conditions) = match pulled_up(&test.subquery.subquery)? {
                Some(simple) => simple,
                None => Domain::joinable(outer, &test.subquery.subquery)?,
            };
            join(outer, &inner, how, conditions)
        }
        Expr::InSubquery(test) => {
            let (outer, condition) = in_as_exists(outer, test)?;
            filter(&outer, condition)
        }
        _ => keep(&lift(outer, vec![&mut condition])?, vec![condition]),
    }
}

/// Joins what `subquery` needs to `outer`, and gives its value in each row.
pub fn value(outer: &Plan, subquery: Expr) -> EngineResult<(Plan, Expr)> {
    match subquery {
        Expr::InSubquery(test) => in_as_exists(outer, test),
        Expr::Exists(test) => {
            let mut rows = test.subquery.subquery;
            if !is_correlated(&rows) {
                rows = limit(&rows, 0, Some(1))?;
            }
            let counted = group(
                &rows,
                Vec::new(),
                vec![count(lit(1)).alias(fresh("count").0)],
            )?;
            let count = expr_fn::scalar_subquery(counted);
            Ok((
                Arc::clone(outer),
                if test.negated {
                    count.eq(lit(0_i64))
                } else {
                    count.gt(lit(0_i64))
                },
            ))
        }
        Expr::ScalarSubquery(subquery)
            if let Some((whole, mut value)) = over_one_group(&subquery.subquery)? =>
        {
            let LogicalPlan::Aggregate(whole) = &*whole else {
                return internal_err!("a subquery has lost its aggregate");
            };
            // A subquery may be joined twice, as in HAVING and in SELECT, so its columns get new keys.
            let mut domain = Domain::of(outer, &subquery.subquery);
            let (rows, keys) = domain.spread(&whole.input)?;
            let groups = group(&rows, keys.clone(), whole.aggr_expr.clone())?;
            let (renamed, new): (Vec<_>, Vec<_>) = (columns(&groups).into_iter())
                .map(|column| (column, fresh("subquery")))
                .map(|(column, (key, new))| (column.alias(key), new))
                .unzip();
            let (keys, results) = new.split_at(keys.len());
            let old = whole.schema.columns();
            replace(&mut value, &mut |part| {
                let index = old
                    .iter()
                    .position(|column| part.try_as_col() == Some(column));
                (index.map(|index| {
                    even_without_rows(
                        &whole.aggr_expr[index],
                        whole.schema.field(index).data_type(),
                        results[index].clone(),
                    )
                }))
                .transpose()
            })?;
            let joined = join(
                outer,
                &project(&groups, renamed)?,
                JoinType::Left,
                domain.matches(keys),
            )?;
            Ok((joined, localised(value)?))
        }
        other => internal_err!("{other} is not a subquery"),
    }
}

/// Joins each row of `outer` with the rows that `inner` gives for it.
pub fn lateral_join(
    outer: &Plan,
    inner: &Plan,
    how: JoinType,
    condition: Expr,
) -> EngineResult<Plan> {
    let (rows, mut conditions) = Domain::joinable(outer, inner)?;
    conditions.push(condition);
    project(
        &join(outer, &rows, how, conditions)?,
        [columns(outer), columns(inner)].concat(),
    )
}

/// The operand of an `IN` with several columns is a call whose arguments are their values.
fn in_as_exists(outer: &Plan, test: InSubquery) -> EngineResult<(Plan, Expr)> {
    let inner = test.subquery.subquery;
    let mut values = match *test.expr {
        Expr::ScalarFunction(row) if inner.schema().fields().len() > 1 => row.args,
        only => vec![only],
    };
    let mut outer = lift(outer, values.iter_mut().collect())?;
    // A projection would keep the optimiser from moving the join down to one table.
    if !values.iter().all(|value| matches!(value, Expr::Column(_))) {
        (outer, values) = extend(&outer, values)?;
    }
    let mut equalities = Vec::new();
    for (value, candidate) in values.iter().zip(columns(&inner)) {
        let column = EngineColumn::new_unqualified(value.schema_name().to_string());
        equalities.push(candidate.eq(Expr::OuterReferenceColumn(
            value.to_field(outer.schema())?.1,
            column,
        )));
    }
    let any_row = |conditions| keep(&inner, conditions).map(exists);
    let condition = match &values[..] {
        _ if !test.negated => any_row(equalities)?,
        // Three tests, because only an equality makes a quick join.
        [value] => all_of(vec![
            negated(any_row(vec![columns(&inner).remove(0).is_null()])?),
            value
                .clone()
                .is_not_null()
                .or(negated(any_row(Vec::new())?)),
            negated(any_row(equalities)?),
        ]),
        _ => negated(any_row(
            equalities.into_iter().map(Expr::is_not_false).collect(),
        )?),
    };
    Ok((outer, condition))
}

/// Rewrites `exprs`, which refer to the columns of a projection, in terms of its input.
fn inline(projected: &[Expr], schema: &[EngineColumn], exprs: &mut [Expr]) -> EngineResult<()> {
    exprs.iter_mut().try_for_each(|expr| {
        replace(expr, &mut |part| {
            let index = schema
                .iter()
                .position(|column| part.try_as_col() == Some(column));
            Ok(index.map(|index| projected[index].clone().unalias()))
        })
    })
}

/// If a plan only computes on an aggregate of all rows: that step, and its column in terms of it.
fn over_one_group(mut plan: &Plan) -> EngineResult<Option<(Plan, Expr)>> {
    let mut value = columns(plan);
    while let LogicalPlan::Projection(step) = &**plan {
        inline(&step.expr, &step.schema.columns(), &mut value)?;
        plan = &step.input;
    }
    let is_whole = matches!(&**plan, LogicalPlan::Aggregate(step) if step.group_expr.is_empty());
    Ok(is_whole.then(|| (Arc::clone(plan), value.remove(0))))
}

/// If only its last filters refer to the outer query: the plan below them, and their conditions.
fn pulled_up(mut plan: &Plan) -> EngineResult<Option<(Plan, Vec<Expr>)>> {
    let mut conditions = Vec::new();
    while is_correlated(plan) {
        plan = match &**plan {
            LogicalPlan::Projection(step) => {
                inline(&step.expr, &step.schema.columns(), &mut conditions)?;
                &step.input
            }
            LogicalPlan::Filter(step) => {
                conditions.extend(split_conjunction_owned(step.predicate.clone()));
                &step.input
            }
            LogicalPlan::Sort(step) => &step.input,
            LogicalPlan::Distinct(Distinct::All(input)) => input,
            _ => return Ok(None),
        };
    }
    let conditions = conditions
        .into_iter()
        .map(localised)
        .collect::<EngineResult<_>>()?;
    Ok(Some((Arc::clone(plan), conditions)))
}
