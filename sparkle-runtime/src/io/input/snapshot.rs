//! Ranged reads of a file that must stay as it was listed.

use std::io::{self, Read};
use std::ops::Range;
use std::sync::Arc;

use super::listing::ListedFile;
use crate::io::file_system::PinnedFile;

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

    /// The part of `range` that lies within the file.
    pub fn range(&self, range: Range<u64>) -> Box<dyn Read + Send> {
        let end = range.end.min(self.listed.len());
        self.file.range(range.start.min(end)..end)
    }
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
