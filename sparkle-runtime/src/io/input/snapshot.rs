//! Ranged reads of a file that must stay as it was listed.

use std::io::{self, BufReader, Cursor, Read};
use std::ops::Range;
use std::sync::Arc;

use super::listing::ListedFile;
use super::packing::Packer;
use crate::base::Error;
use crate::base::hints::prefer_huge_pages;
use crate::engine::Task;
use crate::io::file_system::{Changed, PinnedFile, StoreFailure};
use crate::storage::Reservation;

pub const RAW_BUFFER_BYTES: usize = 64 << 10;

/// A listed file, open. No byte of another version is ever read from it.
pub struct Snapshot {
    file: Box<dyn PinnedFile>,
    pub listed: Arc<ListedFile>,
    pub(super) held: Option<Arc<HeldBytes>>,
}

/// A part of a file that is in memory.
pub struct HeldBytes {
    range: Range<u64>,
    bytes: Vec<u8>,
    _memory: Reservation,
}

struct SharedBytes(Arc<HeldBytes>);

impl AsRef<[u8]> for SharedBytes {
    fn as_ref(&self) -> &[u8] {
        &self.0.bytes
    }
}

impl Snapshot {
    pub fn open(listed: &Arc<ListedFile>) -> io::Result<Self> {
        Ok(Self {
            file: listed.open()?,
            listed: Arc::clone(listed),
            held: None,
        })
    }

    /// For a task that is to read the split at `range`.
    pub fn open_for(listed: &Arc<ListedFile>, range: &Range<u64>, task: &Task) -> io::Result<Self> {
        let Some(text) = &listed.unpacked else {
            return Self::open(listed);
        };
        Ok(Self {
            file: text.open_for(range, task.job()),
            listed: Arc::clone(listed),
            held: None,
        })
    }

    pub fn decompress(&self, packer: Packer) -> io::Result<Box<dyn Read + Send>> {
        let packed = packer.locate(self)?;
        let raw = self.range(packed.range.clone());
        packed.unpack(BufReader::with_capacity(RAW_BUFFER_BYTES, raw))
    }

    /// The part of `range` that lies within the file.
    pub fn range(&self, range: Range<u64>) -> Box<dyn Read + Send> {
        let end = range.end.min(self.listed.len());
        let start = range.start.min(end);
        let Some(held) = self
            .held
            .as_ref()
            .filter(|held| held.range.contains(&start))
        else {
            return self.file.range(start..end);
        };
        let (mut bytes, cut) = (
            Cursor::new(SharedBytes(Arc::clone(held))),
            end.min(held.range.end),
        );
        bytes.set_position(start - held.range.start);
        Box::new(bytes.take(cut - start).chain(self.file.range(cut..end)))
    }

    /// Reads `range`, which lies within the file, and serves it from memory from now on.
    pub(super) fn hold(
        &mut self,
        range: Range<u64>,
        memory: Reservation,
    ) -> io::Result<Arc<HeldBytes>> {
        let mut bytes = vec![0; (range.end - range.start) as usize];
        prefer_huge_pages(&mut bytes);
        self.file.range(range.clone()).read_exact(&mut bytes)?;
        let held = HeldBytes {
            range,
            bytes,
            _memory: memory,
        };
        Ok(Arc::clone(self.held.insert(Arc::new(held))))
    }
}

/// Whether a decompressor failed because of the data, and not because it could not get it.
pub fn is_damage(cause: &io::Error) -> bool {
    let is_worded = (cause.get_ref()).is_some_and(|inner| {
        inner.is::<Changed>() || inner.is::<StoreFailure>() || inner.is::<Error>()
    });
    cause.raw_os_error().is_none() && !is_worded
}

/// Reads until `buffer` is full or the stream ends, so that block edges depend on the data alone.
pub fn fill(reader: &mut dyn Read, buffer: &mut [u8]) -> io::Result<usize> {
    let mut filled = 0;
    while filled < buffer.len() {
        match reader.read(&mut buffer[filled..])? {
            0 => break,
            count => filled += count,
        }
    }
    Ok(filled)
}
