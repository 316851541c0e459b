//! Positioned reads of a file that must stay as it was listed.

use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::sync::Arc;

use super::listing::ListedFile;

#[derive(Clone)]
pub struct Snapshot {
    file: Arc<File>,
    pub listed: Arc<ListedFile>,
}

impl Snapshot {
    pub fn open(listed: &Arc<ListedFile>) -> io::Result<Self> {
        let file = File::open(listed.path())?;
        // Files under /proc claim to be empty, and would silently be read as such.
        if listed.len() == 0 && read_at(&file, &mut [0], 0)? > 0 {
            return Err(changed());
        }
        Ok(Self {
            file: Arc::new(file),
            listed: Arc::clone(listed),
        })
    }

    pub fn range(&self, range: Range<u64>) -> RangeReader {
        let end = range.end.min(self.listed.len());
        RangeReader {
            snapshot: self.clone(),
            range: range.start.min(end)..end,
        }
    }
}

pub struct RangeReader {
    snapshot: Snapshot,
    range: Range<u64>,
}

impl Read for RangeReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = (self.range.end - self.range.start).min(buffer.len() as u64) as usize;
        if wanted == 0 {
            return Ok(0);
        }
        let Snapshot { file, listed } = &self.snapshot;
        let count = read_at(file, &mut buffer[..wanted], self.range.start)?;
        // Checked after every read, so that no byte of a newer version is ever handed on.
        if count == 0 || !listed.is_unchanged(&file.metadata()?) {
            return Err(changed());
        }
        self.range.start += count as u64;
        Ok(count)
    }
}

#[derive(Debug)]
pub struct Changed;

impl std::fmt::Display for Changed {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(
            "the file changed after the job began. Read a copy if it is still being written",
        )
    }
}

impl std::error::Error for Changed {}

fn changed() -> io::Error {
    io::Error::other(Changed)
}

fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    loop {
        #[cfg(unix)]
        let outcome = std::os::unix::fs::FileExt::read_at(file, buffer, offset);
        #[cfg(windows)]
        let outcome = std::os::windows::fs::FileExt::seek_read(file, buffer, offset);
        if !matches!(&outcome, Err(error) if error.kind() == io::ErrorKind::Interrupted) {
            return outcome;
        }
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
