//! Spark's casts. A value that does not fit is an error that shows it, or null for `try_cast`.

use std::sync::Arc;

use datafusion::arrow::array::{Array, ArrayRef, AsArray, Float64Array, Int64Array, StringArray};
use datafusion::arrow::compute::{can_cast_types, cast};
use datafusion::arrow::datatypes::{DataType, Float64Type, Int64Type};
use datafusion::common::config::ConfigOptions;
use datafusion::common::tree_node::Transformed;
use datafusion::common::{DFSchema, plan_err};
use datafusion::logical_expr::expr_rewriter::FunctionRewrite;
use datafusion::logical_expr::{Expr, ExprSchemable};

use super::kernel::Kernel;
use crate::error::{EngineResult, carried, invalid_data, quoted};
use crate::{text, types};

const MICROS_PER_SECOND: i64 = 1_000_000;
const SHOWN_CHARACTERS: usize = 80;

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Cast {
    pub to: DataType,
    pub is_try: bool,
    /// What is cast, for messages.
    pub column: String,
}

impl Cast {
    /// A cast that is not the user's own, and so has only the engine's name for its column.
    pub fn implicit(expr: Expr, to: DataType) -> Expr {
        let cast = Self {
            to,
            is_try: false,
            column: crate::scope::without_keys(&expr),
        };
        cast.of(expr)
    }

    pub fn of(self, expr: Expr) -> Expr {
        self.call(vec![expr])
    }
}

impl Kernel for Cast {
    fn name(&self) -> &str {
        if self.is_try {
            "try_cast"
        } else {
            "checked_cast"
        }
    }

    fn kind(&self, arguments: &[&DataType]) -> EngineResult<DataType> {
        let from = arguments[0];
        let is_wrapping = from.is_nested() != self.to.is_nested() && !from.is_null();
        if self.to.is_string() || (can_cast_types(from, &self.to) && !is_wrapping) {
            return Ok(self.to.clone());
        }
        plan_err!(
            "cannot cast {} to {}",
            types::name(from),
            types::name(&self.to)
        )
    }

    fn is_nullable(&self, has_nullable_argument: bool) -> bool {
        has_nullable_argument || self.is_try
    }

    fn apply(&self, arguments: &[ArrayRef], to: &DataType) -> EngineResult<ArrayRef> {
        if self.is_try {
            return convert(&arguments[0], to);
        }
        cast_array(&arguments[0], to, &self.column)
    }
}

pub fn cast_array(array: &ArrayRef, to: &DataType, column: &str) -> EngineResult<ArrayRef> {
    let converted = convert(array, to)?;
    let Some((values, row)) = first_loss(array, &converted) else {
        return Ok(converted);
    };
    let value = text::cell(&values, row, "null")?;
    let value: String = value.chars().take(SHOWN_CHARACTERS).collect();
    Err(carried(invalid_data(format!(
        "cannot cast {value:?} in {} from {} to {}. try_cast gives null for such values",
        quoted(column),
        types::name(array.data_type()),
        types::name(to)
    ))))
}

/// Finds a value, or an item of a list, that became null.
fn first_loss(before: &ArrayRef, after: &ArrayRef) -> Option<(ArrayRef, usize)> {
    let mut rows = 0..before.len();
    if after.logical_null_count() > before.logical_null_count() {
        let row = rows.find(|&row| text::is_null(after, row) && !text::is_null(before, row))?;
        return Some((Arc::clone(before), row));
    }
    types::element(after.data_type())?;
    (rows.filter(|&row| after.is_valid(row)))
        .find_map(|row| first_loss(&text::items(before, row)?, &text::items(after, row)?))
}

/// Gives null where a value does not fit.
fn convert(array: &ArrayRef, to: &DataType) -> EngineResult<ArrayRef> {
    let from = array.data_type();
    let prepared: ArrayRef = match (from, to) {
        _ if types::is_text(from) && !to.is_string() && !to.is_binary() => {
            let texts = cast(array, &DataType::Utf8)?;
            let trimmed = texts
                .as_string::<i32>()
                .iter()
                .map(|text| text.map(str::trim_ascii));
            Arc::new(trimmed.collect::<StringArray>())
        }
        (DataType::Timestamp(..), _) if to.is_numeric() => {
            let micros = cast(&cast(array, &types::timestamp())?, &DataType::Int64)?;
            let micros = micros.as_primitive::<Int64Type>();
            if to.is_integer() {
                let seconds: Int64Array =
                    micros.unary(|micros| micros.div_euclid(MICROS_PER_SECOND));
                Arc::new(seconds)
            } else {
                let seconds: Float64Array = micros.unary(|micros| micros as f64 / 1e6);
                Arc::new(seconds)
            }
        }
        (_, DataType::Timestamp(..)) if from.is_numeric() => {
            let seconds = cast(array, &DataType::Float64)?;
            let micros: Float64Array =
                (seconds.as_primitive::<Float64Type>()).unary(|seconds| (seconds * 1e6).round());
            cast(&cast(&micros, &DataType::Int64)?, &types::timestamp())?
        }
        (DataType::FixedSizeBinary(_), _) if to.is_string() => cast(array, &DataType::Binary)?,
        _ if to.is_string() && has_own_spelling(from) => {
            let spell = |row| {
                (!array.is_null(row))
                    .then(|| text::cell(array, row, "null"))
                    .transpose()
            };
            Arc::new(
                (0..array.len())
                    .map(spell)
                    .collect::<Result<StringArray, _>>()?,
            )
        }
        _ => Arc::clone(array),
    };
    Ok(cast(&prepared, to)?)
}

fn has_own_spelling(kind: &DataType) -> bool {
    kind.is_floating() || kind.is_nested() || matches!(kind, DataType::Timestamp(..))
}

/// Replaces the casts of SQL for which DataFusion's answer is not Spark's.
#[derive(Debug)]
pub struct Rewrite;

impl FunctionRewrite for Rewrite {
    fn name(&self) -> &str {
        "spark_casts"
    }

    fn rewrite(
        &self,
        expr: Expr,
        schema: &DFSchema,
        _: &ConfigOptions,
    ) -> EngineResult<Transformed<Expr>> {
        let (inner, to, is_try) = match &expr {
            Expr::Cast(cast) => (&cast.expr, cast.field.data_type(), false),
            Expr::TryCast(cast) => (&cast.expr, cast.field.data_type(), true),
            _ => return Ok(Transformed::no(expr)),
        };
        let is_time = |kind: &DataType| matches!(kind, DataType::Timestamp(..));
        let differs = inner.get_type(schema).is_ok_and(|from| {
            types::is_text(&from) != types::is_text(to)
                || (is_time(&from) && to.is_numeric())
                || (from.is_numeric() && is_time(to))
        });
        if !differs {
            return Ok(Transformed::no(expr));
        }
        let cast = Cast {
            to: to.clone(),
            is_try,
            column: crate::scope::without_keys(inner),
        };
        Ok(Transformed::yes(cast.of(Expr::clone(inner))))
    }
}
