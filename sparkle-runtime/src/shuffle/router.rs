//! Sends pairs to the bucket of their key.

use std::sync::Arc;

use super::partitioner::Partitioner;
use super::scatter::Scatter;
use crate::engine::Task;
use crate::record::{IntoOwned, Probe, StoredKey};
use crate::storage::heap_size::heap_size;
use crate::{Error, Record, Result};

pub type SharedPartitioner<K> = Arc<dyn Partitioner<K>>;

/// How keys are spread. Each partition is split into buckets whose tables fit in the cache.
pub struct Spread<K> {
    pub partitions: usize,
    /// Buckets in each partition: a power of two.
    pub splits: usize,
    pub partitioner: Option<SharedPartitioner<K>>,
}

/// The sink of keyed operators that do not combine.
pub struct Router<K: StoredKey, V> {
    pub(super) scatter: Scatter<(K, V)>,
    buckets: u64,
    mask: usize,
    custom: Option<(SharedPartitioner<K::Key>, usize)>,
}

impl<K: StoredKey, V: Record> Router<K, V> {
    /// Writes for all partitions.
    pub(super) fn across(task: &Task, spread: &Spread<K::Key>) -> Self {
        let buckets = spread.partitions * spread.splits;
        Self {
            scatter: Scatter::new(task, buckets),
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
    pub(super) fn within(task: &Task, spread: &Spread<K::Key>) -> Self {
        Self {
            scatter: Scatter::new(task, spread.splits),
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
        self.route(key.hash(), key.store(), value.into_owned())
    }

    /// The hash's high half picks the bucket, and tables use the low half. Scaling it keeps a key
    /// in the same partition however many splits there are.
    #[inline(always)]
    pub(super) fn route(&mut self, hash: u64, key: K, value: V) -> Result<()> {
        let mut bucket = (((hash >> 32) * self.buckets) >> 32) as usize & self.mask;
        if let Some((partitioner, partitions)) = &self.custom {
            let partition = key.with_key(|key| partitioner.partition(key));
            if partition >= *partitions {
                return Err(out_of_range(partition, *partitions));
            }
            bucket += partition * (self.mask + 1);
        }
        let heap_bytes = key.heap_size() + heap_size(&value);
        self.scatter.push(bucket, (key, value), heap_bytes)
    }
}

#[cold]
fn out_of_range(partition: usize, partitions: usize) -> Error {
    Error::invalid_argument(format!(
        "the partitioner chose partition {partition}, but has only {partitions} partitions"
    ))
}
