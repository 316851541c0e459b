//! One byte of a binary value, which no other kind of number may take for its own.

use serde::de::{Deserializer, IntoDeserializer, Visitor};

use super::fault::{Decoded, ValueFault};

pub struct StoredByte(pub u8);

impl IntoDeserializer<'_, ValueFault> for StoredByte {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

macro_rules! refused {
    ($($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, _: V) -> Decoded<V::Value> {
            Err(ValueFault::new("it is binary. Read it as a `Vec<u8>`"))
        }
    )*};
}

impl<'de> Deserializer<'de> for StoredByte {
    type Error = ValueFault;

    #[inline]
    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Decoded<V::Value> {
        visitor.visit_u8(self.0)
    }

    refused! {
        deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64 deserialize_i128
        deserialize_u16 deserialize_u32 deserialize_u64 deserialize_u128 deserialize_f32 deserialize_f64
    }

    serde::forward_to_deserialize_any! {
        bool u8 char str string bytes byte_buf option unit unit_struct newtype_struct seq tuple
        tuple_struct map struct enum identifier ignored_any
    }
}
