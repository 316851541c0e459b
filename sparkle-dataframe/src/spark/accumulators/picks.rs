//! Aggregates that pick one of a group's values.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, AsArray, Int64Array};
use datafusion::arrow::compute::SortOptions;
use datafusion::arrow::datatypes::{DataType, Int64Type};

use super::gather::Gather;
use super::groups::{Groups, keys};
use crate::error::EngineResult;

/// The first argument where the second is greatest or least. Of equal rows the last counts.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Extreme {
    pub is_least: bool,
}

impl Gather for Extreme {
    fn kind(&self, arguments: &[DataType]) -> DataType {
        arguments[0].clone()
    }

    fn skips_null(&self, argument: usize) -> bool {
        argument == 1
    }

    fn condenses(&self) -> bool {
        true
    }

    fn condense(&self, groups: Groups) -> EngineResult<Groups> {
        let order = SortOptions::new(self.is_least, !self.is_least);
        let keys = keys(&groups.columns[1..], &[order])?;
        groups.keeping(|rows, kept| kept.extend(rows.max_by_key(|&row| keys.row(row))))
    }

    fn finish(&self, groups: &Groups) -> EngineResult<ArrayRef> {
        self.condense(groups.clone())?
            .picked(|mut rows| rows.next())
    }
}

/// The most frequent value. The second argument is how often a row counts.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Mode {
    pub prefers_greatest: bool,
}

impl Gather for Mode {
    fn kind(&self, arguments: &[DataType]) -> DataType {
        arguments[0].clone()
    }

    fn condenses(&self) -> bool {
        true
    }

    fn condense(&self, groups: Groups) -> EngineResult<Groups> {
        let keys = keys(&groups.columns[..1], &[])?;
        let counts = groups.columns[1].as_primitive::<Int64Type>();
        let mut totals = Vec::new();
        let mut condensed = groups.keeping(|rows, kept| {
            let mut places = HashMap::new();
            for row in rows {
                let place = *places.entry(keys.row(row)).or_insert_with(|| {
                    kept.push(row);
                    totals.push(0);
                    totals.len() - 1
                });
                totals[place] += counts.value(row);
            }
        })?;
        condensed.columns[1] = Arc::new(Int64Array::from(totals));
        Ok(condensed)
    }

    fn finish(&self, groups: &Groups) -> EngineResult<ArrayRef> {
        let order = SortOptions::new(self.prefers_greatest, !self.prefers_greatest);
        let keys = keys(&groups.columns[..1], &[order])?;
        let counts = groups.columns[1].as_primitive::<Int64Type>();
        groups.picked(|rows| rows.max_by_key(|&row| (counts.value(row), Reverse(keys.row(row)))))
    }
}
