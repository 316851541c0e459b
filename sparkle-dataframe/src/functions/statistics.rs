//! Aggregates beyond sums and counts.

use super::{lit, spark_call};
use crate::{Column, ColumnOrName};

/// Aggregate: the middle value, or the mean of the two in the middle, as a double.
pub fn median(number: impl ColumnOrName) -> Column {
    spark_call("median", [number.into_column()])
}

/// Aggregate: the value at a `fraction` from 0 to 1 of the sorted values, interpolated as a double.
pub fn percentile(number: impl ColumnOrName, fraction: f64) -> Column {
    spark_call("percentile", [number.into_column(), lit(fraction)])
}

/// Aggregate: the number of different values, with a standard error of at most 1%.
pub fn approx_count_distinct(column: impl ColumnOrName) -> Column {
    spark_call("approx_count_distinct", [column.into_column()])
}

/// Aggregate: `value` in a row where `key` is greatest.
pub fn max_by(value: impl ColumnOrName, key: impl ColumnOrName) -> Column {
    spark_call("max_by", [value.into_column(), key.into_column()])
}

/// Aggregate: `value` in a row where `key` is least.
pub fn min_by(value: impl ColumnOrName, key: impl ColumnOrName) -> Column {
    spark_call("min_by", [value.into_column(), key.into_column()])
}
