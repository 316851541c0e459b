//! A job's hold on a persisted dataset.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use serde::{Deserialize, Serialize};

use super::cache::{Block, Cache, CachedPartitions, Generation};
use super::{StorageLevel, Store};
use crate::base::Mutex;

/// A job's hold on a dataset's partitions. What was there at its start stays for as long as it needs.
pub struct Pins {
    cache: Arc<Cache>,
    hold: Mutex<Hold>,
}

struct Hold {
    cached: Arc<CachedPartitions>,
    blocks: Vec<Option<Arc<Block>>>,
    /// The partitions whose records the job has used.
    seen: Vec<bool>,
    /// The partitions that would now be computed from another run of a shuffle than the rest.
    doubted: Vec<bool>,
}

/// What one process knows of one partition.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Standing {
    /// `None` until the partition has been computed to its end.
    pub digest: Option<u64>,
    pub is_kept: bool,
    pub is_seen: bool,
    pub is_doubted: bool,
}

impl Standing {
    /// What two processes know together.
    pub fn and(self, other: Self) -> Self {
        Self {
            digest: self.digest.or(other.digest),
            is_kept: self.is_kept || other.is_kept,
            is_seen: self.is_seen || other.is_seen,
            is_doubted: self.is_doubted && other.is_doubted,
        }
    }
}

impl Pins {
    pub(super) fn new(cache: &Arc<Cache>, cached: &Arc<CachedPartitions>) -> Self {
        let blocks = cached.blocks();
        let hold = Hold {
            cached: Arc::clone(cached),
            seen: vec![false; blocks.len()],
            doubted: vec![false; blocks.len()],
            blocks,
        };
        Self {
            cache: Arc::clone(cache),
            hold: Mutex::new(hold),
        }
    }

    /// For each partition, whether it is pinned.
    pub fn presence(&self) -> Vec<bool> {
        let hold = self.hold.lock();
        hold.blocks.iter().map(Option::is_some).collect()
    }

    pub fn level(&self) -> StorageLevel {
        self.cache.level
    }

    /// `None` unless the dataset lies behind a shuffle.
    pub fn generation(&self) -> Option<Generation> {
        self.hold.lock().cached.generation
    }

    pub fn get(&self, partition: usize, store: &Store) -> Option<Arc<Block>> {
        let hold = self.hold.lock();
        let pinned = hold.blocks[partition].clone();
        let block = pinned.or_else(|| hold.cached.entries.lock()[partition].block.clone())?;
        block.touch(store);
        Some(block)
    }

    /// False if another task got there first.
    pub fn publish(&self, partition: usize, block: &Arc<Block>) -> bool {
        let hold = &mut *self.hold.lock();
        let entry = &mut hold.cached.entries.lock()[partition];
        let kept = entry.block.get_or_insert_with(|| Arc::clone(block));
        hold.blocks[partition] = Some(Arc::clone(kept));
        entry.has_counted = false;
        Arc::ptr_eq(kept, block)
    }

    pub fn discard(&self, partition: usize, damaged: &Arc<Block>) {
        let is_damaged = |block: &mut Arc<Block>| Arc::ptr_eq(block, damaged);
        let hold = &mut *self.hold.lock();
        hold.blocks[partition].take_if(is_damaged);
        let entry = &mut hold.cached.entries.lock()[partition];
        entry.has_counted |= entry.block.take_if(is_damaged).is_some();
    }

    /// Whether computing the partition only makes up for one that was kept and taken away.
    pub fn has_counted(&self, partition: usize) -> bool {
        self.hold.lock().cached.entries.lock()[partition].has_counted
    }

    /// Says that some process has kept the partition, when the cluster had lost this many.
    #[cfg(feature = "cluster")]
    pub fn note_kept(&self, partition: usize, losses: usize) {
        self.hold.lock().cached.entries.lock()[partition].kept_after_losses = Some(losses);
    }

    pub fn release(&self) {
        let freed = Vec::from_iter(self.hold.lock().blocks.iter_mut().map(Option::take));
        drop(freed);
        self.cache.store.note_unpinning();
    }

    pub fn note_seen(&self, partition: usize) {
        self.hold.lock().seen[partition] = true;
    }

    pub fn is_doubted(&self, partition: usize) -> bool {
        self.hold.lock().doubted[partition]
    }

    /// From now on, a partition that is computed must come out as it did before.
    pub fn doubt(&self) {
        let hold = &mut *self.hold.lock();
        hold.doubted.fill(hold.cached.generation.is_some());
    }

    pub fn trust(&self, partitions: impl IntoIterator<Item = usize>) {
        let mut hold = self.hold.lock();
        for partition in partitions {
            hold.doubted[partition] = false;
        }
    }

    /// Notes what a partition came out as, unless it differs from before where that matters: if it
    /// is doubted, or if tasks that have seen it may be repeated.
    pub fn accept(&self, partition: usize, digest: u64, is_recovering: bool) -> bool {
        let hold = &mut *self.hold.lock();
        let entry = &mut hold.cached.entries.lock()[partition];
        let is_seen = is_recovering && hold.seen[partition] && entry.digest.is_some();
        if (hold.doubted[partition] || is_seen) && entry.digest != Some(digest) {
            return false;
        }
        // A second copy is dropped, and so says nothing of the partition.
        if entry.block.is_none() {
            entry.digest = Some(digest);
        }
        hold.doubted[partition] = false;
        true
    }

    /// True once: when a partition is first found to differ from that of the generation before.
    pub fn reveals_change(&self, partition: usize) -> bool {
        let hold = self.hold.lock();
        let entry = &hold.cached.entries.lock()[partition];
        (entry.digest.zip(entry.earlier_digest)).is_some_and(|(now, before)| now != before)
            && !self.cache.has_changed.swap(true, Ordering::Relaxed)
    }

    /// Pins all that is kept, and says how each partition stands.
    pub fn standings(&self) -> Vec<Standing> {
        let hold = &mut *self.hold.lock();
        let entries = hold.cached.entries.lock();
        (entries.iter().zip(&mut hold.blocks).enumerate())
            .map(|(partition, (entry, pinned))| {
                if pinned.is_none() {
                    pinned.clone_from(&entry.block);
                }
                Standing {
                    digest: entry.digest,
                    is_kept: pinned.is_some(),
                    is_seen: hold.seen[partition],
                    is_doubted: hold.doubted[partition],
                }
            })
            .collect()
    }

    /// Takes over the digests that other processes know.
    pub fn learn(&self, standings: &[Standing]) {
        let hold = self.hold.lock();
        for (entry, standing) in hold.cached.entries.lock().iter_mut().zip(standings) {
            entry.digest = standing.digest;
        }
    }

    /// Drops every partition, to make all of them again. Those that the job has seen keep their
    /// digests, and all are doubted.
    pub fn renew(&self, standings: &[Standing]) {
        let mut hold = self.hold.lock();
        let cached = self.cache.renew(&hold.cached);
        for (entry, standing) in cached.entries.lock().iter_mut().zip(standings) {
            entry.digest = standing.digest.filter(|_| standing.is_seen);
            entry.has_counted |= standing.is_seen || standing.is_kept;
        }
        hold.cached = cached;
        hold.blocks.fill(None);
        hold.doubted.fill(true);
    }
}

impl Drop for Pins {
    fn drop(&mut self) {
        self.cache.offer(&self.hold.lock().cached);
        self.release();
    }
}
