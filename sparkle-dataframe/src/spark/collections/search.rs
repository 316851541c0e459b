//! Finds items by their place or their value.

use std::cmp::Ordering;
use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, BooleanArray, Int32Array, Int64Array};
use datafusion::common::exec_err;

use super::order;
use crate::error::EngineResult;
use crate::semantics::arrays::Items;
use crate::text::is_null;

pub fn size(lists: &Items) -> ArrayRef {
    Arc::new(Int32Array::from_iter(
        lists.ranges().map(|items| Some(items?.len() as i32)),
    ))
}

/// Counts from 0.
pub fn get(lists: &Items, indices: &Int32Array) -> EngineResult<ArrayRef> {
    lists.pick(|row, mut items| {
        Ok(at(indices, row).and_then(|index| items.nth(index.try_into().ok()?)))
    })
}

/// Counts from 1, or from -1 at the end.
pub fn element_at(lists: &Items, indices: &Int32Array, is_try: bool) -> EngineResult<ArrayRef> {
    lists.pick(|row, mut items| {
        let (Some(index), count) = (at(indices, row), items.len()) else {
            return Ok(None);
        };
        let found = match distance(index)? {
            distance if index > 0 => items.nth(distance),
            distance => items.nth_back(distance),
        };
        if found.is_none() && !is_try {
            return exec_err!(
                "the index {index} is outside an array of {count} items. try_element_at gives null instead"
            );
        }
        Ok(found)
    })
}

/// How many items lie between an index and the end that it counts from.
pub fn distance(index: i32) -> EngineResult<usize> {
    match index.unsigned_abs().checked_sub(1) {
        Some(distance) => Ok(distance as usize),
        None => exec_err!("there is no index 0: the first item is 1, and the last is -1"),
    }
}

pub fn at(numbers: &Int32Array, row: usize) -> Option<i32> {
    (!is_null(numbers, row)).then(|| numbers.value(row))
}

/// What `answer` makes of each row's first item that equals its value. Null if either is null.
fn first_equal<T>(
    lists: &Items,
    values: &ArrayRef,
    answer: impl Fn(std::ops::Range<usize>, Option<usize>) -> Option<T>,
) -> EngineResult<Vec<Option<T>>> {
    let compare = order::between(&lists.values, values)?;
    let answers = lists.ranges().enumerate().map(|(row, items)| {
        let items = items.filter(|_| !is_null(values, row))?;
        answer(
            items.clone(),
            items.into_iter().find(|&item| compare(item, row).is_eq()),
        )
    });
    Ok(answers.collect())
}

/// Null where no item is equal but one is null, as with `IN`.
pub fn contains(lists: &Items, values: &ArrayRef) -> EngineResult<ArrayRef> {
    let answers = first_equal(lists, values, |mut items, found| {
        (found.is_some() || items.all(|item| lists.has_value(item))).then_some(found.is_some())
    });
    Ok(Arc::new(BooleanArray::from(answers?)))
}

pub fn position(lists: &Items, values: &ArrayRef) -> EngineResult<ArrayRef> {
    let places = first_equal(lists, values, |items, found| {
        Some(found.map_or(0, |item| (item - items.start) as i64 + 1))
    });
    Ok(Arc::new(Int64Array::from(places?)))
}

pub fn value_of_key(maps: &Items, keys: &ArrayRef) -> EngineResult<ArrayRef> {
    let found = first_equal(&maps.field(0), keys, |_, found| found)?;
    maps.field(1).pick(|row, _| Ok(found[row]))
}

/// The first of the least or the greatest items.
pub fn extreme(lists: &Items, side: Ordering) -> EngineResult<ArrayRef> {
    let compare = order::within(&lists.values)?;
    lists.pick(|_, items| {
        let values = items.filter(|&item| lists.has_value(item));
        Ok(values.reduce(|best, item| {
            if compare(item, best) == side {
                item
            } else {
                best
            }
        }))
    })
}
