//! A hash of whatever serde can write, to tell whether two copies hold the same data.
//!
//! It ignores the order within a map, and within a sequence that is not a standard list, because
//! equal hash maps and hash sets have another order in each process.

use std::fmt;

use serde::ser::{self, Serialize, Serializer};

use super::hash::{hash_of, mix};

/// The order of `items` themselves does count.
pub fn digest_of<T: Serialize>(items: &[T]) -> u64 {
    (items.iter().enumerate()).fold(0, |sum: u64, (position, item)| {
        sum.wrapping_add(hash_of(&(position, digest(item))))
    })
}

/// Digests of a list's parts add up to that of the whole.
pub fn digest_in_any_order<T: Serialize>(items: &[T]) -> u64 {
    (items.iter()).fold(0, |sum, item| sum.wrapping_add(hash_of(&digest(item))))
}

/// A number stands for itself, and whatever holds it does the mixing. What cannot be serialised cannot be compared.
#[inline]
fn digest<T: Serialize + ?Sized>(value: &T) -> u64 {
    value.serialize(ValueDigest(0)).unwrap_or(0)
}

struct ValueDigest(u64);

impl ValueDigest {
    #[inline]
    fn then<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), fmt::Error> {
        self.0 = mix(self.0, digest(value));
        Ok(())
    }

    #[inline]
    fn and(&mut self, digest: u64) -> Result<(), fmt::Error> {
        self.0 = self.0.wrapping_add(hash_of(&digest));
        Ok(())
    }
}

macro_rules! scalars {
    ($($method:ident($($argument:tt: $type:ty),*) => $hashed:expr;)*) => {$(
        #[inline]
        fn $method(self, $($argument: $type),*) -> Result<u64, fmt::Error> {
            Ok($hashed)
        }
    )*};
}

macro_rules! containers {
    ($($method:ident($($argument:tt: $type:ty),*) -> $associated:ident = $start:expr;)*) => {$(
        type $associated = Self;

        #[inline]
        fn $method(self, $($argument: $type),*) -> Result<Self, fmt::Error> {
            Ok(Self(hash_of(&$start)))
        }
    )*};
}

impl Serializer for ValueDigest {
    type Ok = u64;
    type Error = fmt::Error;

    scalars! {
        serialize_bool(value: bool) => value.into();
        serialize_i8(value: i8) => value as u64;
        serialize_i16(value: i16) => value as u64;
        serialize_i32(value: i32) => value as u64;
        serialize_i64(value: i64) => value as u64;
        serialize_i128(value: i128) => hash_of(&value);
        serialize_u8(value: u8) => value.into();
        serialize_u16(value: u16) => value.into();
        serialize_u32(value: u32) => value.into();
        serialize_u64(value: u64) => value;
        serialize_u128(value: u128) => hash_of(&value);
        serialize_f32(value: f32) => value.to_bits().into();
        serialize_f64(value: f64) => value.to_bits();
        serialize_char(value: char) => value.into();
        serialize_str(value: &str) => hash_of(&value);
        serialize_bytes(value: &[u8]) => hash_of(&value);
        serialize_none() => hash_of("None");
        serialize_unit() => hash_of("()");
        serialize_unit_struct(name: &'static str) => hash_of(name);
        serialize_unit_variant(_: &'static str, _: u32, name: &'static str) => hash_of(name);
    }

    containers! {
        serialize_seq(_: Option<usize>) -> SerializeSeq = 1;
        serialize_map(_: Option<usize>) -> SerializeMap = 2;
        serialize_tuple(_: usize) -> SerializeTuple = 3;
        serialize_tuple_struct(_: &'static str, _: usize) -> SerializeTupleStruct = 4;
        serialize_struct(_: &'static str, _: usize) -> SerializeStruct = 5;
        serialize_tuple_variant(_: &'static str, variant: u32, _: &'static str, _: usize)
            -> SerializeTupleVariant = variant;
        serialize_struct_variant(_: &'static str, variant: u32, _: &'static str, _: usize)
            -> SerializeStructVariant = variant;
    }

    fn collect_seq<I: IntoIterator<Item: Serialize>>(
        mut self,
        items: I,
    ) -> Result<u64, fmt::Error> {
        const LISTS: [&str; 3] = [
            "&[",
            "&alloc::vec::Vec<",
            "&alloc::collections::vec_deque::",
        ];
        let is_list = LISTS
            .iter()
            .any(|list| std::any::type_name::<I>().starts_with(list));
        for item in items {
            if is_list {
                self.then(&item)?
            } else {
                self.and(digest(&item))?
            }
        }
        Ok(hash_of(&("sequence", self.0)))
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<u64, fmt::Error> {
        Ok(hash_of(&digest(value)))
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        value: &T,
    ) -> Result<u64, fmt::Error> {
        Ok(digest(value))
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        variant: u32,
        _: &'static str,
        value: &T,
    ) -> Result<u64, fmt::Error> {
        Ok(hash_of(&(variant, digest(value))))
    }
}

macro_rules! compounds {
    ($($compound:ident { $($method:ident($($name:ty)?) |$this:ident, $value:ident| $body:expr;)* })*) => {$(
        impl ser::$compound for ValueDigest {
            type Ok = u64;
            type Error = fmt::Error;

            $(
                #[inline]
                fn $method<T: Serialize + ?Sized>(&mut self, $(_: $name,)? $value: &T) -> Result<(), fmt::Error> {
                    let $this = self;
                    $body
                }
            )*

            #[inline]
            fn end(self) -> Result<u64, fmt::Error> {
                Ok(self.0)
            }
        }
    )*};
}

compounds! {
    SerializeSeq { serialize_element() |sum, item| sum.and(digest(item)); }
    SerializeTuple { serialize_element() |sum, field| sum.then(field); }
    SerializeTupleStruct { serialize_field() |sum, field| sum.then(field); }
    SerializeTupleVariant { serialize_field() |sum, field| sum.then(field); }
    SerializeStruct { serialize_field(&'static str) |sum, field| sum.then(field); }
    SerializeStructVariant { serialize_field(&'static str) |sum, field| sum.then(field); }
}

impl ser::SerializeMap for ValueDigest {
    type Ok = u64;
    type Error = fmt::Error;

    fn serialize_entry<K, V>(&mut self, key: &K, value: &V) -> Result<(), fmt::Error>
    where
        K: Serialize + ?Sized,
        V: Serialize + ?Sized,
    {
        self.and(digest(&(key, value)))
    }

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<(), fmt::Error> {
        self.and(digest(key))
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), fmt::Error> {
        self.and(!digest(value))
    }

    fn end(self) -> Result<u64, fmt::Error> {
        Ok(self.0)
    }
}
