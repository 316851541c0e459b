//! A cheap value of any type, for a field that nothing uses.

use std::panic::{AssertUnwindSafe, catch_unwind};

use serde::de::value::{MapDeserializer, SeqDeserializer, StrDeserializer};
use serde::de::{
    DeserializeOwned, DeserializeSeed, Deserializer, IntoDeserializer, MapAccess, Visitor,
};

use super::fault::{Decoded, ValueFault};
use crate::io::known_types::KnownType;

/// It counts its depth, since a type may hold itself.
#[derive(Clone, Copy)]
pub struct BlankValue(pub u8);

const MAX_DEPTH: u8 = 8;

/// Whether the struct `T` takes a [`BlankValue`] for this field.
pub fn takes_blank<T: DeserializeOwned>(field: &str) -> bool {
    let mut is_taken = false;
    let trial = BlankTrial(Some(field), &mut is_taken);
    let trial = serde::de::value::MapAccessDeserializer::new(trial);
    _ = catch_unwind(AssertUnwindSafe(|| T::deserialize(trial).is_ok()));
    is_taken
}

struct BlankTrial<'t>(Option<&'t str>, &'t mut bool);

impl<'de> MapAccess<'de> for BlankTrial<'_> {
    type Error = ValueFault;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Decoded<Option<S::Value>> {
        let key = self
            .0
            .take()
            .ok_or_else(|| ValueFault::new("the trial is over"))?;
        seed.deserialize(StrDeserializer::new(key)).map(Some)
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Decoded<S::Value> {
        seed.deserialize(BlankValue(0)).inspect(|_| *self.1 = true)
    }
}

impl BlankValue {
    #[inline(always)]
    fn items<'de, V: Visitor<'de>>(self, len: usize, visitor: V) -> Decoded<V::Value> {
        let len = if self.0 < MAX_DEPTH { len } else { 0 };
        visitor.visit_seq(SeqDeserializer::new(std::iter::repeat_n(
            Self(self.0 + 1),
            len,
        )))
    }
}

impl IntoDeserializer<'_, ValueFault> for BlankValue {
    type Deserializer = Self;

    #[inline(always)]
    fn into_deserializer(self) -> Self {
        self
    }
}

macro_rules! blanks {
    ($($method:ident $visit:ident($($value:expr)?))*) => {$(
        #[inline(always)]
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Decoded<V::Value> {
            visitor.$visit($($value)?)
        }
    )*};
}

impl<'de> Deserializer<'de> for BlankValue {
    type Error = ValueFault;

    blanks! {
        deserialize_bool visit_bool(false)
        deserialize_i8 visit_i8(0) deserialize_i16 visit_i16(0) deserialize_i32 visit_i32(0)
        deserialize_i64 visit_i64(0) deserialize_i128 visit_i128(0)
        deserialize_u8 visit_u8(0) deserialize_u16 visit_u16(0) deserialize_u32 visit_u32(0)
        deserialize_u64 visit_u64(0) deserialize_u128 visit_u128(0)
        deserialize_f32 visit_f32(0.0) deserialize_f64 visit_f64(0.0)
        deserialize_char visit_char(' ')
        deserialize_string visit_str("")
        deserialize_option visit_none()
        deserialize_map visit_map(MapDeserializer::new(std::iter::empty::<(Self, Self)>()))
    }

    serde::forward_to_deserialize_any! {
        str bytes byte_buf unit unit_struct identifier ignored_any
    }

    #[inline(always)]
    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Decoded<V::Value> {
        match KnownType::of_visitor::<V>() {
            Some(KnownType::Date(date)) if let Some(example) = date.example() => {
                example.visit(visitor)
            }
            Some(_) => visitor.visit_u64(0),
            None => visitor.visit_str(""),
        }
    }

    #[inline(always)]
    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Decoded<V::Value> {
        self.items(0, visitor)
    }

    #[inline(always)]
    fn deserialize_tuple<V: Visitor<'de>>(self, len: usize, visitor: V) -> Decoded<V::Value> {
        match KnownType::of_visitor::<V>() {
            Some(_) => self.deserialize_any(visitor),
            None => self.items(len, visitor),
        }
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: &str,
        len: usize,
        visitor: V,
    ) -> Decoded<V::Value> {
        self.items(len, visitor)
    }

    #[inline(always)]
    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Decoded<V::Value> {
        self.items(1, visitor)
    }

    #[inline(always)]
    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        fields: &[&str],
        visitor: V,
    ) -> Decoded<V::Value> {
        self.items(fields.len(), visitor)
    }

    #[inline(always)]
    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        variants: &[&str],
        visitor: V,
    ) -> Decoded<V::Value> {
        visitor.visit_enum(StrDeserializer::new(variants.first().unwrap_or(&"")))
    }
}
