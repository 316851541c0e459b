//! A frame's rows as records for the core's CSV and JSON writers.

use std::sync::Arc;

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use datafusion::arrow::array::{Array, AsArray, RecordBatch, StructArray};
use datafusion::arrow::compute::{CastOptions, cast_with_options};
use datafusion::arrow::datatypes::{
    DataType, Date32Type, Float32Type, Float64Type, Int8Type, Int16Type, Int32Type, Int64Type,
    TimeUnit, TimestampMicrosecondType,
};
use serde::ser::{Error as _, Serialize, Serializer};
use sparkle_runtime::__private::external::PlacedRecord;
use sparkle_runtime::Result;

use super::keys::Keys;
use crate::date_pattern::DateFormatter;
use crate::error::Explain;
use crate::options::Patterns;
use crate::records::Convert;
use crate::text;

#[derive(Clone, Copy)]
pub enum Layout {
    Cells,
    Object,
}

pub struct Rows {
    layout: Layout,
    keys: Keys,
    patterns: Arc<Patterns<DateFormatter>>,
}

impl Rows {
    pub fn new(layout: Layout, keys: Keys, patterns: Patterns<DateFormatter>) -> Self {
        let patterns = Arc::new(patterns);
        Self {
            layout,
            keys,
            patterns,
        }
    }
}

/// What the rows of a batch share.
struct Batch {
    columns: StructArray,
    layout: Layout,
    patterns: Arc<Patterns<DateFormatter>>,
}

pub struct Row {
    batch: Arc<Batch>,
    index: usize,
    folder: String,
}

impl Convert<Row> for Rows {
    fn convert(&self, whole: RecordBatch) -> Result<Vec<Row>> {
        let batch = Arc::new(Batch {
            columns: self.keys.without_keys(&whole)?.into(),
            layout: self.layout,
            patterns: Arc::clone(&self.patterns),
        });
        let row = |index| {
            Ok(Row {
                batch: Arc::clone(&batch),
                index,
                folder: self.keys.folder(&whole, index)?,
            })
        };
        (0..whole.num_rows()).map(row).collect()
    }
}

impl PlacedRecord for Row {
    fn folder(&self) -> &str {
        &self.folder
    }
}

impl Serialize for Row {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let Batch {
            columns,
            layout,
            patterns,
        } = &*self.batch;
        match layout {
            Layout::Cells => out.collect_seq(
                columns
                    .columns()
                    .iter()
                    .map(|column| Cell(column, self.index, patterns)),
            ),
            Layout::Object => Cell(columns, self.index, patterns).serialize(out),
        }
    }
}

struct Cell<'a>(&'a dyn Array, usize, &'a Patterns<DateFormatter>);

impl Cell<'_> {
    /// `None` unless the cell holds a date or a timestamp, and there is a pattern for that.
    fn in_pattern(&self) -> Result<Option<String>> {
        let Self(array, row, patterns) = *self;
        let (pattern, kind) = match array.data_type() {
            DataType::Date32 | DataType::Date64 => (&patterns.date, DataType::Date32),
            DataType::Timestamp(_, Some(_)) => (&patterns.timestamp, MICROS),
            DataType::Timestamp(_, None) => (&patterns.local_timestamp, MICROS),
            _ => return Ok(None),
        };
        let (Some(pattern), mut text) = (pattern, String::new()) else {
            return Ok(None);
        };
        let strict = CastOptions {
            safe: false,
            ..CastOptions::default()
        };
        let value = cast_with_options(&array.slice(row, 1), &kind, &strict).explained()?;
        match value.as_primitive_opt::<Date32Type>() {
            Some(days) => pattern.write_date(days.value(0), &mut text),
            None => pattern.write_timestamp(
                value.as_primitive::<TimestampMicrosecondType>().value(0),
                &mut text,
            ),
        }
        Ok(Some(text))
    }
}

const MICROS: DataType = DataType::Timestamp(TimeUnit::Microsecond, None);

impl Serialize for Cell<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let Self(array, row, patterns) = *self;
        let spell =
            |array: &dyn Array, row| text::cell(array, row, "null").map_err(S::Error::custom);
        if text::is_null(array, row) {
            return out.serialize_none();
        }
        if let Some(items) = text::items(array, row) {
            return out.collect_seq((0..items.len()).map(|item| Cell(&items, item, patterns)));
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
            _ if let Some(text) = self.in_pattern().map_err(S::Error::custom)? => {
                text.serialize(out)
            }
            DataType::Timestamp(_, zone) => {
                let suffix = if zone.is_some() { "Z" } else { "" };
                (spell(array, row)?.replace(' ', "T") + suffix).serialize(out)
            }
            DataType::Struct(fields) => {
                let members = (fields.iter().zip(array.as_struct().columns()))
                    .filter(|(_, column)| !text::is_null(column, row))
                    .map(|(field, column)| (field.name(), Cell(column, row, patterns)));
                out.collect_map(members)
            }
            DataType::Map(..) => {
                let entries = array.as_map().value(row);
                let keys = (0..entries.len()).map(|entry| spell(entries.column(0), entry));
                let values =
                    (0..entries.len()).map(|entry| Cell(entries.column(1), entry, patterns));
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
