//! Holds a task's accumulator updates back until it is known that they count.

use std::any::Any;
use std::cell::Cell;
use std::sync::Arc;

use crate::Result;
use crate::storage::codec::Decoder;
use crate::sync::Mutex;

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
}

/// Buffers by accumulator id.
#[derive(Default)]
pub struct Updates(Vec<(u64, Box<dyn Update>)>);

thread_local! {
    static CURRENT: Cell<Option<Box<Updates>>> = const { Cell::new(None) };
}

pub(crate) fn is_inside_task() -> bool {
    borrow_current().is_some()
}

/// Puts a set of buffers back as the thread's current one when it drops.
pub(crate) struct Current(Option<Box<Updates>>);

impl Drop for Current {
    #[inline]
    fn drop(&mut self) {
        CURRENT.set(self.0.take());
    }
}

/// The running task's buffers. They are out of the thread-local meanwhile, so that a user's `add`
/// may itself add to an accumulator.
#[inline]
pub(super) fn borrow_current() -> Option<Current> {
    let updates = CURRENT.try_with(Cell::take).ok()??;
    Some(Current(Some(updates)))
}

impl Current {
    #[inline]
    pub(super) fn find(
        &mut self,
        id: u64,
        create: impl FnOnce() -> Box<dyn Update>,
    ) -> &mut dyn Update {
        let buffers = &mut self.0.get_or_insert_default().0;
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
        let _outer = Current(CURRENT.replace(Some(Box::new(std::mem::take(self)))));
        let result = work();
        *self = CURRENT.take().map(|updates| *updates).unwrap_or_default();
        result
    }

    /// Trades places with what the running task is gathering.
    pub(crate) fn swap_with_task(&mut self) {
        if let Some(Current(Some(updates))) = &mut borrow_current() {
            std::mem::swap(self, updates);
        }
    }

    /// Makes these updates stand or fall with the running task.
    pub(crate) fn give_to_task(self) {
        if let Some(Current(Some(updates))) = &mut borrow_current() {
            updates.0.extend(self.0);
        }
    }
}

/// Updates that count. They are applied in a fixed order, so float totals repeat bit for bit.
#[derive(Default)]
pub struct Ledger(Mutex<Vec<Entry>>);

pub(crate) struct Entry {
    pub persisted: Option<u64>,
    pub partition: usize,
    pub updates: Updates,
}

impl Ledger {
    /// Enters the updates of a task or, given its vertex, those made while persisting a partition.
    pub(crate) fn enter(&self, persisted: Option<u64>, partition: usize, updates: Updates) {
        if !updates.0.is_empty() {
            updates.0.iter().for_each(|(_, update)| update.preview());
            self.0.lock().push(Entry {
                persisted,
                partition,
                updates,
            });
        }
    }

    pub(crate) fn take(&self) -> Vec<Entry> {
        std::mem::take(&mut *self.0.lock())
    }

    pub(crate) fn apply(&self) {
        let mut entries = self.take();
        entries.sort_by_key(|entry| (entry.partition, entry.persisted.unwrap_or(u64::MAX)));
        for (_, update) in entries.into_iter().flat_map(|entry| entry.updates.0) {
            update.apply();
        }
    }
}
