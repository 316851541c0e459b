//! Holds a task's accumulator updates back until it is known that they count.

use std::any::Any;
use std::cell::Cell;
use std::sync::Arc;
use std::thread::LocalKey;

use crate::base::shared_static::SharedStatic;
use crate::base::{Mutex, Result, VertexId};
use crate::engine::peers::IS_BUILT;
use crate::record::codec::Decoder;

/// What one task has added to one accumulator.
pub(crate) trait Update: Any + Send {
    /// Lets a watcher see the update before it is applied.
    fn preview(&self) {}
    fn apply(self: Box<Self>);
    /// The accumulator's number in every process of a cluster, if it has one.
    fn shared_number(&self) -> Option<u64>;
    fn write(&self, out: &mut Vec<u8>) -> Result<()>;
}

/// An accumulator, as other processes' updates reach it.
pub(crate) trait Recipient: Send + Sync {
    fn read_update(self: Arc<Self>, bytes: &mut Decoder<'_>) -> Result<Box<dyn Update>>;
    /// What threads outside any task have added while tasks ran.
    fn take_strays(self: Arc<Self>) -> Option<Box<dyn Update>>;
}

/// Buffers by accumulator id.
#[derive(Default)]
pub struct Updates(Vec<(u64, Box<dyn Update>)>);

thread_local! {
    static CURRENT: Cell<Option<Box<Updates>>> = const { Cell::new(None) };
}

pub(crate) type UpdatesKey = &'static LocalKey<Cell<Option<Box<Updates>>>>;
pub(crate) static UPDATES: SharedStatic<UpdatesKey> = SharedStatic::new(&CURRENT);

pub(crate) fn is_inside_task() -> bool {
    borrow_linked(&UPDATES).is_some()
}

/// Puts a set of buffers back as the thread's current one when it drops.
pub(crate) struct Current(UpdatesKey, Option<Box<Updates>>);

impl Drop for Current {
    #[inline]
    fn drop(&mut self) {
        self.0.set(self.1.take());
    }
}

/// The running task's buffers. They are out of the thread-local meanwhile, so that a user's `add`
/// may itself add to an accumulator.
#[inline]
fn borrow(key: UpdatesKey) -> Option<Current> {
    let updates = key.try_with(Cell::take).ok()??;
    Some(Current(key, Some(updates)))
}

/// Looks in this copy of the runtime alone, which outside a notebook is the only one.
#[inline]
pub(super) fn borrow_own() -> Option<Current> {
    borrow(&CURRENT)
}

pub(super) fn borrow_linked(copy: &'static SharedStatic<UpdatesKey>) -> Option<Current> {
    copy.all().copied().find_map(borrow)
}

impl Current {
    #[inline]
    pub(super) fn find(
        &mut self,
        id: u64,
        create: impl FnOnce() -> Box<dyn Update>,
    ) -> &mut dyn Update {
        let buffers = &mut self.1.get_or_insert_default().0;
        let index = buffers
            .iter()
            .position(|(known, _)| *known == id)
            .unwrap_or_else(|| {
                buffers.push((id, create()));
                buffers.len() - 1
            });
        &mut *buffers[index].1
    }
}

impl Updates {
    pub(crate) fn of(id: u64, update: Box<dyn Update>) -> Self {
        Self(vec![(id, update)])
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &dyn Update> {
        self.0.iter().map(|(_, update)| &**update)
    }

    /// Calls `work`, and gathers here what it adds to accumulators.
    pub(crate) fn collect<R>(&mut self, work: impl FnOnce() -> R) -> R {
        let key = *UPDATES.get();
        let _outer = Current(key, key.replace(Some(Box::new(std::mem::take(self)))));
        let result = work();
        *self = key.take().map(|updates| *updates).unwrap_or_default();
        result
    }

    /// Trades places with what the running task is gathering.
    pub(crate) fn swap_with_task(&mut self) {
        if let Some(Current(_, Some(updates))) = &mut borrow_linked(&UPDATES) {
            std::mem::swap(self, updates);
        }
    }

    /// Makes these updates stand or fall with the running task.
    pub(crate) fn give_to_task(self) {
        if let Some(Current(_, Some(updates))) = &mut borrow_linked(&UPDATES) {
            updates.0.extend(self.0);
        }
    }
}

/// Updates that count. They are applied in a fixed order, so float totals repeat bit for bit.
#[derive(Default)]
pub struct Ledger(Mutex<Vec<LedgerEntry>>);

pub(crate) struct LedgerEntry {
    pub persisted: Option<VertexId>,
    pub partition: usize,
    pub updates: Updates,
}

impl Ledger {
    /// Enters the updates of a task or, given its vertex, those made while persisting a partition.
    pub(crate) fn enter(&self, persisted: Option<VertexId>, partition: usize, updates: Updates) {
        // A cluster's processes also learn from the entries which partitions are kept.
        if !updates.0.is_empty() || IS_BUILT && persisted.is_some() {
            updates.0.iter().for_each(|(_, update)| update.preview());
            self.0.lock().push(LedgerEntry {
                persisted,
                partition,
                updates,
            });
        }
    }

    pub(crate) fn take(&self) -> Vec<LedgerEntry> {
        std::mem::take(&mut *self.0.lock())
    }

    /// `serial` orders the persisted datasets.
    pub(crate) fn apply(&self, serial: impl Fn(VertexId) -> u64) {
        let mut entries = self.take();
        entries.sort_by_key(|entry| (entry.partition, entry.persisted.map_or(u64::MAX, &serial)));
        for (_, update) in entries.into_iter().flat_map(|entry| entry.updates.0) {
            update.apply();
        }
    }
}
