//! The memory that a session's operators share.

use std::fmt;

use datafusion::execution::memory_pool::{
    FairSpillPool, MemoryConsumer, MemoryPool, MemoryReservation,
};

use crate::error::EngineResult;

/// DataFusion's fair pool, but for two ways in which it fails a query that could finish: operators
/// that can spill leave no room to merge what they spilled, and one merge leaves no room for
/// another partition's next batch.
#[derive(Debug)]
pub struct Pool {
    fair: FairSpillPool,
    bytes: usize,
}

impl Pool {
    pub fn new(bytes: usize) -> Self {
        let fair = FairSpillPool::new(bytes / 2);
        Self { fair, bytes }
    }
}

impl fmt::Display for Pool {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} bytes", self.bytes)
    }
}

impl MemoryPool for Pool {
    fn name(&self) -> &str {
        "sparkle"
    }

    fn register(&self, consumer: &MemoryConsumer) {
        self.fair.register(consumer);
    }

    fn unregister(&self, consumer: &MemoryConsumer) {
        self.fair.unregister(consumer);
    }

    fn grow(&self, reservation: &MemoryReservation, bytes: usize) {
        self.fair.grow(reservation, bytes);
    }

    fn shrink(&self, reservation: &MemoryReservation, bytes: usize) {
        self.fair.shrink(reservation, bytes);
    }

    fn try_grow(&self, reservation: &MemoryReservation, bytes: usize) -> EngineResult<()> {
        self.fair.try_grow(reservation, bytes).or_else(|refusal| {
            let is_granted = match reservation.consumer().can_spill() {
                true => reservation.size() == 0 && bytes <= self.bytes,
                false => self.reserved().saturating_add(bytes) <= self.bytes,
            };
            is_granted
                .then(|| self.grow(reservation, bytes))
                .ok_or(refusal)
        })
    }

    fn reserved(&self) -> usize {
        self.fair.reserved()
    }
}
