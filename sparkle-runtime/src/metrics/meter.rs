//! The counters of the task that runs on this thread.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

pub(crate) use super::counts::Counter;
use super::counts::{COUNTERS, Counts};

thread_local! {
    static CURRENT: RefCell<Option<Arc<Meter>>> = const { RefCell::new(None) };
}

/// Only its task writes to a meter. It is atomic so that a watcher can read it meanwhile.
#[derive(Default)]
pub(super) struct Meter([AtomicU64; COUNTERS]);

/// Adds to a counter of the running task, if there is one. Call it for a batch, not for a record.
pub(crate) fn count(counter: Counter, amount: usize) {
    let _ = CURRENT.try_with(|current| {
        if let Some(meter) = &*current.borrow() {
            let cell = &meter.0[counter as usize];
            let sum = cell.load(Ordering::Relaxed).saturating_add(amount as u64);
            cell.store(sum, Ordering::Relaxed);
        }
    });
}

impl Meter {
    /// Calls `work`, which must not unwind, and gathers what it counts.
    pub fn during<R>(self: &Arc<Self>, work: impl FnOnce() -> R) -> R {
        // A closure that calls rayon may run a task of another job inside its own.
        let outer = CURRENT.replace(Some(Arc::clone(self)));
        let result = work();
        CURRENT.set(outer);
        result
    }

    pub fn read(&self) -> Counts {
        Counts::from_fn(|counter| self.0[counter as usize].load(Ordering::Relaxed))
    }
}
