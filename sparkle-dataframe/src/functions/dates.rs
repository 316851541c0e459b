//! Functions on dates and timestamps. Text is cast to them, and the time zone is UTC.

use super::{lit, spark_call};
use crate::{Column, ColumnOrName, ColumnOrValue};

/// The date at the start of the query.
pub fn current_date() -> Column {
    spark_call("current_date", [])
}

/// The time at the start of the query.
pub fn current_timestamp() -> Column {
    spark_call("current_timestamp", [])
}

/// Casts to a date.
pub fn to_date(value: impl ColumnOrName) -> Column {
    spark_call("to_date", [value.into_column()])
}

/// Reads a date in a pattern such as `dd/MM/yyyy`. Other text is an error.
pub fn to_date_with_format(text: impl ColumnOrName, format: &str) -> Column {
    spark_call("to_date", [text.into_column(), lit(format)])
}

/// Casts to a timestamp.
pub fn to_timestamp(value: impl ColumnOrName) -> Column {
    spark_call("to_timestamp", [value.into_column()])
}

/// Reads a timestamp in a pattern such as `dd/MM/yyyy HH:mm`. Other text is an error.
pub fn to_timestamp_with_format(text: impl ColumnOrName, format: &str) -> Column {
    spark_call("to_timestamp", [text.into_column(), lit(format)])
}

/// Writes a date or a timestamp in a pattern such as `yyyy-MM`.
pub fn date_format(time: impl ColumnOrName, format: &str) -> Column {
    spark_call("date_format", [time.into_column(), lit(format)])
}

/// The date so many days later.
pub fn date_add(start: impl ColumnOrName, days: impl ColumnOrValue) -> Column {
    spark_call("date_add", [start.into_column(), lit(days)])
}

/// The date so many days earlier.
pub fn date_sub(start: impl ColumnOrName, days: impl ColumnOrValue) -> Column {
    spark_call("date_sub", [start.into_column(), lit(days)])
}

/// The date so many months later. A day that the month lacks becomes its last.
pub fn add_months(start: impl ColumnOrName, months: impl ColumnOrValue) -> Column {
    spark_call("add_months", [start.into_column(), lit(months)])
}

/// The number of days from `start` to `end`.
pub fn datediff(end: impl ColumnOrName, start: impl ColumnOrName) -> Column {
    spark_call("datediff", [end.into_column(), start.into_column()])
}

/// The timestamp at the start of a `unit` such as `"month"` or `"hour"`. Null for an unknown unit.
pub fn date_trunc(unit: &str, time: impl ColumnOrName) -> Column {
    spark_call("date_trunc", [lit(unit), time.into_column()])
}

/// The day of the week, from 1 for Sunday.
pub fn dayofweek(date: impl ColumnOrName) -> Column {
    spark_call("dayofweek", [date.into_column()])
}

/// The hour of a timestamp, from 0.
pub fn hour(time: impl ColumnOrName) -> Column {
    spark_call("hour", [time.into_column()])
}

/// The seconds since 1970 of a date, a timestamp, or text such as `2024-03-15 10:20:30`.
pub fn unix_timestamp(time: impl ColumnOrName) -> Column {
    spark_call("unix_timestamp", [time.into_column()])
}

/// Seconds since 1970 as text such as `2024-03-15 10:20:30`.
pub fn from_unixtime(seconds: impl ColumnOrName) -> Column {
    spark_call("from_unixtime", [seconds.into_column()])
}
