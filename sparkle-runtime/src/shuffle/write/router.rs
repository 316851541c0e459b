//! Sends pairs to the bucket of their key.

use std::marker::PhantomData;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::bucket_writer::BucketWriter;
use super::join_filter::JoinFilter;
use crate::base::{Error, Result};
use crate::dataset::Fused;
use crate::engine::Task;
use crate::record::{IntoOwned, LookupKey, PageWriter, Record, Stored, StoredKey};
use crate::shuffle::plan::partitioner::Partitioner;
use crate::shuffle::rows::may_be_rows;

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
    pub(crate) bucket_writer: BucketWriter<(K, V)>,
    /// One for each bucket, so that a bucket's long keys lie together.
    page_writers: Vec<PageWriter>,
    /// The first keys share one page writer, so that a small task does not pay for every bucket.
    keys_until_own_pages: usize,
    join_filter: JoinFilter,
    buckets: u64,
    mask: usize,
    custom: Option<(SharedPartitioner<K::Key>, usize)>,
}

impl<K: StoredKey, V: Record> Router<K, V> {
    /// Writes for all partitions.
    pub(crate) fn across(
        task: &Task,
        spread: &Spread<K::Key>,
        are_rows: bool,
        join_filter: JoinFilter,
    ) -> Self {
        let buckets = spread.partitions * spread.splits;
        let mut bucket_writer = BucketWriter::of_pairs(task, buckets, are_rows);
        bucket_writer.expect(spread.typical_records.load(Ordering::Relaxed));
        Self {
            bucket_writer,
            page_writers: first_page_writer::<K>(),
            keys_until_own_pages: buckets / 8,
            join_filter,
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
    pub(crate) fn within(task: &Task, spread: &Spread<K::Key>, are_rows: bool) -> Self {
        Self {
            bucket_writer: BucketWriter::of_pairs(task, spread.splits, are_rows),
            page_writers: first_page_writer::<K>(),
            keys_until_own_pages: spread.splits / 8,
            join_filter: JoinFilter::default(),
            buckets: (spread.partitions * spread.splits) as u64,
            mask: spread.splits - 1,
            custom: None,
        }
    }

    #[inline(always)]
    pub fn push(
        &mut self,
        key: impl LookupKey<Stored = K>,
        value: impl IntoOwned<Owned = V>,
    ) -> Result<()> {
        let hash = key.hash();
        if self.join_filter.drops(hash) {
            return Ok(());
        }
        self.route(hash, key, value.into_owned())
    }

    /// The hash's high half picks the bucket, and tables use the low half. Scaling it keeps a key
    /// in the same partition however many splits there are.
    #[inline(always)]
    pub(crate) fn route(
        &mut self,
        hash: u64,
        key: impl LookupKey<Stored = K>,
        value: V,
    ) -> Result<()> {
        let bucket = (((hash >> 32) * self.buckets) >> 32) as usize & self.mask;
        if const { may_be_rows::<K, V>() } && self.bucket_writer.holds_rows() {
            return self.route_row(bucket, hash, key, value);
        }
        let key = match K::USES_PAGES {
            true => {
                let page_writer = match bucket < self.page_writers.len() {
                    true => bucket,
                    false => self.share_first_page(),
                };
                key.store_with(hash, &mut self.page_writers[page_writer])
            }
            false => key.store(),
        };
        let bucket = bucket + self.first_bucket_of(&key)?;
        self.bucket_writer.push_pair(bucket, key, value)
    }

    #[inline(never)]
    fn route_row(
        &mut self,
        mut bucket: usize,
        hash: u64,
        key: impl LookupKey<Stored = K>,
        value: V,
    ) -> Result<()> {
        let stored_or_not = match self.custom {
            None => Err(key),
            Some(_) => {
                let key = key.store();
                bucket += self.first_bucket_of(&key)?;
                Ok(Stored(key))
            }
        };
        let write_key = |row: &mut Vec<u8>| match stored_or_not {
            Ok(stored) => stored.store_in_row(hash, row),
            Err(key) => key.store_in_row(hash, row),
        };
        self.bucket_writer.push_row(bucket, write_key, &value)
    }

    /// Of the partition that a user's partitioner chooses, and 0 without one.
    #[inline(always)]
    fn first_bucket_of(&self, key: &K) -> Result<usize> {
        let Some((partitioner, partitions)) = &self.custom else {
            return Ok(0);
        };
        let partition = key.with_key(|key| partitioner.partition(key));
        if partition >= *partitions {
            return Err(out_of_range(partition, *partitions));
        }
        Ok(partition * (self.mask + 1))
    }

    #[cold]
    fn share_first_page(&mut self) -> usize {
        match self.keys_until_own_pages.checked_sub(1) {
            Some(keys) => self.keys_until_own_pages = keys,
            None => self
                .page_writers
                .resize_with(self.bucket_writer.buckets(), PageWriter::default),
        }
        0
    }
}

fn first_page_writer<K: StoredKey>() -> Vec<PageWriter> {
    Vec::from_iter(K::USES_PAGES.then(PageWriter::default))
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
