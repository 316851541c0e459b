//! Spark's rounding of floats, and its negation of integers, which can overflow.

use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, AsArray, Float64Array};
use datafusion::arrow::compute::kernels::numeric;
use datafusion::arrow::compute::{binary, cast};
use datafusion::arrow::datatypes::{DataType, Float64Type, Int32Type};
use datafusion::common::DFSchema;
use datafusion::common::config::ConfigOptions;
use datafusion::common::tree_node::Transformed;
use datafusion::logical_expr::expr_rewriter::FunctionRewrite;
use datafusion::logical_expr::{Expr, ExprSchemable, lit};

use super::kernel::Kernel;
use crate::error::EngineResult;

#[derive(Debug)]
pub struct Rewrite;

impl FunctionRewrite for Rewrite {
    fn name(&self) -> &str {
        "spark_numbers"
    }

    fn rewrite(
        &self,
        expr: Expr,
        schema: &DFSchema,
        _: &ConfigOptions,
    ) -> EngineResult<Transformed<Expr>> {
        let is = |expr: &Expr, test: fn(&DataType) -> bool| {
            expr.get_type(schema).is_ok_and(|kind| test(&kind))
        };
        Ok(match expr {
            Expr::Negative(number) if is(&number, DataType::is_signed_integer) => {
                Transformed::yes(Negate.call(vec![*number]))
            }
            Expr::ScalarFunction(mut call)
                if call.name() == "round"
                    && matches!(call.args.len(), 1 | 2)
                    && is(&call.args[0], DataType::is_floating) =>
            {
                call.args.resize(2, lit(0));
                Transformed::yes(Round.call(call.args))
            }
            test @ (Expr::Between(_) | Expr::InList(_)) => super::align_times(test, schema),
            other => super::mix_in_sql(other, schema)?,
        })
    }
}

#[derive(Debug, PartialEq, Eq, Hash)]
struct Negate;

impl Kernel for Negate {
    fn name(&self) -> &str {
        "checked_negate"
    }

    fn kind(&self, arguments: &[&DataType]) -> EngineResult<DataType> {
        Ok(arguments[0].clone())
    }

    fn apply(&self, arguments: &[ArrayRef], _: &DataType) -> EngineResult<ArrayRef> {
        Ok(numeric::neg(&arguments[0])?)
    }
}

#[derive(Debug, PartialEq, Eq, Hash)]
struct Round;

impl Kernel for Round {
    fn name(&self) -> &str {
        "round_half_up"
    }

    fn kind(&self, arguments: &[&DataType]) -> EngineResult<DataType> {
        Ok(arguments[0].clone())
    }

    fn apply(&self, arguments: &[ArrayRef], kind: &DataType) -> EngineResult<ArrayRef> {
        let numbers = cast(&arguments[0], &DataType::Float64)?;
        let scales = cast(&arguments[1], &DataType::Int32)?;
        let rounded: Float64Array = binary(
            numbers.as_primitive::<Float64Type>(),
            scales.as_primitive::<Int32Type>(),
            |number, scale| round(number, scale.into()).unwrap_or(number),
        )?;
        Ok(cast(&(Arc::new(rounded) as ArrayRef), kind)?)
    }
}

/// Rounds the shortest decimal spelling, since the double nearest to 1.005 lies below it. `None` if
/// there is no digit to drop.
fn round(number: f64, scale: i64) -> Option<f64> {
    let spelling = format!("{:e}", number.abs());
    let (digits, exponent) = spelling.split_once('e')?;
    let Ok(kept) = usize::try_from(exponent.parse::<i64>().ok()? + 1 + scale) else {
        return Some(0.0);
    };
    let mut digits = digits.chars().filter_map(|digit| digit.to_digit(10));
    let whole = (digits.by_ref().take(kept)).fold(0, |whole, digit| whole * 10 + i64::from(digit));
    let whole = whole + i64::from(digits.next()? >= 5);
    let whole = if number < 0.0 { -whole } else { whole };
    format!("{whole}e{}", -scale).parse().ok()
}
