//! Spark's functions on columns. [`expr`] and [`call_function`] reach all that the session's dialect has.

mod collections;
mod dates;
mod numbers;
mod statistics;
mod text;
mod windows;

pub use collections::*;
pub use dates::*;
pub use numbers::*;
pub use statistics::*;
pub use text::*;
pub use windows::*;

use crate::column::Node;
pub use crate::udf::{try_udf, udf};
use crate::{Column, ColumnOrName, ColumnOrValue};

/// The column of this name, in any case. If there is none, dots lead into structs and from the
/// alias of a frame to its columns. `"*"` is all columns.
pub fn col(name: impl Into<String>) -> Column {
    Node::Name(name.into()).column()
}

/// A constant.
pub fn lit(value: impl ColumnOrValue) -> Column {
    value.into_operand()
}

/// An expression in SQL, such as `"price * 2 AS doubled"`.
pub fn expr(sql: impl Into<String>) -> Column {
    Node::Sql(sql.into()).column()
}

/// The function or aggregate that SQL knows by this name.
pub fn call_function(name: &str, arguments: impl IntoIterator<Item: ColumnOrName>) -> Column {
    let arguments = arguments.into_iter().map(ColumnOrName::into_column);
    Node::Call(name.to_lowercase(), arguments.collect()).column()
}

/// A call that has Spark's meaning in either dialect.
fn spark_call(name: &str, arguments: impl IntoIterator<Item = Column>) -> Column {
    crate::spark::syntax::Invocation::new(name, arguments.into_iter().collect()).column()
}

/// `value` where `condition` holds, and null elsewhere. Go on with [`Column::when`] and
/// [`Column::otherwise`].
pub fn when(condition: Column, value: impl ColumnOrValue) -> Column {
    Node::Case(vec![(condition, value.into_operand())], None).column()
}

/// The first of the values that is not null.
pub fn coalesce(columns: impl IntoIterator<Item: ColumnOrName>) -> Column {
    call_function("coalesce", columns)
}

/// The values as one text, or null if any is null.
pub fn concat(columns: impl IntoIterator<Item: ColumnOrName>) -> Column {
    call_function("concat", columns)
}

/// The pieces of a text between the matches of a regular expression.
pub fn split(text: impl ColumnOrName, pattern: &str) -> Column {
    call_function("split", [text.into_column(), lit(pattern)])
}

/// Like [`split`], but gives at most `limit` pieces, of which the last is the rest of the text.
/// As in Spark, a `limit` below 1 is none.
pub fn split_with_limit(text: impl ColumnOrName, pattern: &str, limit: i32) -> Column {
    call_function("split", [text.into_column(), lit(pattern), lit(limit)])
}

/// Rounds to `scale` decimal places, with halves away from zero.
pub fn round(number: impl ColumnOrName, scale: i32) -> Column {
    call_function("round", [number.into_column(), lit(scale)])
}

/// Whether an array holds `value`. Null if it does not but holds a null.
pub fn array_contains(array: impl ColumnOrName, value: impl ColumnOrValue) -> Column {
    call_function("array_contains", [array.into_column(), lit(value)])
}

/// An array in ascending order with nulls first, or in descending order with nulls last.
pub fn sort_array(array: impl ColumnOrName, ascending: bool) -> Column {
    call_function("sort_array", [array.into_column(), lit(ascending)])
}

/// Aggregate: the number of different rows of these columns, among those that hold no null.
pub fn count_distinct(columns: impl IntoIterator<Item: ColumnOrName>) -> Column {
    let mut columns = columns.into_iter().peekable();
    match columns.peek() {
        Some(_) => call_function("count_distinct", columns),
        None => Node::Mistake("count_distinct needs at least one column").column(),
    }
}

/// For `select` and `with_column`: one row for each item of an array.
pub fn explode(array: impl ColumnOrName) -> Column {
    let (input, is_outer) = (array.into_column(), false);
    Node::Explode { input, is_outer }.column()
}

/// Like [`explode`], but an array that is empty or null gives one row, with null.
pub fn explode_outer(array: impl ColumnOrName) -> Column {
    let (input, is_outer) = (array.into_column(), true);
    Node::Explode { input, is_outer }.column()
}

macro_rules! of_one_column {
    ($($(#[$doc:meta])* $name:ident)*) => {$(
        $(#[$doc])*
        pub fn $name(column: impl ColumnOrName) -> Column {
            call_function(stringify!($name), [column])
        }
    )*};
}

of_one_column! {
    /// The absolute value.
    abs
    /// The number of characters in a text.
    length
    /// A text in lower case.
    lower
    /// A text in upper case.
    upper
    /// A text without the spaces at its ends.
    trim
    /// The year of a date.
    year
    /// The month of a date, from 1.
    month
    /// The day of a date within its month, from 1.
    dayofmonth
    /// The number of items in an array or a map.
    size

    /// Aggregate: the number of values that are not null, or of rows for `"*"`.
    count
    /// Aggregate: the sum, or null without values. Overflow is an error.
    sum
    /// Aggregate: the mean, or null without values.
    avg
    /// Aggregate: the least value.
    min
    /// Aggregate: the greatest value.
    max
    /// Aggregate: the standard deviation of a sample.
    stddev
    /// Aggregate: the variance of a sample.
    variance
    /// Aggregate: the first value after `order_by`, or else any. It may be null.
    first
    /// Aggregate: the last value after `order_by`, or else any. It may be null.
    last
    /// Aggregate: the values that are not null, as an array in no fixed order.
    collect_list
    /// Aggregate: the different values that are not null, as an array in no fixed order.
    collect_set
}
