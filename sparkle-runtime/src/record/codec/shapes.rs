//! Remembers which classes of value a type's checked records have had at each place.
//!
//! A price of 0 and a `None` survive most faults, so a record is checked whenever one of its values
//! is the first of its class at its place. Places count apart, because their combinations are too many.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

const PLACES: usize = 2048;

/// A position within a type. The items of a list share one.
#[derive(Clone, Copy, Default)]
pub struct TypePosition(usize);

impl TypePosition {
    #[inline]
    pub fn child(self, index: usize) -> Self {
        Self(self.0.wrapping_mul(37).wrapping_add(index + 1))
    }
}

/// A set of classes, with a bit for each.
pub type Classes = u64;

pub const NONE: Classes = 1 << 46;
pub const UNIT: Classes = 1 << 47;
pub const CHAR: Classes = 1 << 48;
pub const WIDE: Classes = 1 << 53;
pub const LEFT_OUT: Classes = 1 << 54;
pub const ROW: Classes = 1 << 55;

/// The format stores all integers alike, and an untagged enum may tell its variants by these.
const INTEGER_TYPES: [&str; 8] = ["u8", "u16", "u32", "u64", "i8", "i16", "i32", "i64"];
const FIRST_INTEGER_TYPE: u32 = 56;

#[inline]
fn bits(n: u64) -> u32 {
    u64::BITS - n.leading_zeros()
}

#[inline]
pub fn unsigned(n: u64) -> Classes {
    1 << bits(n).div_ceil(4)
}

#[inline]
pub fn negative(magnitude: u64) -> Classes {
    1 << (17 + bits(magnitude).div_ceil(8))
}

#[inline]
pub fn float(value: f64) -> Classes {
    let size = value.abs();
    let passed = u32::from(size > 0.0) + u32::from(size >= 1.0) + u32::from(size >= 1024.0);
    let rank = if value.is_finite() { passed } else { 4 };
    1 << (26 + rank + 5 * u32::from(value.is_sign_negative()))
}

#[inline]
pub fn text(len: usize) -> Classes {
    1 << (36 + bits(len as u64).min(7))
}

#[inline]
pub fn flag(value: bool) -> Classes {
    1 << (44 + u32::from(value))
}

#[inline]
pub fn items(len: usize) -> Classes {
    1 << (49 + len.min(3))
}

pub const fn integer_type(bytes: usize, is_signed: bool) -> Classes {
    1 << (FIRST_INTEGER_TYPE + bytes.ilog2() + 4 * is_signed as u32)
}

pub fn integer_type_in(classes: Classes) -> Option<&'static str> {
    let index = (classes >> FIRST_INTEGER_TYPE).trailing_zeros();
    INTEGER_TYPES.get(index as usize).copied()
}

pub struct Shapes([AtomicU64; PLACES]);

impl Shapes {
    pub const fn empty() -> Self {
        Self([const { AtomicU64::new(0) }; PLACES])
    }

    #[inline]
    pub fn contains(&self, place: TypePosition, classes: Classes) -> bool {
        classes & !self.0[place.0 % PLACES].load(Relaxed) == 0
    }

    pub fn insert(&self, place: TypePosition, classes: Classes) {
        // Reading first keeps the line shared among the threads.
        if !self.contains(place, classes) {
            self.0[place.0 % PLACES].fetch_or(classes, Relaxed);
        }
    }
}
