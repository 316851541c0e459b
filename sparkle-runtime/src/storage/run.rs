//! A sequence of records, parts of which may be serialised or on disk.

use smallvec::SmallVec;

use super::spill_file::{Extent, SpillFile};
use super::{Arena, Chunk, FlatPage, Serialised, Store, serialise_in_segments};
use crate::base::{Error, Result};
use crate::record::Record;
use crate::record::codec::Decoder;

/// Serialised records are written, checked and read back about this much at a time.
pub const SEGMENT_BYTES: usize = 64 << 10;

/// Some records in one form: values, bytes in memory, or bytes on disk.
#[derive(Clone)]
pub enum Segment<T> {
    Values(Chunk<T>),
    Encoded { bytes: FlatPage, records: usize },
    Spilled { extent: Extent, records: usize },
}

impl<T: Record> Segment<T> {
    pub fn into_chunk(self) -> Result<Chunk<T>> {
        match self {
            Self::Values(chunk) => Ok(chunk),
            other => other.to_chunk(),
        }
    }

    pub fn to_chunk(&self) -> Result<Chunk<T>> {
        match self {
            Self::Values(chunk) => {
                let mut copy = Chunk::with_capacity_in(chunk.len(), Arena::HEAP);
                copy.extend(chunk.iter().cloned());
                Ok(copy)
            }
            Self::Encoded { bytes, records } => decode(bytes, *records),
            Self::Spilled { .. } => {
                let mut bytes = Vec::new();
                let records = self.append_bytes(&mut bytes)?;
                decode(&bytes, records)
            }
        }
    }

    /// The size of its buffer, without what its records own.
    pub fn buffer_bytes(&self) -> usize {
        match self {
            Self::Values(chunk) => chunk.capacity().saturating_mul(size_of::<T>()),
            Self::Encoded { bytes, .. } => bytes.capacity(),
            Self::Spilled { .. } => 0,
        }
    }

    /// Appends the records in their serialised form, and gives their number.
    pub fn append_bytes(&self, into: &mut Vec<u8>) -> Result<usize> {
        match self {
            Self::Values(_) => unreachable!("values are read as they are"),
            Self::Encoded { bytes, records } => {
                into.extend_from_slice(bytes);
                Ok(*records)
            }
            Self::Spilled { extent, records } => {
                extent.append_to(into).map_err(Error::into_damage)?;
                Ok(*records)
            }
        }
    }
}

fn decode<T: Record>(bytes: &[u8], records: usize) -> Result<Chunk<T>> {
    let mut decoder = Decoder::new(bytes);
    let mut chunk = Chunk::with_capacity_in(records, Arena::HEAP);
    for _ in 0..records {
        chunk.push(decoder.read()?);
    }
    Ok(chunk)
}

/// Most runs are one segment. A heap block for each would be freed by another thread than the one that
/// allocated it, and threads would queue at the allocator's lock.
pub type Segments<T> = SmallVec<[Segment<T>; 2]>;

/// Records in order, as a list of segments.
#[derive(Clone)]
pub struct Run<T> {
    pub segments: Segments<T>,
    pub records: usize,
    /// The size of the records as values, wherever they are now.
    pub bytes: usize,
}

impl<T> Default for Run<T> {
    fn default() -> Self {
        Self {
            segments: Segments::new(),
            records: 0,
            bytes: 0,
        }
    }
}

impl<T: Record> Run<T> {
    /// Moves what is in memory to disk. That is always the end of the run.
    pub fn spill(&mut self, spiller: &mut Spiller, store: &Store) -> Result<()> {
        let is_spilled = |segment: &Segment<T>| matches!(segment, Segment::Spilled { .. });
        let first = self
            .segments
            .iter()
            .rposition(is_spilled)
            .map_or(0, |last| last + 1);
        let in_memory: Vec<_> = self.segments.drain(first..).collect();
        spiller.write(&in_memory, store, &mut self.segments)
    }
}

/// Writes segments to one scratch file, which it makes when it first needs it.
#[derive(Default)]
pub struct Spiller {
    file: Option<SpillFile>,
    encoded: Vec<u8>,
}

impl Spiller {
    pub fn has_spilled(&self) -> bool {
        self.file.is_some()
    }

    pub(super) fn write<T: Record>(
        &mut self,
        segments: &[Segment<T>],
        store: &Store,
        spilled: &mut Segments<T>,
    ) -> Result<()> {
        serialise_in_segments(segments, &mut self.encoded, &mut |segment, records| {
            let extent = match segment {
                Serialised::InMemory(bytes) => append(&mut self.file, bytes, store)?,
                Serialised::OnDisk(extent) => extent.clone(),
            };
            spilled.push(Segment::Spilled { extent, records });
            Ok(())
        })
    }
}

fn append(file: &mut Option<SpillFile>, bytes: &[u8], store: &Store) -> Result<Extent> {
    let file = match file {
        Some(file) => file,
        none => none.insert(store.scratch.create_file()?),
    };
    let extent = file.append(bytes)?;
    store.count_spill(extent.len());
    Ok(extent)
}
