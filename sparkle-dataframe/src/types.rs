//! Spark's names for Arrow's types.

use datafusion::arrow::datatypes::{DataType, Field, Fields, TimeUnit};
use sparkle_runtime::__private::external::{self, Branch, Parts};
use sparkle_runtime::Result;

use crate::error::{invalid_argument, listed, quoted};
use crate::semantics::intervals::Units;
use crate::spark::syntax;

/// The session's time zone.
pub const ZONE: &str = "UTC";

pub fn timestamp() -> DataType {
    DataType::Timestamp(TimeUnit::Microsecond, Some(ZONE.into()))
}

pub fn timestamp_ntz() -> DataType {
    DataType::Timestamp(TimeUnit::Microsecond, None)
}

pub fn list_of(element: DataType, contains_null: bool) -> DataType {
    DataType::new_list(element, contains_null)
}

/// Its values may be null.
pub fn map_of(key: DataType, value: DataType) -> DataType {
    let entry = vec![
        Field::new("key", key, false),
        Field::new("value", value, true),
    ];
    DataType::Map(Field::new_struct("entries", entry, false).into(), false)
}

/// The element of any of Arrow's kinds of list.
pub fn element(kind: &DataType) -> Option<&Field> {
    match kind {
        DataType::List(element)
        | DataType::LargeList(element)
        | DataType::FixedSizeList(element, _) => Some(element),
        _ => None,
    }
}

/// The key and the value of a map.
pub fn entry(kind: &DataType) -> Option<(&Field, &Field)> {
    let DataType::Map(entries, _) = kind else {
        return None;
    };
    match entries.data_type() {
        DataType::Struct(pair) if pair.len() == 2 => Some((&pair[0], &pair[1])),
        _ => None,
    }
}

pub fn is_text(kind: &DataType) -> bool {
    match kind {
        DataType::Dictionary(_, value) => is_text(value),
        _ => kind.is_string(),
    }
}

/// Reads the name of a type, as `cast` takes it.
pub fn parse(name: &str) -> Result<DataType> {
    syntax::data_type(name).map_err(|_| {
        invalid_argument(format!(
            "{} is not a type. The types are: boolean, byte, short, int, long, float, double, \
             decimal(precision, scale), string, binary, date, timestamp, timestamp_ntz, array<type>, \
             map<type, type>, struct<name: type>",
            quoted(name)
        ))
    })
}

/// Reads a schema such as `a INT, b ARRAY<STRING>` or `struct<a: int>`. All may be null.
pub fn parse_fields(schema: &str) -> Result<Fields> {
    syntax::fields(schema)
}

/// The type's name in `print_schema`.
fn outer_name(kind: &DataType) -> String {
    use DataType as T;
    let name = match kind {
        T::Null => "void",
        T::Boolean => "boolean",
        T::Int8 => "byte",
        T::Int16 | T::UInt8 => "short",
        T::Int32 | T::UInt16 => "integer",
        T::Int64 | T::UInt32 => "long",
        T::UInt64 => "decimal(20,0)",
        T::Float16 | T::Float32 => "float",
        T::Float64 => "double",
        T::Utf8 | T::LargeUtf8 | T::Utf8View => "string",
        T::Binary | T::LargeBinary | T::BinaryView | T::FixedSizeBinary(_) => "binary",
        T::Date32 | T::Date64 => "date",
        T::Timestamp(_, Some(_)) => "timestamp",
        T::Timestamp(_, None) => "timestamp_ntz",
        T::Time32(_) | T::Time64(_) => "time",
        _ if let Some(units) = Units::of(kind) => return format!("interval {}", units.name()),
        T::Duration(_) | T::Interval(_) => "interval",
        T::Struct(_) => "struct",
        T::Map(..) => "map",
        T::Decimal32(precision, scale)
        | T::Decimal64(precision, scale)
        | T::Decimal128(precision, scale)
        | T::Decimal256(precision, scale) => return format!("decimal({precision},{scale})"),
        T::Dictionary(_, value) => return outer_name(value),
        _ if element(kind).is_some() => "array",
        other => return other.to_string(),
    };
    name.into()
}

/// The type with all that it holds, such as `array<string>`.
pub fn name(kind: &DataType) -> String {
    if let Some(element) = element(kind) {
        return format!("array<{}>", name(element.data_type()));
    }
    if let Some((key, value)) = entry(kind) {
        return format!("map<{},{}>", name(key.data_type()), name(value.data_type()));
    }
    let DataType::Struct(fields) = kind else {
        return outer_name(kind);
    };
    let fields: Vec<_> = (fields.iter())
        .map(|field| format!("{}:{}", field.name(), name(field.data_type())))
        .collect();
    format!("struct<{}>", fields.join(","))
}

/// Each field with its type, for messages.
pub fn described(fields: &Fields) -> String {
    let describe =
        |field: &Field| format!("{} ({})", quoted(field.name()), name(field.data_type()));
    listed(fields.iter().map(|field| describe(field)))
}

pub fn tree(fields: &Fields) -> String {
    external::tree(named(fields), branch)
}

fn named(fields: &Fields) -> Vec<(String, &Field)> {
    (fields.iter())
        .map(|field| (field.name().clone(), &**field))
        .collect()
}

fn branch(field: &Field) -> Branch<'_, Field> {
    Branch {
        type_name: outer_name(field.data_type()),
        is_nullable: field.is_nullable(),
        parts: match field.data_type() {
            kind if let Some(element) = element(kind) => Parts::Element(element),
            kind if let Some((key, value)) = entry(kind) => Parts::Entry(key, value),
            DataType::Struct(fields) => Parts::Fields(named(fields)),
            _ => Parts::None,
        },
    }
}
