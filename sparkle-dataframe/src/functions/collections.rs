//! Functions on arrays, maps, structs and JSON, which have Spark's meaning in either dialect.

use super::{lit, spark_call};
use crate::scope::Attribute;
use crate::spark::syntax::Form;
use crate::{Column, ColumnOrName, ColumnOrValue};

/// Its parameters have names that hide no column and no other lambda's parameters.
fn lambda<const N: usize>(body: impl FnOnce([Column; N]) -> Column) -> Column {
    let names = [(); N].map(|()| Attribute::new("").key);
    let body = body(names.clone().map(|name| Form::Path(vec![name]).column()));
    Form::Lambda(names.into(), body).column()
}

/// An array of the values, in their common type.
pub fn array(columns: impl IntoIterator<Item: ColumnOrName>) -> Column {
    spark_call("array", columns.into_iter().map(ColumnOrName::into_column))
}

/// A map of keys and values, which alternate. A key that is null or repeats is an error.
pub fn map(columns: impl IntoIterator<Item: ColumnOrName>) -> Column {
    spark_call("map", columns.into_iter().map(ColumnOrName::into_column))
}

/// A struct with a field for each column, under its name or alias.
pub fn r#struct(columns: impl IntoIterator<Item: ColumnOrName>) -> Column {
    spark_call("struct", columns.into_iter().map(ColumnOrName::into_column))
}

/// A map's value for a key, or null. Or an array's item, from 1 or from -1, which must exist.
pub fn element_at(column: impl ColumnOrName, key: impl ColumnOrValue) -> Column {
    spark_call("element_at", [column.into_column(), lit(key)])
}

/// An array without the items that repeat an earlier one.
pub fn array_distinct(array: impl ColumnOrName) -> Column {
    spark_call("array_distinct", [array.into_column()])
}

/// The different items of two arrays.
pub fn array_union(left: impl ColumnOrName, right: impl ColumnOrName) -> Column {
    spark_call("array_union", [left.into_column(), right.into_column()])
}

/// The items that are not null as one text, with `delimiter` between them.
pub fn array_join(array: impl ColumnOrName, delimiter: &str) -> Column {
    spark_call("array_join", [array.into_column(), lit(delimiter)])
}

/// At most `length` items from `start`, which counts from 1, or from -1 at the end.
pub fn slice(array: impl ColumnOrName, start: i32, length: i32) -> Column {
    spark_call("slice", [array.into_column(), lit(start), lit(length)])
}

/// The items of an array's arrays, or null if one of those is null.
pub fn flatten(arrays: impl ColumnOrName) -> Column {
    spark_call("flatten", [arrays.into_column()])
}

/// An array of the integers or days from `start` to `stop`, up or down, with both ends.
pub fn sequence(start: impl ColumnOrName, stop: impl ColumnOrName) -> Column {
    spark_call("sequence", [start.into_column(), stop.into_column()])
}

/// A map's keys, as an array.
pub fn map_keys(map: impl ColumnOrName) -> Column {
    spark_call("map_keys", [map.into_column()])
}

/// A map's values, as an array.
pub fn map_values(map: impl ColumnOrName) -> Column {
    spark_call("map_values", [map.into_column()])
}

/// An array of what `change` makes of each item, as in `transform("prices", |price| price * 2)`.
pub fn transform(array: impl ColumnOrName, change: impl FnOnce(Column) -> Column) -> Column {
    spark_call(
        "transform",
        [array.into_column(), lambda(|[item]| change(item))],
    )
}

/// The items for which `condition` holds.
pub fn filter(array: impl ColumnOrName, condition: impl FnOnce(Column) -> Column) -> Column {
    spark_call(
        "filter",
        [array.into_column(), lambda(|[item]| condition(item))],
    )
}

/// Whether `condition` holds for some item. Null if it holds for none but is null for one.
pub fn exists(array: impl ColumnOrName, condition: impl FnOnce(Column) -> Column) -> Column {
    spark_call(
        "exists",
        [array.into_column(), lambda(|[item]| condition(item))],
    )
}

/// Folds an array: `merge` takes the state and an item, and gives a state of `initial`'s type.
pub fn aggregate(
    array: impl ColumnOrName,
    initial: impl ColumnOrValue,
    merge: impl FnOnce(Column, Column) -> Column,
) -> Column {
    spark_call(
        "aggregate",
        [
            array.into_column(),
            lit(initial),
            lambda(|[state, item]| merge(state, item)),
        ],
    )
}

/// For `select`: one row for each item, in the columns `pos` (from 0) and `col`, or `key` and `value`.
pub fn posexplode(column: impl ColumnOrName) -> Column {
    spark_call("posexplode", [column.into_column()])
}

/// The text at a path such as `$.items[0].name`, or null if it is missing or the JSON is malformed.
pub fn get_json_object(json: impl ColumnOrName, path: &str) -> Column {
    spark_call("get_json_object", [json.into_column(), lit(path)])
}

/// Reads JSON by a schema such as `id INT, tags ARRAY<STRING>`, with null for what does not fit.
pub fn from_json(json: impl ColumnOrName, schema: &str) -> Column {
    spark_call("from_json", [json.into_column(), lit(schema)])
}

/// A struct, an array or a map as JSON, without the fields that are null.
pub fn to_json(column: impl ColumnOrName) -> Column {
    spark_call("to_json", [column.into_column()])
}
