//! The one way from `io` to files. Spill files do not come here: they are always local.
//!
//! The trait asks only for what an object store can do. It has no rename, a listing may be fetched
//! at once, a read names the version that it wants, and a new file need not show until it is whole.

mod address;
mod local;
#[cfg(feature = "stores")]
mod stores;

use std::ffi::OsString;
use std::fmt::{self, Display};
use std::io::{self, Read, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

pub use address::Address;
#[cfg(feature = "stores")]
pub use stores::Stores;

use crate::base::Result;

/// Where files are kept: this machine's disks, or a store.
pub trait FileSystem: Send + Sync {
    /// What lies at and below `top`, which need not exist.
    fn list(&self, top: &Path) -> io::Result<Box<dyn FolderTree>>;

    /// As `list`, but it may leave out the names in `top` that do not begin with `name_start`.
    fn list_some(&self, top: &Path, _name_start: &str) -> io::Result<Box<dyn FolderTree>> {
        self.list(top)
    }

    /// Opens the file for ranged reads. They fail with [`Changed`] unless it still has `version`.
    fn open(&self, path: &Path, version: &FileVersion) -> io::Result<Box<dyn PinnedFile>>;

    /// Starts to fetch a range that lies within the file, and keeps it for the readers of this
    /// version until the result drops. `None` where that gains nothing, or memory is short.
    fn fetch_ahead(
        &self,
        _path: &Path,
        _version: &FileVersion,
        _range: Range<u64>,
    ) -> Option<FetchedAhead> {
        None
    }

    /// Reads whichever version the file has now, from its start.
    fn read(&self, path: &Path) -> io::Result<Box<dyn Read>>;

    /// Starts a file, in place of any of that name.
    fn create(&self, path: &Path) -> io::Result<Box<dyn NewFile>>;

    /// Starts a folder for the parts of a save to `target.path`.
    fn stage(&self, target: StagingTarget) -> Result<Box<dyn StagedFolder>>;

    /// Replaces a small file in one step. `draft` is a free name beside it, for whoever needs one.
    fn publish(&self, path: &Path, draft: &Path, bytes: &[u8]) -> io::Result<()>;

    /// Removes a file.
    fn remove(&self, path: &Path) -> io::Result<()>;

    /// Removes those of the files that it can.
    fn remove_all(&self, paths: &[PathBuf]) {
        paths.iter().for_each(|path| _ = self.remove(path));
    }

    // A store has no working folder, no folders and no locks, and so nothing to do for the rest.

    /// A path that keeps its meaning when the working folder changes.
    fn absolute(&self, path: &Path) -> io::Result<PathBuf>;

    /// Makes a folder and its parents, and gives those that were missing, innermost first.
    fn make_folder(&self, folder: &Path) -> io::Result<Vec<PathBuf>>;

    /// Removes a folder if it is empty.
    fn remove_folder(&self, folder: &Path) -> io::Result<()>;

    /// Makes a folder's entries durable.
    fn sync_folder(&self, folder: &Path) -> io::Result<()>;

    /// Locks a file. Where there are no locks, it protects nothing from other processes.
    fn lock(&self, path: &Path, mode: LockMode) -> io::Result<FileLock>;
}

/// The files and folders below one path. It may answer from one listing, or ask anew each time.
pub trait FolderTree {
    /// What is at `path`, or at the end of the link there.
    fn status(&self, path: &Path) -> io::Result<PathStatus>;

    /// What is at `path` itself.
    fn kind(&self, path: &Path) -> io::Result<PathKind>;

    /// The names in a folder, in any order.
    fn entries(&self, folder: &Path) -> io::Result<Vec<(OsString, PathKind)>>;

    /// The same for all the paths that lead to one folder.
    fn real_folder(&self, folder: &Path) -> io::Result<PathBuf>;

    fn exists(&self, path: &Path) -> bool {
        self.status(path).is_ok()
    }

    fn is_folder(&self, path: &Path) -> bool {
        (self.status(path)).is_ok_and(|status| status.kind == PathKind::Folder)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PathKind {
    File,
    Folder,
    /// A link, a pipe, a socket or a device.
    Other,
}

pub struct PathStatus {
    pub kind: PathKind,
    pub version: FileVersion,
}

/// Tells one content of a file from another.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct FileVersion {
    pub len: u64,
    /// The time of the last change, or a store's entity tag.
    pub tag: String,
}

/// One version of a file, open for reading.
pub trait PinnedFile {
    /// Streams a range that lies within the file. The reader may fetch ahead, up to its end.
    fn range(&self, range: Range<u64>) -> Box<dyn Read + Send>;
}

/// A file that is being written. Dropping it gives it up, and whoever made it removes what is left.
pub trait NewFile: Write + Send {
    /// Says that all is written. A store then sends the last bytes, so that a file which waits for
    /// `finish` holds no memory beyond the budget.
    fn end(&mut self) -> io::Result<()> {
        Ok(())
    }

    /// Returns once the file is whole and durable.
    fn finish(self: Box<Self>) -> io::Result<()>;
}

/// The folder or file that a save makes, replaces or adds to.
pub struct StagingTarget {
    pub path: PathBuf,
    /// Whether the save will end with [`Commit::File`].
    pub is_file: bool,
    /// As the user wrote it, for messages.
    pub named: PathBuf,
    /// Is asked when the save begins, and again just before it commits.
    pub check: Box<TargetCheck>,
}

/// Tells whether there is output to replace or add to at a path, and fails if what is there must stay.
pub type TargetCheck = dyn Fn(&Path) -> Result<bool> + Send + Sync;

/// Output that no reader sees yet. Dropping it removes what was written.
pub trait StagedFolder: Send + Sync {
    /// Any process may `make_folder` and `create` below this, and `read` or `open` what is finished.
    fn path(&self) -> PathBuf;

    /// Takes a new, empty path. Nothing that is written below the old one, even later, is ever read.
    fn move_on(&mut self) -> Result<()>;

    /// Changes what readers see at the target, in one step. If another save commits after `check`
    /// is asked, this one must ask again or fail: neither's records may be lost by an append.
    fn commit(self: Box<Self>, commit: Commit<'_>) -> Result<()>;
}

/// What a save makes of its staged folder. Files are named relative to that, as in
/// `year=2024/part-00000.csv`. Any that are not named, as of a task that ran twice, are dropped.
pub enum Commit<'c> {
    /// The target becomes a folder of these files and `_SUCCESS`.
    Replace(&'c [PathBuf]),
    /// Likewise, and it keeps the files that it has. None of them has one of these names.
    Append(&'c [PathBuf]),
    /// The target becomes one file, with what this writes. It is called after `check`, and may read
    /// the parts and the target itself.
    File(&'c mut WriteFile<'c>),
}

pub type WriteFile<'w> = dyn FnMut(&mut (dyn Write + Send)) -> Result<()> + 'w;

#[derive(Clone, Copy)]
pub enum LockMode {
    /// Makes the file, which must not exist, and shares the lock.
    Create,
    Shared,
    /// Fails with `WouldBlock` if anyone holds the lock.
    Sole,
}

/// Holds a lock until it is dropped or its process ends.
pub type FileLock = Box<dyn Send + Sync>;

/// Keeps bytes that were fetched ahead, until it is dropped.
pub type FetchedAhead = Box<dyn Send + Sync>;

/// The cause of a failed read of a file that no longer has the version that was listed.
#[derive(Debug)]
pub struct Changed;

#[cfg(feature = "stores")]
impl Changed {
    pub fn is_cause_of(error: &io::Error) -> bool {
        error.get_ref().is_some_and(|cause| cause.is::<Self>())
    }
}

impl Display for Changed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(
            "the file changed after the job began. Read a copy if it is still being written",
        )
    }
}

impl std::error::Error for Changed {}

/// The cause of a failed request to a store. Unlike a disk's, it has no number from the system.
#[derive(Debug)]
pub struct StoreFailure(String);

impl Display for StoreFailure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for StoreFailure {}
