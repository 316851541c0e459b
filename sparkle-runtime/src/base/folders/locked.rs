//! Temporary folders that can be cleared away after their process has been killed.
//!
//! A process holds a lock on a file in each of its folders. The system releases the lock however
//! the process ends, so a folder whose lock can be taken is abandoned.

use std::fs::{self, DirBuilder, DirEntry, File, OpenOptions};
use std::io;
use std::path::{Path, PathBuf};

use crate::base::random::unpredictable;

const LOCK: &str = "sparkle.lock";
const UNCLAIMED_LOCK: &str = "sparkle.lock.new";

#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    /// For this user alone.
    Private,
    /// Whatever the system gives to new files.
    Usual,
}

/// Dropping it without `remove` leaves the folder abandoned.
pub struct LockedFolder {
    path: PathBuf,
    lock: Option<File>,
}

impl LockedFolder {
    /// Makes a folder in `parent`, whose name is `prefix` and a random number.
    pub fn create(parent: &Path, prefix: &str, access: Access) -> io::Result<Self> {
        let path = parent.join(format!("{prefix}{:016x}", unpredictable()));
        let builder = &mut DirBuilder::new();
        #[cfg(unix)]
        if access == Access::Private {
            std::os::unix::fs::DirBuilderExt::mode(builder, 0o700);
        }
        builder.create(&path)?;
        let lock = new_lock(&path, access).inspect_err(|_| _ = fs::remove_dir_all(&path))?;
        Ok(Self { path, lock })
    }

    /// Takes over the abandoned folders in `parent` whose names start with `prefix`.
    pub fn abandoned(parent: &Path, prefix: &str, access: Access) -> impl Iterator<Item = Self> {
        (fs::read_dir(parent).into_iter().flatten().flatten())
            .filter(move |entry| entry.file_name().to_string_lossy().starts_with(prefix))
            .filter_map(move |entry| Self::claim(entry.path(), access))
    }

    fn claim(path: PathBuf, access: Access) -> Option<Self> {
        let folder = fs::symlink_metadata(&path).ok()?;
        let is_allowed = access == Access::Usual || is_ours(&folder);
        let lock = path.join(LOCK);
        if !(folder.is_dir() && is_allowed && fs::symlink_metadata(&lock).ok()?.is_file()) {
            return None;
        }
        let lock = OpenOptions::new().write(true).open(lock).ok()?;
        lock.try_lock().ok()?;
        let lock = Some(lock);
        Some(Self { path, lock })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The lock goes last, so that a removal that fails or is interrupted is finished later.
    pub fn remove(&mut self) {
        if !fs::symlink_metadata(&self.path).is_ok_and(|found| found.is_dir()) {
            return;
        }
        let mut is_emptied = true;
        for entry in fs::read_dir(&self.path).into_iter().flatten().flatten() {
            is_emptied &= entry.file_name() == LOCK || remove_entry(&entry).is_ok();
        }
        // Some file systems keep a folder while a file in it is open.
        self.release();
        if is_emptied {
            _ = fs::remove_dir_all(&self.path);
        }
    }

    /// Closing is not enough while a child process that is starting has a copy of the descriptor.
    fn release(&mut self) {
        if let Some(lock) = self.lock.take() {
            _ = lock.unlock();
        }
    }
}

impl Drop for LockedFolder {
    fn drop(&mut self) {
        self.release();
    }
}

/// The lock gets its name only once it is held, so that nobody sees it free. On a file system
/// without locks it never does, and the folder never counts as abandoned.
fn new_lock(folder: &Path, access: Access) -> io::Result<Option<File>> {
    let unclaimed = folder.join(UNCLAIMED_LOCK);
    let lock = create_file(&unclaimed, access)?;
    if lock.try_lock().is_err() {
        return Ok(None);
    }
    fs::rename(unclaimed, folder.join(LOCK))?;
    Ok(Some(lock))
}

#[cfg_attr(not(unix), allow(unused_variables))]
pub fn create_file(path: &Path, access: Access) -> io::Result<File> {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    if access == Access::Private {
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    }
    options.write(true).create_new(true).open(path)
}

fn remove_entry(entry: &DirEntry) -> io::Result<()> {
    match entry.file_type()?.is_dir() {
        true => fs::remove_dir_all(entry.path()),
        false => fs::remove_file(entry.path()),
    }
}

#[cfg(unix)]
fn is_ours(folder: &fs::Metadata) -> bool {
    use std::os::{fd::OwnedFd, unix::fs::MetadataExt};
    // std has no `geteuid`, but a new pipe belongs to the same user as a new folder.
    io::pipe()
        .and_then(|(end, _)| File::from(OwnedFd::from(end)).metadata())
        .is_ok_and(|pipe| pipe.uid() == folder.uid())
}

/// Elsewhere the temporary folder is the user's own.
#[cfg(not(unix))]
fn is_ours(_: &fs::Metadata) -> bool {
    true
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_folder_is_not_abandoned_while_it_is_being_made() {
        let parent = tempfile::tempdir().unwrap();
        let create = |_| LockedFolder::create(parent.path(), "t-", Access::Usual).unwrap();
        let abandoned = || LockedFolder::abandoned(parent.path(), "t-", Access::Usual);
        for _ in 0..50 {
            std::thread::scope(|scope| {
                let maker = scope.spawn(|| [(); 4].map(create));
                while !maker.is_finished() {
                    assert_eq!(abandoned().count(), 0);
                }
                drop(maker.join().unwrap());
            });
            assert_eq!(abandoned().map(|mut folder| folder.remove()).count(), 4);
        }
        assert_eq!(fs::read_dir(parent.path()).unwrap().count(), 0);
    }
}
