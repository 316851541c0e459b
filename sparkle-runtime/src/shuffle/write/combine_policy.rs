//! Judges whether combining before a shuffle pays. It goes by the data alone, so a job decides alike
//! at any number of threads.

use crate::shuffle::read::table::ENTRIES_IN_CACHE;

/// A larger table loses to scattering whatever it saves, because it fits in no cache.
const MOST_KEYS: f64 = 1e6;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CombineAdvice {
    Combine,
    /// Keys repeat, but new ones keep coming: ship the table and start a new one, which stays small.
    Restart,
    /// Ship the table, and pass later values straight on.
    Stop,
}

/// Watches the share of new keys in a combining table.
#[derive(Default)]
pub struct CombinePolicy {
    expected_records: u64,
    /// Records and keys at the last judgement, and the number of all keys as estimated then.
    records: u64,
    keys: usize,
    all_keys: f64,
}

impl CombinePolicy {
    pub fn new(expected_records: u64) -> Self {
        Self {
            expected_records,
            ..Self::default()
        }
    }

    pub fn restart(&mut self) {
        *self = Self::new(self.expected_records);
    }

    /// Judges each time the table's keys have doubled, by the share of new keys since the last time.
    pub fn judge(&mut self, records: u64, keys: usize) -> CombineAdvice {
        if keys < (self.keys * 2).max(ENTRIES_IN_CACHE / 8) {
            return CombineAdvice::Combine;
        }
        let new_share = (keys - self.keys) as f64 / (records - self.records) as f64;
        // Were keys drawn evenly, the share of repeats would tell how many there are. With skewed or
        // clustered keys this estimate grows with the table instead of settling.
        let all_keys = (keys + self.keys) as f64 / 2.0 / (1.0 - new_share);
        let has_settled = self.keys == 0 || all_keys < self.all_keys * 1.4;
        let will_see_all = has_settled
            && all_keys < (self.expected_records.max(records) as f64 / 5.0).min(MOST_KEYS);
        (self.records, self.keys, self.all_keys) = (records, keys, all_keys);
        match new_share {
            _ if will_see_all => CombineAdvice::Combine,
            0.85.. => CombineAdvice::Stop,
            _ if keys < ENTRIES_IN_CACHE * 3 / 4 => CombineAdvice::Combine,
            0.55.. => CombineAdvice::Stop,
            _ => CombineAdvice::Restart,
        }
    }
}
