//! A frame's rows as records for the core's CSV and JSON writers.

use std::sync::Arc;

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use datafusion::arrow::array::{Array, AsArray, RecordBatch, StructArray};
use datafusion::arrow::datatypes::{
    DataType, Float32Type, Float64Type, Int8Type, Int16Type, Int32Type, Int64Type,
};
use serde::ser::{Error as _, Serialize, Serializer};
use sparkle_runtime::Result;

use crate::records::Convert;
use crate::text;

pub enum Rows {
    Csv,
    Json,
}

pub enum Row {
    Cells(Arc<StructArray>, usize),
    Object(Arc<StructArray>, usize),
}

impl Convert<Row> for Rows {
    fn convert(&self, batch: RecordBatch) -> Result<Vec<Row>> {
        let rows = Arc::new(StructArray::from(batch));
        let row = match self {
            Self::Csv => Row::Cells,
            Self::Json => Row::Object,
        };
        Ok((0..rows.len())
            .map(|index| row(Arc::clone(&rows), index))
            .collect())
    }
}

impl Serialize for Row {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Cells(rows, row) => {
                out.collect_seq(rows.columns().iter().map(|column| Cell(column, *row)))
            }
            Self::Object(rows, row) => Cell(&**rows, *row).serialize(out),
        }
    }
}

struct Cell<'a>(&'a dyn Array, usize);

impl Serialize for Cell<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let Self(array, row) = *self;
        let spell =
            |array: &dyn Array, row| text::cell(array, row, "null").map_err(S::Error::custom);
        if text::is_null(array, row) {
            return out.serialize_none();
        }
        if let Some(items) = text::items(array, row) {
            return out.collect_seq((0..items.len()).map(|item| Cell(&items, item)));
        }
        match array.data_type() {
            DataType::Utf8 => array.as_string::<i32>().value(row).serialize(out),
            DataType::Boolean => array.as_boolean().value(row).serialize(out),
            DataType::Int8 => array.as_primitive::<Int8Type>().value(row).serialize(out),
            DataType::Int16 => array.as_primitive::<Int16Type>().value(row).serialize(out),
            DataType::Int32 => array.as_primitive::<Int32Type>().value(row).serialize(out),
            DataType::Int64 => array.as_primitive::<Int64Type>().value(row).serialize(out),
            DataType::Float32
                if let number = array.as_primitive::<Float32Type>().value(row)
                    && number.is_finite() =>
            {
                number.serialize(out)
            }
            DataType::Float64
                if let number = array.as_primitive::<Float64Type>().value(row)
                    && number.is_finite() =>
            {
                number.serialize(out)
            }
            _ if let Some(bytes) = text::bytes(array, row) => STANDARD.encode(bytes).serialize(out),
            DataType::Timestamp(_, zone) => {
                let suffix = if zone.is_some() { "Z" } else { "" };
                (spell(array, row)?.replace(' ', "T") + suffix).serialize(out)
            }
            DataType::Struct(fields) => {
                let members = (fields.iter().zip(array.as_struct().columns()))
                    .filter(|(_, column)| !text::is_null(column, row))
                    .map(|(field, column)| (field.name(), Cell(column, row)));
                out.collect_map(members)
            }
            DataType::Map(..) => {
                let entries = array.as_map().value(row);
                let keys = (0..entries.len()).map(|entry| spell(entries.column(0), entry));
                let values = (0..entries.len()).map(|entry| Cell(entries.column(1), entry));
                out.collect_map(keys.collect::<Result<Vec<_>, _>>()?.into_iter().zip(values))
            }
            kind if kind.is_numeric() => number(&spell(array, row)?, out),
            _ => spell(array, row)?.serialize(out),
        }
    }
}

/// A decimal goes as a number where that keeps its value, and as text otherwise, as NaN does.
fn number<S: Serializer>(text: &str, out: S) -> Result<S::Ok, S::Error> {
    if let Ok(whole) = text.parse::<i128>() {
        return whole.serialize(out);
    }
    match text.parse::<f64>() {
        Ok(number)
            if number.is_finite()
                && number.to_string() == text.trim_end_matches('0').trim_end_matches('.') =>
        {
            number.serialize(out)
        }
        _ => text.serialize(out),
    }
}
