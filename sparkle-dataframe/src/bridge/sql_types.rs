//! Arrow's form of the column types by which the core maps records.

use datafusion::arrow::datatypes::{DataType, Field, TimeUnit};
use sparkle_runtime::__private::external::{SqlField, SqlType};

use crate::types;

pub fn arrow_field(field: &SqlField) -> Field {
    Field::new(&field.name, arrow_type(&field.kind), field.is_nullable)
}

pub fn arrow_type(kind: &SqlType) -> DataType {
    match kind {
        SqlType::Boolean => DataType::Boolean,
        SqlType::Byte => DataType::Int8,
        SqlType::Short => DataType::Int16,
        SqlType::Integer => DataType::Int32,
        SqlType::Long => DataType::Int64,
        SqlType::Float => DataType::Float32,
        SqlType::Double => DataType::Float64,
        SqlType::Decimal { precision, scale } => DataType::Decimal128(*precision, *scale),
        SqlType::Text | SqlType::Time | SqlType::Interval => DataType::Utf8,
        SqlType::Binary => DataType::Binary,
        SqlType::Date => DataType::Date32,
        SqlType::Timestamp => types::timestamp(),
        SqlType::LocalTimestamp => DataType::Timestamp(TimeUnit::Microsecond, None),
        SqlType::Null => DataType::Null,
        SqlType::List(item) => DataType::List(arrow_field(item).into()),
        SqlType::Map(entry) => {
            let entry = Vec::from_iter(entry.iter().map(arrow_field));
            DataType::Map(Field::new_struct("entries", entry, false).into(), false)
        }
        SqlType::Struct(fields) => DataType::Struct(fields.iter().map(arrow_field).collect()),
    }
}

fn sql_field(field: &Field) -> SqlField {
    SqlField {
        name: field.name().clone(),
        kind: sql_type(field.data_type()),
        is_nullable: field.is_nullable(),
    }
}

pub fn sql_type(kind: &DataType) -> SqlType {
    use DataType as T;
    match kind {
        T::Null => SqlType::Null,
        T::Boolean => SqlType::Boolean,
        T::Float16 | T::Float32 => SqlType::Float,
        T::Float64 => SqlType::Double,
        T::Date32 | T::Date64 => SqlType::Date,
        T::Timestamp(_, Some(_)) => SqlType::Timestamp,
        T::Timestamp(_, None) => SqlType::LocalTimestamp,
        T::Time32(_) | T::Time64(_) => SqlType::Time,
        T::Duration(_) | T::Interval(_) => SqlType::Interval,
        &(T::Decimal32(precision, scale)
        | T::Decimal64(precision, scale)
        | T::Decimal128(precision, scale)
        | T::Decimal256(precision, scale)) => SqlType::Decimal { precision, scale },
        T::Struct(fields) => SqlType::Struct(fields.iter().map(|field| sql_field(field)).collect()),
        T::Dictionary(_, value) => sql_type(value),
        _ if kind.is_integer() => {
            let bits = kind.primitive_width().unwrap_or(8) as u32 * 8;
            SqlType::of_integers(bits, kind.is_signed_integer())
        }
        _ if types::is_text(kind) => SqlType::Text,
        _ if let Some(element) = types::element(kind) => SqlType::List(sql_field(element).into()),
        _ if let Some((key, value)) = types::entry(kind) => {
            SqlType::Map([key, value].map(sql_field).into())
        }
        _ => SqlType::Binary,
    }
}
