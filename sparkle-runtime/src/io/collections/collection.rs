//! Vectors, arrays and slices.

use std::marker::PhantomData;
use std::ops::Range;
use std::slice::Iter;

use serde::Serialize;

use super::parallelize::{Collection, Fingerprint, Items};
use crate::base::Seal;
use crate::dataset::{Lend, Lending, Lent};
use crate::record::digest_of;
use crate::record::fields::UsedFields;

/// Yields clones of the items of `S`, which it owns or borrows.
pub struct Values<S, T>(S, PhantomData<fn() -> T>);

impl<'r, S, T: Clone> Lend<'r> for Values<S, T> {
    type Batch = Clones<'r, T>;
}

/// Clones items, but only those that pass a loop's filters.
pub struct Clones<'r, T>(Iter<'r, T>);

impl<T: Clone> Iterator for Clones<'_, T> {
    type Item = T;

    #[inline(always)]
    fn next(&mut self) -> Option<T> {
        self.0.next().cloned()
    }
}

impl<T: Clone> Lending for Clones<'_, T> {
    #[inline(always)]
    fn next_tested<C>(
        &mut self,
        _: (C, UsedFields),
        test: impl FnOnce(&T) -> bool,
    ) -> Option<Option<T>> {
        self.0.next().map(|item| test(item).then(|| item.clone()))
    }
}

impl<S: AsRef<[T]> + Send + Sync, T: Clone> Items for Values<S, T> {
    fn count(&self) -> u128 {
        self.0.as_ref().len() as u128
    }

    fn lend(&self, positions: Range<u128>) -> Lent<'_, Self> {
        Clones(self.0.as_ref()[positions.start as usize..positions.end as usize].iter())
    }
}

impl<S: AsRef<[T]>, T: Serialize> Fingerprint for Values<S, T> {
    fn digest(&self) -> u64 {
        digest_of(self.0.as_ref())
    }
}

macro_rules! collections {
    ($([$($generics:tt)*] $collection:ty => $held:ty;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> Collection for $collection
        where
            T: Clone + Send + Sync,
        {
            const SEAL: Seal = Seal;

            type Items = Values<$held, T>;

            fn into_items(self) -> Self::Items {
                Values(self.into(), PhantomData)
            }
        }
    )*};
}

collections! {
    [T] Vec<T> => Vec<T>;
    [T, const N: usize] [T; N] => Vec<T>;
    ['d, T] &'d [T] => &'d [T];
    ['d, T] &'d Vec<T> => &'d Vec<T>;
    ['d, T, const N: usize] &'d [T; N] => &'d [T; N];
}

/// Yields references to its items.
pub struct Borrowed<'d, T>(pub(super) &'d [T]);

impl<'d, T> Lend<'_> for Borrowed<'d, T> {
    type Batch = Iter<'d, T>;
}

impl<T: Sync> Items for Borrowed<'_, T> {
    fn count(&self) -> u128 {
        self.0.len() as u128
    }

    fn lend(&self, positions: Range<u128>) -> Lent<'_, Self> {
        self.0[positions.start as usize..positions.end as usize].iter()
    }
}

impl<T: Serialize> Fingerprint for Borrowed<'_, T> {
    fn digest(&self) -> u64 {
        digest_of(self.0)
    }
}
