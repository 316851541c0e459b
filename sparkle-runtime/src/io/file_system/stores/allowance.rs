//! The memory for bytes that travel while tasks go on: those read ahead, and those being uploaded.
//!
//! It is reserved from the budget as a whole, while any of it is in use. Reserved piece by piece,
//! it would be lost to the first shuffle that fills the budget, in the very jobs that read most.

use std::sync::Arc;

use crate::base::Mutex;
use crate::storage::{Reservation, Store};

const USUAL_BYTES: usize = 256 << 20;
const BYTES_PER_THREAD: usize = 48 << 20;

pub struct Allowance {
    memory: Arc<Store>,
    capacity: usize,
    account: Mutex<AllowanceAccount>,
}

struct AllowanceAccount {
    reserved: Reservation,
    leased: usize,
}

impl Allowance {
    pub fn new(memory: &Arc<Store>, threads: usize) -> Arc<Self> {
        let wanted = USUAL_BYTES.max(BYTES_PER_THREAD.saturating_mul(threads));
        Arc::new(Self {
            capacity: wanted.min(memory.budget.capacity() / 4),
            account: Mutex::new(AllowanceAccount {
                reserved: memory.empty_reservation(),
                leased: 0,
            }),
            memory: Arc::clone(memory),
        })
    }

    /// What a task may hold without a lease, since it cannot go on otherwise.
    pub fn task_bytes(&self) -> usize {
        self.memory.working_bytes / 4
    }

    /// Takes only what is free: no persisted data is evicted for it.
    pub fn lease(self: &Arc<Self>, bytes: usize) -> Option<Lease> {
        let account = &mut *self.account.lock();
        let needed = account.leased + bytes;
        if needed > account.reserved.bytes() {
            let budget = &self.memory.budget;
            let free = budget.capacity().saturating_sub(budget.reserved());
            let size = self.capacity.min(account.reserved.bytes() + free);
            if needed > size || !account.reserved.try_resize(size) {
                return None;
            }
        }
        account.leased = needed;
        Some(Lease {
            allowance: Arc::clone(self),
            bytes,
        })
    }
}

/// A part of the allowance, given back when it drops.
pub struct Lease {
    allowance: Arc<Allowance>,
    bytes: usize,
}

impl Drop for Lease {
    fn drop(&mut self) {
        let account = &mut *self.allowance.account.lock();
        account.leased -= self.bytes;
        if account.leased == 0 {
            account.reserved.clear();
        }
    }
}
