//! Divides a bucket that is too large for memory, by further bits of its keys' hashes.

use super::bucket::Bucket;
use crate::base::{Error, ErrorKind, Result};
use crate::engine::At;
use crate::record::heap_size::heap_size;
use crate::record::{Record, StoredKey, remix};
use crate::shuffle::rows::may_be_rows;
use crate::shuffle::write::bucket_writer::BucketWriter;

pub trait Divisible: Sized {
    fn divide(self, at: At<'_>, ways: usize, round: u64) -> Result<Vec<Self>>;
}

impl<K: StoredKey, V: Record> Divisible for Bucket<(K, V)> {
    fn divide(mut self, at: At<'_>, ways: usize, round: u64) -> Result<Vec<Self>> {
        let are_rows = self.holds_rows();
        let mut bucket_writer = BucketWriter::of_pairs(at.task, ways, are_rows);
        // Pairs are built even from rows, which do not say what they take as values.
        while let Some(chunk) = self.next_chunk(at)? {
            for (key, value) in chunk {
                let way = (remix(key.hash(), round) % ways as u64) as usize;
                if const { may_be_rows::<K, V>() } && are_rows {
                    let write_key = |row: &mut _| key.write_row(row).map(|()| key.heap_size());
                    bucket_writer.push_row(way, write_key, &value)?;
                } else {
                    bucket_writer.push_pair(way, key, value)?;
                }
            }
        }
        bucket_writer.spill()?;
        let mut parts = Self::all_of(bucket_writer.finish_for_this_task(), ways);
        if const { may_be_rows::<K, V>() } && are_rows {
            parts.iter_mut().for_each(Self::expect_rows);
        }
        Ok(parts)
    }
}

impl<A: Divisible, B: Divisible> Divisible for (A, B) {
    fn divide(self, at: At<'_>, ways: usize, round: u64) -> Result<Vec<Self>> {
        let left = self.0.divide(at, ways, round)?;
        Ok(left
            .into_iter()
            .zip(self.1.divide(at, ways, round)?)
            .collect())
    }
}

/// Visits `buckets` in parts whose `size` fits in a task's memory. A part that dividing hardly
/// shrinks holds one hot key, or keys whose hashes collide, and is visited as it is.
pub fn in_parts_that_fit<B: Divisible>(
    at: At<'_>,
    buckets: Vec<B>,
    size: &dyn Fn(&B) -> usize,
    visit: &mut dyn FnMut(B) -> Result<()>,
) -> Result<()> {
    let room = at.task.store().working_bytes;
    let mut to_visit: Vec<_> = buckets
        .into_iter()
        .rev()
        .map(|bucket| (bucket, usize::MAX, 0))
        .collect();
    while let Some((bucket, parent_bytes, round)) = to_visit.pop() {
        let bytes = size(&bucket);
        if bytes <= room || bytes > parent_bytes / 16 * 15 {
            visit(bucket)?;
        } else {
            let parts = bucket.divide(at, (bytes / room * 2).clamp(16, 256), round)?;
            to_visit.extend(parts.into_iter().rev().map(|part| (part, bytes, round + 1)));
        }
    }
    Ok(())
}

/// Refuses a group that outgrows the memory limit, before it exhausts the machine.
pub struct GroupGuard {
    limit: usize,
    bytes_per_record: usize,
    unchecked_bytes: usize,
}

impl GroupGuard {
    /// A limit below this is there to force spills, and not to refuse small groups.
    pub const LEAST_LIMIT: usize = 1 << 20;

    pub fn new(at: At<'_>, bytes: usize, records: usize) -> Self {
        Self {
            limit: at.task.store().memory_limit.max(Self::LEAST_LIMIT),
            bytes_per_record: bytes.div_ceil(records.max(1)),
            unchecked_bytes: 0,
        }
    }

    /// Call it after adding `records` to `groups`. It measures them only now and then.
    pub fn check<K, G: serde::Serialize>(
        &mut self,
        records: usize,
        groups: &[(K, G)],
    ) -> Result<()> {
        self.unchecked_bytes += records * self.bytes_per_record;
        if self.unchecked_bytes < self.limit / 8 {
            return Ok(());
        }
        self.unchecked_bytes = 0;
        if groups
            .iter()
            .all(|(_, group)| heap_size(group) <= self.limit)
        {
            return Ok(());
        }
        let message = format!(
            "the values of one key do not fit in the memory limit of {} bytes. Use aggregate_by_key \
             or reduce_by_key with a result that stays small, or raise memory_limit",
            self.limit
        );
        Err(Error::new(ErrorKind::MemoryLimit, message))
    }
}
