//! Most functions on arrays and maps only choose items. They read [`Items`], note positions in a
//! [`Choice`], and copy the items once, whatever their type.

use std::ops::Range;
use std::sync::Arc;

use datafusion::arrow::array::{
    Array, ArrayRef, AsArray, NullBufferBuilder, UInt32Array, new_null_array,
};
use datafusion::arrow::buffer::OffsetBuffer;
use datafusion::arrow::compute::{concat, take};
use datafusion::arrow::datatypes::DataType;
use datafusion::common::exec_err;

use crate::error::EngineResult;
use crate::semantics::arrays::Items;
use crate::text;

/// What one function may make for one batch of rows.
const MOST_BYTES: usize = 1 << 30;

impl Items {
    /// `lengths` has `None` for a null.
    pub fn with_lengths(values: ArrayRef, lengths: &[Option<usize>]) -> Self {
        Self {
            values,
            offsets: OffsetBuffer::from_lengths(lengths.iter().map(|length| length.unwrap_or(0))),
            nulls: Some(lengths.iter().map(Option::is_some).collect()),
        }
    }

    pub fn row_count(&self) -> usize {
        self.offsets.len() - 1
    }

    /// The positions of a row's items. `None` for a null.
    pub fn row(&self, row: usize) -> Option<Range<usize>> {
        let is_valid = self.nulls.as_ref().is_none_or(|nulls| nulls.is_valid(row));
        is_valid.then(|| self.range(row))
    }

    /// `None` also where an item is null.
    pub fn whole_row(&self, row: usize) -> Option<Range<usize>> {
        self.row(row)
            .filter(|items| items.clone().all(|item| self.has_value(item)))
    }

    pub fn ranges(&self) -> impl Iterator<Item = Option<Range<usize>>> {
        (0..self.row_count()).map(|row| self.row(row))
    }

    pub fn has_value(&self, item: usize) -> bool {
        !text::is_null(&self.values, item)
    }

    /// The same rows, with another item in the place of each.
    pub fn with_values(&self, values: ArrayRef) -> Self {
        Self {
            values,
            offsets: self.offsets.clone(),
            nulls: self.nulls.clone(),
        }
    }

    /// The same rows, with one field of each item. Field 0 of a map is its key.
    pub fn field(&self, index: usize) -> Self {
        self.with_values(Arc::clone(self.values.as_struct().column(index)))
    }

    /// Appends items that no row holds, to choose from. They start at the position that is returned.
    pub fn and(&self, others: &dyn Array) -> EngineResult<(Self, usize)> {
        Ok((
            self.with_values(concat(&[&self.values, others])?),
            self.values.len(),
        ))
    }

    /// `fill` chooses the items of each row that is not null.
    pub fn choose(
        &self,
        mut fill: impl FnMut(usize, Range<usize>, &mut Choice) -> EngineResult<()>,
    ) -> EngineResult<Self> {
        Self::chosen(&self.values, self.row_count(), |row, choice| {
            match self.row(row) {
                Some(items) => fill(row, items, choice),
                None => choice.null(),
            }
        })
    }

    pub fn chosen(
        source: &dyn Array,
        row_count: usize,
        mut fill: impl FnMut(usize, &mut Choice) -> EngineResult<()>,
    ) -> EngineResult<Self> {
        let (mut choice, mut offsets) = (Choice::default(), vec![0]);
        let mut nulls = NullBufferBuilder::new(row_count);
        for row in 0..row_count {
            fill(row, &mut choice)?;
            nulls.append(!std::mem::take(&mut choice.is_null));
            offsets.push(choice.positions.len() as i32);
        }
        Ok(Self {
            values: picked(source, choice.positions)?,
            offsets: OffsetBuffer::new(offsets.into()),
            nulls: nulls.finish(),
        })
    }

    pub fn retain(&self, keeps: impl Fn(usize) -> bool) -> EngineResult<Self> {
        self.choose(|_, items, choice| choice.extend(items.filter(|&item| keeps(item))))
    }

    /// One item of each row, or null.
    pub fn pick(
        &self,
        mut find: impl FnMut(usize, Range<usize>) -> EngineResult<Option<usize>>,
    ) -> EngineResult<ArrayRef> {
        let found = self.ranges().enumerate().map(|(row, items)| match items {
            Some(items) => Ok(find(row, items)?.map(|item| item as u32)),
            None => Ok(None),
        });
        picked(&self.values, found.collect::<EngineResult<_>>()?)
    }

    pub fn arrays(&self) -> EngineResult<ArrayRef> {
        self.lists(Arc::clone(&self.values))
    }

    pub fn column(&self, kind: &DataType) -> EngineResult<ArrayRef> {
        self.filled(kind, Arc::clone(&self.values))
    }
}

/// The items of the rows that are being made.
#[derive(Default)]
pub struct Choice {
    positions: Vec<Option<u32>>,
    is_null: bool,
}

impl Choice {
    pub fn extend(&mut self, items: impl IntoIterator<Item = usize>) -> EngineResult<()> {
        self.positions
            .extend(items.into_iter().map(|item| Some(item as u32)));
        Ok(())
    }

    /// `None` stands for a null item.
    pub fn repeat(&mut self, item: Option<usize>, count: usize) -> EngineResult<()> {
        let total = self.positions.len().saturating_add(count);
        check_size(total.saturating_mul(size_of::<Option<u32>>()))?;
        self.positions.resize(total, item.map(|item| item as u32));
        Ok(())
    }

    /// Makes the row null, instead of giving it items.
    pub fn null(&mut self) -> EngineResult<()> {
        self.is_null = true;
        Ok(())
    }
}

pub fn check_size(bytes: usize) -> EngineResult<()> {
    if bytes > MOST_BYTES {
        return exec_err!("the arrays of one batch of rows would take more than 1 GiB");
    }
    Ok(())
}

fn picked(source: &dyn Array, positions: Vec<Option<u32>>) -> EngineResult<ArrayRef> {
    if source.is_empty() {
        return Ok(new_null_array(source.data_type(), positions.len()));
    }
    let positions = UInt32Array::from(positions);
    // Only a choice that repeats items can outgrow its source.
    if positions.len() > source.len() {
        check_size(bytes_at(source, &positions))?;
    }
    Ok(take(source, &positions, None)?)
}

fn parts(column: &dyn Array) -> Option<(&OffsetBuffer<i32>, &dyn Array)> {
    match column.as_map_opt() {
        Some(maps) => Some((maps.offsets(), maps.entries())),
        None => {
            (column.as_list_opt::<i32>()).map(|lists| (lists.offsets(), lists.values().as_ref()))
        }
    }
}

/// About how much a copy of the values at these positions takes.
pub fn bytes_at(column: &dyn Array, positions: &UInt32Array) -> usize {
    if let Some(width) = column.data_type().primitive_width() {
        return width * positions.len();
    }
    let each = positions
        .iter()
        .flatten()
        .map(|place| bytes(column, place as usize..place as usize + 1));
    each.sum()
}

fn bytes(column: &dyn Array, rows: Range<usize>) -> usize {
    let within = |offsets: &[i32]| offsets[rows.start] as usize..offsets[rows.end] as usize;
    let content = match column.data_type() {
        _ if let Some((offsets, items)) = parts(column) => bytes(items, within(offsets)),
        DataType::Utf8 => within(column.as_string::<i32>().offsets()).len(),
        DataType::Binary => within(column.as_binary::<i32>().offsets()).len(),
        DataType::Struct(_) => (column.as_struct().columns().iter())
            .map(|field| bytes(field, rows.clone()))
            .sum(),
        _ => 0,
    };
    content
        + rows.len()
            * column
                .data_type()
                .primitive_width()
                .unwrap_or(size_of::<i32>())
}
