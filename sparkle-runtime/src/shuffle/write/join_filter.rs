//! Drops records of a join's large side before they are shuffled, if the small side lacks their key.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::base::{Result, Site};
use crate::engine::Job;
use crate::engine::peers::IS_BUILT;

/// At least. Then at most 4 absent keys in 100 pass.
const BITS_PER_KEY: usize = 8;
const RECORDS_BETWEEN_REVIEWS: u32 = 4096;

/// A Bloom filter of hashes. A key's bits share one word, so a test is one load.
pub struct KeySet(Box<[AtomicU64]>);

impl KeySet {
    /// A larger filter would miss the cache.
    pub const MOST_KEYS: usize = 1 << 20;

    pub fn new(keys: usize) -> Self {
        let words = (keys * BITS_PER_KEY / 64).next_power_of_two();
        Self((0..words).map(|_| AtomicU64::new(0)).collect())
    }

    /// Adds the keys that the other processes of a cluster hold. `None` unless each has all of its own.
    pub fn with_other_processes(
        self,
        is_whole: bool,
        job: &Job,
        site: &Site,
    ) -> Result<Option<Arc<Self>>> {
        if IS_BUILT && job.team.is_some() {
            // Only the words in use travel, so that more processes do not make it more in all.
            let words = self.0.iter().map(|word| word.load(Ordering::Relaxed));
            let used = || Vec::from_iter(words.enumerate().filter(|both| both.1 != 0));
            for used in job.gather(site, is_whole.then(used))? {
                let Some(used) = used else {
                    return Ok(None);
                };
                for (position, word) in used {
                    self.0[position].fetch_or(word, Ordering::Relaxed);
                }
            }
        }
        Ok(is_whole.then(|| Arc::new(self)))
    }

    #[inline(always)]
    fn place(&self, hash: u64) -> (&AtomicU64, u64) {
        let bit = |shift: u32| 1 << (hash >> shift & 63);
        let word = &self.0[hash as usize & (self.0.len() - 1)];
        (word, bit(58) | bit(52) | bit(46))
    }

    #[inline(always)]
    pub fn insert(&self, hash: u64) {
        let (word, bits) = self.place(hash);
        word.fetch_or(bits, Ordering::Relaxed);
    }

    #[inline(always)]
    fn may_hold(&self, hash: u64) -> bool {
        let (word, bits) = self.place(hash);
        word.load(Ordering::Relaxed) & bits == bits
    }
}

/// One task's use of a filter. It gives the filter up once a third of the records pass, because
/// the test's mispredictions then cost more than it saves.
#[derive(Default)]
pub struct JoinFilter {
    filter: Option<Arc<KeySet>>,
    passed: u32,
    dropped: usize,
}

impl JoinFilter {
    pub fn new(filter: Option<Arc<KeySet>>) -> Self {
        Self {
            filter,
            ..Self::default()
        }
    }

    #[inline(always)]
    pub fn drops(&mut self, hash: u64) -> bool {
        let Some(filter) = &self.filter else {
            return false;
        };
        if !filter.may_hold(hash) {
            self.dropped += 1;
            return true;
        }
        self.passed += 1;
        if self.passed == RECORDS_BETWEEN_REVIEWS {
            self.review();
        }
        false
    }

    #[cold]
    fn review(&mut self) {
        if self.dropped < 2 * self.passed as usize {
            self.filter = None;
        }
        (self.passed, self.dropped) = (0, 0);
    }
}
