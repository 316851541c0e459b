//! Sizes batches by time, so that a job with slow closures still stops promptly.

use std::time::{Duration, Instant};

const SLOW_BATCH: Duration = Duration::from_millis(4);

/// A batch size that grows while batches are quick. No result may depend on it.
pub struct Pace {
    size: usize,
    least: usize,
    most: usize,
    last: Instant,
}

impl Pace {
    pub fn new(least: usize, most: usize) -> Self {
        Self {
            size: least,
            least,
            most: most.max(least),
            last: Instant::now(),
        }
    }

    #[inline]
    pub fn size(&self) -> usize {
        self.size
    }

    pub fn batch_done(&mut self) {
        let now = Instant::now();
        let took = now - std::mem::replace(&mut self.last, now);
        if took > SLOW_BATCH {
            self.size = (self.size / 4).max(self.least);
        } else if took < SLOW_BATCH / 8 {
            self.size = self.size.saturating_mul(8).min(self.most);
        }
    }
}
