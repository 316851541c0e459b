//! Spark's schema for JSON: fields in alphabetical order, and text where types conflict.

use std::collections::BTreeMap;

use datafusion::arrow::datatypes::{DataType, Field};
use serde_json::{Map, Value};

use crate::types;

#[derive(Default)]
pub enum Guess {
    #[default]
    Unknown,
    Boolean,
    Long,
    /// A whole number that is too large for a long.
    Decimal,
    Double,
    Text,
    Array(Box<Guess>),
    Object(Members),
}

#[derive(Default)]
pub struct Members(BTreeMap<String, Guess>);

impl Members {
    pub fn observe(&mut self, object: &Map<String, Value>) {
        for (name, value) in object {
            match self.0.get_mut(name) {
                Some(guess) => guess.observe(value),
                None => self.0.entry(name.clone()).or_default().observe(value),
            }
        }
    }

    pub fn merge(&mut self, other: Self) {
        for (name, guess) in other.0 {
            self.0.entry(name).or_default().merge(guess);
        }
    }

    pub fn fields(&self) -> Vec<Field> {
        (self.0.iter())
            .filter_map(|(name, guess)| Some(Field::new(name, guess.kind()?, true)))
            .collect()
    }
}

impl Guess {
    fn observe(&mut self, value: &Value) {
        self.merge(match value {
            Value::Null => Self::Unknown,
            Value::Bool(_) => Self::Boolean,
            Value::Number(number) if number.is_i64() => Self::Long,
            Value::Number(number) if number.is_u64() => Self::Decimal,
            Value::Number(_) => Self::Double,
            Value::String(_) => Self::Text,
            Value::Array(_) => Self::Array(Box::default()),
            Value::Object(_) => Self::Object(Members::default()),
        });
        match (self, value) {
            (Self::Array(guess), Value::Array(items)) => {
                items.iter().for_each(|item| guess.observe(item));
            }
            (Self::Object(members), Value::Object(object)) => members.observe(object),
            _ => {}
        }
    }

    fn merge(&mut self, other: Self) {
        use Guess::{Array, Boolean, Decimal, Double, Long, Object, Text, Unknown};
        match (&mut *self, other) {
            (Array(ours), Array(theirs)) => ours.merge(*theirs),
            (Object(ours), Object(theirs)) => ours.merge(theirs),
            (_, Unknown)
            | (Boolean, Boolean)
            | (Long | Decimal | Double, Long)
            | (Double, Decimal) => {}
            (Unknown, wider) | (Long | Decimal | Double, wider @ (Decimal | Double)) => {
                *self = wider
            }
            _ => *self = Text,
        }
    }

    /// `None` for objects that never have a member.
    fn kind(&self) -> Option<DataType> {
        match self {
            Self::Boolean => Some(DataType::Boolean),
            Self::Long => Some(DataType::Int64),
            Self::Decimal => Some(DataType::Decimal128(20, 0)),
            Self::Double => Some(DataType::Float64),
            Self::Unknown | Self::Text => Some(DataType::Utf8),
            Self::Array(item) => Some(types::list_of(item.kind()?, true)),
            Self::Object(members) => {
                let fields = members.fields();
                (!fields.is_empty()).then(|| DataType::Struct(fields.into()))
            }
        }
    }
}
