//! Aggregates that keep a group's rows until its end.

use std::fmt::Debug;
use std::hash::Hash;

use datafusion::arrow::array::{Array, ArrayRef, AsArray, BooleanArray, new_empty_array};
use datafusion::arrow::buffer::{BooleanBuffer, NullBuffer};
use datafusion::arrow::compute::{SortOptions, concat, filter};
use datafusion::arrow::datatypes::DataType;
use datafusion::common::ScalarValue;
use datafusion::logical_expr::{EmitTo, GroupsAccumulator};

use super::groups::{Groups, bytes, compacted, list_kind, lists};
use super::{Aggregator, Inputs, Running};
use crate::error::EngineResult;

/// Fewer new rows are not worth condensing.
const LEAST_NEW_ROWS: usize = 32_768;

pub trait Gather: Clone + Debug + Eq + Hash + Send + Sync + 'static {
    fn kind(&self, arguments: &[DataType]) -> DataType;

    /// Whether a null in this argument leaves its row out.
    fn skips_null(&self, _argument: usize) -> bool {
        true
    }

    /// See [`Aggregator::follows_sort`].
    fn follows_sort(&self) -> bool {
        false
    }

    /// Whether [`Gather::condense`] does anything.
    fn condenses(&self) -> bool {
        false
    }

    /// Fewer rows that give the same result, whatever rows follow.
    fn condense(&self, groups: Groups) -> EngineResult<Groups> {
        Ok(groups)
    }

    /// One value for each group.
    fn finish(&self, groups: &Groups) -> EngineResult<ArrayRef>;

    fn of_no_rows(&self, kind: &DataType) -> EngineResult<ScalarValue> {
        ScalarValue::try_from(kind)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Gathered<G>(pub G);

impl<G: Gather> Aggregator for Gathered<G> {
    fn kind(&self, arguments: &[DataType]) -> DataType {
        self.0.kind(arguments)
    }

    fn follows_sort(&self) -> bool {
        self.0.follows_sort()
    }

    fn state_kinds(&self, inputs: &[DataType], _: bool) -> Vec<DataType> {
        inputs.iter().map(list_kind).collect()
    }

    fn start(&self, inputs: &Inputs, groups: usize) -> Box<dyn Running> {
        Box::new(Gathering::new(self.0.clone(), inputs, groups))
    }

    fn of_no_rows(&self, kind: &DataType) -> EngineResult<ScalarValue> {
        self.0.of_no_rows(kind)
    }
}

struct Gathering<G> {
    gather: G,
    is_distinct: bool,
    /// Of the last columns.
    orders: Vec<SortOptions>,
    /// For each input, in at least one piece.
    columns: Vec<Vec<ArrayRef>>,
    /// The group of each row.
    owners: Vec<usize>,
    groups: usize,
    condensed_rows: usize,
    bytes: usize,
}

impl<G: Gather> Gathering<G> {
    fn new(gather: G, inputs: &Inputs, groups: usize) -> Self {
        let empty = |kind| vec![new_empty_array(kind)];
        Self {
            gather,
            is_distinct: inputs.is_distinct,
            orders: inputs.orders.clone(),
            columns: inputs.kinds.iter().map(empty).collect(),
            owners: Vec::new(),
            groups,
            condensed_rows: 0,
            bytes: 0,
        }
    }

    /// The rows that count, and their values.
    fn counted(
        &self,
        values: &[ArrayRef],
        wanted: Option<&BooleanArray>,
    ) -> EngineResult<(BooleanBuffer, Vec<ArrayRef>)> {
        let needed = (values[..values.len() - self.orders.len()]
            .iter()
            .enumerate())
        .filter(|(argument, _)| self.gather.skips_null(*argument))
        .map(|(_, column)| column);
        let rows = counted_rows(needed, wanted, values[0].len());
        let mask = BooleanArray::new(rows.clone(), None);
        let values = values.iter().map(|column| filter(column, &mask));
        Ok((rows, values.collect::<Result<_, _>>()?))
    }

    /// Adds the rows whose owners were just added.
    fn add(&mut self, values: Vec<ArrayRef>, groups: usize) -> EngineResult<()> {
        self.groups = groups;
        for (pieces, piece) in self.columns.iter_mut().zip(values) {
            let piece = compacted(piece);
            self.bytes += bytes(&piece);
            pieces.push(piece);
        }
        let is_due = self.owners.len() > 2 * self.condensed_rows + groups + LEAST_NEW_ROWS;
        if is_due && (self.is_distinct || self.gather.condenses()) {
            let all = self.condensed()?;
            self.hold(all);
        }
        Ok(())
    }

    fn condensed(&self) -> EngineResult<Groups> {
        let whole =
            |pieces: &Vec<ArrayRef>| concat(&pieces.iter().map(AsRef::as_ref).collect::<Vec<_>>());
        let columns: Vec<_> = self.columns.iter().map(whole).collect::<Result<_, _>>()?;
        let all = Groups::arrange(&columns, &self.owners, self.groups)?;
        match self.is_distinct {
            true => all.distinct(),
            false => self.gather.condense(all),
        }
    }

    /// Replaces all rows.
    fn hold(&mut self, rows: Groups) {
        let owners = |(group, range): (usize, std::ops::Range<usize>)| range.map(move |_| group);
        self.owners = rows.ranges().enumerate().flat_map(owners).collect();
        self.groups = rows.edges.len() - 1;
        self.condensed_rows = self.owners.len();
        let columns = rows.columns.into_iter().map(compacted);
        self.columns = columns.map(|column| vec![column]).collect();
        self.bytes = self.columns.iter().flatten().map(bytes).sum();
    }

    fn finish(&self, groups: &Groups) -> EngineResult<ArrayRef> {
        match self.orders.is_empty() {
            true => self.gather.finish(groups),
            false => self.gather.finish(&groups.sorted(&self.orders)?),
        }
    }

    fn emit(&mut self, which: EmitTo) -> EngineResult<Groups> {
        let all = self.condensed()?;
        let (emitted, mut rest) = all.split(match which {
            EmitTo::All => self.groups,
            EmitTo::First(count) => count,
        });
        // A slice would keep the emitted rows in memory.
        rest = rest.keeping(|range, kept| kept.extend(range))?;
        self.hold(rest);
        Ok(emitted)
    }
}

/// The rows that a `FILTER` wants and that have no null in the columns.
pub fn counted_rows<'c>(
    columns: impl IntoIterator<Item = &'c ArrayRef>,
    wanted: Option<&BooleanArray>,
    len: usize,
) -> BooleanBuffer {
    let wanted = wanted.and_then(|wanted| {
        let is_true = NullBuffer::new(wanted.values().clone());
        NullBuffer::union(Some(&is_true), wanted.nulls())
    });
    let rows = columns.into_iter().fold(wanted, |rows, column| {
        NullBuffer::union(rows.as_ref(), column.logical_nulls().as_ref())
    });
    rows.map_or_else(|| BooleanBuffer::new_set(len), NullBuffer::into_inner)
}

impl<G: Gather> Running for Gathering<G> {
    fn so_far(&mut self) -> EngineResult<ArrayRef> {
        let all = self.condensed()?;
        let result = self.finish(&all);
        self.hold(all);
        result
    }
}

impl<G: Gather> GroupsAccumulator for Gathering<G> {
    fn update_batch(
        &mut self,
        values: &[ArrayRef],
        owners: &[usize],
        wanted: Option<&BooleanArray>,
        groups: usize,
    ) -> EngineResult<()> {
        let (rows, values) = self.counted(values, wanted)?;
        (self.owners).extend(rows.set_indices().map(|row| owners[row]));
        self.add(values, groups)
    }

    fn merge_batch(
        &mut self,
        states: &[ArrayRef],
        owners: &[usize],
        groups: usize,
    ) -> EngineResult<()> {
        let lengths = states[0].as_list::<i32>().offsets().lengths();
        for (&owner, length) in owners.iter().zip(lengths) {
            self.owners.extend(std::iter::repeat_n(owner, length));
        }
        let items = |state: &ArrayRef| {
            let lists = state.as_list::<i32>();
            let (start, end) = (lists.offsets()[0], lists.offsets()[lists.len()]);
            (lists.values()).slice(start as usize, (end - start) as usize)
        };
        self.add(states.iter().map(items).collect(), groups)
    }

    fn convert_to_state(
        &self,
        values: &[ArrayRef],
        wanted: Option<&BooleanArray>,
    ) -> EngineResult<Vec<ArrayRef>> {
        let (rows, values) = self.counted(values, wanted)?;
        let mut edges = vec![0];
        for is_counted in &rows {
            edges.push(edges[edges.len() - 1] + usize::from(is_counted));
        }
        let state = |column| lists(column, &edges, None);
        values.into_iter().map(state).collect()
    }

    fn state(&mut self, which: EmitTo) -> EngineResult<Vec<ArrayRef>> {
        let Groups { columns, edges } = self.emit(which)?;
        let state = |column| lists(column, &edges, None);
        columns.into_iter().map(state).collect()
    }

    fn evaluate(&mut self, which: EmitTo) -> EngineResult<ArrayRef> {
        let groups = self.emit(which)?;
        self.finish(&groups)
    }

    fn size(&self) -> usize {
        self.bytes + self.owners.capacity() * size_of::<usize>()
    }
}
