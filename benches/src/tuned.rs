//! What an expert writes in an afternoon. It cuts corners that Sparkle may not (no empty key, no
//! NUL, fixed bucket counts, unique join keys), and marks what the machine can do.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::Path;

use hashbrown::HashMap;
use rayon::prelude::*;

use crate::Outcome;
use crate::plain::Amount;

const BUCKETS: usize = 256;

/// One table for each thread over a share of the file, which is read in cache-sized blocks.
pub fn scan<V: Amount>(
    path: &Path,
    line: impl Fn(&str, &mut Table<V>) + Sync,
) -> Outcome<Vec<(String, V)>> {
    let file = File::open(path)?;
    let (len, shares) = (file.metadata()?.len(), rayon::current_num_threads() as u64);
    let edge = |share: u64| {
        let at = len * share / shares;
        if share == 0 || share == shares {
            return at;
        }
        let mut bytes = [0; 4096];
        file.read_exact_at(&mut bytes, at).unwrap();
        at + memchr::memchr(b'\n', &bytes).unwrap() as u64 + 1
    };
    let tables = (0..shares).into_par_iter().map(|share| {
        let (mut at, end) = (edge(share), edge(share + 1));
        let (mut table, mut block) = (Table::new(), vec![0; 256 << 10]);
        while at < end {
            let wanted = block.len().min((end - at) as usize);
            file.read_exact_at(&mut block[..wanted], at).unwrap();
            let whole = memchr::memrchr(b'\n', &block[..wanted]).unwrap() + 1;
            let (text, mut from) = (std::str::from_utf8(&block[..whole]).unwrap(), 0);
            for to in memchr::memchr_iter(b'\n', text.as_bytes()) {
                line(&text[from..to], &mut table);
                from = to + 1;
            }
            at += whole as u64;
        }
        table.flush();
        table
    });
    Ok(tables
        .reduce_with(Table::merge)
        .ok_or("no threads")?
        .into_pairs())
}

/// Keys of up to 16 bytes lie in the slot, and slots are prefetched a batch ahead.
pub struct Table<V> {
    slots: Vec<([u64; 2], V)>,
    len: usize,
    queue: Vec<([u64; 2], u64, V)>,
    long: HashMap<String, V>,
}

impl<V: Amount> Table<V> {
    fn new() -> Self {
        Self {
            slots: vec![Default::default(); 1024],
            len: 0,
            queue: Vec::new(),
            long: HashMap::new(),
        }
    }

    #[inline]
    pub fn add(&mut self, key: &str, value: V) {
        let (bytes, len) = (key.as_bytes(), key.len());
        let one = |at: usize| u64::from(bytes[at]) << (at * 8);
        let four = |at: usize| u64::from(u32::from_le_bytes(bytes[at..at + 4].try_into().unwrap()));
        let eight = |at: usize| u64::from_le_bytes(bytes[at..at + 8].try_into().unwrap());
        let packed = match len {
            17.. => return *self.long.entry_ref(key).or_default() += value,
            9.. => [eight(0), eight(len - 8) >> ((16 - len) * 8)],
            4.. => [four(0) | four(len - 4) << ((len - 4) * 8), 0],
            _ => [one(0) | one(len / 2) | one(len - 1), 0],
        };
        self.push(packed, value);
    }

    #[inline]
    fn push(&mut self, key: [u64; 2], value: V) {
        let wide =
            u128::from(key[0] ^ 0x243F_6A88_85A3_08D3) * u128::from(key[1] ^ 0x9E37_79B9_7F4A_7C15);
        let hash = wide as u64 ^ (wide >> 64) as u64;
        #[cfg(target_arch = "x86_64")]
        // SAFETY: every x86-64 processor has SSE, and a prefetch never faults.
        unsafe {
            let slot = self
                .slots
                .as_ptr()
                .wrapping_add(hash as usize & (self.slots.len() - 1));
            std::arch::x86_64::_mm_prefetch::<3>(slot.cast());
        }
        self.queue.push((key, hash, value));
        if self.queue.len() == 128 {
            self.flush();
        }
    }

    fn flush(&mut self) {
        let mask = self.slots.len() - 1;
        for (key, hash, value) in self.queue.drain(..) {
            let mut slot = hash as usize & mask;
            while self.slots[slot].0 != key {
                if self.slots[slot].0[0] == 0 {
                    self.slots[slot].0 = key;
                    self.len += 1;
                    break;
                }
                slot = (slot + 1) & mask;
            }
            self.slots[slot].1 += value;
        }
        if self.len * 2 > mask {
            self.len = 0;
            let old = std::mem::replace(&mut self.slots, vec![Default::default(); (mask + 1) * 2]);
            self.add_slots(old);
        }
    }

    fn add_slots(&mut self, slots: Vec<([u64; 2], V)>) {
        for (key, value) in slots.into_iter().filter(|slot| slot.0[0] != 0) {
            self.push(key, value);
        }
        self.flush();
    }

    fn merge(mut self, other: Self) -> Self {
        for (key, value) in other.long {
            *self.long.entry(key).or_default() += value;
        }
        self.add_slots(other.slots);
        self
    }

    fn into_pairs(self) -> Vec<(String, V)> {
        let text = |key: [u64; 2]| {
            String::from_utf8_lossy(key.map(u64::to_le_bytes).as_flattened())
                .trim_end_matches('\0')
                .to_owned()
        };
        let short = self.slots.into_iter().filter(|slot| slot.0[0] != 0);
        short
            .map(|(key, value)| (text(key), value))
            .chain(self.long)
            .collect()
    }
}

/// Scatters pairs so that each bucket's table fits in the cache.
fn scatter(pairs: &[(i64, i64)]) -> Vec<Vec<Vec<(i64, i64)>>> {
    let scatter_share = |share: &[(i64, i64)]| {
        let mut buckets: Vec<Vec<_>> = (0..BUCKETS)
            .map(|_| Vec::with_capacity(share.len() / 240))
            .collect();
        for pair in share {
            buckets[((pair.0 as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 56) as usize]
                .push(*pair);
        }
        buckets
    };
    pairs
        .par_chunks(pairs.len().div_ceil(8))
        .map(scatter_share)
        .collect()
}

pub fn sum_of_squared_sums(pairs: &[(i64, i64)]) -> i64 {
    let shares = scatter(pairs);
    let sum_bucket = |sums: &mut HashMap<i64, i64>, bucket: usize| {
        sums.clear();
        for share in &shares {
            for &(key, value) in &share[bucket] {
                *sums.entry(key).or_default() += value;
            }
        }
        sums.values().map(|sum| sum * sum).sum::<i64>()
    };
    (0..BUCKETS)
        .into_par_iter()
        .map_init(HashMap::new, sum_bucket)
        .sum()
}

pub fn sum_of_joined_products(facts: &[(i64, i64)], dimensions: &[(i64, i64)]) -> i64 {
    let (facts, dimensions) = (scatter(facts), scatter(dimensions));
    let join_bucket = |table: &mut HashMap<i64, i64>, bucket: usize| {
        table.clear();
        dimensions
            .iter()
            .for_each(|share| table.extend(share[bucket].iter().copied()));
        let facts = facts.iter().flat_map(|share| &share[bucket]);
        facts
            .filter_map(|(key, value)| Some(value * table.get(key)?))
            .sum::<i64>()
    };
    (0..BUCKETS)
        .into_par_iter()
        .map_init(HashMap::new, join_bucket)
        .sum()
}
