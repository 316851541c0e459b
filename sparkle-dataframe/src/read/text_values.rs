//! Values of a known type from their text in a file or a folder's name.

use std::sync::Arc;

use datafusion::arrow::array::{
    ArrayRef, BooleanArray, Date32Array, StringArray, TimestampMicrosecondArray, new_null_array,
};
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::DataType;
use sparkle_runtime::Result;

use crate::date_pattern::DateParser;
use crate::error::Explain;
use crate::options::Patterns;

pub struct TextValues(pub Patterns<DateParser>);

impl TextValues {
    pub const USUAL: Self = Self(Patterns::NONE);

    /// Gives null for a text that does not fit.
    pub fn read(&self, texts: &StringArray, kind: &DataType) -> Result<ArrayRef> {
        let Patterns {
            date,
            timestamp,
            local_timestamp,
        } = &self.0;
        let micros = |read: &dyn Fn(&str) -> Option<i64>| {
            let micros: TimestampMicrosecondArray = texts.iter().map(|text| read(text?)).collect();
            Arc::new(micros.with_data_type(kind.clone()))
        };
        Ok(match kind {
            DataType::Null => new_null_array(kind, texts.iter().len()),
            DataType::Utf8 | DataType::Binary => cast(texts, kind).explained()?,
            DataType::Boolean => Arc::new(BooleanArray::from_iter(
                texts.iter().map(|text| boolean(text?)),
            )),
            DataType::Date32 if let Some(pattern) = date => Arc::new(Date32Array::from_iter(
                texts.iter().map(|text| pattern.date(text?)),
            )),
            DataType::Timestamp(_, Some(_)) if let Some(pattern) = timestamp => {
                micros(&|text| pattern.timestamp(text))
            }
            DataType::Timestamp(_, None) if let Some(pattern) = local_timestamp => {
                micros(&|text| pattern.local_timestamp(text))
            }
            _ => {
                let trimmed: StringArray =
                    texts.iter().map(|text| text.map(str::trim_ascii)).collect();
                cast(&trimmed, kind).explained()?
            }
        })
    }
}

pub fn boolean(text: &str) -> Option<bool> {
    let is = |word| text.eq_ignore_ascii_case(word);
    (is("true") || is("false")).then(|| is("true"))
}
