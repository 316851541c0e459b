//! Declares columns as Spark does.

use std::sync::Arc;

use parquet::basic::{LogicalType, Repetition, TimeUnit, Type as Physical};
use parquet::errors::{ParquetError, Result};
use parquet::schema::types::{Type as Declared, TypePtr};

use crate::record::table::{SqlField, SqlType};

pub fn declare(columns: &[SqlField]) -> Result<TypePtr> {
    group("schema", None, None, fields(columns)?)
}

fn fields(fields: &[SqlField]) -> Result<Vec<TypePtr>> {
    if fields.is_empty() {
        return Err(ParquetError::General(
            "a struct has no fields to save".into(),
        ));
    }
    (fields
        .iter()
        .map(|own| field(&own.name, &own.kind, own.is_nullable)))
    .collect()
}

fn group(
    name: &str,
    repetition: Option<Repetition>,
    logical: Option<LogicalType>,
    fields: Vec<TypePtr>,
) -> Result<TypePtr> {
    let group = Declared::group_type_builder(name)
        .with_logical_type(logical)
        .with_fields(fields);
    let group = match repetition {
        Some(repetition) => group.with_repetition(repetition),
        None => group,
    };
    group.build().map(Arc::new)
}

fn field(name: &str, kind: &SqlType, is_nullable: bool) -> Result<TypePtr> {
    use LogicalType as L;
    let repetition = if is_nullable {
        Repetition::OPTIONAL
    } else {
        Repetition::REQUIRED
    };
    let list = |logical, middle, parts| {
        let repeated = group(middle, Some(Repetition::REPEATED), None, parts)?;
        group(name, Some(repetition), Some(logical), vec![repeated])
    };
    let leaf = |physical, logical| {
        (Declared::primitive_type_builder(name, physical).with_repetition(repetition))
            .with_logical_type(logical)
    };
    let leaf = match kind {
        SqlType::Struct(own) => return group(name, Some(repetition), None, fields(own)?),
        SqlType::List(item) => {
            return list(
                L::List,
                "list",
                vec![field("element", &item.kind, item.is_nullable)?],
            );
        }
        SqlType::Map(entry) => {
            let [key, value] = &**entry;
            let parts = vec![
                field("key", &key.kind, false)?,
                field("value", &value.kind, value.is_nullable)?,
            ];
            return list(L::Map, "key_value", parts);
        }
        SqlType::Boolean => leaf(Physical::BOOLEAN, None),
        SqlType::Byte => leaf(Physical::INT32, Some(L::integer(8, true))),
        SqlType::Short => leaf(Physical::INT32, Some(L::integer(16, true))),
        SqlType::Integer => leaf(Physical::INT32, None),
        SqlType::Long => leaf(Physical::INT64, None),
        SqlType::Float => leaf(Physical::FLOAT, None),
        SqlType::Double => leaf(Physical::DOUBLE, None),
        SqlType::Decimal { precision, scale } => {
            let (precision, scale) = (i32::from(*precision), i32::from(*scale));
            let decimal = leaf(
                Physical::FIXED_LEN_BYTE_ARRAY,
                Some(L::decimal(scale, precision)),
            );
            decimal
                .with_length(16)
                .with_precision(precision)
                .with_scale(scale)
        }
        // Spark refuses a file with a column of times.
        SqlType::Text | SqlType::Time | SqlType::Interval => {
            leaf(Physical::BYTE_ARRAY, Some(L::String))
        }
        SqlType::Binary | SqlType::Null => leaf(Physical::BYTE_ARRAY, None),
        SqlType::Date => leaf(Physical::INT32, Some(L::Date)),
        SqlType::Timestamp => leaf(Physical::INT64, Some(L::timestamp(true, TimeUnit::MICROS))),
        SqlType::LocalTimestamp => {
            leaf(Physical::INT64, Some(L::timestamp(false, TimeUnit::MICROS)))
        }
    };
    leaf.build().map(Arc::new)
}
