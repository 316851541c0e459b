//! Aggregates that give all of a group's values.

use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, AsArray, LargeStringArray, new_empty_array};
use datafusion::arrow::compute::{SortOptions, cast};
use datafusion::arrow::datatypes::DataType;
use datafusion::common::ScalarValue;

use super::gather::Gather;
use super::groups::{Groups, list_kind, lists};
use crate::error::EngineResult;

/// As an array.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Collected {
    pub is_set: bool,
    pub keeps_nulls: bool,
}

impl Gather for Collected {
    fn kind(&self, arguments: &[DataType]) -> DataType {
        list_kind(&arguments[0])
    }

    fn skips_null(&self, _: usize) -> bool {
        !self.keeps_nulls
    }

    fn follows_sort(&self) -> bool {
        !self.is_set
    }

    fn condenses(&self) -> bool {
        self.is_set
    }

    fn condense(&self, groups: Groups) -> EngineResult<Groups> {
        match self.is_set {
            true => groups.distinct(),
            false => Ok(groups),
        }
    }

    fn finish(&self, groups: &Groups) -> EngineResult<ArrayRef> {
        lists(Arc::clone(&groups.columns[0]), &groups.edges, None)
    }

    fn of_no_rows(&self, kind: &DataType) -> EngineResult<ScalarValue> {
        let item = crate::types::element(kind).map_or(&DataType::Null, |item| item.data_type());
        ScalarValue::try_from_array(&lists(new_empty_array(item), &[0, 0], None)?, 0)
    }
}

/// As one text. The arguments after the first are what it is sorted by.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Joined {
    pub separator: String,
    pub orders: Vec<SortOptions>,
}

impl Gather for Joined {
    fn kind(&self, arguments: &[DataType]) -> DataType {
        arguments[0].clone()
    }

    fn skips_null(&self, argument: usize) -> bool {
        argument == 0
    }

    fn follows_sort(&self) -> bool {
        self.orders.is_empty()
    }

    fn finish(&self, groups: &Groups) -> EngineResult<ArrayRef> {
        let groups = match self.orders.is_empty() {
            true => groups,
            false => &groups.sorted(&self.orders)?,
        };
        let texts = cast(&groups.columns[0], &DataType::Utf8View)?;
        let texts = texts.as_string_view();
        let joined = groups.ranges().map(|rows| {
            let parts: Vec<_> = rows.map(|row| texts.value(row)).collect();
            (!parts.is_empty()).then(|| parts.join(&self.separator))
        });
        let joined: LargeStringArray = joined.collect();
        Ok(cast(&joined, groups.columns[0].data_type())?)
    }
}
