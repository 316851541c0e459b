//! Positioned reads of a local file that must stay as it was listed.

use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::version_of;
use crate::io::file_system::{Changed, FileVersion, PinnedFile};

#[derive(Clone)]
pub struct LocalPinnedFile(Arc<(File, FileVersion)>);

impl LocalPinnedFile {
    pub fn open(path: &Path, version: &FileVersion) -> io::Result<Self> {
        let file = File::open(path)?;
        // Files under /proc claim to be empty, and would silently be read as such.
        if version.len == 0 && read_at(&file, &mut [0], 0)? > 0 {
            return Err(io::Error::other(Changed));
        }
        Ok(Self(Arc::new((file, version.clone()))))
    }
}

impl PinnedFile for LocalPinnedFile {
    fn range(&self, range: Range<u64>) -> Box<dyn Read + Send> {
        let file = self.clone();
        Box::new(RangeReader { file, range })
    }
}

struct RangeReader {
    file: LocalPinnedFile,
    range: Range<u64>,
}

impl Read for RangeReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = (self.range.end - self.range.start).min(buffer.len() as u64) as usize;
        if wanted == 0 {
            return Ok(0);
        }
        let (file, version) = &*self.file.0;
        let count = read_at(file, &mut buffer[..wanted], self.range.start)?;
        // Checked after every read, so that no byte of a newer version is ever handed on.
        if count == 0 || version_of(&file.metadata()?) != *version {
            return Err(io::Error::other(Changed));
        }
        self.range.start += count as u64;
        Ok(count)
    }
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
