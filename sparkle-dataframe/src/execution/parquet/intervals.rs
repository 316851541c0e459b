//! Parquet's intervals hold months, days and milliseconds. Arrow's decoder drops the months, so it
//! is given their bytes to read.

use std::sync::Arc;

use datafusion::arrow::array::{FixedSizeBinaryArray, IntervalMonthDayNanoArray};
use datafusion::arrow::datatypes::IntervalMonthDayNano;
use datafusion::parquet::basic::{ConvertedType, Type as Physical};
use datafusion::parquet::errors::Result;
use datafusion::parquet::file::metadata::{FileMetaData, ParquetMetaData};
use datafusion::parquet::schema::types::{SchemaDescriptor, Type, TypePtr};

pub const INTERVAL_BYTES: i32 = 12;

/// Changes the file's schema. That of its row groups still tells which columns are intervals.
pub fn as_bytes(metadata: ParquetMetaData) -> Result<ParquetMetaData> {
    let file = metadata.file_metadata();
    let mut columns = file.schema_descr().columns().iter();
    if metadata.num_row_groups() == 0 || !columns.any(|column| is_interval(column.self_type())) {
        return Ok(metadata);
    }
    let file = FileMetaData::new(
        file.version(),
        file.num_rows(),
        file.created_by().map(String::from),
        file.key_value_metadata().cloned(),
        SchemaDescriptor::new(retyped(&file.schema_descr().root_schema_ptr())?).into(),
        file.column_orders().cloned(),
    );
    Ok(ParquetMetaData::new(file, metadata.row_groups().to_vec()))
}

pub fn is_interval(declared: &Type) -> bool {
    declared.get_basic_info().converted_type() == ConvertedType::INTERVAL
}

fn retyped(declared: &TypePtr) -> Result<TypePtr> {
    Ok(Arc::new(match &**declared {
        Type::GroupType { basic_info, fields } => Type::GroupType {
            basic_info: basic_info.clone(),
            fields: fields.iter().map(retyped).collect::<Result<_>>()?,
        },
        leaf if is_interval(leaf) => {
            Type::primitive_type_builder(leaf.name(), Physical::FIXED_LEN_BYTE_ARRAY)
                .with_repetition(leaf.get_basic_info().repetition())
                .with_length(INTERVAL_BYTES)
                .build()?
        }
        leaf => leaf.clone(),
    }))
}

pub fn decode(stored: &FixedSizeBinaryArray) -> IntervalMonthDayNanoArray {
    let interval = |bytes: &[u8]| {
        let [months, days, millis] =
            [0, 1, 2].map(|part| i32::from_le_bytes(bytes.as_chunks().0[part]));
        IntervalMonthDayNano::new(months, days, i64::from(millis) * 1_000_000)
    };
    stored.iter().map(|bytes| bytes.map(interval)).collect()
}
