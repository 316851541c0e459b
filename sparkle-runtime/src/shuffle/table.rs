//! The hash table of keyed operators.
//!
//! Entries lie densely in the order of their arrival, so the output's order does not depend on the
//! table's size, and the frequent keys, which arrive first, share cache lines. An index with linear
//! probing finds them. Unlike a library's table, it can prefetch a key's slot.

use std::mem::needs_drop;

/// Beyond this many entries, a lookup probably misses the second-level cache.
const ENTRIES_IN_CACHE: usize = 8 << 10;
const LEAST_SLOTS: usize = 64;

pub struct Table<K, V> {
    /// Zero if free. Otherwise the low half of the hash, above the entry's position plus one.
    slots: Vec<u64>,
    pub entries: Vec<(K, V)>,
}

/// Where a key that was not found belongs.
pub struct Vacancy {
    slot: usize,
    hash: u64,
}

impl<K, V> Default for Table<K, V> {
    fn default() -> Self {
        Self {
            slots: vec![0; LEAST_SLOTS],
            entries: Vec::new(),
        }
    }
}

impl<K, V> Table<K, V> {
    #[inline(always)]
    pub fn find(&self, hash: u64, matches: impl Fn(&K) -> bool) -> Result<usize, Vacancy> {
        let mask = self.slots.len() - 1;
        let mut slot = hash as u32 as usize & mask;
        loop {
            let content = self.slots[slot];
            if content == 0 {
                return Err(Vacancy { slot, hash });
            }
            let entry = content as u32 as usize - 1;
            if (content >> 32) as u32 == hash as u32 && matches(&self.entries[entry].0) {
                return Ok(entry);
            }
            slot = (slot + 1) & mask;
        }
    }

    #[inline(always)]
    pub fn insert(&mut self, vacancy: Vacancy, key: K, value: V) {
        self.entries.push((key, value));
        self.slots[vacancy.slot] = vacancy.hash << 32 | self.entries.len() as u64;
        if self.entries.len() * 3 > self.slots.len() {
            self.grow();
        }
    }

    #[cold]
    fn grow(&mut self) {
        assert!(
            self.slots.len() <= 1 << 31,
            "one table has too many keys: use more partitions"
        );
        let factor = if self.is_large() { 2 } else { 4 };
        let mut slots = vec![0; self.slots.len() * factor];
        let mask = slots.len() - 1;
        // Gathering without a branch avoids a misprediction for every other slot.
        let mut taken = 0;
        for slot in 0..self.slots.len() {
            let content = self.slots[slot];
            self.slots[taken] = content;
            taken += usize::from(content != 0);
        }
        for &content in &self.slots[..taken] {
            let mut slot = (content >> 32) as usize & mask;
            while slots[slot] != 0 {
                slot = (slot + 1) & mask;
            }
            slots[slot] = content;
        }
        self.slots = slots;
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

    /// Takes the entries, and leaves the table empty but as large as it was.
    pub fn drain(&mut self) -> std::vec::Drain<'_, (K, V)> {
        if !self.entries.is_empty() {
            self.slots.fill(0);
        }
        self.entries.drain(..)
    }

    #[inline(always)]
    pub fn is_large(&self) -> bool {
        self.entries.len() > ENTRIES_IN_CACHE
    }

    /// Bytes of the table itself, without what its keys and values own.
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.slots) + size_of_val(&*self.entries)
    }

    #[inline(always)]
    pub fn prefetch_slot(&self, hash: u64) {
        prefetch(
            self.slots
                .as_ptr()
                .wrapping_add(hash as u32 as usize & (self.slots.len() - 1)),
        );
    }

    /// Worth calling once the slot has arrived.
    #[inline(always)]
    pub fn prefetch_entry(&self, hash: u64) {
        let content = self.slots[hash as u32 as usize & (self.slots.len() - 1)];
        prefetch(
            self.entries
                .as_ptr()
                .wrapping_add((content as u32 as usize).saturating_sub(1)),
        );
    }
}

#[inline(always)]
pub(super) fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch never faults, whatever the address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}
