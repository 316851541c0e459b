//! A context's memory and scratch space.
//!
//! Half of the memory limit is the budget for data that waits: finished shuffle output and
//! persisted partitions. The other half is divided among the threads in advance, so that a task
//! never waits for memory, and never starves.

use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Weak};

use super::budget::{Budget, Reservation};
use super::cache::CachedPartitions;
use super::scratch::Scratch;
use super::slab::SlabPool;
use crate::base::Mutex;
use crate::base::meter::{self, Counter};

/// Below this, spills would be too small to make progress at any speed.
const LEAST_WORKING_BYTES: usize = 256 << 10;
/// Freed shuffle memory that a context keeps for its next shuffle.
const MOST_IDLE_BYTES: usize = 1 << 30;

pub struct Store {
    pub budget: Arc<Budget>,
    pub memory_limit: usize,
    /// What one table or buffer of a task may hold. A task has two: one that it reads a shuffle
    /// through, and one that it writes the next through.
    pub working_bytes: usize,
    pub(crate) scratch: Scratch,
    pub(super) slabs: Arc<SlabPool>,
    spilled_bytes: AtomicU64,
    clock: AtomicU64,
    datasets: Mutex<Vec<Weak<CachedPartitions>>>,
}

impl Store {
    pub(crate) fn new(memory_limit: usize, threads: usize, spill_dir: PathBuf) -> Arc<Self> {
        let half = memory_limit / 2;
        Arc::new(Self {
            budget: Budget::new(half),
            memory_limit,
            working_bytes: (half / threads / 2).max(LEAST_WORKING_BYTES),
            scratch: Scratch::new(spill_dir),
            slabs: SlabPool::new((memory_limit / 16).min(MOST_IDLE_BYTES)),
            spilled_bytes: AtomicU64::new(0),
            clock: AtomicU64::new(0),
            datasets: Mutex::default(),
        })
    }

    pub fn empty_reservation(&self) -> Reservation {
        Reservation::empty(&self.budget)
    }

    /// Resizes `reservation`, evicting the least recently used partitions if that makes room.
    pub fn reserve(&self, reservation: &mut Reservation, bytes: usize) -> bool {
        if reservation.try_resize(bytes) {
            return true;
        }
        let datasets: Vec<_> = self
            .datasets
            .lock()
            .iter()
            .filter_map(Weak::upgrade)
            .collect();
        let mut victims: Vec<_> = datasets
            .iter()
            .flat_map(|cached| cached.evictable())
            .collect();
        let freeable: usize = victims.iter().map(|victim| victim.bytes).sum();
        let kept = self
            .budget
            .reserved()
            .saturating_sub(freeable + reservation.bytes());
        if kept.saturating_add(bytes) > self.budget.capacity() {
            return false;
        }
        victims.sort_by_key(|victim| victim.last_used);
        victims.into_iter().any(|victim| {
            victim.evict(self);
            reservation.try_resize(bytes)
        })
    }

    pub fn spilled_bytes(&self) -> u64 {
        self.spilled_bytes.load(Ordering::Relaxed)
    }

    pub(super) fn count_spill(&self, bytes: usize) {
        meter::count(Counter::SpilledBytes, bytes);
        self.spilled_bytes
            .fetch_add(bytes as u64, Ordering::Relaxed);
    }

    pub(super) fn tick(&self) -> u64 {
        self.clock.fetch_add(1, Ordering::Relaxed)
    }

    pub(super) fn register(&self, cached: &Arc<CachedPartitions>) {
        let mut datasets = self.datasets.lock();
        datasets.retain(|cached| cached.strong_count() > 0);
        datasets.push(Arc::downgrade(cached));
    }
}
