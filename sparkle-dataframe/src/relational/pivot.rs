//! Turning values into columns.

use datafusion::arrow::datatypes::DataType;
use datafusion::functions_aggregate::expr_fn::count;
use datafusion::logical_expr::{Expr, ExprSchemable, lit, when};
use sparkle_runtime::Result;

use super::steps::replace;
use crate::DataFrame;
use crate::error::{EngineResult, Explain};
use crate::resolve::Resolved;

#[derive(Clone, Debug)]
pub struct PivotValue {
    pub name: String,
    /// Holds in the rows that have this value.
    pub condition: Expr,
}

impl DataFrame {
    /// One row for each group, with a column for each value and aggregate.
    pub(crate) fn pivoted(
        &self,
        keys: Vec<Resolved>,
        values: &[PivotValue],
        aggregates: &[Resolved],
    ) -> Result<Self> {
        // With such types, Spark gives null and not a count of 0 where a group lacks a value.
        let marks_gaps = aggregates.iter().all(|aggregate| {
            (aggregate.expr.get_type(self.plan.schema()))
                .is_ok_and(|kind| kind.is_numeric() || kind == DataType::Boolean)
        });
        let key_exprs = keys.iter().map(|key| key.expr.clone()).collect();
        let mut outputs = keys;
        for value in values {
            for aggregate in aggregates {
                let name = match aggregates.len() {
                    1 => value.name.clone(),
                    _ => format!("{}_{}", value.name, aggregate.name),
                };
                let cell = cell(aggregate.expr.clone(), &value.condition, marks_gaps);
                outputs.push(Resolved::new(cell.explained()?, name));
            }
        }
        self.aggregate(key_exprs, outputs)
    }
}

fn cell(aggregate: Expr, condition: &Expr, marks_gaps: bool) -> EngineResult<Expr> {
    let result = only_where(aggregate, condition)?;
    match marks_gaps {
        true => when(only_where(count(lit(1)), condition)?.gt(lit(0_i64)), result).end(),
        false => Ok(result),
    }
}

fn only_where(mut expr: Expr, condition: &Expr) -> EngineResult<Expr> {
    replace(&mut expr, &mut |part| {
        let Expr::AggregateFunction(call) = part else {
            return Ok(None);
        };
        let mut call = call.clone();
        let own = call.params.filter.take();
        call.params.filter = Some(
            own.map_or_else(|| condition.clone(), |own| condition.clone().and(*own))
                .into(),
        );
        Ok(Some(Expr::AggregateFunction(call)))
    })?;
    Ok(expr)
}
