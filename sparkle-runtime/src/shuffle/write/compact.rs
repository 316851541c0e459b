//! Brings the heap blocks of a bucket's records together.
//!
//! Blocks are allocated in input order, but read and freed bucket by bucket. Left as they are, each
//! costs its reader and the allocator several cache misses, far more than a copy does while they are
//! still in the writer's cache.

use crate::storage::{Chunk, Run, Segment};

/// About what the cache holds.
const BYTES_BETWEEN_ROUNDS: usize = 2 << 20;
/// Larger records have few blocks for their size, and cost more to copy.
const MOST_BYTES_PER_RECORD: usize = 1 << 10;
const LEAST_BUCKETS: usize = 32;

#[derive(Default)]
pub struct Compactor {
    /// Of the records since the last round.
    bytes: usize,
    records: usize,
    /// For each bucket, its number of records at the last round.
    compacted: Vec<usize>,
}

impl Compactor {
    /// True once a round is due.
    #[inline(always)]
    pub fn count(&mut self, heap_bytes: usize) -> bool {
        self.bytes += heap_bytes;
        self.records += 1;
        self.bytes >= BYTES_BETWEEN_ROUNDS
    }

    /// Replaces the newest records with clones. The originals are dropped last, or the clones would
    /// fill their scattered places.
    #[cold]
    pub fn round<T: Clone>(&mut self, runs: &mut [Run<T>], open: &mut [Chunk<T>]) {
        let (bytes, records) = (
            std::mem::take(&mut self.bytes),
            std::mem::take(&mut self.records),
        );
        if runs.len() < LEAST_BUCKETS
            || records < 4 * runs.len()
            || bytes / records > MOST_BYTES_PER_RECORD
        {
            return;
        }
        self.compacted.resize(runs.len(), 0);
        let mut originals = Vec::with_capacity(records);
        for ((run, open), compacted) in runs.iter_mut().zip(open).zip(&mut self.compacted) {
            let count = run.records + open.len();
            let newest = count - std::mem::replace(compacted, count);
            let closed = run
                .segments
                .iter_mut()
                .rev()
                .map_while(|segment| match segment {
                    Segment::Values(chunk) => Some(chunk),
                    _ => None,
                });
            let backwards = [open]
                .into_iter()
                .chain(closed)
                .flat_map(|chunk| chunk.iter_mut().rev());
            for record in backwards.take(newest) {
                let clone = record.clone();
                originals.push(std::mem::replace(record, clone));
            }
        }
    }
}
