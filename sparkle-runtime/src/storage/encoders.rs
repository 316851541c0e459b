//! Buffers that serialise records as they arrive.
//!
//! A record that is bound for the disk is best encoded and freed while it is still in the cache.
//! Later, each string that it owns costs a miss, and freeing them by bucket scatters the heap.

use super::Segment;
use super::run::SEGMENT_BYTES;
use crate::base::Result;
use crate::record::Record;
use crate::record::codec::encode;

/// An open segment for each of several runs.
pub struct Encoders {
    open: Vec<(Vec<u8>, usize)>,
    /// Of the open segments and the closed ones.
    bytes: usize,
}

impl Encoders {
    pub fn new(runs: usize) -> Self {
        Self {
            open: vec![(Vec::new(), 0); runs],
            bytes: 0,
        }
    }

    /// Counts from nothing again, once every segment is closed.
    pub fn restarted(mut self) -> Self {
        self.bytes = 0;
        self
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Gives the run's segment once that is full.
    #[inline]
    pub fn push<T: Record>(&mut self, run: usize, record: &T) -> Result<Option<Segment<T>>> {
        let (bytes, records) = &mut self.open[run];
        let capacity = bytes.capacity();
        encode(record, bytes)?;
        *records += 1;
        self.bytes += bytes.capacity() - capacity;
        // Short of the mark, so that small records do not double the buffer once more.
        let is_full = bytes.len() >= SEGMENT_BYTES / 16 * 15;
        Ok(is_full.then(|| self.close(run)).flatten())
    }

    pub fn close<T>(&mut self, run: usize) -> Option<Segment<T>> {
        let (bytes, records) = std::mem::take(&mut self.open[run]);
        self.bytes -= bytes.capacity() - bytes.len();
        (records > 0).then(|| Segment::Encoded {
            bytes: bytes.into(),
            records,
        })
    }
}
