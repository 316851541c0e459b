//! Keeps track of a persisted dataset's partitions, whatever their type.

use std::any::Any;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use super::{Pins, Reservation, Run, Spiller, StorageLevel, Store};
use crate::base::random::unpredictable;
use crate::base::warning::warn;
use crate::base::{Layout, Mutex, Result};
use crate::record::{Record, hash_of};

/// What `persist` adds to a dataset: its level, and the partitions that are kept.
pub struct Cache {
    pub level: StorageLevel,
    pub(super) store: Arc<Store>,
    /// Whether the dataset has come out otherwise on being made again.
    pub(super) has_changed: AtomicBool,
    cached: Mutex<Option<Arc<CachedPartitions>>>,
}

/// Names one run of the shuffles behind a dataset. Partitions of two generations must not mix.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Generation(u64);

impl Generation {
    pub fn fresh() -> Self {
        Self(unpredictable())
    }

    /// Of a dataset that is made from both.
    pub fn and(self, other: Self) -> Self {
        Self(hash_of(&(self.0, other.0)))
    }
}

/// The partitions made from one version and one generation of the input.
pub(super) struct CachedPartitions {
    layout: Layout,
    level: StorageLevel,
    made_from: Option<Generation>,
    /// Its own, for the datasets that are made from it. `None` unless it lies behind a shuffle.
    pub generation: Option<Generation>,
    pub entries: Mutex<Vec<CacheEntry>>,
    has_warned: AtomicBool,
}

#[derive(Clone, Default)]
pub(super) struct CacheEntry {
    pub block: Option<Arc<Block>>,
    /// Of its records, if the set has a generation. It outlasts the block.
    pub digest: Option<u64>,
    /// What the partition came out as in the generation before.
    pub earlier_digest: Option<u64>,
    /// Whether the block was taken away although there was room, and has not been kept since. Its
    /// accumulator updates then do not count again.
    pub has_counted: bool,
    /// On a cluster, how many processes had been lost when any process last kept the partition.
    pub kept_after_losses: Option<usize>,
}

/// One partition. It is pinned, and cannot be evicted, while anything but its set refers to it.
pub struct Block {
    pub records: Box<dyn Spillable>,
    memory: Reservation,
    last_used: AtomicU64,
}

/// A `Run` of any record type.
pub trait Spillable: Any + Send + Sync {
    fn copy_to_disk(&self, store: &Store) -> Result<Box<dyn Spillable>>;
}

impl Block {
    pub fn new(records: Box<dyn Spillable>, memory: Reservation, store: &Store) -> Arc<Self> {
        Arc::new(Self {
            records,
            memory,
            last_used: AtomicU64::new(store.tick()),
        })
    }

    pub(super) fn touch(&self, store: &Store) {
        self.last_used.store(store.tick(), Ordering::Relaxed);
    }
}

impl Cache {
    pub fn new(store: &Arc<Store>, level: StorageLevel) -> Arc<Self> {
        Arc::new(Self {
            level,
            store: Arc::clone(store),
            has_changed: AtomicBool::new(false),
            cached: Mutex::new(None),
        })
    }

    /// Pins what is there for a job that can compute the rest, from inputs of this generation.
    pub fn pin(self: &Arc<Self>, layout: &Layout, inputs: Option<Generation>) -> Pins {
        let mut current = self.cached.lock();
        current.take_if(|cached| !cached.layout.has_same_records_as(layout));
        let cached = match current.take() {
            Some(cached) if cached.made_from == inputs => cached,
            outdated => self.empty(layout, inputs, outdated.as_deref()),
        };
        Pins::new(self, current.insert(cached))
    }

    pub fn pin_if_whole(self: &Arc<Self>) -> Option<(Layout, Pins)> {
        (self.pin_what_is_kept()).filter(|(_, pins)| !pins.presence().contains(&false))
    }

    pub fn pin_what_is_kept(self: &Arc<Self>) -> Option<(Layout, Pins)> {
        let cached = self.cached.lock().clone()?;
        Some((cached.layout.clone(), Pins::new(self, &cached)))
    }

    /// Notes that the partitions which a cluster kept before its latest loss have counted, whoever
    /// computes them next. If there are such, and all were kept, gives the layout that they had.
    pub fn write_off(&self, losses: usize) -> Option<Layout> {
        let cached = self.cached.lock().clone().filter(|_| losses > 0)?;
        let (mut was_whole, mut has_suffered) = (true, false);
        for entry in cached.entries.lock().iter_mut() {
            let is_older = entry.kept_after_losses.is_some_and(|then| then < losses);
            entry.has_counted |= is_older;
            has_suffered |= is_older;
            was_whole &= entry.kept_after_losses.is_some();
        }
        (was_whole && has_suffered).then(|| cached.layout.clone())
    }

    /// An empty set in the place of `outdated`.
    pub(super) fn renew(&self, outdated: &Arc<CachedPartitions>) -> Arc<CachedPartitions> {
        let fresh = self.empty(&outdated.layout, Some(Generation::fresh()), Some(outdated));
        if let Some(current) = &mut *self.cached.lock()
            && Arc::ptr_eq(current, outdated)
        {
            *current = Arc::clone(&fresh);
        }
        fresh
    }

    /// Jobs that overlap each run the shuffle, and fill a set of their own. A whole one stays.
    pub(super) fn offer(&self, cached: &Arc<CachedPartitions>) {
        if let Some(current) = &mut *self.cached.lock()
            && !Arc::ptr_eq(current, cached)
            && current.layout.has_same_records_as(&cached.layout)
            && cached.is_whole()
            && !current.is_whole()
        {
            *current = Arc::clone(cached);
        }
    }

    fn empty(
        &self,
        layout: &Layout,
        made_from: Option<Generation>,
        outdated: Option<&CachedPartitions>,
    ) -> Arc<CachedPartitions> {
        let mut entries = vec![CacheEntry::default(); layout.partitions];
        if let Some(outdated) = outdated {
            for (entry, old) in entries.iter_mut().zip(&*outdated.entries.lock()) {
                entry.has_counted = old.has_counted || old.block.is_some();
                entry.kept_after_losses = old.kept_after_losses;
                entry.earlier_digest = old.digest.or(old.earlier_digest);
            }
        }
        let cached = Arc::new(CachedPartitions {
            layout: layout.clone(),
            level: self.level,
            made_from,
            generation: made_from.map(|_| Generation::fresh()),
            entries: Mutex::new(entries),
            has_warned: AtomicBool::new(false),
        });
        self.store.register(&cached);
        cached
    }
}

/// How much of a dataset is kept.
#[derive(Clone, Copy, Default)]
pub struct Usage {
    pub partitions: usize,
    pub kept: usize,
    pub memory_bytes: usize,
}

impl Cache {
    /// `None` until a job has needed the dataset.
    pub fn usage(&self) -> Option<Usage> {
        let cached = self.cached.lock().clone()?;
        let entries = cached.entries.lock();
        let kept = || entries.iter().filter_map(|entry| entry.block.as_ref());
        Some(Usage {
            partitions: entries.len(),
            kept: kept().count(),
            memory_bytes: kept().map(|block| block.memory.bytes()).sum(),
        })
    }
}

impl fmt::Display for Cache {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(usage) = self.usage() else {
            return write!(f, "{:?}: not computed yet", self.level);
        };
        write!(
            f,
            "{:?}: {} of {} partitions cached, {} bytes in memory",
            self.level, usage.kept, usage.partitions, usage.memory_bytes
        )
    }
}

impl CachedPartitions {
    pub fn blocks(&self) -> Vec<Option<Arc<Block>>> {
        let entries = self.entries.lock();
        entries.iter().map(|entry| entry.block.clone()).collect()
    }

    fn is_whole(&self) -> bool {
        (self.entries.lock().iter()).all(|entry| entry.block.is_some())
    }

    pub fn evictable(&self) -> Vec<Victim<'_>> {
        let entries = self.entries.lock();
        (entries.iter().enumerate())
            .filter_map(|(partition, entry)| Some((partition, entry.block.as_ref()?)))
            .filter(|(_, block)| Arc::strong_count(block) == 1 && block.memory.bytes() > 0)
            .map(|(partition, block)| Victim {
                cached: self,
                partition,
                bytes: block.memory.bytes(),
                last_used: block.last_used.load(Ordering::Relaxed),
            })
            .collect()
    }
}

/// A partition that no job holds, and that may be evicted.
pub(super) struct Victim<'s> {
    cached: &'s CachedPartitions,
    partition: usize,
    pub bytes: usize,
    pub last_used: u64,
}

impl Victim<'_> {
    pub fn evict(self, store: &Store) {
        let block = self.cached.entries.lock()[self.partition].block.clone();
        let Some(block) = block.filter(|block| Arc::strong_count(block) == 2) else {
            return;
        };
        // A block that cannot be written is dropped: its lineage still has it.
        let copy = (self.cached.level.uses_disk()).then(|| block.records.copy_to_disk(store));
        if let Some(Err(error)) = &copy
            && !self.cached.has_warned.swap(true, Ordering::Relaxed)
        {
            warn(format_args!(
                "a persisted partition could not be moved to disk, and will be computed again: {error}"
            ));
        }
        let on_disk = (copy.and_then(Result::ok))
            .map(|records| Block::new(records, store.empty_reservation(), store));
        let entry = &mut self.cached.entries.lock()[self.partition];
        entry.has_counted = on_disk.is_none() && self.cached.level.uses_disk();
        entry.block = on_disk;
    }
}

impl<T: Record> Spillable for Run<T> {
    fn copy_to_disk(&self, store: &Store) -> Result<Box<dyn Spillable>> {
        let mut copy = Self::default();
        Spiller::default().write(&self.segments, store, &mut copy.segments)?;
        Ok(Box::new(copy))
    }
}
