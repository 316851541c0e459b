//! An `Rdd`'s records as a loop gets them: fresh from its operation, or straight from its cache.

use std::mem::needs_drop;
use std::slice;

use super::Lending;
use super::batch::Drain;

/// A loop's batch of an `Rdd`. Only one of its two parts has records.
pub struct RddBatch<'r, T> {
    fresh: Drain<'r, T>,
    cached: Option<CachedBatch<'r, T>>,
}

/// Persisted records that own memory, of which a loop may want only some.
pub enum CachedBatch<'r, T> {
    /// With `T::clone`.
    Values(slice::Iter<'r, T>, fn(&T) -> T),
    Flat(&'r mut dyn FlatRows<T>),
}

/// Records that are built from their bytes as far as a loop needs them.
pub trait FlatRows<T> {
    /// The next record, with all the fields that the loop uses.
    fn next_complete(&mut self) -> Option<T>;
    /// The next record, with at least those that it tests.
    fn next_to_test(&mut self) -> Option<T>;
    /// Adds the rest to that record. False if that fails.
    fn complete(&mut self, tested: &mut T) -> bool;
    fn lent(&self, slot: usize) -> Option<&str>;
}

impl<'r, T> CachedBatch<'r, T> {
    /// For a shorter lifetime, which a `&mut dyn` does not take by itself.
    pub(super) fn shortened<'s>(self) -> CachedBatch<'s, T>
    where
        'r: 's,
    {
        match self {
            Self::Values(values, clone) => CachedBatch::Values(values, clone),
            Self::Flat(rows) => CachedBatch::Flat(rows),
        }
    }
}

impl<'r, T> RddBatch<'r, T> {
    pub(super) fn new(fresh: Drain<'r, T>, cached: Option<CachedBatch<'r, T>>) -> Self {
        Self { fresh, cached }
    }
}

impl<T> Iterator for RddBatch<'_, T> {
    type Item = T;

    #[inline(always)]
    fn next(&mut self) -> Option<T> {
        if !needs_drop::<T>() {
            return self.fresh.next();
        }
        match &mut self.cached {
            None => self.fresh.next(),
            Some(CachedBatch::Values(values, clone)) => values.next().map(clone),
            Some(CachedBatch::Flat(rows)) => rows.next_complete(),
        }
    }
}

impl<T> Lending for RddBatch<'_, T> {
    #[inline(always)]
    fn next_tested(&mut self, test: impl FnOnce(&T) -> bool) -> Option<Option<T>> {
        let (mut record, rows) = match self.cached.as_mut().filter(|_| needs_drop::<T>()) {
            None => (self.fresh.next()?, None),
            Some(CachedBatch::Flat(rows)) => (rows.next_to_test()?, Some(rows)),
            Some(CachedBatch::Values(values, clone)) => {
                return (values.next()).map(|stored| test(stored).then(|| clone(stored)));
            }
        };
        let passes = test(&record) && rows.is_none_or(|rows| rows.complete(&mut record));
        Some(passes.then_some(record))
    }

    #[inline(always)]
    fn lent(&self, slot: usize) -> Option<&str> {
        match &self.cached {
            Some(CachedBatch::Flat(rows)) => rows.lent(slot),
            _ => None,
        }
    }
}
