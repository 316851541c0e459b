//! Cuts a run's records into serialised segments, for the disk or the network.

use super::run::{SEGMENT_BYTES, Segment};
use super::spill_file::Extent;
use crate::base::Result;
use crate::record::Record;
use crate::record::codec::encode;

/// Where the serialised records of one segment are.
pub enum Serialised<'p> {
    InMemory(&'p [u8]),
    OnDisk(&'p Extent),
}

/// Gives `emit` each segment and its number of records, in order. `buffer` is only for reuse.
pub fn serialise_in_segments<T: Record>(
    segments: &[Segment<T>],
    buffer: &mut Vec<u8>,
    emit: &mut dyn FnMut(Serialised<'_>, usize) -> Result<()>,
) -> Result<()> {
    buffer.clear();
    let mut cutter = Cutter {
        buffer,
        records: 0,
        emit,
    };
    for segment in segments {
        match segment {
            Segment::Values(chunk) => {
                for record in chunk {
                    encode(record, cutter.buffer)?;
                    cutter.records += 1;
                    if cutter.buffer.len() >= SEGMENT_BYTES {
                        cutter.flush()?;
                    }
                }
            }
            Segment::Encoded { bytes, records } => {
                cutter.buffer.extend_from_slice(bytes);
                cutter.records += records;
                if cutter.buffer.len() >= SEGMENT_BYTES / 2 {
                    cutter.flush()?;
                }
            }
            Segment::Spilled { extent, records } => {
                cutter.flush()?;
                (cutter.emit)(Serialised::OnDisk(extent), *records)?;
            }
        }
    }
    cutter.flush()
}

struct Cutter<'c> {
    buffer: &'c mut Vec<u8>,
    records: usize,
    emit: &'c mut dyn FnMut(Serialised<'_>, usize) -> Result<()>,
}

impl Cutter<'_> {
    fn flush(&mut self) -> Result<()> {
        if self.records > 0 {
            let records = std::mem::take(&mut self.records);
            (self.emit)(Serialised::InMemory(self.buffer), records)?;
            self.buffer.clear();
        }
        Ok(())
    }
}
