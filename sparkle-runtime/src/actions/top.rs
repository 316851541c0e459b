//! Actions that keep the first few records of an order. Of equal records, the earlier comes first.

use std::sync::Arc;

use super::run::in_waves;
use crate::engine::{Site, checked_partitions};
use crate::fused::Fused;
use crate::record::{IntoOwned, Rank};
use crate::{Record, Result};

pub struct Top<T, F> {
    /// Once it has been pruned, its first `count` records are the best so far, in order.
    kept: Vec<T>,
    is_pruned: bool,
    count: usize,
    ascending: bool,
    rank: Arc<F>,
}

impl<T, F: Fn(&T, &T) -> Rank> Top<T, F> {
    #[inline(always)]
    pub fn push(&mut self, record: impl IntoOwned<Owned = T>) -> Result<()> {
        let record = record.into_owned();
        if self.is_pruned {
            let Some(last) = self.kept.get_mut(self.count.wrapping_sub(1)) else {
                return Ok(());
            };
            if (self.rank)(&record, last)
                .reversed_unless(self.ascending)
                .order
                .is_ge()
            {
                return Ok(());
            }
            if self.count == 1 {
                *last = record;
                return Ok(());
            }
        }
        self.kept.push(record);
        if self.kept.len() / 2 >= self.count {
            prune(&mut self.kept, self.count, self.ascending, &*self.rank);
            self.is_pruned = true;
        }
        Ok(())
    }
}

fn prune<T>(records: &mut Vec<T>, count: usize, ascending: bool, rank: &dyn Fn(&T, &T) -> Rank) {
    records.sort_by(|a, b| rank(a, b).reversed_unless(ascending).order);
    records.truncate(count);
}

/// What `sort_by` followed by `take` is rewritten to.
pub fn sorted_take<T: Record, F: Fn(&T, &T) -> Rank + Send + Sync>(
    input: Fused<'_, Top<T, F>>,
    site: &Site,
    rank: F,
    ascending: Option<bool>,
    partitions: Option<usize>,
    count: usize,
) -> Result<Vec<T>> {
    let (ascending, rank) = (ascending.unwrap_or(true), Arc::new(rank));
    checked_partitions(partitions.unwrap_or(1), site.operators)
        .map_err(|error| error.in_pipeline(site))?;
    let open = |_: &_| {
        Ok(Top {
            kept: Vec::new(),
            is_pruned: false,
            count,
            ascending,
            rank: Arc::clone(&rank),
        })
    };
    let close = |mut sink: Top<T, F>| {
        prune(&mut sink.kept, count, ascending, &*rank);
        Ok(sink.kept)
    };
    let mut all = Vec::new();
    in_waves(&input, count, &open, &close, &mut |parts| {
        all.extend(parts.into_iter().flatten());
        prune(&mut all, count, ascending, &*rank);
    })?;
    Ok(all)
}

pub fn sorted_first<T: Record, F: Fn(&T, &T) -> Rank + Send + Sync>(
    input: Fused<'_, Top<T, F>>,
    site: &Site,
    rank: F,
    ascending: Option<bool>,
    partitions: Option<usize>,
) -> Result<Option<T>> {
    Ok(sorted_take(input, site, rank, ascending, partitions, 1)?.pop())
}

macro_rules! ends_of_the_order {
    ($($one:ident $several:ident $ascending:literal;)*) => {$(
        pub fn $one<T: Record, F: Fn(&T, &T) -> Rank + Send + Sync>(
            input: Fused<'_, Top<T, F>>,
            site: &Site,
            rank: F,
        ) -> Result<Option<T>> {
            sorted_first(input, site, rank, Some($ascending), None)
        }

        pub fn $several<T: Record, F: Fn(&T, &T) -> Rank + Send + Sync>(
            input: Fused<'_, Top<T, F>>,
            site: &Site,
            count: usize,
            rank: F,
        ) -> Result<Vec<T>> {
            sorted_take(input, site, rank, Some($ascending), None, count)
        }
    )*};
}

ends_of_the_order! {
    min take_ordered true;
    max top false;
}
