//! Cuts sorted order into ranges of about equal size, from samples.

use super::byte_sort::shared_len;
use crate::record::heap_size::heap_size;
use crate::record::sorting::sorted_places;
use crate::record::{OrderBytes, Rank, Record, leading_word};

/// Every `stride`th record of a partition. The stride doubles whenever there are too many.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub struct Sample<T> {
    records: Vec<T>,
    stride: u64,
    seen: u64,
    wanted: usize,
    bytes: usize,
    room: usize,
}

impl<T: Record> Sample<T> {
    pub fn new(wanted: usize, room: usize) -> Self {
        let stride = if wanted == 0 { 1 << 63 } else { 1 };
        Self {
            records: Vec::new(),
            stride,
            seen: 0,
            wanted,
            bytes: 0,
            room,
        }
    }

    pub fn population(&self) -> u64 {
        self.seen
    }

    #[inline(always)]
    pub fn offer(&mut self, record: impl FnOnce() -> T) {
        self.seen += 1;
        if self.seen & (self.stride - 1) == 0 {
            self.take(record());
        }
    }

    pub fn offer_all(&mut self, mut records: &[T]) {
        while let skipped = (!self.seen & (self.stride - 1)).min(records.len() as u64)
            && let Some((record, rest)) = records[skipped as usize..].split_first()
        {
            self.seen += skipped + 1;
            self.take(record.clone());
            records = rest;
        }
        self.seen += records.len() as u64;
    }

    #[cold]
    fn take(&mut self, record: T) {
        self.bytes += heap_size(&record);
        self.records.push(record);
        if self.records.len() >= 2 * self.wanted || self.bytes > self.room && self.records.len() > 1
        {
            let mut position = 0;
            self.records.retain(|_| {
                position += 1;
                position % 2 == 0
            });
            self.stride *= 2;
            self.bytes /= 2;
        }
    }
}

const CELLS: usize = 1 << 12;

/// The last record of each range but the last.
pub struct Bounds<T> {
    pub records: Vec<T>,
    prefixes: Vec<u64>,
    /// Even cells over the prefixes, each with the number of bounds below it, to shorten the search.
    cells: Vec<u32>,
    least: u64,
    shift: u32,
}

impl<T: Record> Bounds<T> {
    pub fn choose(samples: &[Sample<T>], ranges: usize, rank: &impl Fn(&T, &T) -> Rank) -> Self {
        let weighted: Vec<(&T, u64)> = (samples.iter())
            .flat_map(|sample| sample.records.iter().map(|record| (record, sample.stride)))
            .collect();
        let order: &dyn Fn(&T, &T) -> Rank = rank;
        // Each prefix is taken once, so that they ascend even if the key is random.
        let places = sorted_places(
            &mut weighted
                .iter()
                .map(|(record, _)| order(record, record).prefix),
            &|a, b| order(weighted[a].0, weighted[b].0).order,
        );
        let total: u128 = weighted.iter().map(|(_, weight)| u128::from(*weight)).sum();
        let (mut records, mut prefixes, mut so_far) = (Vec::new(), Vec::new(), 0);
        for (prefix, position) in places {
            let (record, weight) = weighted[position];
            so_far += u128::from(weight);
            while records.len() + 1 < ranges
                && so_far * ranges as u128 >= total * (records.len() as u128 + 1)
            {
                records.push(record.clone());
                prefixes.push(prefix);
            }
        }
        let (least, greatest) = (prefixes.iter().min(), prefixes.iter().max());
        let (least, greatest) = (least.copied().unwrap_or(0), greatest.copied().unwrap_or(0));
        let cell_count = (ranges * 8).next_power_of_two().min(CELLS);
        let shift =
            (u64::BITS - (greatest - least).leading_zeros()).saturating_sub(cell_count.ilog2());
        let below = |cell: usize| {
            prefixes.partition_point(|prefix| ((prefix - least) >> shift) < cell as u64) as u32
        };
        Self {
            cells: (0..=cell_count).map(below).collect(),
            records,
            prefixes,
            least,
            shift,
        }
    }

    /// The first record's range, and how many records from the first on are surely in it.
    pub fn leading_run(&self, records: &[T], rank: &impl Fn(&T, &T) -> Rank) -> (usize, usize) {
        let range = self.range_of(&records[0], rank);
        let below = range.checked_sub(1).map(|range| self.prefixes[range]);
        let last = self.prefixes.get(range).copied();
        let is_inside = |record: &&T| {
            let Rank {
                prefix,
                prefix_is_whole,
                ..
            } = rank(record, record);
            below.is_none_or(|below| below < prefix)
                && last.is_none_or(|last| prefix < last || prefix_is_whole && prefix == last)
        };
        (range, records.iter().take_while(is_inside).count())
    }

    /// Records with equal keys are in the same range.
    #[inline(always)]
    pub fn range_of(&self, record: &T, rank: &impl Fn(&T, &T) -> Rank) -> usize {
        let Rank {
            prefix,
            prefix_is_whole,
            ..
        } = rank(record, record);
        let cell = ((prefix.saturating_sub(self.least) >> self.shift)
            .min(self.cells.len() as u64 - 2)) as usize;
        let (mut low, mut high) = (self.cells[cell] as usize, self.cells[cell + 1] as usize);
        if prefix_is_whole && high - low <= 1 {
            return low + usize::from(self.prefixes.get(low).is_some_and(|&bound| bound < prefix));
        }
        while low < high {
            let middle = low.midpoint(high);
            let bound = self.prefixes[middle];
            if bound < prefix
                || bound == prefix
                    && !prefix_is_whole
                    && rank(&self.records[middle], record).order.is_lt()
            {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        low
    }
}

/// The last key of each range but the last, for keys that are bytes.
pub struct ByteBounds {
    keys: Vec<OrderBytes>,
    /// What all of them begin with, and the word that follows in each.
    shared: Vec<u8>,
    words: Vec<u64>,
}

impl ByteBounds {
    pub fn choose(samples: &[Sample<OrderBytes>], ranges: usize) -> Self {
        let keys = Bounds::choose(samples, ranges, &Rank::of::<OrderBytes>).records;
        let shared = match (keys.first(), keys.last()) {
            (Some(first), Some(last)) => &first[..shared_len(first, last)],
            _ => &[],
        };
        Self {
            words: (keys.iter().map(|key| leading_word(&key[shared.len()..]))).collect(),
            shared: shared.to_vec(),
            keys,
        }
    }

    /// Equal keys are in the same range.
    #[inline]
    pub fn range_of(&self, key: &[u8]) -> usize {
        let common = shared_len(key, &self.shared);
        if common < self.shared.len() {
            let is_greater = key.get(common) > self.shared.get(common);
            return usize::from(is_greater) * self.keys.len();
        }
        let word = leading_word(&key[common..]);
        let first = self.words.partition_point(|&bound| bound < word);
        if self.words.get(first) != Some(&word) {
            return first;
        }
        let ties = self.words[first..].partition_point(|&bound| bound == word);
        first + self.keys[first..first + ties].partition_point(|bound| **bound < *key)
    }
}
