//! Builds a derived struct from a file's fields within the loop, without serde's layers between them.
//! What the loop does not use is then only checked, and the compiler drops the rest of the work.

use std::str::FromStr;

use serde::de::DeserializeOwned;

use super::dispatch::{First, Last, Second};
use super::fields::{NameFilter, UsedFields};

/// Gives a record's fields in order, as their types' `Deserialize` would read them. `None` stands for
/// any fault.
pub trait FieldSource {
    fn integer<N: CommonField + FromStr + TryFrom<i64>>(&mut self) -> Option<N>;
    fn double(&mut self) -> Option<f64>;
    /// Text that is not used may be left empty.
    fn text(&mut self, is_used: bool) -> Option<String>;
    fn any<T: DeserializeOwned>(&mut self) -> Option<T>;

    #[inline(always)]
    fn optional<T: CommonField>(&mut self) -> Option<Option<T>> {
        self.any()
    }

    /// Passes over a field that is not used, unless this source checks such fields.
    #[inline(always)]
    fn skip(&mut self) -> bool {
        false
    }
}

/// What a loop may do with a field.
#[derive(Clone, Copy)]
pub struct FieldUse {
    is_used: bool,
    /// Whether it must hold its text, if it is a `String`.
    is_built: bool,
}

impl FieldUse {
    pub const WHOLE: Self = Self {
        is_used: true,
        is_built: true,
    };

    #[inline(always)]
    pub fn of(name: NameFilter, fields: UsedFields) -> Self {
        Self {
            is_used: fields.all & name != 0,
            is_built: fields.built & name != 0,
        }
    }
}

/// A type that a [`FieldSource`] knows, and may skip.
pub trait CommonField: DeserializeOwned + Default {
    fn next_of(source: &mut impl FieldSource, usage: FieldUse) -> Option<Self>;
}

macro_rules! common_fields {
    ($($method:ident: $($type:ty),*;)*) => {$($(
        impl CommonField for $type {
            #[inline(always)]
            fn next_of(source: &mut impl FieldSource, _: FieldUse) -> Option<Self> {
                source.$method()
            }
        }
    )*)*};
}

common_fields! {
    integer: i8, i16, i32, i64, u8, u16, u32, u64;
    double: f64;
    any: f32, bool;
}

impl CommonField for String {
    #[inline(always)]
    fn next_of(source: &mut impl FieldSource, usage: FieldUse) -> Option<Self> {
        source.text(usage.is_built)
    }
}

impl<T: CommonField> CommonField for Option<T> {
    #[inline(always)]
    fn next_of(source: &mut impl FieldSource, _: FieldUse) -> Option<Self> {
        source.optional()
    }
}

impl<T: CommonField> First<T> {
    pub fn is_common(&self) -> bool {
        true
    }

    #[inline(always)]
    pub fn next_of(&self, source: &mut impl FieldSource, usage: FieldUse) -> Option<T> {
        match !usage.is_used && source.skip() {
            true => Some(T::default()),
            false => T::next_of(source, usage),
        }
    }
}

impl<T: DeserializeOwned> Second<T> {
    #[inline(always)]
    pub fn next_of(&self, source: &mut impl FieldSource, _: FieldUse) -> Option<T> {
        source.any()
    }
}

impl<T> Last<T> {
    pub fn is_common(&self) -> bool {
        false
    }

    pub fn next_of(&self, _: &mut impl FieldSource, _: FieldUse) -> Option<T> {
        None
    }
}
