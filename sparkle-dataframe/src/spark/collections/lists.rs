//! Makes arrays of values, and of the items of other arrays.

use std::sync::Arc;

use datafusion::arrow::array::{
    Array, ArrayRef, AsArray, BooleanArray, Int32Array, StringArray, StringBuilder, StructArray,
};
use datafusion::arrow::compute::concat;
use datafusion::arrow::datatypes::Fields;
use datafusion::common::exec_err;

use super::choice::check_size;
use super::order;
use super::search::{at, distance};
use crate::error::EngineResult;
use crate::semantics::arrays::Items;
use crate::text::is_null;

/// Null where one of the columns is. Takes at least one.
pub fn concatenated(columns: &[ArrayRef]) -> EngineResult<Items> {
    let parts = columns
        .iter()
        .map(Items::of)
        .collect::<EngineResult<Vec<_>>>()?;
    let all = concat(
        &parts
            .iter()
            .map(|part| part.values.as_ref())
            .collect::<Vec<_>>(),
    )?;
    Items::chosen(&all, columns[0].len(), |row, choice| {
        if columns.iter().any(|column| column.is_null(row)) {
            return choice.null();
        }
        let mut shift = 0;
        for part in &parts {
            choice.extend(part.range(row).map(|item| item + shift))?;
            shift += part.values.len();
        }
        Ok(())
    })
}

pub fn repeat(values: &ArrayRef, counts: &Int32Array) -> EngineResult<Items> {
    Items::chosen(values, values.len(), |row, choice| match at(counts, row) {
        Some(count) => choice.repeat(Some(row), count.max(0) as usize),
        None => choice.null(),
    })
}

/// The value ends up at the index. If that lies outside, nulls fill the gap.
pub fn insert(lists: &Items, indices: &Int32Array, values: &ArrayRef) -> EngineResult<Items> {
    let (both, first_value) = lists.and(values)?;
    both.choose(|row, items, choice| {
        let Some(index) = at(indices, row) else {
            return choice.null();
        };
        let passed = distance(index)?.min(items.len());
        let gap = distance(index)? - passed;
        let (place, before, after) = match index > 0 {
            true => (items.start + passed, gap, 0),
            false => (items.end - passed, 0, gap),
        };
        choice.extend(items.start..place)?;
        choice.repeat(None, before)?;
        choice.extend([first_value + row])?;
        choice.repeat(None, after)?;
        choice.extend(place..items.end)
    })
}

pub fn remove(lists: &Items, values: &ArrayRef) -> EngineResult<Items> {
    let compare = order::between(&lists.values, values)?;
    lists.choose(|row, items, choice| match is_null(values, row) {
        true => choice.null(),
        false => choice.extend(items.filter(|&item| compare(item, row).is_ne())),
    })
}

pub fn slice(lists: &Items, starts: &Int32Array, lengths: &Int32Array) -> EngineResult<Items> {
    lists.choose(|row, items, choice| {
        let (Some(start), Some(length)) = (at(starts, row), at(lengths, row)) else {
            return choice.null();
        };
        let skipped = match distance(start)? {
            distance if start > 0 => distance,
            distance => items.len().checked_sub(distance + 1).unwrap_or(items.len()),
        };
        match usize::try_from(length) {
            Ok(length) => choice.extend(items.skip(skipped).take(length)),
            Err(_) => exec_err!("a length cannot be negative, as {length} is"),
        }
    })
}

#[derive(Clone, Copy)]
pub enum Direction {
    Ascending,
    AscendingWithNullsLast,
    Descending,
}

pub fn sort(lists: &Items, direction: Direction) -> EngineResult<Items> {
    let (compare, mut sorted) = (order::within(&lists.values)?, Vec::new());
    lists.choose(|_, items, choice| {
        sorted.extend(items);
        sorted.sort_by(|&left, &right| match direction {
            Direction::Ascending => compare(left, right),
            Direction::Descending => compare(right, left),
            Direction::AscendingWithNullsLast => {
                (lists.has_value(right).cmp(&lists.has_value(left)))
                    .then_with(|| compare(left, right))
            }
        });
        choice.extend(sorted.drain(..))
    })
}

/// Null where one of the inner arrays is.
pub fn flatten(outer: &Items) -> EngineResult<Items> {
    let inner = Items::of(&outer.values)?;
    Items::chosen(
        &inner.values,
        outer.row_count(),
        |row, choice| match outer.whole_row(row) {
            Some(items) => choice.extend(items.filter_map(|item| inner.row(item)).flatten()),
            None => choice.null(),
        },
    )
}

/// Fills each column's arrays with nulls up to the longest of their row. Null where one of them is.
pub fn padded(columns: &[&Items]) -> EngineResult<Vec<Items>> {
    let longest = |row| {
        columns
            .iter()
            .try_fold(0, |most, lists| Some(lists.row(row)?.len().max(most)))
    };
    let pad = |lists: &&Items| {
        lists.choose(|row, items, choice| match longest(row) {
            Some(length) => choice
                .extend(items.clone())
                .and_then(|()| choice.repeat(None, length - items.len())),
            None => choice.null(),
        })
    };
    columns.iter().map(pad).collect()
}

pub fn structs(fields: &Fields, columns: Vec<ArrayRef>, count: usize) -> EngineResult<ArrayRef> {
    Ok(Arc::new(StructArray::try_new_with_length(
        fields.clone(),
        columns,
        None,
        count,
    )?))
}

/// Takes at least one column.
pub fn zip(columns: &[Items], fields: &Fields) -> EngineResult<Items> {
    let padded = padded(&columns.iter().collect::<Vec<_>>())?;
    let items = padded
        .iter()
        .map(|lists| Arc::clone(&lists.values))
        .collect();
    Ok(padded[0].with_values(structs(fields, items, padded[0].values.len())?))
}

/// Leaves nulls out, unless there are `fillers` for them.
pub fn join(
    lists: &Items,
    separators: &StringArray,
    fillers: Option<&StringArray>,
) -> EngineResult<ArrayRef> {
    let (texts, mut out, mut size) = (lists.values.as_string::<i32>(), StringBuilder::new(), 0);
    let mut parts = Vec::new();
    for (row, (items, separator)) in lists.ranges().zip(separators).enumerate() {
        let has_filler = fillers.is_none_or(|fillers| fillers.is_valid(row));
        let (Some(items), Some(separator), true) = (items, separator, has_filler) else {
            out.append_null();
            continue;
        };
        let filler = fillers.map(|fillers| fillers.value(row));
        parts.clear();
        parts.extend(
            items.filter_map(|item| texts.is_valid(item).then(|| texts.value(item)).or(filler)),
        );
        size += parts
            .iter()
            .map(|part| part.len() + separator.len())
            .sum::<usize>();
        check_size(size)?;
        out.append_value(parts.join(separator));
    }
    Ok(Arc::new(out.finish()))
}

/// Keeps the first of each run of equal items, if `keeps` accepts whether the left array and the
/// right array have it.
pub fn combine_sets(
    left: &Items,
    right: &Items,
    keeps: fn(bool, bool) -> bool,
) -> EngineResult<Items> {
    let (both, shift) = left.and(&right.values)?;
    let both = both.with_values(order::normalized(&both.values)?);
    let (compare, mut all, mut kept) = (order::within(&both.values)?, Vec::new(), Vec::new());
    both.choose(|row, items, choice| {
        let Some(others) = right.row(row) else {
            return choice.null();
        };
        all.clear();
        all.extend(items.chain(others.map(|item| item + shift)));
        let runs = order::equal_runs(&mut all, &compare);
        kept.extend(
            runs.filter(|run| keeps(run[0] < shift, run[run.len() - 1] >= shift))
                .map(|run| run[0]),
        );
        kept.sort_unstable();
        choice.extend(kept.drain(..))
    })
}

pub fn distinct(lists: &Items) -> EngineResult<Items> {
    let none = Items::with_lengths(lists.values.slice(0, 0), &vec![Some(0); lists.row_count()]);
    combine_sets(lists, &none, |_, _| true)
}

/// Null where nothing is shared but a null might have been.
pub fn overlap(left: &Items, right: &Items) -> EngineResult<ArrayRef> {
    let shared = combine_sets(left, right, |in_left, in_right| in_left && in_right)?;
    let answers = (0..left.row_count()).map(|row| {
        let (mut ours, mut theirs) = (left.row(row)?, right.row(row)?);
        let overlaps = shared.row(row)?.any(|item| shared.has_value(item));
        let is_certain = overlaps
            || ours.is_empty()
            || theirs.is_empty()
            || (ours.all(|item| left.has_value(item)) && theirs.all(|item| right.has_value(item)));
        is_certain.then_some(overlaps)
    });
    Ok(Arc::new(BooleanArray::from_iter(answers)))
}
