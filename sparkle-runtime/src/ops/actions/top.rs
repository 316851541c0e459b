//! Actions that keep the first few records of an order. Of equal records, the earlier comes first.

use std::sync::Arc;

use super::run::in_waves;
use crate::base::random::{Rng, unpredictable};
use crate::base::{Result, Site, checked_partitions};
use crate::dataset::Fused;
use crate::record::ranking::{Answer, ByKey, KeyForm, KeyQuestion, Ranking};
use crate::record::sorting::{has_changing_keys, sorted_places};
use crate::record::{IntoOwned, Record, leading_word};

/// Two records whose keys change are in a settled order if this many comparisons agree.
const AGREEING_COMPARISONS: usize = 32;

/// A record with what stands for its key, drawn once. A random key that was drawn anew for each
/// comparison would favour late records.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
struct Candidate<T> {
    /// The key if it is a number. Otherwise a lot, which decides where opaque keys compare at random.
    number: u64,
    /// Empty unless the key is computed, and has bytes.
    bytes: Vec<u8>,
    record: T,
}

pub struct Top<T, F> {
    /// Once it has been pruned, its first `count` records are the best so far, in order.
    kept: Vec<Candidate<T>>,
    is_pruned: bool,
    keys_change: bool,
    lots: Rng,
    key_bytes: Vec<u8>,
    count: usize,
    ranking: Arc<ByKey<F>>,
}

impl<T, A: Answer, F: Fn(KeyQuestion<'_, T>) -> A + Send + Sync> Top<T, F> {
    const KEEPS_NUMBER: bool = matches!(A::FORM, KeyForm::Number);
    const KEEPS_BYTES: bool = matches!(A::FORM, KeyForm::Bytes) && !A::READS_FIELDS;

    fn new(count: usize, ranking: &Arc<ByKey<F>>) -> Self {
        Self {
            kept: Vec::new(),
            is_pruned: false,
            keys_change: false,
            lots: Rng::new(unpredictable(), 0),
            key_bytes: Vec::new(),
            count,
            ranking: Arc::clone(ranking),
        }
    }

    #[inline(always)]
    pub fn push(&mut self, record: impl IntoOwned<Owned = T>) -> Result<()> {
        let (record, mut number) = (record.into_owned(), 0);
        let last = (self.kept.get(self.count.wrapping_sub(1))).filter(|_| self.is_pruned);
        let is_beaten = if Self::KEEPS_NUMBER {
            number = self.ranking.prefix(&record);
            last.is_some_and(|last| number >= last.number)
        } else if Self::KEEPS_BYTES {
            self.key_bytes.clear();
            self.ranking.write_order(&record, &mut self.key_bytes);
            last.is_some_and(|last| self.key_bytes >= last.bytes)
        } else {
            let rank = (self.ranking).rank(&record, last.map_or(&record, |last| &last.record));
            last.is_some() && rank.order.is_ge() && !self.keys_change
        };
        if self.count == 0 || is_beaten {
            return Ok(());
        }
        if !Self::KEEPS_NUMBER {
            number = self.lots.next_u64();
        }
        if self.count == 1 && self.is_pruned && !self.keys_change {
            let best = &mut self.kept[0];
            (best.number, best.record) = (number, record);
            if Self::KEEPS_BYTES {
                std::mem::swap(&mut best.bytes, &mut self.key_bytes);
            }
            return Ok(());
        }
        self.kept.push(Candidate {
            number,
            bytes: self.key_bytes.clone(),
            record,
        });
        if self.kept.len() / 2 >= self.count {
            self.prune();
        }
        Ok(())
    }

    #[inline(never)]
    fn prune(&mut self) {
        let rank = |a: &T, b: &T| self.ranking.rank(a, b);
        if <ByKey<F> as Ranking<T>>::COMPUTES_OPAQUE_KEYS && !self.keys_change {
            let records = self.kept.iter().map(|candidate| &candidate.record);
            self.keys_change = has_changing_keys(records, &rank);
        }
        let break_tie = |a: usize, b: usize| {
            let (a, b) = (&self.kept[a], &self.kept[b]);
            if Self::KEEPS_NUMBER || Self::KEEPS_BYTES {
                return a.bytes.cmp(&b.bytes);
            }
            let order = || rank(&a.record, &b.record).order;
            let first = order();
            match self.keys_change && (1..AGREEING_COMPARISONS).any(|_| order() != first) {
                true => a.number.cmp(&b.number),
                false => first,
            }
        };
        let prefix = |candidate: &Candidate<T>| match A::FORM {
            KeyForm::Number => candidate.number,
            KeyForm::Bytes if Self::KEEPS_BYTES => leading_word(&candidate.bytes),
            KeyForm::Bytes => self.ranking.prefix(&candidate.record),
            KeyForm::Opaque => 0,
        };
        let places = sorted_places(&mut self.kept.iter().map(prefix), &break_tie);
        let mut unsorted: Vec<_> = self.kept.drain(..).map(Some).collect();
        let best = places.iter().take(self.count);
        (self.kept).extend(best.filter_map(|&(_, position)| unsorted[position].take()));
        self.is_pruned = true;
    }
}

/// What `sort_by` followed by `take` is rewritten to.
pub fn sorted_take<T: Record, A: Answer, F: Fn(KeyQuestion<'_, T>) -> A + Send + Sync>(
    input: Fused<'_, Top<T, F>>,
    site: &Site,
    key: F,
    ascending: Option<bool>,
    partitions: Option<usize>,
    count: usize,
) -> Result<Vec<T>> {
    let ranking = Arc::new(ByKey::new(key, ascending.unwrap_or(true)));
    checked_partitions(partitions.unwrap_or(1), site.operators)
        .map_err(|error| error.in_pipeline(site))?;
    let open = |_: &_| Ok(Top::new(count, &ranking));
    let close = |mut sink: Top<T, F>| {
        sink.prune();
        Ok(sink.kept)
    };
    let empty = || Top::new(count, &ranking);
    let all = in_waves(&input, count, &open, &close, &empty, &|all, parts| {
        all.kept.extend(parts.into_iter().flatten());
        all.prune();
    })?;
    Ok(all.kept.into_iter().map(|best| best.record).collect())
}

pub fn sorted_first<T: Record, A: Answer, F: Fn(KeyQuestion<'_, T>) -> A + Send + Sync>(
    input: Fused<'_, Top<T, F>>,
    site: &Site,
    key: F,
    ascending: Option<bool>,
    partitions: Option<usize>,
) -> Result<Option<T>> {
    Ok(sorted_take(input, site, key, ascending, partitions, 1)?.pop())
}

macro_rules! ends_of_the_order {
    ($($one:ident $several:ident $ascending:literal;)*) => {$(
        pub fn $one<T: Record, A: Answer, F: Fn(KeyQuestion<'_, T>) -> A + Send + Sync>(
            input: Fused<'_, Top<T, F>>,
            site: &Site,
            key: F,
        ) -> Result<Option<T>> {
            sorted_first(input, site, key, Some($ascending), None)
        }

        pub fn $several<T: Record, A: Answer, F: Fn(KeyQuestion<'_, T>) -> A + Send + Sync>(
            input: Fused<'_, Top<T, F>>,
            site: &Site,
            count: usize,
            key: F,
        ) -> Result<Vec<T>> {
            sorted_take(input, site, key, Some($ascending), None, count)
        }
    )*};
}

ends_of_the_order! {
    min take_ordered true;
    max top false;
}
