//! Cancelling chosen jobs from another thread.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

thread_local! {
    static WATCHING: RefCell<Vec<Canceller>> = const { RefCell::new(Vec::new()) };
}

/// Cancels the jobs that run under its [`watch`](Self::watch). Clones control the same jobs.
#[derive(Clone, Debug, Default)]
pub struct Canceller(Arc<AtomicBool>);

impl Canceller {
    /// A canceller that has not cancelled.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Calls `jobs`. The jobs that it starts on this thread stop when this canceller cancels.
    pub fn watch<R>(&self, jobs: impl FnOnce() -> R) -> R {
        struct Unwatch;
        impl Drop for Unwatch {
            fn drop(&mut self) {
                WATCHING.with_borrow_mut(Vec::pop);
            }
        }
        WATCHING.with_borrow_mut(|watching| watching.push(self.clone()));
        let _unwatch = Unwatch;
        jobs()
    }

    /// Stops the watched jobs, now and later, each with an
    /// [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled) error.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) has been called.
    #[must_use]
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    /// Suspends every watch on this thread until the result drops.
    pub(super) fn hide_from_this_thread() -> impl Drop {
        struct Restore(Vec<Canceller>);
        impl Drop for Restore {
            fn drop(&mut self) {
                WATCHING.set(std::mem::take(&mut self.0));
            }
        }
        Restore(WATCHING.take())
    }

    pub(crate) fn watching_this_thread() -> Vec<Self> {
        WATCHING.with_borrow(Clone::clone)
    }
}
