//! `to_json`.

use std::sync::Arc;

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use datafusion::arrow::array::{Array, ArrayRef, AsArray, StringBuilder};
use datafusion::arrow::datatypes::{
    DataType, Date32Type, Decimal128Type, Float32Type, Float64Type, TimestampMicrosecondType,
};
use sparkle_runtime::__private::external::Value;
use sparkle_runtime::Result;

use super::spelling::{Emoji, separate, write_key, write_number, write_text};
use crate::date_pattern::DateFormatter;
use crate::error::EngineResult;
use crate::options::Patterns;
use crate::semantics::decimals;
use crate::spark::collections::choice::check_size;
use crate::text;

pub struct JsonWriter {
    date: DateFormatter,
    timestamp: DateFormatter,
    local_timestamp: DateFormatter,
    skips_null_fields: bool,
}

impl JsonWriter {
    pub fn new(patterns: Patterns<DateFormatter>, skips_null_fields: bool) -> Result<Self> {
        let or = |given: Option<_>, usual| given.map_or_else(|| DateFormatter::new(usual), Ok);
        Ok(Self {
            date: or(patterns.date, "yyyy-MM-dd")?,
            timestamp: or(patterns.timestamp, "yyyy-MM-dd'T'HH:mm:ss.SSSXXX")?,
            local_timestamp: or(patterns.local_timestamp, "yyyy-MM-dd'T'HH:mm:ss.SSS")?,
            skips_null_fields,
        })
    }

    pub fn documents(&self, column: &dyn Array) -> EngineResult<ArrayRef> {
        let (mut documents, mut out) = (StringBuilder::new(), String::new());
        for row in 0..column.len() {
            out.clear();
            self.write(column, row, &mut out)?;
            check_size(documents.values_slice().len() + out.len())?;
            documents.append_option((!text::is_null(column, row)).then_some(&out));
        }
        Ok(Arc::new(documents.finish()))
    }

    fn write(&self, column: &dyn Array, row: usize, out: &mut String) -> EngineResult<()> {
        let within = |offsets: &[i32]| offsets[row] as usize..offsets[row + 1] as usize;
        match column.data_type() {
            _ if text::is_null(column, row) => out.push_str("null"),
            DataType::Struct(fields) => {
                out.push('{');
                for (field, values) in fields.iter().zip(column.as_struct().columns()) {
                    if !(self.skips_null_fields && text::is_null(values, row)) {
                        write_key(field.name(), Emoji::Plain, out);
                        self.write(values, row, out)?;
                    }
                }
                out.push('}');
            }
            DataType::Map(..) => {
                let maps = column.as_map();
                out.push('{');
                for entry in within(maps.offsets()) {
                    write_key(&key(maps.keys(), entry)?, Emoji::Plain, out);
                    self.write(maps.values(), entry, out)?;
                }
                out.push('}');
            }
            DataType::List(_) => {
                let lists = column.as_list::<i32>();
                out.push('[');
                for item in within(lists.offsets()) {
                    separate(out);
                    self.write(lists.values(), item, out)?;
                }
                out.push(']');
            }
            DataType::Float32 => {
                let number = column.as_primitive::<Float32Type>().value(row);
                write_number(Value::Single(number), number.is_finite(), out);
            }
            DataType::Float64 => {
                let number = column.as_primitive::<Float64Type>().value(row);
                write_number(Value::Double(number), number.is_finite(), out);
            }
            DataType::Utf8 => write_text(column.as_string::<i32>().value(row), Emoji::Plain, out),
            kind if kind.is_numeric() || *kind == DataType::Boolean => {
                out.push_str(&key(column, row)?)
            }
            _ => write_text(&self.content(column, row)?, Emoji::Plain, out),
        }
        Ok(())
    }

    fn content(&self, column: &dyn Array, row: usize) -> EngineResult<String> {
        let mut out = String::new();
        match column.data_type() {
            DataType::Date32 => self
                .date
                .write_date(column.as_primitive::<Date32Type>().value(row), &mut out),
            DataType::Timestamp(_, zone) => {
                let pattern = if zone.is_some() {
                    &self.timestamp
                } else {
                    &self.local_timestamp
                };
                pattern.write_timestamp(
                    column.as_primitive::<TimestampMicrosecondType>().value(row),
                    &mut out,
                );
            }
            _ if let Some(bytes) = text::bytes(column, row) => {
                STANDARD.encode_string(bytes, &mut out)
            }
            _ => out = text::cell(column, row, "null")?,
        }
        Ok(out)
    }
}

/// What Java prints for a value as Spark holds it, so a date is its number of days.
fn key(column: &dyn Array, row: usize) -> EngineResult<String> {
    Ok(match column.data_type() {
        DataType::Date32 => column.as_primitive::<Date32Type>().value(row).to_string(),
        DataType::Timestamp(..) => column
            .as_primitive::<TimestampMicrosecondType>()
            .value(row)
            .to_string(),
        DataType::Decimal128(_, scale)
            if let unscaled = column.as_primitive::<Decimal128Type>().value(row)
                && let Some(scientific) = decimals::with_exponent(unscaled, *scale) =>
        {
            scientific
        }
        _ => text::cell(column, row, "null")?,
    })
}
