//! The count of bytes that stored data may hold.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// The bytes that waiting data may hold, and how many of them are reserved.
pub struct Budget {
    capacity: usize,
    reserved: AtomicUsize,
}

impl Budget {
    pub(super) fn new(capacity: usize) -> Arc<Self> {
        Arc::new(Self {
            capacity,
            reserved: AtomicUsize::new(0),
        })
    }

    pub fn capacity(&self) -> usize {
        self.capacity
    }

    pub fn reserved(&self) -> usize {
        self.reserved.load(Ordering::Relaxed)
    }
}

/// A part of the budget, given back when it drops.
pub struct Reservation {
    budget: Arc<Budget>,
    bytes: usize,
}

impl Reservation {
    pub(super) fn empty(budget: &Arc<Budget>) -> Self {
        Self {
            budget: Arc::clone(budget),
            bytes: 0,
        }
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Shrinking always succeeds.
    pub fn try_resize(&mut self, bytes: usize) -> bool {
        let resized =
            self.budget
                .reserved
                .fetch_update(Ordering::Relaxed, Ordering::Relaxed, |all| {
                    (all - self.bytes)
                        .checked_add(bytes)
                        .filter(|&all| all <= self.budget.capacity)
                });
        if resized.is_ok() {
            self.bytes = bytes;
        }
        resized.is_ok()
    }

    pub fn clear(&mut self) {
        self.try_resize(0);
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.clear();
    }
}
