//! Compares encoded values whose maps and sets may be in different orders.

use std::fmt;
use std::hash::{DefaultHasher, Hash, Hasher};

use serde::de::{Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};

use super::Reader;

/// Serde does not tell a set from a list, so the order of any sequence is ignored.
pub fn is_same_data(a: &[u8], b: &[u8]) -> bool {
    let digest = |bytes| Reader::comparing(bytes).value::<EncodedDigest>().ok();
    a == b || digest(a).is_some_and(|a| Some(a) == digest(b))
}

#[derive(PartialEq, Hash)]
struct EncodedDigest(u64);

impl EncodedDigest {
    fn of(kind: &str, content: impl Hash) -> Self {
        let mut hasher = DefaultHasher::new();
        (kind, content).hash(&mut hasher);
        Self(hasher.finish())
    }
}

impl<'de> Deserialize<'de> for EncodedDigest {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Digesting)
    }
}

struct Digesting;

macro_rules! scalars {
    ($($method:ident($($value:ident: $type:ty)?) => $content:expr;)*) => {$(
        fn $method<E>(self, $($value: $type)?) -> Result<EncodedDigest, E> {
            Ok(EncodedDigest::of(stringify!($method), $content))
        }
    )*};
}

impl<'de> Visitor<'de> for Digesting {
    type Value = EncodedDigest;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("any value")
    }

    scalars! {
        visit_unit() => 0;
        visit_none() => 0;
        visit_bool(value: bool) => value;
        visit_u64(value: u64) => value;
        visit_i64(value: i64) => value;
        visit_u128(value: u128) => value;
        visit_i128(value: i128) => value;
        visit_f32(value: f32) => value.to_bits();
        visit_f64(value: f64) => value.to_bits();
        visit_char(value: char) => value;
        visit_str(value: &str) => value;
        visit_bytes(value: &[u8]) => value;
    }

    fn visit_some<D: Deserializer<'de>>(self, content: D) -> Result<EncodedDigest, D::Error> {
        Ok(EncodedDigest::of(
            "some",
            EncodedDigest::deserialize(content)?,
        ))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<EncodedDigest, A::Error> {
        let mut sum = 0_u64;
        while let Some(EncodedDigest(item)) = items.next_element()? {
            sum = sum.wrapping_add(item);
        }
        Ok(EncodedDigest::of("sequence", sum))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<EncodedDigest, A::Error> {
        let mut sum = 0_u64;
        while let Some(entry) = entries.next_entry::<EncodedDigest, EncodedDigest>()? {
            sum = sum.wrapping_add(EncodedDigest::of("entry", entry).0);
        }
        Ok(EncodedDigest::of("map", sum))
    }
}
