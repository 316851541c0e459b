//! Builds a derived struct from a file's fields within the loop, without serde's layers between them.
//! What the loop does not use is then only checked, and the compiler drops the rest of the work.

use std::str::FromStr;

use serde::de::DeserializeOwned;

use super::dispatch::{First, Last, Second};

/// Gives a record's fields in order, as their types' `Deserialize` would read them. `None` stands for
/// any fault.
pub trait FieldSource {
    fn integer<N: FromStr + TryFrom<i64>>(&mut self) -> Option<N>;
    fn double(&mut self) -> Option<f64>;
    /// Text that is not used may be left empty.
    fn text(&mut self, is_used: bool) -> Option<String>;
    fn any<T: DeserializeOwned>(&mut self) -> Option<T>;
}

/// A type that has a method of its own in [`FieldSource`].
pub trait CommonField: Sized {
    fn next_of(source: &mut impl FieldSource, is_used: bool) -> Option<Self>;
}

macro_rules! common_fields {
    ($($method:ident: $($type:ty),*;)*) => {$($(
        impl CommonField for $type {
            #[inline(always)]
            fn next_of(source: &mut impl FieldSource, _: bool) -> Option<Self> {
                source.$method()
            }
        }
    )*)*};
}

common_fields! {
    integer: i8, i16, i32, i64, u8, u16, u32, u64;
    double: f64;
}

impl CommonField for String {
    #[inline(always)]
    fn next_of(source: &mut impl FieldSource, is_used: bool) -> Option<Self> {
        source.text(is_used)
    }
}

impl<T: CommonField> First<T> {
    #[inline(always)]
    pub fn next_of(&self, source: &mut impl FieldSource, is_used: bool) -> Option<T> {
        T::next_of(source, is_used)
    }
}

impl<T: DeserializeOwned> Second<T> {
    #[inline(always)]
    pub fn next_of(&self, source: &mut impl FieldSource, _: bool) -> Option<T> {
        source.any()
    }
}

impl<T> Last<T> {
    pub fn next_of(&self, _: &mut impl FieldSource, _: bool) -> Option<T> {
        None
    }
}
