//! Actions that keep the first few records of an order. Of equal records, the earlier comes first.

use std::cmp::Ordering;
use std::sync::Arc;

use super::run::in_waves;
use crate::base::random::{Rng, unpredictable};
use crate::base::{Result, Site, checked_partitions};
use crate::dataset::Fused;
use crate::record::sorting::{has_changing_keys, sorted_places};
use crate::record::{IntoOwned, Rank, Record};

/// Two records whose keys change are in a settled order if this many comparisons agree.
const AGREEING_COMPARISONS: usize = 32;

/// A record with its key's prefix and a lot, each drawn once. A random key that was drawn anew for
/// each comparison would favour late records.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
struct Candidate<T> {
    prefix: u64,
    /// Decides where the prefixes are equal, and the rest of the keys compares at random.
    lot: u64,
    record: T,
}

pub struct Top<T, F> {
    /// Once it has been pruned, its first `count` records are the best so far, in order.
    kept: Vec<Candidate<T>>,
    is_pruned: bool,
    keys_change: bool,
    lots: Rng,
    count: usize,
    ascending: bool,
    rank: Arc<F>,
}

impl<T, F: Fn(&T, &T) -> Rank> Top<T, F> {
    fn new(count: usize, ascending: bool, rank: &Arc<F>) -> Self {
        Self {
            kept: Vec::new(),
            is_pruned: false,
            keys_change: false,
            lots: Rng::new(unpredictable(), 0),
            count,
            ascending,
            rank: Arc::clone(rank),
        }
    }

    #[inline(always)]
    pub fn push(&mut self, record: impl IntoOwned<Owned = T>) -> Result<()> {
        let record = record.into_owned();
        let last = (self.kept.get(self.count.wrapping_sub(1))).filter(|_| self.is_pruned);
        let rank = (self.rank)(&record, last.map_or(&record, |last| &last.record))
            .reversed_unless(self.ascending);
        let is_beaten = |last: &Candidate<T>| {
            rank.prefix > last.prefix
                || rank.prefix == last.prefix
                    && (rank.prefix_is_whole || rank.order.is_ge() && !self.keys_change)
        };
        if self.count == 0 || last.is_some_and(is_beaten) {
            return Ok(());
        }
        let candidate = Candidate {
            prefix: rank.prefix,
            lot: self.lots.next_u64(),
            record,
        };
        if self.count == 1 && self.is_pruned && !self.keys_change {
            self.kept[0] = candidate;
            return Ok(());
        }
        self.kept.push(candidate);
        if self.kept.len() / 2 >= self.count {
            self.prune();
        }
        Ok(())
    }

    #[inline(never)]
    fn prune(&mut self) {
        let records = self.kept.iter().map(|candidate| &candidate.record);
        self.keys_change = self.keys_change || has_changing_keys(records, &*self.rank);
        let break_tie = |a: usize, b: usize| {
            let (a, b) = (&self.kept[a], &self.kept[b]);
            let rank = || (self.rank)(&a.record, &b.record).reversed_unless(self.ascending);
            let first = rank();
            if first.prefix_is_whole {
                Ordering::Equal
            } else if self.keys_change
                && (1..AGREEING_COMPARISONS).any(|_| rank().order != first.order)
            {
                a.lot.cmp(&b.lot)
            } else {
                first.order
            }
        };
        let prefixes = &mut self.kept.iter().map(|candidate| candidate.prefix);
        let places = sorted_places(prefixes, &break_tie);
        let mut unsorted: Vec<_> = self.kept.drain(..).map(Some).collect();
        let best = places.iter().take(self.count);
        (self.kept).extend(best.filter_map(|&(_, position)| unsorted[position].take()));
        self.is_pruned = true;
    }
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
    let open = |_: &_| Ok(Top::new(count, ascending, &rank));
    let close = |mut sink: Top<T, F>| {
        sink.prune();
        Ok(sink.kept)
    };
    let mut all = Top::new(count, ascending, &rank);
    in_waves(&input, count, &open, &close, &mut |parts| {
        all.kept.extend(parts.into_iter().flatten());
        all.prune();
    })?;
    Ok(all.kept.into_iter().map(|best| best.record).collect())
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
