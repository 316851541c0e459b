//! Any JSON value, for a reader that learns its types at run time and must lose no digit.

use std::any::type_name;
use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};

#[derive(Debug)]
pub enum JsonTree {
    Null,
    Bool(bool),
    /// As it is written. It may be `NaN`, `Infinity` or `-Infinity`.
    Number(String),
    Text(String),
    Array(Vec<JsonTree>),
    Object(Vec<(String, JsonTree)>),
}

/// Such a visitor gets the text of a number as bytes.
#[inline(always)]
pub(super) fn takes_number_as_written<V>() -> bool {
    type_name::<V>() == type_name::<JsonTreeVisitor>()
}

impl<'de> Deserialize<'de> for JsonTree {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(JsonTreeVisitor)
    }
}

struct JsonTreeVisitor;

/// serde_json gives numbers in this way. It reads only faulty records, to word their errors.
macro_rules! visit_numbers {
    ($($method:ident($type:ty))*) => {$(
        fn $method<E>(self, number: $type) -> Result<JsonTree, E> {
            Ok(JsonTree::Number(number.to_string()))
        }
    )*};
}

impl<'de> Visitor<'de> for JsonTreeVisitor {
    type Value = JsonTree;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a JSON value")
    }

    visit_numbers!(visit_i64(i64) visit_u64(u64) visit_f64(f64));

    fn visit_bytes<E>(self, number: &[u8]) -> Result<JsonTree, E> {
        Ok(JsonTree::Number(String::from_utf8_lossy(number).into()))
    }

    fn visit_unit<E>(self) -> Result<JsonTree, E> {
        Ok(JsonTree::Null)
    }

    fn visit_bool<E>(self, flag: bool) -> Result<JsonTree, E> {
        Ok(JsonTree::Bool(flag))
    }

    fn visit_str<E>(self, text: &str) -> Result<JsonTree, E> {
        Ok(JsonTree::Text(text.into()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<JsonTree, A::Error> {
        let items = std::iter::from_fn(|| items.next_element().transpose());
        items.collect::<Result<_, _>>().map(JsonTree::Array)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<JsonTree, A::Error> {
        let members = std::iter::from_fn(|| members.next_entry().transpose());
        members.collect::<Result<_, _>>().map(JsonTree::Object)
    }
}

/// As JSON, without spaces.
impl fmt::Display for JsonTree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let quoted = |text: &str| serde_json::Value::from(text);
        let comma = |index| if index == 0 { "" } else { "," };
        match self {
            Self::Null => f.write_str("null"),
            Self::Bool(flag) => flag.fmt(f),
            Self::Number(number) => f.write_str(number),
            Self::Text(text) => quoted(text).fmt(f),
            Self::Array(items) => {
                f.write_str("[")?;
                for (index, item) in items.iter().enumerate() {
                    write!(f, "{}{item}", comma(index))?;
                }
                f.write_str("]")
            }
            Self::Object(members) => {
                f.write_str("{")?;
                for (index, (name, value)) in members.iter().enumerate() {
                    write!(f, "{}{}:{value}", comma(index), quoted(name))?;
                }
                f.write_str("}")
            }
        }
    }
}
