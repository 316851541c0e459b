//! Sends pairs to the bucket of their key.

use std::marker::PhantomData;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::scatter::Scatter;
use super::sieve::Sieve;
use crate::base::{Error, Result};
use crate::dataset::Fused;
use crate::engine::Task;
use crate::record::{IntoOwned, Pen, Probe, Record, StoredKey};
use crate::shuffle::plan::partitioner::Partitioner;

pub type SharedPartitioner<K> = Arc<dyn Partitioner<K>>;

/// How keys are spread. Each partition is split into buckets whose tables fit in the cache.
pub struct Spread<K> {
    pub partitions: usize,
    /// Buckets in each partition: a power of two.
    pub splits: usize,
    pub partitioner: Option<SharedPartitioner<K>>,
    /// What the last task wrote to a typical bucket. It sizes buffers, and affects no result.
    pub typical_records: AtomicUsize,
}

/// The sink of keyed operators that do not combine.
pub struct Router<K: StoredKey, V> {
    pub(crate) scatter: Scatter<(K, V)>,
    /// One for each bucket, so that a bucket's long keys lie together.
    pens: Vec<Pen>,
    /// The first keys share one pen, so that a small task does not pay for every bucket.
    keys_until_own_pens: usize,
    sieve: Sieve,
    buckets: u64,
    mask: usize,
    custom: Option<(SharedPartitioner<K::Key>, usize)>,
}

impl<K: StoredKey, V: Record> Router<K, V> {
    /// Writes for all partitions.
    pub(crate) fn across(task: &Task, spread: &Spread<K::Key>, sieve: Sieve) -> Self {
        let buckets = spread.partitions * spread.splits;
        let mut scatter = Scatter::new(task, buckets);
        scatter.expect(spread.typical_records.load(Ordering::Relaxed));
        Self {
            scatter,
            pens: first_pen::<K>(),
            keys_until_own_pens: buckets / 8,
            sieve,
            buckets: buckets as u64,
            mask: if spread.partitioner.is_some() {
                spread.splits - 1
            } else {
                usize::MAX
            },
            custom: spread
                .partitioner
                .clone()
                .map(|custom| (custom, spread.partitions)),
        }
    }

    /// Writes the buckets of one partition, to which all keys are known to belong.
    pub(crate) fn within(task: &Task, spread: &Spread<K::Key>) -> Self {
        Self {
            scatter: Scatter::new(task, spread.splits),
            pens: first_pen::<K>(),
            keys_until_own_pens: spread.splits / 8,
            sieve: Sieve::default(),
            buckets: (spread.partitions * spread.splits) as u64,
            mask: spread.splits - 1,
            custom: None,
        }
    }

    #[inline(always)]
    pub fn push(
        &mut self,
        key: impl Probe<Stored = K>,
        value: impl IntoOwned<Owned = V>,
    ) -> Result<()> {
        let hash = key.hash();
        if self.sieve.drops(hash) {
            return Ok(());
        }
        self.route(hash, key, value.into_owned())
    }

    /// The hash's high half picks the bucket, and tables use the low half. Scaling it keeps a key
    /// in the same partition however many splits there are.
    #[inline(always)]
    pub(crate) fn route(&mut self, hash: u64, key: impl Probe<Stored = K>, value: V) -> Result<()> {
        let mut bucket = (((hash >> 32) * self.buckets) >> 32) as usize & self.mask;
        let key = match K::USES_PAGES {
            true => {
                let pen = match bucket < self.pens.len() {
                    true => bucket,
                    false => self.share_first_pen(),
                };
                key.store_with(hash, &mut self.pens[pen])
            }
            false => key.store(),
        };
        if let Some((partitioner, partitions)) = &self.custom {
            let partition = key.with_key(|key| partitioner.partition(key));
            if partition >= *partitions {
                return Err(out_of_range(partition, *partitions));
            }
            bucket += partition * (self.mask + 1);
        }
        self.scatter.push_pair(bucket, key, value)
    }

    #[cold]
    fn share_first_pen(&mut self) -> usize {
        match self.keys_until_own_pens.checked_sub(1) {
            Some(keys) => self.keys_until_own_pens = keys,
            None => self.pens.resize_with(self.scatter.buckets(), Pen::default),
        }
        0
    }
}

fn first_pen<K: StoredKey>() -> Vec<Pen> {
    Vec::from_iter(K::USES_PAGES.then(Pen::default))
}

#[cold]
fn out_of_range(partition: usize, partitions: usize) -> Error {
    Error::invalid_argument(format!(
        "the partitioner chose partition {partition}, but has only {partitions} partitions"
    ))
}

/// For emitted code, which checks that two sides have one type of key.
pub fn key_type<K: StoredKey, V>(_: &Fused<'_, Router<K, V>>) -> PhantomData<K::Key> {
    PhantomData
}
