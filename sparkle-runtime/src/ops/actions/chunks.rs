//! A task's records for the driver, in chunks that need no copying as they grow.

use std::mem::MaybeUninit;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::base::hints::prefer_huge_pages;
use crate::engine::{Pool, Task};
use crate::record::digest_in_any_order;
use crate::storage::{Arena, Chunk};

/// Up to here, records go to one growing vector on the heap.
const CHUNK_BYTES: usize = 256 << 10;
/// Several huge pages, so that two threads seldom fault in the same one.
const CHUNKS_PER_SHARE: usize = 32;

#[derive(Clone)]
pub struct Chunks<T> {
    full: Vec<Chunk<T>>,
    open: Chunk<T>,
}

impl<T> Default for Chunks<T> {
    fn default() -> Self {
        Self {
            full: Vec::new(),
            open: Chunk::new_in(Arena::HEAP),
        }
    }
}

impl<T> Chunks<T> {
    #[inline(always)]
    pub fn push(&mut self, record: T, task: &Task) {
        if self.open.len() == self.open.capacity() && size_of_val(&*self.open) >= CHUNK_BYTES {
            self.open_chunk(task);
        }
        self.open.push(record);
    }

    #[cold]
    fn open_chunk(&mut self, task: &Task) {
        let mut arena: Arena = task.job().buffer_pool.take().unwrap_or_default();
        let chunk = arena.chunk(CHUNK_BYTES.div_ceil(size_of::<T>()), task.store());
        task.job().buffer_pool.leave(arena);
        self.full.push(std::mem::replace(&mut self.open, chunk));
    }

    pub fn len(&self) -> usize {
        self.full.iter().map(|chunk| chunk.len()).sum::<usize>() + self.open.len()
    }
}

impl<T: Send> Chunks<T> {
    /// Joins the parts in parallel, because faulting in a large result takes as long as computing it.
    pub fn concatenate(parts: Vec<Self>, pool: &Pool) -> Vec<T> {
        let total = parts.iter().map(Self::len).sum();
        let mut all = Vec::with_capacity(total);
        let chunks = parts
            .into_iter()
            .flat_map(|part| part.full.into_iter().chain([part.open]));
        if total * size_of::<T>() < 16 * CHUNK_BYTES {
            chunks.for_each(|chunk| all.extend(chunk));
            return all;
        }
        let mut rest = &mut all.spare_capacity_mut()[..total];
        prefer_huge_pages(rest);
        let mut moves: Vec<(&mut [MaybeUninit<T>], Chunk<T>)> = chunks
            .map(|chunk| {
                let places;
                (places, rest) = std::mem::take(&mut rest).split_at_mut(chunk.len());
                (places, chunk)
            })
            .collect();
        assert!(rest.is_empty());
        pool.for_each(moves.chunks_mut(CHUNKS_PER_SHARE), &|share| {
            for (places, chunk) in share {
                let records = std::mem::replace(chunk, Chunk::new_in(Arena::HEAP));
                (places.iter_mut().zip(records))
                    .for_each(|(place, record)| _ = place.write(record));
            }
        });
        // SAFETY: the chunks' places cover the first `total`, and each has been written.
        unsafe { all.set_len(total) };
        all
    }
}

impl<T: Serialize> Chunks<T> {
    /// Ignores the order of the records.
    pub fn digest(&self) -> u64 {
        let chunks = self.full.iter().chain([&self.open]);
        chunks.fold(0, |sum, chunk| sum.wrapping_add(digest_in_any_order(chunk)))
    }
}

impl<T: Serialize> Serialize for Chunks<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.full.iter().chain([&self.open]).flatten())
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Chunks<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut chunks = Self::default();
        chunks.open.extend(Vec::deserialize(deserializer)?);
        Ok(chunks)
    }
}
