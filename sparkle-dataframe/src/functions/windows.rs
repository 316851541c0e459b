//! Functions that need `over`, with a window that has an order.

use super::{lit, spark_call};
use crate::{Column, ColumnOrName, ColumnOrValue};

/// Window function: the row's place in its partition, from 1.
pub fn row_number() -> Column {
    spark_call("row_number", [])
}

/// Window function: the row's rank, with gaps after equal rows, as in 1, 1, 3.
pub fn rank() -> Column {
    spark_call("rank", [])
}

/// Window function: the row's rank, without gaps, as in 1, 1, 2.
pub fn dense_rank() -> Column {
    spark_call("dense_rank", [])
}

/// Window function: the row's rank on a scale from 0 to 1.
pub fn percent_rank() -> Column {
    spark_call("percent_rank", [])
}

/// Window function: the share of the rows that come before this one or equal it.
pub fn cume_dist() -> Column {
    spark_call("cume_dist", [])
}

/// Window function: which of so many even `parts` of its partition the row is in, from 1.
pub fn ntile(parts: i32) -> Column {
    spark_call("ntile", [lit(parts)])
}

/// Window function: the value `offset` rows earlier, or null if there is no such row.
pub fn lag(column: impl ColumnOrName, offset: i32) -> Column {
    spark_call("lag", [column.into_column(), lit(offset)])
}

/// Like [`lag`], but gives `default` if there is no such row.
pub fn lag_with_default(
    column: impl ColumnOrName,
    offset: i32,
    default: impl ColumnOrValue,
) -> Column {
    spark_call("lag", [column.into_column(), lit(offset), lit(default)])
}

/// Window function: the value `offset` rows later, or null if there is no such row.
pub fn lead(column: impl ColumnOrName, offset: i32) -> Column {
    spark_call("lead", [column.into_column(), lit(offset)])
}

/// Like [`lead`], but gives `default` if there is no such row.
pub fn lead_with_default(
    column: impl ColumnOrName,
    offset: i32,
    default: impl ColumnOrValue,
) -> Column {
    spark_call("lead", [column.into_column(), lit(offset), lit(default)])
}

/// Window function: the value in the frame's row at `place`, from 1, or null if there is none.
pub fn nth_value(column: impl ColumnOrName, place: i32) -> Column {
    spark_call("nth_value", [column.into_column(), lit(place)])
}
