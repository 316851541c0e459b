//! The types of a file's columns: as the decoder gives them, and as Spark knows them.
//!
//! Writers that use Arrow store its types beside Parquet's own. Most say only how the writer held
//! its values, as categories, views or in a zone, and are ignored.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use datafusion::arrow::datatypes::{
    DataType, Field, FieldRef, Fields, IntervalUnit, Schema, SchemaRef, TimeUnit,
};
use datafusion::parquet::arrow::parquet_to_arrow_schema;
use datafusion::parquet::basic::{ConvertedType, Type as Physical};
use datafusion::parquet::errors::Result;
use datafusion::parquet::file::metadata::ParquetMetaData;
use datafusion::parquet::schema::types::ColumnDescriptor;
use sparkle_runtime::__private::external;

use super::intervals::is_interval;
use crate::bridge::{arrow_type, sql_type};
use crate::types;

/// Keys of a stored schema's metadata. DataFusion tells the adapter nothing else of a file.
pub const PATH: &str = "path";
pub const LEGACY_DATES: &str = "legacy dates";
pub const LEGACY_TIMESTAMPS: &str = "legacy timestamps";

/// A key of the metadata of a field whose bytes are intervals.
const INTERVAL: &str = "interval";

pub fn stored_schema(metadata: &ParquetMetaData, path: &Path) -> Result<SchemaRef> {
    let file = metadata.file_metadata();
    let mut hints = Vec::new();
    if let Ok(hinted) = parquet_to_arrow_schema(file.schema_descr(), file.key_value_metadata()) {
        (hinted.fields().iter()).for_each(|field| add_leaves(field.data_type(), &mut hints));
    }
    let declared =
        (metadata.row_groups().first()).map_or(file.schema_descr(), |group| group.schema_descr());
    let (mut columns, mut hints) = (declared.columns().iter(), hints.iter());
    let mut leaf = |field: &Field| match columns.next() {
        Some(column) => stored_leaf(field, column, hints.next()),
        None => field.clone(),
    };
    let plain = parquet_to_arrow_schema(file.schema_descr(), None)?;
    let fields = Vec::from_iter(
        plain
            .fields()
            .iter()
            .map(|field| map_leaves(field, &mut leaf)),
    );
    let has_int96 =
        (declared.columns().iter()).any(|column| column.physical_type() == Physical::INT96);
    let mut about = HashMap::from([(PATH.to_owned(), external::without_secrets(path))]);
    for (key, is_int96) in [(LEGACY_DATES, false), (LEGACY_TIMESTAMPS, has_int96)] {
        about.extend(
            external::has_legacy_dates(file, is_int96).then(|| (key.to_owned(), String::new())),
        );
    }
    Ok(Schema::new_with_metadata(fields, about).into())
}

fn stored_leaf(plain: &Field, column: &ColumnDescriptor, hint: Option<&DataType>) -> Field {
    use DataType as T;
    let kind = match (plain.data_type(), hint) {
        _ if is_interval(column.self_type()) => {
            return plain
                .clone()
                .with_metadata(HashMap::from([(INTERVAL.to_owned(), String::new())]));
        }
        // Nanoseconds would end in the year 2262.
        _ if column.physical_type() == Physical::INT96 => types::timestamp(),
        (_, Some(T::Timestamp(unit, zone))) => {
            T::Timestamp(*unit, zone.as_ref().map(|_| types::ZONE.into()))
        }
        (T::Int32 | T::Int64, Some(hint)) if hint.is_temporal() => hint.clone(),
        (T::Binary, _) if column.converted_type() == ConvertedType::ENUM => T::Utf8,
        (T::Binary, Some(hint)) if hint.is_string() => T::Utf8,
        (own, _) => own.clone(),
    };
    plain.clone().with_data_type(kind)
}

/// The types without parts, in the order of a file's columns.
pub fn add_leaves(kind: &DataType, leaves: &mut Vec<DataType>) {
    use DataType as T;
    match kind {
        T::Struct(fields) => fields
            .iter()
            .for_each(|field| add_leaves(field.data_type(), leaves)),
        T::List(part)
        | T::LargeList(part)
        | T::FixedSizeList(part, _)
        | T::ListView(part)
        | T::LargeListView(part)
        | T::Map(part, _)
        | T::RunEndEncoded(_, part) => {
            add_leaves(part.data_type(), leaves);
        }
        T::Dictionary(_, value) => add_leaves(value, leaves),
        leaf => leaves.push(leaf.clone()),
    }
}

fn map_leaves(field: &Field, leaf: &mut dyn FnMut(&Field) -> Field) -> FieldRef {
    let kind = match field.data_type() {
        DataType::Struct(fields) => {
            DataType::Struct(fields.iter().map(|field| map_leaves(field, leaf)).collect())
        }
        DataType::List(item) => DataType::List(map_leaves(item, leaf)),
        DataType::Map(entries, is_sorted) => DataType::Map(map_leaves(entries, leaf), *is_sorted),
        _ => return leaf(field).into(),
    };
    Arc::new(field.clone().with_data_type(kind))
}

/// What becomes of times in a unit that Spark does not have.
#[derive(Clone, Copy, PartialEq)]
pub enum Nanoseconds {
    Kept,
    AsMicroseconds,
}

/// As in Spark, all may be null: the next file may hold nulls, or lack the column.
pub fn spark_fields(fields: &Fields, nanoseconds: Nanoseconds) -> Fields {
    let convert = |field: &FieldRef| Field::new(field.name(), spark_type(field, nanoseconds), true);
    fields.iter().map(convert).collect()
}

fn spark_type(field: &Field, nanoseconds: Nanoseconds) -> DataType {
    use DataType as T;
    let unit = |own: &TimeUnit| match (own, nanoseconds) {
        (TimeUnit::Nanosecond, Nanoseconds::Kept) => TimeUnit::Nanosecond,
        _ => TimeUnit::Microsecond,
    };
    match field.data_type() {
        _ if field.metadata().contains_key(INTERVAL) => T::Interval(IntervalUnit::MonthDayNano),
        T::Struct(fields) => T::Struct(spark_fields(fields, nanoseconds)),
        kind if let Some(item) = types::element(kind) => {
            types::list_of(spark_type(item, nanoseconds), true)
        }
        kind if let Some((key, value)) = types::entry(kind) => {
            types::map_of(spark_type(key, nanoseconds), spark_type(value, nanoseconds))
        }
        T::Timestamp(own, zone) => {
            T::Timestamp(unit(own), zone.as_ref().map(|_| types::ZONE.into()))
        }
        T::Duration(own) => T::Duration(unit(own)),
        T::Time32(_) | T::Time64(_) => T::Time64(TimeUnit::Nanosecond),
        // No type of Spark's would hold these.
        kind @ (T::Interval(_) | T::Decimal256(39.., _)) => kind.clone(),
        // It stands for decimal(20,0), and is still collected and written as the number that it is.
        T::UInt64 => T::UInt64,
        kind => arrow_type(&sql_type(kind)),
    }
}
