//! Temporary files that are written once, and read back in checksummed segments.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;
use std::sync::Arc;

use super::scratch::Folder;
use crate::base::{Error, Result};

/// The writing end of a file, which is deleted once this and all its extents are dropped.
pub struct SpillFile {
    // Declared first, so that the file is closed before it is deleted.
    file: File,
    location: Arc<SpillPath>,
    len: u64,
}

/// The bytes of one append. It holds no descriptor, so a job may have any number of files.
#[derive(Clone)]
pub struct Extent {
    location: Arc<SpillPath>,
    offset: u64,
    len: usize,
    checksum: u32,
}

struct SpillPath {
    path: PathBuf,
    folder: Arc<Folder>,
}

impl Drop for SpillPath {
    fn drop(&mut self) {
        // If this fails, the file goes with its folder.
        _ = fs::remove_file(&self.path);
    }
}

impl SpillFile {
    pub(super) fn new(file: File, path: PathBuf, folder: Arc<Folder>) -> Self {
        Self {
            file,
            location: Arc::new(SpillPath { path, folder }),
            len: 0,
        }
    }

    /// Writes `bytes` without buffering. A failure harms neither earlier nor later extents.
    pub fn append(&mut self, bytes: &[u8]) -> Result<Extent> {
        let offset = self.len;
        self.file
            .seek(SeekFrom::Start(offset))
            .and_then(|_| self.file.write_all(bytes))
            .map_err(|cause| self.location.folder.cannot_spill(cause))?;
        self.len += bytes.len() as u64;
        Ok(Extent {
            location: Arc::clone(&self.location),
            offset,
            len: bytes.len(),
            checksum: crc32fast::hash(bytes),
        })
    }
}

impl Extent {
    pub fn len(&self) -> usize {
        self.len
    }

    /// Replaces the content of `into` with the bytes, or with nothing if they are lost or damaged.
    pub fn read(&self, into: &mut Vec<u8>) -> Result<()> {
        into.clear();
        self.append_to(into)
    }

    /// Appends the bytes, or nothing if they are lost or damaged.
    pub fn append_to(&self, into: &mut Vec<u8>) -> Result<()> {
        let start = into.len();
        into.resize(start + self.len, 0);
        let error = match self.fill(&mut into[start..]) {
            Ok(()) if crc32fast::hash(&into[start..]) == self.checksum => return Ok(()),
            Ok(()) => self.damaged("fails its checksum"),
            Err(cause) if cause.kind() == io::ErrorKind::UnexpectedEof => {
                self.damaged("is cut short")
            }
            Err(cause) => Error::io("read the spill file", &self.location.path, cause),
        };
        into.truncate(start);
        Err(error)
    }

    fn fill(&self, buffer: &mut [u8]) -> io::Result<()> {
        let mut file = File::open(&self.location.path)?;
        file.seek(SeekFrom::Start(self.offset))?;
        file.read_exact(buffer)
    }

    fn damaged(&self, how: &str) -> Error {
        Error::invalid_data(format!(
            "the block at byte {} of the spill file {} {how}",
            self.offset,
            self.location.path.display()
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::super::scratch::Scratch;
    use super::*;
    use crate::base::ErrorKind;

    fn new_file() -> (tempfile::TempDir, SpillFile, PathBuf) {
        let parent = tempfile::tempdir().unwrap();
        let file = Scratch::new(parent.path().into()).create_file().unwrap();
        let path = file.location.path.clone();
        (parent, file, path)
    }

    fn content(extent: &Extent) -> Result<Vec<u8>, ErrorKind> {
        let mut bytes = b"stale".to_vec();
        extent.read(&mut bytes).map_err(|error| error.kind())?;
        Ok(bytes)
    }

    #[test]
    fn extents_are_readable_at_once_and_keep_the_file() {
        let (_parent, mut file, path) = new_file();
        let extents = [&b"one"[..], b"", b"a longer one"].map(|bytes| {
            let extent = file.append(bytes).unwrap();
            assert_eq!(content(&extent).unwrap(), bytes);
            assert_eq!(extent.len(), bytes.len());
            extent
        });
        let _folder = Arc::clone(&file.location.folder);
        drop(file);
        assert_eq!(content(&extents[0]).unwrap(), b"one");
        drop(extents);
        assert!(!path.exists());
    }

    #[test]
    fn damage_is_an_error_for_the_damaged_extent_only() {
        let (_parent, mut file, path) = new_file();
        let [first, second] = [b"one", b"two"].map(|bytes| file.append(bytes).unwrap());
        for damaged in ["onetwO", "onetw"] {
            fs::write(&path, damaged).unwrap();
            assert_eq!(content(&first).unwrap(), b"one");
            assert_eq!(content(&second), Err(ErrorKind::InvalidData));
        }
        fs::remove_file(&path).unwrap();
        assert_eq!(content(&first), Err(ErrorKind::Io));
    }

    #[test]
    fn a_failed_write_names_the_folder_and_the_setting() {
        let (parent, mut file, path) = new_file();
        file.file = File::open(path).unwrap();
        let error = file.append(b"data").err().unwrap();
        assert_eq!(error.kind(), ErrorKind::Io);
        let message = error.to_string();
        assert!(message.contains(parent.path().to_str().unwrap()));
        assert!(message.contains("`spill_dir`"));
    }
}
