//! How Spark reads text as another type. What it cannot read becomes null.

use std::str::FromStr;
use std::sync::Arc;

use datafusion::arrow::array::{
    ArrayRef, AsArray, BooleanArray, Date32Array, Decimal128Array, Float32Array, Float64Array,
    Int64Array, StringArray, TimestampMicrosecondArray,
};
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{DataType, TimeUnit};

use crate::error::EngineResult;
use crate::semantics::{calendar, decimals};

pub fn convert(array: &ArrayRef, to: &DataType) -> EngineResult<ArrayRef> {
    let texts = cast(array, &DataType::Utf8)?;
    let keeps_delete = to.is_floating() || matches!(to, DataType::Decimal128(..));
    let is_blank = |character| character <= ' ' || (character == '\x7f' && !keeps_delete);
    let texts = (texts.as_string::<i32>().iter()).map(|text| Some(text?.trim_matches(is_blank)));
    let read: ArrayRef = match to {
        DataType::Boolean => Arc::new(BooleanArray::from_iter(texts.map(|text| boolean(text?)))),
        _ if to.is_signed_integer() => Arc::new(Int64Array::from_iter(
            texts.map(|text| text?.parse::<i64>().ok()),
        )),
        DataType::Float32 => Arc::new(Float32Array::from_iter(
            texts.map(|text| float::<f32>(text?)),
        )),
        DataType::Float64 => Arc::new(Float64Array::from_iter(
            texts.map(|text| float::<f64>(text?)),
        )),
        &DataType::Decimal128(precision, scale) => {
            let units = texts.map(|text| decimals::parse(text?, precision.into(), scale.into()));
            Arc::new(Decimal128Array::from_iter(units).with_data_type(to.clone()))
        }
        DataType::Date32 => Arc::new(Date32Array::from_iter(
            texts.map(|text| calendar::parse_date(text?)),
        )),
        DataType::Timestamp(TimeUnit::Microsecond, zone) => {
            let micros = texts.map(|text| calendar::parse_timestamp(text?, zone.is_some()));
            Arc::new(TimestampMicrosecondArray::from_iter(micros).with_data_type(to.clone()))
        }
        _ => Arc::new(StringArray::from_iter(texts)),
    };
    Ok(cast(&read, to)?)
}

fn boolean(text: &str) -> Option<bool> {
    let is_among = |words: [&str; 5]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    let is_true = is_among(["t", "true", "y", "yes", "1"]);
    (is_true || is_among(["f", "false", "n", "no", "0"])).then_some(is_true)
}

fn float<F: FromStr>(text: &str) -> Option<F> {
    let number = match text.strip_prefix(['+', '-']) {
        Some("NaN") => "NaN",
        Some(rest) if rest.eq_ignore_ascii_case("nan") => return None,
        // Java allows the suffixes of its literals.
        _ => (text.strip_suffix(['d', 'D', 'f', 'F']))
            .filter(|rest| rest.ends_with(|last: char| last.is_ascii_digit() || last == '.'))
            .unwrap_or(text),
    };
    number.parse().ok()
}
