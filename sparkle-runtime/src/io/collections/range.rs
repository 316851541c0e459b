//! Integer ranges, counted out as they are read.

use std::ops::{Range, RangeInclusive};

use super::parallelize::{Collection, Fingerprint, Items};
use crate::base::Seal;
use crate::dataset::{Lend, Lending, Lent};
use crate::record::hash_of;

pub trait Integer: Copy + std::hash::Hash + PartialOrd + Send + Sync {
    /// How far `self` lies above `start`.
    fn above(self, start: Self) -> u128;
    fn plus(self, distance: u128) -> Self;
}

macro_rules! integers {
    ($($integer:ty)*) => {$(
        impl Integer for $integer {
            fn above(self, start: Self) -> u128 {
                self.abs_diff(start) as u128
            }

            #[inline]
            fn plus(self, distance: u128) -> Self {
                self.wrapping_add(distance as Self)
            }
        }
    )*};
}

integers!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

/// A start and a count, because a range may end at its type's maximum.
pub struct Integers<T, Count = u128> {
    start: T,
    count: Count,
}

impl<T: Integer> Lending for Integers<T, usize> {}

impl<T: Integer> Iterator for Integers<T, usize> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        self.count = self.count.checked_sub(1)?;
        let next = self.start.plus(1);
        Some(std::mem::replace(&mut self.start, next))
    }
}

impl<T: Integer> Lend<'_> for Integers<T> {
    type Batch = Integers<T, usize>;
}

impl<T: Integer> Items for Integers<T> {
    fn count(&self) -> u128 {
        self.count
    }

    fn lend(&self, positions: Range<u128>) -> Lent<'_, Self> {
        Integers {
            start: self.start.plus(positions.start),
            count: (positions.end - positions.start) as usize,
        }
    }
}

impl<T: Integer> Fingerprint for Integers<T> {
    fn digest(&self) -> u64 {
        hash_of(&(self.start, self.count))
    }
}

#[diagnostic::do_not_recommend]
impl<T: Integer> Collection for Range<T> {
    const SEAL: Seal = Seal;

    type Items = Integers<T>;

    fn into_items(self) -> Integers<T> {
        let count = if self.is_empty() {
            0
        } else {
            self.end.above(self.start)
        };
        Integers {
            start: self.start,
            count,
        }
    }
}

#[diagnostic::do_not_recommend]
impl<T: Integer> Collection for RangeInclusive<T> {
    const SEAL: Seal = Seal;

    type Items = Integers<T>;

    fn into_items(self) -> Integers<T> {
        let start = *self.start();
        let count = if self.is_empty() {
            0
        } else {
            self.end().above(start).saturating_add(1)
        };
        Integers { start, count }
    }
}
