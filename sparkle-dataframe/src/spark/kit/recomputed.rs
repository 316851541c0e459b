//! Any aggregate in a sliding frame. As in Spark, each frame is computed anew: most aggregates cannot
//! take a row back, and a sum of floats that does so loses its small terms.

use std::fmt;
use std::sync::Arc;

use datafusion::arrow::array::{Array, ArrayRef};
use datafusion::arrow::compute::concat;
use datafusion::arrow::datatypes::{DataType, FieldRef};
use datafusion::common::{ScalarValue, internal_err};
use datafusion::logical_expr::function::AccumulatorArgs;
use datafusion::logical_expr::{Accumulator, AggregateUDF, AggregateUDFImpl, Signature};

use crate::error::EngineResult;

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Recomputed(Arc<AggregateUDF>);

impl Recomputed {
    pub fn of(function: Arc<AggregateUDF>) -> Arc<AggregateUDF> {
        Arc::new(AggregateUDF::new_from_impl(Self(function)))
    }
}

impl AggregateUDFImpl for Recomputed {
    fn name(&self) -> &str {
        self.0.name()
    }

    fn signature(&self) -> &Signature {
        self.0.signature()
    }

    fn coerce_types(&self, kinds: &[DataType]) -> EngineResult<Vec<DataType>> {
        self.0.coerce_types(kinds)
    }

    fn return_type(&self, kinds: &[DataType]) -> EngineResult<DataType> {
        self.0.return_type(kinds)
    }

    fn return_field(&self, fields: &[FieldRef]) -> EngineResult<FieldRef> {
        self.0.return_field(fields)
    }

    fn default_value(&self, kind: &DataType) -> EngineResult<ScalarValue> {
        self.0.default_value(kind)
    }

    fn supports_null_handling_clause(&self) -> bool {
        self.0.supports_null_handling_clause()
    }

    fn accumulator(&self, arguments: AccumulatorArgs) -> EngineResult<Box<dyn Accumulator>> {
        let AccumulatorArgs {
            return_field,
            ignore_nulls,
            is_distinct,
            ..
        } = arguments.clone();
        let (function, schema) = (Arc::clone(&self.0), arguments.schema.clone());
        let (exprs, fields) = (arguments.exprs.to_vec(), arguments.expr_fields.to_vec());
        let start = move || {
            function.accumulator(AccumulatorArgs {
                return_field: Arc::clone(&return_field),
                schema: &schema,
                ignore_nulls,
                order_bys: &[],
                is_reversed: false,
                name: function.name(),
                is_distinct,
                exprs: &exprs,
                expr_fields: &fields,
            })
        };
        Ok(Box::new(FrameRows {
            start: Box::new(start),
            columns: Vec::new(),
        }))
    }
}

struct FrameRows {
    start: Box<dyn Fn() -> EngineResult<Box<dyn Accumulator>> + Send + Sync>,
    columns: Vec<ArrayRef>,
}

impl fmt::Debug for FrameRows {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.columns.fmt(f)
    }
}

impl Accumulator for FrameRows {
    fn update_batch(&mut self, added: &[ArrayRef]) -> EngineResult<()> {
        for (index, added) in added.iter().enumerate() {
            match self.columns.get_mut(index) {
                Some(column) => *column = concat(&[column.as_ref(), added.as_ref()])?,
                None => self.columns.push(Arc::clone(added)),
            }
        }
        Ok(())
    }

    fn retract_batch(&mut self, oldest: &[ArrayRef]) -> EngineResult<()> {
        for (column, oldest) in self.columns.iter_mut().zip(oldest) {
            *column = column.slice(oldest.len(), column.len() - oldest.len());
        }
        Ok(())
    }

    fn supports_retract_batch(&self) -> bool {
        true
    }

    fn evaluate(&mut self) -> EngineResult<ScalarValue> {
        let mut accumulator = (self.start)()?;
        if !self.columns.is_empty() {
            accumulator.update_batch(&self.columns)?;
        }
        accumulator.evaluate()
    }

    fn size(&self) -> usize {
        self.columns
            .iter()
            .map(|column| column.get_array_memory_size())
            .sum()
    }

    fn state(&mut self) -> EngineResult<Vec<ScalarValue>> {
        internal_err!("a frame has no partial state")
    }

    fn merge_batch(&mut self, _: &[ArrayRef]) -> EngineResult<()> {
        internal_err!("a frame has no partial state")
    }
}
