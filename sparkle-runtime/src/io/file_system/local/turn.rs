//! Lets the saves to one target commit one after another, so that no append is lost.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use super::LockedFile;

/// A lock on a file that exists only while someone holds it, or was killed holding it.
pub struct CommitTurn {
    path: PathBuf,
    _lock: LockedFile,
}

impl CommitTurn {
    /// `None` where the file system has no locks.
    pub fn wait_for(path: PathBuf) -> Option<Self> {
        loop {
            let made = File::options().append(true).create(true).open(&path);
            // Another user's file can be locked without the right to write it.
            let file = made.or_else(|_| File::open(&path)).ok()?;
            if file.lock().is_err() {
                _ = fs::remove_file(&path);
                return None;
            }
            let lock = LockedFile(file);
            // The one before has removed the file for which this one waited.
            if is_at(&lock.0, &path) {
                return Some(Self { path, _lock: lock });
            }
        }
    }
}

impl Drop for CommitTurn {
    fn drop(&mut self) {
        _ = fs::remove_file(&self.path);
    }
}

#[cfg(unix)]
fn is_at(file: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    let identity = |metadata: fs::Metadata| (metadata.dev(), metadata.ino());
    file.metadata().map(identity).ok() == fs::metadata(path).map(identity).ok()
}

#[cfg(not(unix))]
fn is_at(_: &File, path: &Path) -> bool {
    path.exists()
}
