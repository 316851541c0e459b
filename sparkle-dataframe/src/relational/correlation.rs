//! Computes a correlated subquery once for all the values that its outer references take.

use std::sync::Arc;

use datafusion::arrow::datatypes::DataType;
use datafusion::common::{Column as EngineColumn, ExprSchema};
use datafusion::functions_window::row_number::row_number_udwf;
use datafusion::logical_expr::expr::WindowFunction;
use datafusion::logical_expr::logical_plan::builder::unnest_with_options;
use datafusion::logical_expr::utils::split_conjunction_owned;
use datafusion::logical_expr::{
    BinaryExpr, Distinct, Expr, FetchType, Join, JoinType, Limit, LogicalPlan, Operator, SkipType,
    Union, Window, WindowFrame, binary_expr, lit, when,
};

use super::lifting::windows;
use super::steps::{Plan, columns, extend, fresh, group, join, keep, project, replace};
use crate::error::{EngineResult, carried, unsupported};

pub fn is_correlated(plan: &Plan) -> bool {
    !plan.all_out_ref_exprs().is_empty()
}

/// The expression as the outer query would write it.
pub fn localised(mut expr: Expr) -> EngineResult<Expr> {
    replace(&mut expr, &mut |part| {
        Ok(outer_column(part).cloned().map(Expr::Column))
    })?;
    Ok(expr)
}

fn outer_column(expr: &Expr) -> Option<&EngineColumn> {
    match expr {
        Expr::OuterReferenceColumn(_, column) => Some(column),
        _ => None,
    }
}

/// The result of `aggregate` after an outer join, which gives null for a group without rows.
pub fn even_without_rows(aggregate: &Expr, kind: &DataType, result: Expr) -> EngineResult<Expr> {
    match aggregate {
        Expr::Alias(alias) => even_without_rows(&alias.expr, kind, result),
        Expr::AggregateFunction(call) => match call.func.default_value(kind)? {
            null if null.is_null() => Ok(result),
            empty => when(result.clone().is_not_null(), result).otherwise(lit(empty)),
        },
        _ => Ok(result),
    }
}

/// A plan, and its columns that hold the values of the outer references.
type Spread = (Plan, Vec<Expr>);

pub struct Domain {
    outer: Plan,
    references: Vec<EngineColumn>,
    /// Whether values were taken from the outer query, and so may be null.
    is_read: bool,
}

impl Domain {
    pub fn of(outer: &Plan, inner: &Plan) -> Self {
        Self {
            outer: Arc::clone(outer),
            references: inner
                .all_out_ref_exprs()
                .iter()
                .filter_map(outer_column)
                .cloned()
                .collect(),
            is_read: false,
        }
    }

    /// The rows of `inner` for all rows of `outer`, and the conditions that match them.
    pub fn joinable(outer: &Plan, inner: &Plan) -> EngineResult<Spread> {
        if !is_correlated(inner) {
            return Ok((Arc::clone(inner), Vec::new()));
        }
        let mut domain = Self::of(outer, inner);
        let (rows, keys) = domain.spread(inner)?;
        Ok((rows, domain.matches(&keys)))
    }

    pub fn matches(&self, keys: &[Expr]) -> Vec<Expr> {
        let references: Vec<_> = self.references.iter().cloned().map(Expr::Column).collect();
        let operator = if self.is_read {
            Operator::IsNotDistinctFrom
        } else {
            Operator::Eq
        };
        paired(&references, operator, keys)
    }

    fn values(&mut self) -> EngineResult<Spread> {
        if !self
            .references
            .iter()
            .all(|column| self.outer.schema().has_column(column))
        {
            return Err(carried(unsupported(
                "a subquery that refers to a column that is not grouped by",
            )));
        }
        self.is_read = true;
        let (renamed, keys) = (self.references.iter())
            .map(|column| (Expr::Column(column.clone()), fresh("outer")))
            .map(|(column, (key, new))| (column.alias(key), new))
            .unzip();
        Ok((
            LogicalPlan::Distinct(Distinct::All(project(&self.outer, renamed)?)).into(),
            keys,
        ))
    }

    fn bound(&self, exprs: &[Expr], keys: &[Expr]) -> EngineResult<Vec<Expr>> {
        let mut exprs = exprs.to_vec();
        for expr in &mut exprs {
            replace(expr, &mut |part| {
                let index =
                    (self.references.iter()).position(|column| outer_column(part) == Some(column));
                Ok(index.map(|index| keys[index].clone()))
            })?;
        }
        Ok(exprs)
    }

    pub fn spread(&mut self, plan: &Plan) -> EngineResult<Spread> {
        if !is_correlated(plan) {
            let (values, keys) = self.values()?;
            return Ok((join(plan, &values, JoinType::Inner, Vec::new())?, keys));
        }
        match &**plan {
            LogicalPlan::Projection(step) => {
                let (rows, keys) = self.spread(&step.input)?;
                Ok((
                    project(
                        &rows,
                        [self.bound(&step.expr, &keys)?, keys.clone()].concat(),
                    )?,
                    keys,
                ))
            }
            LogicalPlan::Filter(step) => {
                self.filter(&step.input, split_conjunction_owned(step.predicate.clone()))
            }
            LogicalPlan::Aggregate(step) => {
                let (rows, keys) = self.spread(&step.input)?;
                let all_keys = [self.bound(&step.group_expr, &keys)?, keys.clone()].concat();
                let groups = group(&rows, all_keys, self.bound(&step.aggr_expr, &keys)?)?;
                if !step.group_expr.is_empty() {
                    return Ok((groups, keys));
                }
                let (values, own) = self.values()?;
                let all = join(
                    &values,
                    &groups,
                    JoinType::Left,
                    paired(&own, Operator::IsNotDistinctFrom, &keys),
                )?;
                let mut results = own.clone();
                for (aggregate, column) in step.aggr_expr.iter().zip(step.schema.columns()) {
                    results.push(
                        even_without_rows(
                            aggregate,
                            step.schema.data_type(&column)?,
                            Expr::Column(column.clone()),
                        )?
                        .alias(column.name),
                    );
                }
                Ok((project(&all, results)?, own))
            }
            LogicalPlan::Window(step) => {
                let (rows, keys) = self.spread(&step.input)?;
                let mut calls = self.bound(&step.window_expr, &keys)?;
                for call in &mut calls {
                    if let Expr::Alias(alias) = call
                        && let Expr::WindowFunction(call) = &mut *alias.expr
                    {
                        call.params.partition_by.extend(keys.clone());
                    }
                }
                Ok((
                    LogicalPlan::Window(Window::try_new(calls, rows)?).into(),
                    keys,
                ))
            }
            LogicalPlan::Distinct(Distinct::All(input)) => {
                let (rows, keys) = self.spread(input)?;
                let rows = project(&rows, [columns(input), keys.clone()].concat())?;
                Ok((LogicalPlan::Distinct(Distinct::All(rows)).into(), keys))
            }
            LogicalPlan::Unnest(step) => {
                let (rows, keys) = self.spread(&step.input)?;
                let (arrays, options) = (step.exec_columns.clone(), step.options.clone());
                Ok((
                    unnest_with_options(Arc::unwrap_or_clone(rows), arrays, options)?.into(),
                    keys,
                ))
            }
            LogicalPlan::Union(step) => {
                let (names, keys): (Vec<_>, Vec<_>) =
                    self.references.iter().map(|_| fresh("outer")).unzip();
                let mut sides = Vec::new();
                for side in &step.inputs {
                    let (rows, own) = self.spread(side)?;
                    let own = own
                        .into_iter()
                        .zip(&names)
                        .map(|(key, name)| key.alias(name));
                    sides.push(project(
                        &rows,
                        columns(side).into_iter().chain(own).collect(),
                    )?);
                }
                Ok((LogicalPlan::Union(Union::try_new(sides)?).into(), keys))
            }
            LogicalPlan::Sort(step) => self.spread(&step.input),
            LogicalPlan::Limit(step) => self.limit(step),
            LogicalPlan::Join(step) if step.join_type != JoinType::Full => self.join(step),
            _ => Err(carried(unsupported(
                "a reference to an outer query within a full join, VALUES or a recursion",
            ))),
        }
    }

    fn filter(&mut self, input: &Plan, mut conditions: Vec<Expr>) -> EngineResult<Spread> {
        // Where each reference equals a value of the row, the outer query need not be read.
        let equal_to = |reference: &EngineColumn| {
            conditions
                .iter()
                .enumerate()
                .find_map(|(index, condition)| {
                    let Expr::BinaryExpr(BinaryExpr {
                        left,
                        op: Operator::Eq,
                        right,
                    }) = condition
                    else {
                        return None;
                    };
                    let is_own = |(one, other): &(&Expr, &Expr)| {
                        outer_column(one) == Some(reference) && !other.contains_outer()
                    };
                    let (_, own) = [(&**left, &**right), (&**right, &**left)]
                        .into_iter()
                        .find(is_own)?;
                    Some((index, own.clone()))
                })
        };
        let (rows, keys) = match self
            .references
            .iter()
            .map(equal_to)
            .collect::<Option<Vec<_>>>()
        {
            Some(equal) if !is_correlated(input) => {
                for (index, own) in &equal {
                    conditions[*index] = own.clone().is_not_null();
                }
                extend(input, equal.into_iter().map(|(_, own)| own).collect())?
            }
            _ => self.spread(input)?,
        };
        Ok((keep(&rows, self.bound(&conditions, &keys)?)?, keys))
    }

    fn join(&mut self, step: &Join) -> EngineResult<Spread> {
        let (how, kept, other) = match step.join_type {
            JoinType::Right => (JoinType::Left, &step.right, &step.left),
            JoinType::Inner if !is_correlated(&step.left) => {
                (JoinType::Inner, &step.right, &step.left)
            }
            how => (how, &step.left, &step.right),
        };
        let (rows, keys) = self.spread(kept)?;
        let mut conditions = self.bound(step.filter.as_slice(), &keys)?;
        let mut other = Arc::clone(other);
        if is_correlated(&other) {
            let theirs;
            (other, theirs) = self.spread(&other)?;
            conditions.extend(paired(&keys, Operator::IsNotDistinctFrom, &theirs));
        }
        Ok((join(&rows, &other, how, conditions)?, keys))
    }

    /// Numbers the rows for each value of the references, in the order of the sort below.
    fn limit(&mut self, step: &Limit) -> EngineResult<Spread> {
        let (mut input, mut projections) = (&step.input, Vec::new());
        while let LogicalPlan::Projection(projection) = &**input {
            projections.push(&projection.expr);
            input = &projection.input;
        }
        let (rows, keys) = self.spread(input)?;
        let mut place = WindowFunction::new(row_number_udwf(), Vec::new());
        place.params.partition_by.clone_from(&keys);
        if let LogicalPlan::Sort(sort) = &**input {
            for key in &sort.expr {
                let expr = self
                    .bound(std::slice::from_ref(&key.expr), &keys)?
                    .remove(0);
                place.params.order_by.push(key.with_expr(expr));
            }
            place.params.window_frame = WindowFrame::new(Some(true));
        }
        let (rows, place) = windows(&rows, vec![place.into()])?;
        let (SkipType::Literal(skipped), FetchType::Literal(count)) =
            (step.get_skip_type()?, step.get_fetch_type()?)
        else {
            return Err(carried(unsupported("a LIMIT that is not a constant")));
        };
        let last = count.map_or(u64::MAX, |count| (skipped + count) as u64);
        let mut rows = keep(
            &rows,
            vec![place[0].clone().between(lit(skipped as u64 + 1), lit(last))],
        )?;
        for exprs in projections.into_iter().rev() {
            rows = project(&rows, [self.bound(exprs, &keys)?, keys.clone()].concat())?;
        }
        Ok((rows, keys))
    }
}

fn paired(left: &[Expr], operator: Operator, right: &[Expr]) -> Vec<Expr> {
    let pairs = left.iter().zip(right);
    pairs
        .map(|(left, right)| binary_expr(left.clone(), operator, right.clone()))
        .collect()
}
