//! Rewrites a scan's expressions, which name the table's columns, for the columns of one file.

use std::fmt;
use std::sync::Arc;

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::{DataType, Schema, SchemaRef};
use datafusion::common::ScalarValue;
use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::logical_expr::ColumnarValue;
use datafusion::physical_expr::PhysicalExpr;
use datafusion::physical_expr::expressions::{CastExpr, Column, Literal};
use datafusion::physical_expr_adapter::{PhysicalExprAdapter, PhysicalExprAdapterFactory};

use super::conform::{Rules, check_field, stored_for};
use super::stored_types::{LEGACY_DATES, LEGACY_TIMESTAMPS, PATH, add_leaves};
use crate::error::{EngineResult, carried, quoted, within};

type Expression = Arc<dyn PhysicalExpr>;

#[derive(Debug)]
pub struct Adapters {
    pub drops_nanoseconds: bool,
}

impl PhysicalExprAdapterFactory for Adapters {
    fn create(
        &self,
        table: SchemaRef,
        stored: SchemaRef,
    ) -> EngineResult<Arc<dyn PhysicalExprAdapter>> {
        let about = stored.metadata();
        Ok(Arc::new(Adapter {
            rules: Rules {
                drops_nanoseconds: self.drops_nanoseconds,
                has_legacy_dates: about.contains_key(LEGACY_DATES),
                has_legacy_timestamps: about.contains_key(LEGACY_TIMESTAMPS),
            },
            path: about.get(PATH).cloned().unwrap_or_default(),
            table,
            stored,
        }))
    }
}

#[derive(Debug)]
struct Adapter {
    table: SchemaRef,
    stored: SchemaRef,
    rules: Rules,
    path: String,
}

impl PhysicalExprAdapter for Adapter {
    fn rewrite(&self, expr: Expression) -> EngineResult<Expression> {
        let rewritten = expr.transform_up(|part| match part.downcast_ref::<Column>() {
            Some(column) => self.column(column.name()).map(Transformed::yes),
            None => Ok(Transformed::no(part)),
        })?;
        Ok(rewritten.data)
    }
}

impl Adapter {
    fn column(&self, name: &str) -> EngineResult<Expression> {
        let wanted = self.table.field_with_name(name)?;
        let to = wanted.data_type().clone();
        let Some(index) = stored_for(name, self.table.fields(), self.stored.fields()) else {
            return Ok(Arc::new(Literal::new(ScalarValue::try_new_null(&to)?)));
        };
        let stored = self.stored.field(index);
        let path = &self.path;
        check_field(stored, wanted)
            .map_err(|error| carried(within(format_args!("cannot read {path}"), error)))?;
        let (column, from) = (
            Arc::new(Column::new(stored.name(), index)),
            stored.data_type(),
        );
        let mut leaves = Vec::new();
        add_leaves(from, &mut leaves);
        // A file's ranges leave out NaN, the greatest float. DataFusion uses none of what it cannot see into.
        let is_hidden = (leaves.iter()).any(|leaf| leaf.is_floating() || self.rules.checks(leaf));
        let is_widened = from.is_integer()
            && to.is_signed_integer()
            && from.primitive_width() < to.primitive_width();
        Ok(if *from == to && !is_hidden {
            column
        } else if is_widened {
            Arc::new(CastExpr::new(column, to, None))
        } else {
            Arc::new(Conformed {
                column,
                to,
                rules: self.rules,
                place: format!("the column {} of {path}", quoted(stored.name())),
            })
        })
    }
}

#[derive(Clone, Debug, Eq)]
struct Conformed {
    column: Expression,
    to: DataType,
    rules: Rules,
    /// For messages.
    place: String,
}

impl PartialEq for Conformed {
    fn eq(&self, other: &Self) -> bool {
        (&self.column, &self.to, self.rules) == (&other.column, &other.to, other.rules)
    }
}

impl std::hash::Hash for Conformed {
    fn hash<H: std::hash::Hasher>(&self, hasher: &mut H) {
        (&self.column, &self.to, self.rules).hash(hasher);
    }
}

impl fmt::Display for Conformed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "conform({})", self.column)
    }
}

impl PhysicalExpr for Conformed {
    fn data_type(&self, _: &Schema) -> EngineResult<DataType> {
        Ok(self.to.clone())
    }

    fn nullable(&self, _: &Schema) -> EngineResult<bool> {
        Ok(true)
    }

    fn evaluate(&self, batch: &RecordBatch) -> EngineResult<ColumnarValue> {
        let stored = self.column.evaluate(batch)?.into_array(batch.num_rows())?;
        (self.rules.conform(&stored, &self.to))
            .map(ColumnarValue::Array)
            .map_err(|error| carried(within(format_args!("cannot read {}", self.place), error)))
    }

    fn children(&self) -> Vec<&Expression> {
        vec![&self.column]
    }

    fn with_new_children(
        self: Arc<Self>,
        mut children: Vec<Expression>,
    ) -> EngineResult<Expression> {
        Ok(Arc::new(Self {
            column: children.swap_remove(0),
            ..Self::clone(&self)
        }))
    }

    fn fmt_sql(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.column.fmt_sql(f)
    }
}
