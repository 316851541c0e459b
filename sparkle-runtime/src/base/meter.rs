//! The counters of the task that runs on this thread.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::thread::LocalKey;

pub(crate) use super::counts::Counter;
use super::counts::{COUNTERS, Counts};
use super::shared_static::SharedStatic;

thread_local! {
    static CURRENT: RefCell<Option<Arc<Meter>>> = const { RefCell::new(None) };
}

pub(crate) type MeterKey = &'static LocalKey<RefCell<Option<Arc<Meter>>>>;
pub(crate) static METER: SharedStatic<MeterKey> = SharedStatic::new(&CURRENT);

/// Only its task writes to a meter. It is atomic so that a watcher can read it meanwhile.
#[derive(Default)]
pub(crate) struct Meter([AtomicU64; COUNTERS]);

/// Adds to a counter of the running task, if there is one. Call it for a batch, not for a record.
pub(crate) fn count(counter: Counter, amount: usize) {
    let add = |meter: &Meter| {
        let cell = &meter.0[counter as usize];
        let sum = cell.load(Ordering::Relaxed).saturating_add(amount as u64);
        cell.store(sum, Ordering::Relaxed);
    };
    METER.all().find_map(|key| {
        key.try_with(|current| current.borrow().as_deref().map(add))
            .ok()?
    });
}

impl Meter {
    /// Calls `work`, which must not unwind, and gathers what it counts.
    pub fn during<R>(self: &Arc<Self>, work: impl FnOnce() -> R) -> R {
        // A closure that calls rayon may run a task of another job inside its own.
        let key = METER.get();
        let outer = key.replace(Some(Arc::clone(self)));
        let result = work();
        key.set(outer);
        result
    }

    pub fn read(&self) -> Counts {
        Counts::from_fn(|counter| self.0[counter as usize].load(Ordering::Relaxed))
    }
}
