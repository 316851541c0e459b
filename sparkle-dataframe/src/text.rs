//! A cell as Spark spells it in `show` and in a cast to string.

use std::fmt::Write;

use datafusion::arrow::array::{Array, ArrayRef, AsArray};
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{
    DataType, Float32Type, Float64Type, TimeUnit, TimestampMicrosecondType,
};
use datafusion::arrow::error::ArrowError;
use datafusion::arrow::util::display::{ArrayFormatter, FormatOptions};
use sparkle_runtime::__private::external::{Value, write_value};

use crate::semantics::intervals::{self, Units};

type Outcome = Result<(), ArrowError>;

pub fn is_null(array: &dyn Array, row: usize) -> bool {
    match array.data_type() {
        DataType::Null => true,
        DataType::Dictionary(..) => array.slice(row, 1).logical_null_count() == 1,
        _ => array.is_null(row),
    }
}

/// The items of a cell that holds any of Arrow's kinds of list.
pub fn items(array: &dyn Array, row: usize) -> Option<ArrayRef> {
    match array.data_type() {
        DataType::List(_) => Some(array.as_list::<i32>().value(row)),
        DataType::LargeList(_) => Some(array.as_list::<i64>().value(row)),
        DataType::FixedSizeList(..) => Some(array.as_fixed_size_list().value(row)),
        _ => None,
    }
}

/// The content of a cell that holds any of Arrow's kinds of binary.
pub fn bytes(array: &dyn Array, row: usize) -> Option<&[u8]> {
    match array.data_type() {
        DataType::Binary => Some(array.as_binary::<i32>().value(row)),
        DataType::LargeBinary => Some(array.as_binary::<i64>().value(row)),
        DataType::BinaryView => Some(array.as_binary_view().value(row)),
        DataType::FixedSizeBinary(_) => Some(array.as_fixed_size_binary().value(row)),
        _ => None,
    }
}

pub fn cell(array: &dyn Array, row: usize, null: &str) -> Result<String, ArrowError> {
    let mut text = String::new();
    write(array, row, null, &mut text).map(|()| text)
}

fn write(array: &dyn Array, row: usize, null: &str, out: &mut String) -> Outcome {
    if is_null(array, row) {
        out.push_str(null);
        return Ok(());
    }
    if let Some(items) = items(array, row) {
        return write_all(['[', ']'], items.len(), out, |index, out| {
            write(&items, index, null, out)
        });
    }
    match array.data_type() {
        DataType::Float32 => {
            let number = array.as_primitive::<Float32Type>().value(row);
            write_value(Value::Single(number), out);
        }
        DataType::Float64 => {
            let number = array.as_primitive::<Float64Type>().value(row);
            write_value(Value::Double(number), out);
        }
        _ if let Some(bytes) = bytes(array, row) => write_value(Value::Bytes(bytes), out),
        DataType::Timestamp(..) => write_timestamp(array, row, out)?,
        kind if let Some(units) = Units::of(kind) => {
            out.push_str(&units.spell(intervals::amounts(&array.slice(row, 1))?.value(0)));
        }
        DataType::Struct(_) => {
            let fields = array.as_struct().columns();
            write_all(['{', '}'], fields.len(), out, |index, out| {
                write(&fields[index], row, null, out)
            })?;
        }
        DataType::Map(..) => {
            let entries = array.as_map().value(row);
            write_all(['{', '}'], entries.len(), out, |index, out| {
                write(entries.column(0), index, null, out)?;
                out.push_str(" -> ");
                write(entries.column(1), index, null, out)
            })?;
        }
        _ => ArrayFormatter::try_new(array, &FormatOptions::new())?
            .value(row)
            .write(out)?,
    }
    Ok(())
}

fn write_all(
    [open, close]: [char; 2],
    count: usize,
    out: &mut String,
    write_item: impl Fn(usize, &mut String) -> Outcome,
) -> Outcome {
    out.push(open);
    for index in 0..count {
        out.push_str(if index == 0 { "" } else { ", " });
        write_item(index, out)?;
    }
    out.push(close);
    Ok(())
}

fn write_timestamp(array: &dyn Array, row: usize, out: &mut String) -> Outcome {
    let in_utc = DataType::Timestamp(TimeUnit::Microsecond, None);
    let micros = cast(&array.slice(row, 1), &in_utc)?;
    let time = (micros.as_primitive::<TimestampMicrosecondType>())
        .value_as_datetime(0)
        .filter(|_| micros.is_valid(0))
        .ok_or_else(|| ArrowError::CastError("a timestamp is out of range".into()))?;
    let text = time.to_string();
    let has_fraction = text.contains('.');
    let _ = out.write_str(text.trim_end_matches(|digit| has_fraction && digit == '0'));
    Ok(())
}
