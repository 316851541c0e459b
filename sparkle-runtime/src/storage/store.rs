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
/// A listing visits every partition, so among very many it evicts several and serves later requests too.
const MOST_LISTINGS_PER_TURNOVER: usize = 128;

/// What evicting could free at the last listing. It grows only when a job lets go of partitions.
#[derive(Clone, Copy)]
struct Freeable {
    unpinnings: u64,
    bytes: usize,
}

/// A context's budget and scratch folder, and the persisted partitions that it may evict.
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
    unpinnings: AtomicU64,
    freeable: Mutex<Option<Freeable>>,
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
            unpinnings: AtomicU64::new(0),
            freeable: Mutex::default(),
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
        let is_hopeless = |freeable: usize| {
            let kept = (self.budget.reserved()).saturating_sub(freeable + reservation.bytes());
            kept.saturating_add(bytes) > self.budget.capacity()
        };
        let unpinnings = self.unpinnings.load(Ordering::Acquire);
        let known = self
            .freeable
            .lock()
            .filter(|known| known.unpinnings == unpinnings);
        if known.is_some_and(|known| is_hopeless(known.bytes)) {
            return false;
        }
        let datasets = Vec::from_iter(self.datasets.lock().iter().filter_map(Weak::upgrade));
        let mut victims = Vec::from_iter(datasets.iter().flat_map(|cached| cached.evictable()));
        let freeable = victims.iter().map(|victim| victim.bytes).sum();
        *self.freeable.lock() = Some(Freeable {
            unpinnings,
            bytes: freeable,
        });
        if is_hopeless(freeable) {
            return false;
        }
        victims.sort_by_key(|victim| victim.last_used);
        let least = victims.len() / MOST_LISTINGS_PER_TURNOVER;
        for (evicted, victim) in (1..).zip(victims) {
            victim.evict(self);
            if evicted >= least && reservation.try_resize(bytes) {
                return true;
            }
        }
        false
    }

    /// Says that partitions may have become evictable.
    pub(super) fn note_unpinning(&self) {
        self.unpinnings.fetch_add(1, Ordering::Release);
    }

    pub fn spilled_bytes(&self) -> u64 {
        self.spilled_bytes.load(Ordering::Relaxed)
    }

    pub(crate) fn count_spill(&self, bytes: usize) {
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
