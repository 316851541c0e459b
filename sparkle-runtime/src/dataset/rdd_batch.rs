//! An `Rdd`'s records as a loop gets them: fresh from its operation, or straight from its cache.

use std::mem::needs_drop;
use std::slice;

use super::Lending;
use super::batch::Drain;
use super::flat_rows::FlatRows;
use crate::record::fields::{Inlines, UsedFields};

/// A loop's batch of an `Rdd`. Only one of its two parts has records.
pub struct RddBatch<'r, T> {
    fresh: Drain<'r, T>,
    cached: Option<CachedBatch<'r, T>>,
}

/// Persisted records that own memory, of which a loop may want only some.
pub enum CachedBatch<'r, T> {
    /// With `T::clone`.
    Values(slice::Iter<'r, T>, fn(&T) -> T),
    Flat(FlatRows<'r, T>),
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
    fn next_tested<C>(
        &mut self,
        (_, used): (C, UsedFields),
        test: impl FnOnce(&T) -> bool,
    ) -> Option<Option<T>>
    where
        T: Inlines<C>,
    {
        let (mut record, rows) = match self.cached.as_mut().filter(|_| needs_drop::<T>()) {
            None => (self.fresh.next()?, None),
            Some(CachedBatch::Flat(rows)) => (rows.next_to_test(used.all)?, Some(rows)),
            Some(CachedBatch::Values(values, clone)) => {
                return (values.next()).map(|stored| test(stored).then(|| clone(stored)));
            }
        };
        if !test(&record) {
            return Some(None);
        }
        if let Some(rows) = rows.filter(|rows| rows.builds_late()) {
            record = rows.latest_complete()?;
        }
        Some(Some(record))
    }

    #[inline(always)]
    fn lent(&self, slot: usize) -> Option<&str> {
        match &self.cached {
            Some(CachedBatch::Flat(rows)) => rows.lent(slot),
            _ => None,
        }
    }
}
