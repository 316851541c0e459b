//! An expression with its type and Spark's name for it. Constants are computed at once.

use std::sync::Arc;

use datafusion::arrow::array::{RecordBatch, RecordBatchOptions};
use datafusion::arrow::datatypes::{DataType, Schema};
use datafusion::common::{DFSchema, ScalarValue};
use datafusion::logical_expr::execution_props::ExecutionProps;
use datafusion::logical_expr::physical_planning_context::PhysicalPlanningContext;
use datafusion::logical_expr::{self, Expr, Volatility, lit};
use datafusion::physical_expr::{PhysicalExpr, create_physical_expr};
use sparkle_runtime::{Error, Result};

use super::coercion;
use crate::error::{EngineResult, Explain, invalid_argument, quoted};
use crate::relational::holds;
use crate::resolve::Resolved;
use crate::scope::Attribute;
use crate::semantics::{Cast, decimals};
use crate::types;

#[derive(Clone, Debug)]
pub struct Typed {
    pub expr: Expr,
    pub kind: DataType,
    /// How it reads within another expression's name.
    pub text: String,
    /// Its name as a column, where that is not `text`: an alias, or the last part of a path.
    pub title: Option<String>,
    /// The column that this merely passes on, if it does.
    pub source: Option<Attribute>,
    /// Whether it was written as a literal, and not computed from some.
    pub is_literal: bool,
}

impl Typed {
    pub fn new(expr: Expr, kind: DataType, text: String) -> Self {
        let folded =
            (!matches!(expr, Expr::Literal(..)) && is_constant(&expr)).then(|| evaluate(&expr));
        // A constant that fails stays as it is, since no row may need it.
        let expr = match folded {
            Some(Ok(value)) if value.data_type() == kind => lit(value),
            _ => expr,
        };
        Self {
            expr,
            kind,
            text,
            title: None,
            source: None,
            is_literal: false,
        }
    }

    pub fn condition(expr: Expr, text: String) -> Self {
        Self::new(expr, DataType::Boolean, text)
    }

    pub fn literal(value: ScalarValue) -> Result<Self> {
        let spelt = crate::text::cell(&value.to_array().explained()?, 0, "NULL").explained()?;
        let text = match &value {
            ScalarValue::Binary(Some(_)) => format!("X'{}'", spelt.replace(['[', ' ', ']'], "")),
            ScalarValue::Date32(Some(_)) => format!("DATE '{spelt}'"),
            ScalarValue::TimestampMicrosecond(Some(_), Some(_)) => format!("TIMESTAMP '{spelt}'"),
            ScalarValue::TimestampMicrosecond(Some(_), None) => format!("TIMESTAMP_NTZ '{spelt}'"),
            // Java writes a decimal below a millionth with an exponent.
            &ScalarValue::Decimal128(Some(units), _, scale) => {
                decimals::with_exponent(units, scale).unwrap_or(spelt)
            }
            _ => spelt,
        };
        let kind = value.data_type();
        Ok(Self {
            is_literal: true,
            ..Self::new(lit(value), kind, text)
        })
    }

    pub fn name(&self) -> &str {
        self.title.as_ref().unwrap_or(&self.text)
    }

    pub fn titled(self, title: &str) -> Self {
        Self {
            title: Some(title.to_owned()),
            ..self
        }
    }

    pub fn resolved(self) -> Resolved {
        Resolved {
            name: self.title.unwrap_or(self.text),
            expr: self.expr,
            source: self.source,
        }
    }

    /// Its value, or `None` if that depends on the row.
    pub fn constant(&self) -> Result<Option<ScalarValue>> {
        match &self.expr {
            Expr::Literal(value, _) => Ok(Some(value.clone())),
            expr => is_constant(expr)
                .then(|| evaluate(expr))
                .transpose()
                .explained(),
        }
    }

    /// Casts without asking whether Spark would. The name stays, as with Spark's implicit casts.
    pub fn cast(self, to: &DataType) -> Self {
        if self.kind == *to {
            return self;
        }
        let expr = match coercion::is_widening(&self.kind, to) {
            // The optimiser can see through its own casts.
            true => logical_expr::cast(self.expr, to.clone()),
            false => Cast {
                to: to.clone(),
                is_try: false,
                column: self.text.clone(),
            }
            .of(self.expr),
        };
        Self {
            title: self.title,
            ..Self::new(expr, to.clone(), self.text)
        }
    }

    /// Casts as Spark does for a function that takes this type.
    pub fn implicitly(self, to: &DataType) -> Result<Self> {
        match coercion::is_implicit(&self.kind, to) {
            true if self.kind.is_string() && to.is_string() => Ok(self),
            true => Ok(self.cast(to)),
            false => Err(self.mismatch(&types::name(to))),
        }
    }

    /// `needed` is such as "a number".
    pub fn mismatch(&self, needed: &str) -> Error {
        invalid_argument(format!(
            "{} is of type {}, where {needed} is needed",
            quoted(&self.text),
            types::name(&self.kind)
        ))
    }

    pub fn ordered(self) -> Result<Self> {
        match coercion::has_order(&self.kind) {
            true => Ok(self),
            false => Err(self.mismatch("a type without maps")),
        }
    }
}

/// The names of some values, between commas.
pub fn texts(values: &[Typed]) -> String {
    values
        .iter()
        .map(|value| value.text.as_str())
        .collect::<Vec<_>>()
        .join(", ")
}

fn is_constant(expr: &Expr) -> bool {
    !holds(expr, |part| match part {
        Expr::ScalarFunction(call) => call.func.signature().volatility != Volatility::Immutable,
        _ => is_input(part),
    })
}

/// Whether a step of the plan gives this value, which cannot be computed from its parts.
pub fn is_input(expr: &Expr) -> bool {
    use Expr as E;
    matches!(
        expr,
        E::Column(_)
            | E::OuterReferenceColumn(..)
            | E::AggregateFunction(_)
            | E::WindowFunction(_)
            | E::Unnest(_)
            | E::ScalarSubquery(_)
            | E::Exists(_)
            | E::InSubquery(_)
    )
}

pub fn compile(expr: &Expr, schema: &DFSchema) -> EngineResult<Arc<dyn PhysicalExpr>> {
    create_physical_expr(
        expr,
        schema,
        &ExecutionProps::new(),
        &PhysicalPlanningContext::default(),
    )
}

fn evaluate(expr: &Expr) -> EngineResult<ScalarValue> {
    let one_row = RecordBatchOptions::new().with_row_count(Some(1));
    let row = RecordBatch::try_new_with_options(Schema::empty().into(), Vec::new(), &one_row)?;
    ScalarValue::try_from_array(
        &compile(expr, &DFSchema::empty())?
            .evaluate(&row)?
            .into_array(1)?,
        0,
    )
}
