//! `inferSchema`: the narrowest of Spark's types that holds all of a column's cells.

use datafusion::arrow::array::timezone::Tz;
use datafusion::arrow::compute::kernels::cast_utils::{Parser, string_to_datetime};
use datafusion::arrow::datatypes::{DataType, Date32Type};

use super::text_values::{TextValues, boolean};
use crate::types;

const LONG_DIGITS: u8 = 20;
const DECIMAL_DIGITS: usize = 38;
const DATE_LENGTH: usize = "2000-01-31".len();

/// Among numbers, and among times, a later guess holds all that an earlier one does.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Guess {
    Unknown,
    Int,
    Long,
    /// A whole number of so many digits.
    Decimal(u8),
    Double,
    Date,
    Timestamp,
    Boolean,
    Text,
}

impl Guess {
    pub fn of(text: &str, values: &TextValues) -> Self {
        let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
        let has_date = text.get(..DATE_LENGTH).is_some_and(|date| {
            matches!(date.as_bytes(), [_, _, _, _, b'-', _, _, b'-', _, _])
                && Date32Type::parse(date).is_some()
        });
        let is_date = || match &values.0.date {
            Some(pattern) => pattern.date(text).is_some(),
            None => has_date && text.len() == DATE_LENGTH,
        };
        let is_timestamp = || match &values.0.timestamp {
            Some(pattern) => pattern.timestamp(text).is_some(),
            None => has_date && is_usual_timestamp(text),
        };
        let is_spelt_as_number = digits.contains(|c: char| c.is_ascii_digit())
            || ["NaN", "Inf", "Infinity"].contains(&digits);
        if text.parse::<i32>().is_ok() {
            Self::Int
        } else if text.parse::<i64>().is_ok() {
            Self::Long
        } else if text.parse::<i128>().is_ok() && digits.len() <= DECIMAL_DIGITS {
            Self::Decimal(digits.len() as u8)
        } else if is_spelt_as_number && text.trim_ascii().parse::<f64>().is_ok() {
            Self::Double
        } else if is_date() {
            Self::Date
        } else if is_timestamp() {
            Self::Timestamp
        } else if boolean(text).is_some() {
            Self::Boolean
        } else {
            Self::Text
        }
    }

    pub fn observe(&mut self, text: &str, values: &TextValues) {
        if *self != Self::Text {
            self.merge_read_by(Self::of(text, values), values);
        }
    }

    /// With a pattern for either, no column can read both dates and timestamps.
    pub fn merge_read_by(&mut self, other: Self, values: &TextValues) {
        let has_pattern = values.0.date.is_some() || values.0.timestamp.is_some();
        match (other.min(*self), other.max(*self)) {
            (Self::Date, Self::Timestamp) if has_pattern => *self = Self::Text,
            _ => self.merge(other),
        }
    }

    pub fn merge(&mut self, other: Self) {
        *self = match (other.min(*self), other.max(*self)) {
            (Self::Long, Self::Decimal(digits)) => Self::Decimal(digits.max(LONG_DIGITS)),
            (Self::Unknown, wider) | (Self::Date, wider @ Self::Timestamp) => wider,
            (narrower, wider) if narrower == wider || wider <= Self::Double => wider,
            _ => Self::Text,
        };
    }

    pub fn kind(self) -> DataType {
        match self {
            Self::Int => DataType::Int32,
            Self::Long => DataType::Int64,
            Self::Decimal(digits) => DataType::Decimal128(digits, 0),
            Self::Double => DataType::Float64,
            Self::Date => DataType::Date32,
            Self::Timestamp => types::timestamp(),
            Self::Boolean => DataType::Boolean,
            Self::Unknown | Self::Text => DataType::Utf8,
        }
    }
}

/// Arrow's parsers of timestamps go by way of nanoseconds, which end in the years 1677 and 2262.
fn is_usual_timestamp(text: &str) -> bool {
    ("+00:00".parse::<Tz>()).is_ok_and(|utc| string_to_datetime(&utc, text).is_ok())
}
