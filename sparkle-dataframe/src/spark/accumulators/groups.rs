//! Rows that are arranged by their group.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

use datafusion::arrow::array::{Array, ArrayRef, AsArray, UInt64Array};
use datafusion::arrow::buffer::{NullBuffer, OffsetBuffer};
use datafusion::arrow::compute::{SortOptions, take};
use datafusion::arrow::datatypes::DataType;
use datafusion::arrow::row::{RowConverter, Rows, SortField};
use datafusion::common::exec_datafusion_err;

use crate::error::EngineResult;
use crate::semantics::{arrays, normalised_array};

#[derive(Clone)]
pub struct Groups {
    pub columns: Vec<ArrayRef>,
    /// Where each group starts, and where the last one ends.
    pub edges: Vec<usize>,
}

impl Groups {
    /// `owners` has the group of each row. The rows of a group stay in their order.
    pub fn arrange(columns: &[ArrayRef], owners: &[usize], count: usize) -> EngineResult<Self> {
        let mut edges = vec![0; count + 1];
        for &owner in owners {
            edges[owner + 1] += 1;
        }
        for group in 0..count {
            edges[group + 1] += edges[group];
        }
        if owners.is_sorted() {
            let columns = columns.to_vec();
            return Ok(Self { columns, edges });
        }
        let (mut next, mut rows) = (edges.clone(), vec![0; owners.len()]);
        for (row, &owner) in owners.iter().enumerate() {
            rows[next[owner]] = row as u64;
            next[owner] += 1;
        }
        Self::of_rows(columns, rows, edges)
    }

    fn of_rows(columns: &[ArrayRef], rows: Vec<u64>, edges: Vec<usize>) -> EngineResult<Self> {
        let rows = UInt64Array::from(rows);
        let columns = columns.iter().map(|column| take(column, &rows, None));
        Ok(Self {
            columns: columns.collect::<Result<_, _>>()?,
            edges,
        })
    }

    pub fn ranges(&self) -> impl Iterator<Item = Range<usize>> + '_ {
        self.edges.windows(2).map(|pair| pair[0]..pair[1])
    }

    /// The first `count` groups, and the others.
    pub fn split(&self, count: usize) -> (Self, Self) {
        let part = |edges: &[usize]| {
            let (start, end) = (edges[0], edges[edges.len() - 1]);
            let slice = |column: &ArrayRef| column.slice(start, end - start);
            Self {
                columns: self.columns.iter().map(slice).collect(),
                edges: edges.iter().map(|edge| edge - start).collect(),
            }
        };
        (part(&self.edges[..=count]), part(&self.edges[count..]))
    }

    /// With the rows that `choose` adds to a list for each group.
    pub fn keeping(
        &self,
        mut choose: impl FnMut(Range<usize>, &mut Vec<usize>),
    ) -> EngineResult<Self> {
        let (mut rows, mut edges) = (Vec::new(), vec![0]);
        for range in self.ranges() {
            choose(range, &mut rows);
            edges.push(rows.len());
        }
        let rows = rows.into_iter().map(|row| row as u64).collect();
        Self::of_rows(&self.columns, rows, edges)
    }

    /// The first column's value in the row that `choose` names for each group.
    pub fn picked(
        &self,
        choose: impl FnMut(Range<usize>) -> Option<usize>,
    ) -> EngineResult<ArrayRef> {
        let rows = self.ranges().map(choose);
        let rows: UInt64Array = rows.map(|row| row.map(|row| row as u64)).collect();
        Ok(take(&self.columns[0], &rows, None)?)
    }

    /// Each group in the order of the last columns, one for each of `orders`.
    pub fn sorted(&self, orders: &[SortOptions]) -> EngineResult<Self> {
        let keys = keys(&self.columns[self.columns.len() - orders.len()..], orders)?;
        self.keeping(|range, kept| {
            let start = kept.len();
            kept.extend(range);
            kept[start..].sort_by_key(|&row| keys.row(row));
        })
    }

    pub fn distinct(&self) -> EngineResult<Self> {
        let keys = keys(&self.columns, &[])?;
        self.keeping(|range, kept| {
            let mut seen = HashSet::new();
            kept.extend(range.filter(|&row| seen.insert(keys.row(row))));
        })
    }
}

/// Bytes for each row that compare as Spark compares its values. Where `orders` ends, the columns ascend.
pub fn keys(columns: &[ArrayRef], orders: &[SortOptions]) -> EngineResult<Rows> {
    let field = |(index, column): (usize, &ArrayRef)| {
        let order = orders.get(index).copied().unwrap_or_default();
        SortField::new_with_options(column.data_type().clone(), order)
    };
    let converter = RowConverter::new(columns.iter().enumerate().map(field).collect())?;
    let columns: Vec<_> = columns.iter().map(normalised_array).collect();
    Ok(converter.convert_columns(&columns)?)
}

pub fn list_kind(item: &DataType) -> DataType {
    DataType::new_list(item.clone(), true)
}

pub fn lists(
    items: ArrayRef,
    edges: &[usize],
    nulls: Option<NullBuffer>,
) -> EngineResult<ArrayRef> {
    let offsets: Result<Vec<i32>, _> = edges.iter().map(|&edge| edge.try_into()).collect();
    let offsets = offsets.map_err(|_| exec_datafusion_err!("too many values are collected"))?;
    arrays::lists(OffsetBuffer::new(offsets.into()), items, nulls)
}

/// A few views of texts would keep all the buffers alive that they came with.
pub fn compacted(column: ArrayRef) -> ArrayRef {
    match column.as_string_view_opt() {
        Some(texts) => Arc::new(texts.gc()),
        None => column,
    }
}

pub fn bytes(column: &ArrayRef) -> usize {
    (column.to_data().get_slice_memory_size()).unwrap_or_else(|_| column.get_array_memory_size())
}
