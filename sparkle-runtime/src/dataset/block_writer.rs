//! Copies a partition into a block as its records pass, for as long as there is room.

use std::mem::needs_drop;
use std::sync::Arc;

use crate::base::Result;
use crate::record::Record;
use crate::record::codec::{encode, has_derived_part, is_exact};
use crate::record::heap_size::heap_size;
use crate::storage::{
    Arena, Block, Chunk, Reservation, Run, SEGMENT_BYTES, Segment, Spiller, StorageLevel, Store,
};

pub(super) struct BlockWriter<'s, T> {
    level: StorageLevel,
    store: &'s Store,
    run: Run<T>,
    open: OpenSegment<T>,
    memory: Reservation,
    spiller: Spiller,
}

enum OpenSegment<T> {
    Values { chunk: Chunk<T>, bytes: usize },
    Encoded { bytes: Vec<u8>, records: usize },
}

impl<'s, T: Record> BlockWriter<'s, T> {
    pub fn new(level: StorageLevel, store: &'s Store) -> Self {
        let is_flat = needs_drop::<T>() && has_derived_part::<T>() && is_exact::<T>();
        let open = match is_flat || level.is_serialised() || level.is_disk_only() {
            true => OpenSegment::Encoded {
                bytes: Vec::new(),
                records: 0,
            },
            false => OpenSegment::Values {
                chunk: Chunk::new_in(Arena::HEAP),
                bytes: 0,
            },
        };
        Self {
            level,
            store,
            run: Run::default(),
            open,
            memory: store.empty_reservation(),
            spiller: Spiller::default(),
        }
    }

    pub fn clones_heap_blocks(&self) -> bool {
        let is_in_memory = !self.spiller.has_spilled();
        needs_drop::<T>() && is_in_memory && matches!(self.open, OpenSegment::Values { .. })
    }

    /// Takes all of `records`, but gives false if the partition has no room.
    pub fn extend(&mut self, records: &[T]) -> Result<bool> {
        let mut has_room = true;
        for record in records {
            let bytes = match &mut self.open {
                OpenSegment::Values { chunk, bytes } => {
                    chunk.push(record.clone());
                    *bytes += size_of::<T>() + heap_size(record);
                    *bytes
                }
                OpenSegment::Encoded { bytes, records } => {
                    encode(record, bytes)?;
                    *records += 1;
                    bytes.len()
                }
            };
            if bytes >= SEGMENT_BYTES {
                has_room &= self.close_segment()?;
            }
        }
        Ok(has_room)
    }

    fn close_segment(&mut self) -> Result<bool> {
        let (bytes, segment) = match &mut self.open {
            OpenSegment::Values { chunk, .. } if chunk.is_empty() => return Ok(true),
            OpenSegment::Encoded { records: 0, .. } => return Ok(true),
            OpenSegment::Values { chunk, bytes } => {
                let mut chunk = std::mem::replace(chunk, Chunk::new_in(Arena::HEAP));
                chunk.shrink_to_fit();
                (std::mem::take(bytes), Segment::Values(chunk))
            }
            OpenSegment::Encoded { bytes, records } => {
                let segment = Segment::Encoded {
                    bytes: bytes[..].into(),
                    records: std::mem::take(records),
                };
                (bytes.drain(..).len(), segment)
            }
        };
        self.run.segments.push(segment);
        let total = self.memory.bytes() + bytes;
        let is_for_disk = self.level.is_disk_only() || self.spiller.has_spilled();
        if !is_for_disk && self.store.reserve(&mut self.memory, total) {
            return Ok(true);
        }
        if self.level.uses_disk() {
            self.run.spill(&mut self.spiller, self.store)?;
            self.memory.clear();
        }
        Ok(self.level.uses_disk())
    }

    /// Gives the records back if they have no room.
    pub fn finish(mut self) -> Result<Result<Arc<Block>, Run<T>>> {
        Ok(match self.close_segment()? {
            true => Ok(Block::new(Box::new(self.run), self.memory, self.store)),
            false => Err(self.run),
        })
    }

    /// The records so far.
    pub fn give_up(mut self) -> Result<Run<T>> {
        self.close_segment()?;
        Ok(self.run)
    }
}
