//! The side of a join that is held in memory, and looked up by the other.

use std::ops::Range;

use super::table::KeyTable;
use crate::base::Result;
use crate::engine::Task;
use crate::record::{Record, StoredKey};
use crate::shuffle::rows::{Waiting, build};

const END: u32 = u32::MAX;

/// The values of a join's held side, by key.
pub struct JoinTable<K, B> {
    pub table: KeyTable<K, MatchingValues<B>>,
    /// The values after each key's first, each with the position of the next.
    further: Vec<(B, u32)>,
}

/// A key's first value lies in the table, because most joins have no other.
pub struct MatchingValues<B> {
    pub first: B,
    second: u32,
    last: u32,
}

impl<K, B> Default for JoinTable<K, B> {
    fn default() -> Self {
        Self {
            table: KeyTable::default(),
            further: Vec::new(),
        }
    }
}

impl<K: StoredKey, B> JoinTable<K, B> {
    pub fn reused(task: &Task) -> Self
    where
        B: 'static,
    {
        Self {
            table: KeyTable::reused(task),
            further: Vec::new(),
        }
    }

    #[inline(always)]
    pub fn insert(&mut self, key: K, value: B) {
        match self.table.find(key.hash(), |known| *known == key) {
            Err(vacancy) => self.table.insert(
                vacancy,
                key,
                MatchingValues {
                    first: value,
                    second: END,
                    last: END,
                },
            ),
            Ok(entry) => {
                let position = u32::try_from(self.further.len())
                    .ok()
                    .filter(|&position| position != END);
                let position = position.expect("one partition of a join has too many values");
                let matches = &mut self.table.entries[entry].1;
                match std::mem::replace(&mut matches.last, position) {
                    END => matches.second = position,
                    last => self.further[last as usize].1 = position,
                }
                self.further.push((value, END));
            }
        }
    }

    /// Calls `visit` with `probe` and each of an entry's values, in their order. Only the last
    /// call gets `probe` itself, and the others a clone.
    #[inline(always)]
    pub fn pair_with<P: Clone, E>(
        &self,
        entry: usize,
        probe: P,
        mut visit: impl FnMut(P, &B) -> Result<(), E>,
    ) -> Result<(), E> {
        let matches = &self.table.entries[entry].1;
        let (mut value, mut next) = (&matches.first, matches.second);
        while next != END {
            visit(probe.clone(), value)?;
            let further = &self.further[next as usize];
            (value, next) = (&further.0, further.1);
        }
        visit(probe, value)
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.table.entries.len() + self.further.len()
    }

    pub fn clear(&mut self) {
        self.table.drain();
        self.further.clear();
    }
}

/// Keeps the values of a join's held side, and makes a copy for each match.
pub trait Shelf<B>: Default {
    /// What the table holds for a value.
    type Ticket: Send + 'static;

    fn keep(&mut self, value: Waiting<'_, B>) -> Result<Self::Ticket>;
    fn copy(&self, ticket: &Self::Ticket) -> Result<B>;
    fn clear(&mut self);
}

/// For values that own no memory, which the table holds itself.
#[derive(Default)]
pub struct InTable;

impl<B: Record> Shelf<B> for InTable {
    type Ticket = B;

    #[inline(always)]
    fn keep(&mut self, value: Waiting<'_, B>) -> Result<B> {
        value.build()
    }

    #[inline(always)]
    fn copy(&self, value: &B) -> Result<B> {
        Ok(value.clone())
    }

    fn clear(&mut self) {}
}

/// Leaves the values of rows as bytes: building one costs no more than cloning it.
pub struct BesideTable<B> {
    values: Vec<B>,
    bytes: Vec<u8>,
}

impl<B> Default for BesideTable<B> {
    fn default() -> Self {
        Self {
            values: Vec::new(),
            bytes: Vec::new(),
        }
    }
}

impl<B: Record> Shelf<B> for BesideTable<B> {
    /// In `values` if there are any, and else in `bytes`. A side has only one of the two forms.
    type Ticket = Range<usize>;

    #[inline]
    fn keep(&mut self, value: Waiting<'_, B>) -> Result<Range<usize>> {
        Ok(match value {
            Waiting::Built(value) => {
                self.values.push(value);
                self.values.len() - 1..self.values.len()
            }
            Waiting::Flat(bytes) => {
                self.bytes.extend_from_slice(bytes);
                self.bytes.len() - bytes.len()..self.bytes.len()
            }
        })
    }

    #[inline(always)]
    fn copy(&self, place: &Range<usize>) -> Result<B> {
        match self.values.get(place.start) {
            Some(value) => Ok(value.clone()),
            None => build(&self.bytes[place.clone()]),
        }
    }

    fn clear(&mut self) {
        self.values.clear();
        self.bytes.clear();
    }
}
