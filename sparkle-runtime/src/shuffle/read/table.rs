//! The hash table of keyed operators.
//!
//! Entries lie densely in the order of their arrival, so the output's order does not depend on the
//! table's size, and the frequent keys, which arrive first, share cache lines. An index with linear
//! probing finds them. Unlike a library's table, it can prefetch a key's slot.

use std::mem::{needs_drop, offset_of};

use crate::base::{self, hints::prefetch};
use crate::engine::Task;
use crate::record::heap_size::prefetch_strings;
use crate::record::{Record, StoredKey};
use crate::shuffle::rows::PairRows;
use crate::storage::Chunk;

/// Beyond this many entries, a lookup probably misses the second-level cache.
pub const ENTRIES_IN_CACHE: usize = 16 << 10;
/// The same where each entry fills a cache line.
const WIDE_ENTRIES_IN_CACHE: usize = 2 << 10;
const LEAST_SLOTS: usize = 512;
const LOOK_AHEAD: usize = 64;
const ROWS_LOOKED_AHEAD: usize = 32;

/// A hash table that keeps its entries in the order of their arrival.
pub struct KeyTable<K, V> {
    /// Zero if free. Otherwise the entry's position plus one, in the bits that also choose the slot,
    /// below further bits of the hash.
    slots: Vec<u32>,
    pub entries: Vec<(K, V)>,
    grows_at: usize,
}

/// Where a key that was not found belongs.
pub struct Vacancy {
    slot: usize,
    tag: u32,
}

impl<K, V> Default for KeyTable<K, V> {
    fn default() -> Self {
        Self {
            slots: vec![0; LEAST_SLOTS],
            entries: Vec::new(),
            grows_at: most_entries(LEAST_SLOTS),
        }
    }
}

/// Each collision is a mispredicted branch, so a table is sparse for as long as that keeps its index
/// in the cache.
fn most_entries(slots: usize) -> usize {
    match slots.ilog2() {
        ..=16 => slots / 8,
        17..=20 => slots / 4,
        _ => slots / 2,
    }
}

impl<K: StoredKey, V> KeyTable<K, V> {
    /// An empty table that has grown already, if an earlier task left one.
    pub fn reused(task: &Task) -> Self
    where
        V: 'static,
    {
        task.job().buffer_pool.take().unwrap_or_default()
    }

    pub fn leave_for_reuse(mut self, task: &Task)
    where
        V: Send + 'static,
    {
        let bytes = size_of_val(&*self.slots) + self.entries.capacity() * size_of::<(K, V)>();
        if self.slots.len() > LEAST_SLOTS && bytes < task.store().working_bytes / 8 {
            self.drain();
            task.job().buffer_pool.leave(self);
        }
    }

    #[inline(always)]
    pub fn find(&self, hash: u64, matches: impl Fn(&K) -> bool) -> Result<usize, Vacancy> {
        let mask = (self.slots.len() - 1) as u32;
        let (mut slot, tag) = (hash as u32 & mask, hash as u32 & !mask);
        loop {
            let content = self.slots[slot as usize];
            // Out of range if the slot is free, or has another tag.
            let entry = (content ^ tag).wrapping_sub(1) as usize;
            if let Some((key, _)) = self.entries.get(entry)
                && matches(key)
            {
                return Ok(entry);
            }
            if content == 0 {
                return Err(Vacancy {
                    slot: slot as usize,
                    tag,
                });
            }
            slot = slot.wrapping_add(1) & mask;
        }
    }

    #[inline(always)]
    pub fn insert(&mut self, vacancy: Vacancy, key: K, value: V) {
        self.entries.push((key, value));
        self.slots[vacancy.slot] = vacancy.tag | self.entries.len() as u32;
        if self.entries.len() > self.grows_at {
            self.grow();
        }
    }

    /// The position of a key's entry, which is added if it is new.
    #[inline(always)]
    pub fn entry_of(&mut self, hash: u64, key: K, first_value: impl FnOnce() -> V) -> usize {
        (self.find(hash, |known| *known == key)).unwrap_or_else(|vacancy| {
            self.insert(vacancy, key, first_value());
            self.entries.len() - 1
        })
    }

    #[cold]
    fn grow(&mut self) {
        assert!(
            self.slots.len() < 1 << 31,
            "one table has too many keys: use more partitions"
        );
        self.reset_slots(self.slots.len() * if self.slots.len() < 1 << 15 { 4 } else { 2 });
        let mask = self.slots.len() - 1;
        for (position, (key, _)) in (1..).zip(&self.entries) {
            let hash = key.hash() as u32;
            let mut slot = hash as usize & mask;
            while self.slots[slot] != 0 {
                slot = (slot + 1) & mask;
            }
            self.slots[slot] = hash & !(mask as u32) | position;
        }
    }

    fn reset_slots(&mut self, count: usize) {
        self.slots.clear();
        self.slots.resize(count, 0);
        self.grows_at = most_entries(count);
    }

    /// Replaces an entry's value with what `change` makes of it.
    #[inline(always)]
    pub fn update(&mut self, entry: usize, change: impl FnOnce(V) -> V)
    where
        V: Clone,
    {
        if needs_drop::<V>() {
            // A value cannot be moved out of the middle of a vector, but it can from the end.
            let (key, value) = self.entries.swap_remove(entry);
            self.entries.push((key, change(value)));
            let last = self.entries.len() - 1;
            self.entries.swap(entry, last);
        } else {
            let value = &mut self.entries[entry].1;
            *value = change(value.clone());
        }
    }

    /// Takes the entries, and leaves the table sized for about as many again.
    pub fn drain(&mut self) -> std::vec::Drain<'_, (K, V)> {
        if !self.entries.is_empty() {
            let enough = (self.entries.len() * 16)
                .next_power_of_two()
                .max(LEAST_SLOTS);
            self.reset_slots(self.slots.len().min(enough));
        }
        self.entries.drain(..)
    }

    #[inline(always)]
    pub fn is_large(&self) -> bool {
        let most = match size_of::<(K, V)>() {
            ..64 => ENTRIES_IN_CACHE,
            _ => WIDE_ENTRIES_IN_CACHE,
        };
        self.entries.len() > most
    }

    /// Bytes of the table itself, without what its keys and values own. It depends on the entries
    /// alone, and not on whether the table is a reused one.
    pub fn bytes(&self) -> usize {
        self.entries.len() * (size_of::<(K, V)>() + 6 * size_of::<u32>())
    }

    #[inline(always)]
    pub fn prefetch_slot(&self, hash: u64) {
        prefetch(
            self.slots
                .as_ptr()
                .wrapping_add(hash as usize & (self.slots.len() - 1)),
        );
    }

    #[inline(always)]
    pub fn prefetch_value(&self, entry: usize) {
        let entry = self.entries.as_ptr().wrapping_add(entry);
        prefetch(entry.wrapping_byte_add(offset_of!((K, V), 1)));
    }

    /// Worth calling once the slot has arrived.
    #[inline(always)]
    pub fn prefetch_entry(&self, hash: u64) {
        let mask = self.slots.len() - 1;
        let position = self.slots[hash as usize & mask] as usize & mask;
        let entry = (self.entries.as_ptr()).wrapping_add(position.saturating_sub(1));
        prefetch(entry);
        // A wide one mostly lies across two cache lines.
        if size_of::<(K, V)>() > 32 {
            prefetch(entry.wrapping_add(1).wrapping_byte_sub(1));
        }
    }
}

/// Gives records with their keys' hashes, having fetched their entries a block ahead. A lookup that
/// is mispredicted then waits for the first-level cache alone.
pub struct Lookups<K, T> {
    records: <Chunk<(K, T)> as IntoIterator>::IntoIter,
    hashes: [u64; LOOK_AHEAD],
    next: usize,
}

impl<K: StoredKey, T: Record> Lookups<K, T> {
    #[inline(always)]
    pub fn new(chunk: Chunk<(K, T)>) -> Self {
        Self {
            records: chunk.into_iter(),
            hashes: [0; LOOK_AHEAD],
            next: LOOK_AHEAD,
        }
    }

    #[inline(always)]
    pub fn next<V>(&mut self, table: &KeyTable<K, V>) -> Option<(u64, K, T)> {
        if self.next >= LOOK_AHEAD {
            self.next = 0;
            for (hash, (key, value)) in self.hashes.iter_mut().zip(self.records.as_slice()) {
                *hash = key.hash();
                table.prefetch_entry(*hash);
                key.prefetch();
                prefetch_strings(value);
            }
        }
        let (key, value) = self.records.next()?;
        self.next += 1;
        Some((self.hashes[self.next - 1], key, value))
    }
}

/// The same for rows, whose values stay bytes. The slots are fetched too, because building values
/// pushes even a small table out of the cache.
pub struct RowLookups<'b, K> {
    rows: PairRows<'b>,
    /// The next one is last.
    block: Vec<(u64, K, &'b [u8])>,
}

impl<'b, K: StoredKey> RowLookups<'b, K> {
    pub fn new(rows: PairRows<'b>) -> Self {
        Self {
            rows,
            block: Vec::with_capacity(ROWS_LOOKED_AHEAD),
        }
    }

    #[inline(always)]
    pub fn next<V>(&mut self, table: &KeyTable<K, V>) -> base::Result<Option<(u64, K, &'b [u8])>> {
        if self.block.is_empty() {
            self.fill_block(table)?;
        }
        Ok(self.block.pop())
    }

    fn fill_block<V>(&mut self, table: &KeyTable<K, V>) -> base::Result<()> {
        for row in self.rows.by_ref().take(ROWS_LOOKED_AHEAD) {
            let key = K::read_row(row.key)?;
            let hash = key.hash();
            table.prefetch_slot(hash);
            self.block.push((hash, key, row.value));
        }
        for (hash, ..) in &self.block {
            table.prefetch_entry(*hash);
        }
        self.block.reverse();
        Ok(())
    }
}
