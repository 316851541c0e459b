//! Finds the value of a field that `skip_serializing_if` leaves out, and whose column needs one.
//!
//! Serde does not show it. The guess is the type's empty value, and it is put to the test: the
//! record is read back with that value, and must then leave the field out again.

use serde::Serialize;
use serde::de::value::{Error, MapDeserializer, SeqDeserializer};
use serde::de::{
    self, DeserializeOwned, DeserializeSeed, Deserializer, IntoDeserializer, MapAccess, SeqAccess,
    Visitor,
};

use super::tape::{Tape, TapeToken, TapeWriter};
use crate::record::table::walk;

/// Whether the record on the tape leaves out just as much when each such field is empty.
pub fn skips_empty_values<T: Serialize + DeserializeOwned>(record: &[u8]) -> bool {
    let mut again = TapeWriter::default();
    T::deserialize(&mut Tape(record)).is_ok_and(|filled| walk(&filled, &mut again).is_ok())
        && count_nulls(Tape(&again.0)) == count_nulls(Tape(record))
}

fn count_nulls(mut tape: Tape<'_>) -> usize {
    let tokens = std::iter::from_fn(|| (!tape.0.is_empty()).then(|| tape.next()));
    tokens.filter(|token| *token == TapeToken::Null).count()
}

fn unreadable<T>() -> Result<T, Error> {
    Err(de::Error::custom("it cannot be read back"))
}

macro_rules! empty_if_null {
    ($($($method:ident)* => $visit:ident($empty:expr);)*) => {$($(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
            match self.takes_null() {
                true => visitor.$visit($empty),
                false => self.deserialize_any(visitor),
            }
        }
    )*)*};
}

impl<'de> Deserializer<'de> for &mut Tape<'_> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let group = match self.next() {
            TapeToken::Bool(flag) => return visitor.visit_bool(flag),
            TapeToken::Integer(number) => return visitor.visit_i64(number),
            TapeToken::Float(number) => return visitor.visit_f64(number),
            TapeToken::Text(text) | TapeToken::Field(text) => {
                return visitor.visit_str(&String::from_utf8_lossy(text));
            }
            TapeToken::Bytes(bytes) => return visitor.visit_bytes(bytes),
            TapeToken::Items => visitor.visit_seq(&mut *self)?,
            TapeToken::Struct | TapeToken::Map => visitor.visit_map(&mut *self)?,
            _ => return unreadable(),
        };
        if self.closes() {
            Ok(group)
        } else {
            unreadable()
        }
    }

    empty_if_null! {
        deserialize_bool => visit_bool(false);
        deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64 => visit_i64(0);
        deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64 => visit_u64(0);
        deserialize_f32 deserialize_f64 => visit_f64(0.0);
        deserialize_str deserialize_string => visit_str("");
        deserialize_bytes deserialize_byte_buf => visit_bytes(&[]);
        deserialize_seq => visit_seq(SeqDeserializer::new(std::iter::empty::<()>()));
        deserialize_map => visit_map(MapDeserializer::new(std::iter::empty::<((), ())>()));
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.takes_null() {
            true => visitor.visit_none(),
            false => visitor.visit_some(self),
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &str,
        visitor: V,
    ) -> Result<V::Value, Error> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        match self.next() {
            TapeToken::Text(name) => {
                visitor.visit_enum(String::from_utf8_lossy(name).into_deserializer())
            }
            _ => unreadable(),
        }
    }

    serde::forward_to_deserialize_any! {
        i128 u128 char unit unit_struct tuple tuple_struct struct identifier ignored_any
    }
}

impl<'de> SeqAccess<'de> for Tape<'_> {
    type Error = Error;

    fn next_element_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Error> {
        let is_at_end = Tape(self.0).closes();
        (!is_at_end).then(|| seed.deserialize(self)).transpose()
    }
}

impl<'de> MapAccess<'de> for Tape<'_> {
    type Error = Error;

    fn next_key_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Error> {
        self.next_element_seed(seed)
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Error> {
        seed.deserialize(self)
    }
}
