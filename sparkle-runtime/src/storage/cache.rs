//! Keeps track of a persisted dataset's partitions, whatever their type.

use std::any::Any;
use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::{Reservation, Run, Spiller, StorageLevel, Store};
use crate::layout::Layout;
use crate::sync::Mutex;
use crate::{Record, Result};

pub struct Cache {
    pub level: StorageLevel,
    store: Arc<Store>,
    shelf: Mutex<Option<Arc<Shelf>>>,
}

/// The partitions made from one version of the input.
pub(super) struct Shelf {
    layout: Layout,
    level: StorageLevel,
    blocks: Mutex<Vec<Option<Arc<Block>>>>,
    /// The partitions that a fault has taken, and that have not been kept since.
    lost: Mutex<BTreeSet<usize>>,
}

/// One partition. It is pinned, and cannot be evicted, while anything but its shelf refers to it.
pub struct Block {
    pub records: Box<dyn Spillable>,
    memory: Reservation,
    last_used: AtomicU64,
}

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
}

impl Cache {
    pub fn new(store: &Arc<Store>, level: StorageLevel) -> Arc<Self> {
        Arc::new(Self {
            level,
            store: Arc::clone(store),
            shelf: Mutex::new(None),
        })
    }

    /// Pins what is there for a job that can compute the rest.
    pub fn pin(&self, layout: &Layout) -> Pins {
        let mut current = self.shelf.lock();
        current.take_if(|shelf| !shelf.layout.has_same_records_as(layout));
        Pins::of(current.get_or_insert_with(|| {
            let blocks = Mutex::new(vec![None; layout.partitions]);
            let shelf = Arc::new(Shelf {
                layout: layout.clone(),
                level: self.level,
                blocks,
                lost: Mutex::default(),
            });
            self.store.register(&shelf);
            shelf
        }))
    }

    pub fn pin_if_whole(&self) -> Option<(Layout, Pins)> {
        (self.pin_what_is_kept()).filter(|(_, pins)| pins.blocks.lock().iter().all(Option::is_some))
    }

    pub fn pin_what_is_kept(&self) -> Option<(Layout, Pins)> {
        let pins = Pins::of(self.shelf.lock().as_ref()?);
        Some((pins.shelf.layout.clone(), pins))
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
        let shelf = self.shelf.lock().clone()?;
        let blocks = shelf.blocks.lock();
        let kept = || blocks.iter().flatten();
        Some(Usage {
            partitions: blocks.len(),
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

impl Shelf {
    pub fn evictable(&self) -> Vec<Victim<'_>> {
        let blocks = self.blocks.lock();
        (blocks.iter().enumerate())
            .filter_map(|(partition, block)| Some((partition, block.as_ref()?)))
            .filter(|(_, block)| Arc::strong_count(block) == 1 && block.memory.bytes() > 0)
            .map(|(partition, block)| Victim {
                shelf: self,
                partition,
                bytes: block.memory.bytes(),
                last_used: block.last_used.load(Ordering::Relaxed),
            })
            .collect()
    }
}

pub(super) struct Victim<'s> {
    shelf: &'s Shelf,
    partition: usize,
    pub bytes: usize,
    pub last_used: u64,
}

impl Victim<'_> {
    pub fn evict(self, store: &Store) {
        let block = self.shelf.blocks.lock()[self.partition].clone();
        let Some(block) = block.filter(|block| Arc::strong_count(block) == 2) else {
            return;
        };
        // A block that cannot be written is dropped: its lineage still has it.
        let on_disk = (self
            .shelf
            .level
            .uses_disk()
            .then(|| block.records.copy_to_disk(store)))
        .and_then(Result::ok)
        .map(|records| Block::new(records, store.empty_reservation(), store));
        if on_disk.is_none() && self.shelf.level.uses_disk() {
            self.shelf.lost.lock().insert(self.partition);
        }
        self.shelf.blocks.lock()[self.partition] = on_disk;
    }
}

/// A job's hold on a dataset's partitions. What was there at its start stays for as long as it needs.
pub struct Pins {
    shelf: Arc<Shelf>,
    blocks: Mutex<Vec<Option<Arc<Block>>>>,
}

impl Pins {
    fn of(shelf: &Arc<Shelf>) -> Self {
        Self {
            shelf: Arc::clone(shelf),
            blocks: Mutex::new(shelf.blocks.lock().clone()),
        }
    }

    /// For each partition, whether it is pinned.
    pub fn presence(&self) -> Vec<bool> {
        self.blocks.lock().iter().map(Option::is_some).collect()
    }

    pub fn level(&self) -> StorageLevel {
        self.shelf.level
    }

    pub fn get(&self, partition: usize, store: &Store) -> Option<Arc<Block>> {
        let pinned = self.blocks.lock()[partition].clone();
        let block = pinned.or_else(|| self.shelf.blocks.lock()[partition].clone())?;
        block.last_used.store(store.tick(), Ordering::Relaxed);
        Some(block)
    }

    /// False if another task got there first.
    pub fn publish(&self, partition: usize, block: &Arc<Block>) -> bool {
        let kept = Arc::clone(
            self.shelf.blocks.lock()[partition].get_or_insert_with(|| Arc::clone(block)),
        );
        let is_first = Arc::ptr_eq(&kept, block);
        self.blocks.lock()[partition] = Some(kept);
        self.shelf.lost.lock().remove(&partition);
        is_first
    }

    pub fn discard(&self, partition: usize, damaged: &Arc<Block>) {
        let is_damaged = |block: &mut Arc<Block>| Arc::ptr_eq(block, damaged);
        self.blocks.lock()[partition].take_if(is_damaged);
        let mut blocks = self.shelf.blocks.lock();
        if blocks[partition].take_if(is_damaged).is_some() {
            self.shelf.lost.lock().insert(partition);
        }
    }

    pub fn is_lost(&self, partition: usize) -> bool {
        self.shelf.lost.lock().contains(&partition)
    }

    pub fn release(&self) {
        self.blocks.lock().fill(None);
    }
}

impl<T: Record> Spillable for Run<T> {
    fn copy_to_disk(&self, store: &Store) -> Result<Box<dyn Spillable>> {
        let mut copy = Self::default();
        Spiller::default().write(&self.pieces, store, &mut copy.pieces)?;
        Ok(Box::new(copy))
    }
}
