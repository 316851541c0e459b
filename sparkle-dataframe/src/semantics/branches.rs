//! Spark's type for a `CASE` or a `coalesce` whose values differ in type.

use datafusion::arrow::datatypes::DataType;
use datafusion::common::tree_node::Transformed;
use datafusion::common::{DFSchema, plan_err};
use datafusion::logical_expr::{Expr, ExprSchemable};

use super::Cast;
use super::operators::{common_type, spark_type};
use crate::error::EngineResult;
use crate::types;

pub fn mix(mut expr: Expr, schema: &DFSchema) -> EngineResult<Transformed<Expr>> {
    let values: Vec<&mut Expr> = match &mut expr {
        Expr::Case(case) => (case.when_then_expr.iter_mut())
            .map(|(_, value)| &mut **value)
            .chain(case.else_expr.as_deref_mut())
            .collect(),
        Expr::ScalarFunction(call) if call.name() == "coalesce" => call.args.iter_mut().collect(),
        _ => Vec::new(),
    };
    let kinds: Option<Vec<_>> = (values.iter())
        .map(|value| value.get_type(schema).ok())
        .collect();
    let kinds = kinds.unwrap_or_default();
    let Some(mixed) = mixed_type(&kinds) else {
        return Ok(Transformed::no(expr));
    };
    for (value, kind) in values.into_iter().zip(&kinds) {
        let own = std::mem::take(value);
        *value = match types::is_text(kind) {
            true => (super::times::steps(kind, &mixed).into_iter()).fold(own, Cast::implicit),
            false => own.cast_to(&mixed, schema)?,
        };
    }
    Ok(Transformed::yes(expr))
}

/// `None` where DataFusion's type is Spark's too, or there is none.
fn mixed_type(kinds: &[DataType]) -> Option<DataType> {
    let start = kinds
        .iter()
        .find_map(|one| kinds.iter().find_map(|other| spark_type(one, other)))?;
    kinds
        .iter()
        .try_fold(start, |mixed, kind| common_type(&mixed, kind))
}

/// SQL's operators are planned before this, and one that took the result for text may read it as a
/// long. That would silently drop the fraction of a double.
pub fn mix_in_sql(expr: Expr, schema: &DFSchema) -> EngineResult<Transformed<Expr>> {
    let was_text = matches!(expr, Expr::Case(_))
        && expr
            .get_type(schema)
            .is_ok_and(|kind| types::is_text(&kind));
    let mixed = mix(expr, schema)?;
    if was_text && mixed.data.get_type(schema)?.is_floating() {
        return plan_err!(
            "a CASE in SQL cannot start with text and go on with fractions. Cast the text to DOUBLE"
        );
    }
    Ok(mixed)
}
