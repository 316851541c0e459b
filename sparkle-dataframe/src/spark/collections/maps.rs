//! Makes maps, whose keys are never null and never repeat.

use std::sync::Arc;

use datafusion::arrow::array::{Array, ArrayRef};
use datafusion::arrow::datatypes::DataType;
use datafusion::common::{exec_err, internal_err};
use sparkle_runtime::__private::external::Excerpt;

use super::{lists, order};
use crate::error::EngineResult;
use crate::semantics::arrays::Items;
use crate::text;

/// `values` has one for each item of `keys`.
pub fn of_items(keys: &Items, values: &ArrayRef, kind: &DataType) -> EngineResult<ArrayRef> {
    if keys.values.logical_null_count() > 0 {
        return exec_err!("a map's key cannot be null");
    }
    let normalized = order::normalized(&keys.values)?;
    let (compare, mut all) = (order::within(&normalized)?, Vec::new());
    for items in keys.ranges().flatten() {
        all.clear();
        all.extend(items);
        if let Some(run) = order::equal_runs(&mut all, &compare).find(|run| run.len() > 1) {
            let key = text::cell(&normalized, run[0], "null")?;
            return exec_err!("a map cannot have the key {} twice", Excerpt(&key));
        }
    }
    of_valid_items(&keys.with_values(normalized), values, kind)
}

/// For keys that come from a map.
pub fn of_valid_items(keys: &Items, values: &ArrayRef, kind: &DataType) -> EngineResult<ArrayRef> {
    let DataType::Map(entry, _) = kind else {
        return internal_err!("{kind} is not a map");
    };
    let DataType::Struct(fields) = entry.data_type() else {
        return internal_err!("{kind} has no entries");
    };
    let entries = lists::structs(
        fields,
        vec![Arc::clone(&keys.values), Arc::clone(values)],
        values.len(),
    )?;
    keys.with_values(entries).column(kind)
}

pub fn of_arrays(keys: &Items, values: &Items, kind: &DataType) -> EngineResult<ArrayRef> {
    for (keys, values) in keys.ranges().zip(values.ranges()) {
        if let (Some(keys), Some(values)) = (keys, values)
            && keys.len() != values.len()
        {
            return exec_err!("there are {} keys for {} values", keys.len(), values.len());
        }
    }
    let both = lists::padded(&[keys, values])?;
    of_items(&both[0], &both[1].values, kind)
}

/// Null where an entry is.
pub fn of_entries(entries: &Items, kind: &DataType) -> EngineResult<ArrayRef> {
    let entries = entries.choose(|row, _, choice| match entries.whole_row(row) {
        Some(items) => choice.extend(items),
        None => choice.null(),
    })?;
    of_items(&entries.field(0), &entries.field(1).values, kind)
}

/// Each row's keys from both maps, and the value that each map has for them.
pub fn aligned(left: &Items, right: &Items) -> EngineResult<[Items; 3]> {
    let keys = lists::combine_sets(&left.field(0), &right.field(0), |_, _| true)?;
    let values = |maps: &Items| {
        let own = maps.field(0).values;
        let (sort, find) = (order::within(&own)?, order::between(&own, &keys.values)?);
        maps.field(1).choose(|row, items, choice| {
            let Some(mut wanted) = keys.row(row) else {
                return choice.null();
            };
            let mut sorted: Vec<_> = items.collect();
            sorted.sort_by(|&left, &right| sort(left, right));
            wanted.try_for_each(|key| {
                let place = sorted.binary_search_by(|&item| find(item, key));
                choice.repeat(place.ok().map(|place| sorted[place]), 1)
            })
        })
    };
    let (left, right) = (values(left)?, values(right)?);
    Ok([keys, left, right])
}
