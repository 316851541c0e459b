//! Aggregates that keep a few numbers for each group.

use std::fmt::Debug;
use std::hash::Hash;
use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, AsArray, BooleanArray, PrimitiveArray};
use datafusion::arrow::datatypes::{ArrowPrimitiveType, DataType};
use datafusion::logical_expr::{EmitTo, GroupsAccumulator};

use super::gather::{Gather, Gathered, counted_rows};
use super::groups::Groups;
use super::{Aggregator, Inputs, Running};
use crate::error::EngineResult;

type Number<F> = <<F as Fold>::Kind as ArrowPrimitiveType>::Native;

/// Rows with a null are left out.
pub trait Fold: Copy + Debug + Eq + Hash + Send + Sync + 'static {
    /// Of the one or two arguments, the state's numbers and the result.
    type Kind: ArrowPrimitiveType;
    type State: Copy + Default + Send + Sync + AsRef<[Number<Self>]> + AsMut<[Number<Self>]>;

    /// With one argument, it is both `x` and `y`.
    fn add(self, state: &mut Self::State, x: Number<Self>, y: Number<Self>);

    fn merge(self, state: &mut Self::State, other: Self::State);

    fn finish(self, state: Self::State) -> Option<Number<Self>>;
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Folded<F>(pub F);

impl<F: Fold> Aggregator for Folded<F> {
    fn kind(&self, _: &[DataType]) -> DataType {
        F::Kind::DATA_TYPE
    }

    fn state_kinds(&self, inputs: &[DataType], is_distinct: bool) -> Vec<DataType> {
        match is_distinct {
            true => Gathered(self.clone()).state_kinds(inputs, true),
            false => vec![F::Kind::DATA_TYPE; F::State::default().as_ref().len()],
        }
    }

    fn start(&self, inputs: &Inputs, groups: usize) -> Box<dyn Running> {
        match inputs.is_distinct {
            true => Gathered(self.clone()).start(inputs, groups),
            false => Box::new(Folding::new(self.0, groups)),
        }
    }
}

/// For `DISTINCT`, the rows are gathered first.
impl<F: Fold> Gather for Folded<F> {
    fn kind(&self, _: &[DataType]) -> DataType {
        F::Kind::DATA_TYPE
    }

    fn finish(&self, groups: &Groups) -> EngineResult<ArrayRef> {
        let mut folding = Folding::new(self.0, groups.edges.len() - 1);
        for (group, rows) in groups.ranges().enumerate() {
            folding.add(&groups.columns, rows.map(|row| (row, group)));
        }
        folding.so_far()
    }
}

struct Folding<F: Fold> {
    fold: F,
    states: Vec<F::State>,
}

impl<F: Fold> Folding<F> {
    fn new(fold: F, groups: usize) -> Self {
        let states = vec![F::State::default(); groups];
        Self { fold, states }
    }

    /// Takes rows with their groups.
    fn add(&mut self, values: &[ArrayRef], rows: impl Iterator<Item = (usize, usize)>) {
        let [x, y] = [0, values.len() - 1].map(|at| values[at].as_primitive::<F::Kind>().values());
        for (row, group) in rows {
            self.fold.add(&mut self.states[group], x[row], y[row]);
        }
    }

    fn results(&self, states: &[F::State]) -> ArrayRef {
        let results = states.iter().map(|&state| self.fold.finish(state));
        Arc::new(results.collect::<PrimitiveArray<F::Kind>>())
    }
}

impl<F: Fold> Running for Folding<F> {
    fn so_far(&mut self) -> EngineResult<ArrayRef> {
        Ok(self.results(&self.states))
    }
}

impl<F: Fold> GroupsAccumulator for Folding<F> {
    fn update_batch(
        &mut self,
        values: &[ArrayRef],
        owners: &[usize],
        wanted: Option<&BooleanArray>,
        groups: usize,
    ) -> EngineResult<()> {
        self.states.resize(groups, F::State::default());
        let rows = counted_rows(values, wanted, owners.len());
        self.add(values, rows.set_indices().map(|row| (row, owners[row])));
        Ok(())
    }

    fn merge_batch(
        &mut self,
        states: &[ArrayRef],
        owners: &[usize],
        groups: usize,
    ) -> EngineResult<()> {
        self.states.resize(groups, F::State::default());
        let columns: Vec<_> = states.iter().map(|c| c.as_primitive::<F::Kind>()).collect();
        for (row, &group) in owners.iter().enumerate() {
            let mut other = F::State::default();
            for (number, column) in other.as_mut().iter_mut().zip(&columns) {
                *number = column.value(row);
            }
            self.fold.merge(&mut self.states[group], other);
        }
        Ok(())
    }

    fn convert_to_state(
        &self,
        values: &[ArrayRef],
        wanted: Option<&BooleanArray>,
    ) -> EngineResult<Vec<ArrayRef>> {
        let owners: Vec<_> = (0..values[0].len()).collect();
        let mut each_alone = Self::new(self.fold, 0);
        each_alone.update_batch(values, &owners, wanted, owners.len())?;
        each_alone.state(EmitTo::All)
    }

    fn state(&mut self, which: EmitTo) -> EngineResult<Vec<ArrayRef>> {
        let states = which.take_needed(&mut self.states);
        let column = |index: usize| -> ArrayRef {
            let numbers = states.iter().map(|state| state.as_ref()[index]);
            Arc::new(PrimitiveArray::<F::Kind>::from_iter_values(numbers))
        };
        let count = F::State::default().as_ref().len();
        Ok((0..count).map(column).collect())
    }

    fn evaluate(&mut self, which: EmitTo) -> EngineResult<ArrayRef> {
        let states = which.take_needed(&mut self.states);
        Ok(self.results(&states))
    }

    fn size(&self) -> usize {
        self.states.capacity() * size_of::<F::State>()
    }
}
