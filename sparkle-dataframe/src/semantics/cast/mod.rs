//! Spark's casts. A value that does not fit is an error that shows it, or null for `try_cast`.

mod from_text;
mod plain;

use std::sync::Arc;

use datafusion::arrow::array::{Array, ArrayRef, AsArray, StructArray, new_null_array};
use datafusion::arrow::compute::can_cast_types;
use datafusion::arrow::datatypes::DataType;
use datafusion::common::config::ConfigOptions;
use datafusion::common::tree_node::Transformed;
use datafusion::common::{DFSchema, plan_err};
use datafusion::logical_expr::expr_rewriter::FunctionRewrite;
use datafusion::logical_expr::{Expr, ExprSchemable};

use super::arrays::{self, Items};
use super::intervals;
use super::kernel::Kernel;
use crate::error::{EngineResult, carried, invalid_data, quoted};
use crate::{text, types};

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
        if is_possible(from, &self.to) {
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
        convert(&arguments[0], to, (!self.is_try).then_some(&self.column))
    }
}

/// The types of the parts of two nested types of one shape, in pairs.
pub fn paired_parts<'k>(
    one: &'k DataType,
    other: &'k DataType,
) -> Option<Vec<(&'k DataType, &'k DataType)>> {
    match (one, other) {
        (DataType::Map(one, _), DataType::Map(other, _)) => {
            paired_parts(one.data_type(), other.data_type())
        }
        (DataType::Struct(one), DataType::Struct(other)) if one.len() == other.len() => {
            let pairs = one.iter().zip(other.iter());
            Some(
                pairs
                    .map(|(one, other)| (one.data_type(), other.data_type()))
                    .collect(),
            )
        }
        _ => Some(vec![(
            types::element(one)?.data_type(),
            types::element(other)?.data_type(),
        )]),
    }
}

/// Spark's dialect allows fewer casts than this.
fn is_possible(from: &DataType, to: &DataType) -> bool {
    if let Some(parts) = paired_parts(from, to) {
        return parts.into_iter().all(|(from, to)| is_possible(from, to));
    }
    let is_countable = |kind: &DataType| {
        kind.is_numeric()
            || intervals::is_interval(kind)
            || matches!(kind, DataType::Boolean | DataType::Timestamp(..))
    };
    from.is_null()
        || to.is_string()
        || (from.is_numeric() && is_countable(to))
        || (is_countable(from) && to.is_numeric())
        || intervals::common_type(from, to).is_some()
        || (can_cast_types(from, to) && !from.is_nested() && !to.is_nested())
}

pub fn cast_array(array: &ArrayRef, to: &DataType, column: &str) -> EngineResult<ArrayRef> {
    convert(array, to, Some(column))
}

/// A value that does not fit is an error that names `column`, or null if there is none.
fn convert(array: &ArrayRef, to: &DataType, column: Option<&str>) -> EngineResult<ArrayRef> {
    let from = array.data_type();
    match (from, to) {
        _ if from == to => return Ok(Arc::clone(array)),
        (DataType::Null, _) => return Ok(new_null_array(to, array.len())),
        (DataType::Struct(_), DataType::Struct(fields)) => {
            let structs = array.as_struct();
            let converted = (fields.iter().enumerate())
                .map(|(index, field)| {
                    convert(&arrays::field(structs, index)?, field.data_type(), column)
                })
                .collect::<EngineResult<_>>()?;
            let (fields, nulls) = (fields.clone(), structs.nulls().cloned());
            return Ok(Arc::new(StructArray::try_new_with_length(
                fields,
                converted,
                nulls,
                array.len(),
            )?));
        }
        (_, DataType::List(item) | DataType::Map(item, _)) if paired_parts(from, to).is_some() => {
            let items = Items::of(array)?;
            return items.filled(to, convert(&items.values, item.data_type(), column)?);
        }
        _ => {}
    }
    let converted = plain::convert(array, to)?;
    if let Some(column) = column
        && converted.logical_null_count() > array.logical_null_count()
        && let Some(row) = (0..array.len())
            .find(|&row| text::is_null(&converted, row) && !text::is_null(array, row))
    {
        let value = text::cell(array, row, "null")?;
        let value: String = value.chars().take(SHOWN_CHARACTERS).collect();
        return Err(carried(invalid_data(format!(
            "cannot cast {value:?} in {} from {} to {}. try_cast gives null for such values",
            quoted(column),
            types::name(from),
            types::name(to)
        ))));
    }
    Ok(converted)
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
        let column = crate::scope::without_keys(inner);
        let steps = super::times::steps(&inner.get_type(schema)?, to);
        let cast = |value, to| {
            Cast {
                to,
                is_try,
                column: column.clone(),
            }
            .of(value)
        };
        Ok(Transformed::yes(
            steps.into_iter().fold(Expr::clone(inner), cast),
        ))
    }
}
