//! The aggregates that DataFusion lacks or computes in another way than Spark.
//!
//! One is either a [`fold::Fold`], which keeps a few numbers for a group, or a [`gather::Gather`], which keeps
//! rows. Either way it takes `DISTINCT`.

mod bits;
mod collected;
mod fold;
mod gather;
mod groups;
mod moments;
mod percentiles;
mod picks;

use std::fmt::Debug;
use std::hash::Hash;
use std::sync::Arc;

use datafusion::arrow::array::ArrayRef;
use datafusion::arrow::compute::SortOptions;
use datafusion::arrow::datatypes::{DataType, Field, FieldRef};
use datafusion::common::ScalarValue;
use datafusion::logical_expr::function::{AccumulatorArgs, StateFieldsArgs};
use datafusion::logical_expr::utils::{AggregateOrderSensitivity, format_state_name};
use datafusion::logical_expr::{
    Accumulator, AggregateUDF, AggregateUDFImpl, EmitTo, GroupsAccumulator, Signature, Volatility,
};

use crate::error::EngineResult;
use crate::semantics::FOLLOWS_SORT;
pub use bits::Bits;
pub use collected::{Collected, Joined};
pub use fold::Folded;
pub use gather::Gathered;
pub use moments::{Covariation, Spread};
pub use percentiles::{Method, Percentiles};
pub use picks::{Extreme, Mode};

/// What an accumulator has to know of its call.
#[derive(Clone, Debug)]
pub struct Inputs {
    /// Of the arguments, and then of the keys that the rows are sorted by.
    kinds: Vec<DataType>,
    orders: Vec<SortOptions>,
    is_distinct: bool,
}

impl Inputs {
    fn of_call(call: &AccumulatorArgs) -> EngineResult<Self> {
        let mut kinds: Vec<_> = kinds_of(call.expr_fields).collect();
        for key in call.order_bys {
            kinds.push(key.expr.data_type(call.schema)?);
        }
        let orders = call.order_bys.iter().map(|key| key.options).collect();
        Ok(Self {
            kinds,
            orders,
            is_distinct: call.is_distinct,
        })
    }
}

fn kinds_of(fields: &[FieldRef]) -> impl Iterator<Item = DataType> {
    fields.iter().map(|field| field.data_type().clone())
}

/// An accumulator that can also answer in between, as the growing frame of a window needs.
pub trait Running: GroupsAccumulator + Sync {
    fn so_far(&mut self) -> EngineResult<ArrayRef>;
}

pub trait Aggregator: Clone + Debug + Eq + Hash + Send + Sync + 'static {
    fn kind(&self, arguments: &[DataType]) -> DataType;

    fn state_kinds(&self, inputs: &[DataType], is_distinct: bool) -> Vec<DataType>;

    /// Whether it takes the rows in the order of a sort that precedes the grouping.
    fn follows_sort(&self) -> bool {
        false
    }

    /// With so many groups that have no rows yet.
    fn start(&self, inputs: &Inputs, groups: usize) -> Box<dyn Running>;

    fn of_no_rows(&self, kind: &DataType) -> EngineResult<ScalarValue> {
        ScalarValue::try_from(kind)
    }

    fn function(self) -> Arc<AggregateUDF> {
        let prefix = if self.follows_sort() {
            FOLLOWS_SORT
        } else {
            ""
        };
        Arc::new(AggregateUDF::new_from_impl(Function {
            // DataFusion tells the columns of aggregates apart by their names.
            name: format!("{prefix}{self:?}"),
            aggregator: self,
            signature: Signature::variadic_any(Volatility::Immutable),
        }))
    }
}

#[derive(Debug, PartialEq, Eq, Hash)]
struct Function<A> {
    name: String,
    aggregator: A,
    signature: Signature,
}

impl<A: Aggregator> AggregateUDFImpl for Function<A> {
    fn name(&self) -> &str {
        &self.name
    }

    fn signature(&self) -> &Signature {
        &self.signature
    }

    fn return_type(&self, arguments: &[DataType]) -> EngineResult<DataType> {
        Ok(self.aggregator.kind(arguments))
    }

    fn default_value(&self, kind: &DataType) -> EngineResult<ScalarValue> {
        self.aggregator.of_no_rows(kind)
    }

    fn state_fields(&self, call: StateFieldsArgs) -> EngineResult<Vec<FieldRef>> {
        let inputs: Vec<_> = kinds_of(call.input_fields)
            .chain(kinds_of(call.ordering_fields))
            .collect();
        let field = |(index, kind): (usize, DataType)| {
            let name = format_state_name(call.name, &index.to_string());
            Arc::new(Field::new(name, kind, true))
        };
        let kinds = self.aggregator.state_kinds(&inputs, call.is_distinct);
        Ok(kinds.into_iter().enumerate().map(field).collect())
    }

    fn accumulator(&self, call: AccumulatorArgs) -> EngineResult<Box<dyn Accumulator>> {
        let inputs = Inputs::of_call(&call)?;
        Ok(Box::new(OneGroup(self.aggregator.start(&inputs, 1))))
    }

    /// The accumulators sort their rows themselves.
    fn order_sensitivity(&self) -> AggregateOrderSensitivity {
        AggregateOrderSensitivity::Beneficial
    }

    fn with_beneficial_ordering(
        self: Arc<Self>,
        _: bool,
    ) -> EngineResult<Option<Arc<dyn AggregateUDFImpl>>> {
        Ok(Some(self))
    }

    fn groups_accumulator_supported(&self, _: AccumulatorArgs) -> bool {
        true
    }

    fn create_groups_accumulator(
        &self,
        call: AccumulatorArgs,
    ) -> EngineResult<Box<dyn GroupsAccumulator>> {
        let inputs = Inputs::of_call(&call)?;
        Ok(self.aggregator.start(&inputs, 0))
    }
}

/// Takes all rows as group 0, which exists even if there are none.
struct OneGroup(Box<dyn Running>);

impl Debug for OneGroup {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str("OneGroup")
    }
}

impl Accumulator for OneGroup {
    fn update_batch(&mut self, values: &[ArrayRef]) -> EngineResult<()> {
        (self.0).update_batch(values, &vec![0; values[0].len()], None, 1)
    }

    fn merge_batch(&mut self, states: &[ArrayRef]) -> EngineResult<()> {
        self.0.merge_batch(states, &vec![0; states[0].len()], 1)
    }

    fn state(&mut self) -> EngineResult<Vec<ScalarValue>> {
        let states = self.0.state(EmitTo::All)?;
        let only = |state: &ArrayRef| ScalarValue::try_from_array(state, 0);
        states.iter().map(only).collect()
    }

    fn evaluate(&mut self) -> EngineResult<ScalarValue> {
        ScalarValue::try_from_array(&self.0.so_far()?, 0)
    }

    fn size(&self) -> usize {
        self.0.size()
    }
}
