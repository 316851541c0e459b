//! Ranged reads of a file that must stay as it was listed.

use std::io::{self, BufReader, Read};
use std::ops::Range;
use std::sync::Arc;

use super::listing::ListedFile;
use super::packing::Packer;
use crate::base::Error;
use crate::engine::Task;
use crate::io::file_system::{Changed, PinnedFile, StoreFailure};

pub const RAW_BUFFER_BYTES: usize = 64 << 10;

/// A listed file, open. No byte of another version is ever read from it.
pub struct Snapshot {
    file: Box<dyn PinnedFile>,
    pub listed: Arc<ListedFile>,
}

impl Snapshot {
    pub fn open(listed: &Arc<ListedFile>) -> io::Result<Self> {
        Ok(Self {
            file: listed.open()?,
            listed: Arc::clone(listed),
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
        self.file.range(range.start.min(end)..end)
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
