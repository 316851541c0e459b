//! This machine's files.

mod contents;
mod pinned;
mod staged;
mod turn;

use std::ffi::OsString;
use std::fs::{self, File, FileType, Metadata, TryLockError};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use self::pinned::LocalPinnedFile;
use self::staged::HiddenFolder;
use super::{
    FileLock, FileSystem, FileVersion, FolderTree, LockMode, NewFile, PathKind, PathStatus,
    PinnedFile, StagedFolder, StagingTarget,
};
use crate::base::Result;

pub struct LocalFiles;

impl FileSystem for LocalFiles {
    fn list(&self, _: &Path) -> io::Result<Box<dyn FolderTree>> {
        Ok(Box::new(Self))
    }

    fn open(&self, path: &Path, version: &FileVersion) -> io::Result<Box<dyn PinnedFile>> {
        Ok(Box::new(LocalPinnedFile::open(path, version)?))
    }

    fn read(&self, path: &Path) -> io::Result<Box<dyn Read>> {
        Ok(Box::new(File::open(path)?))
    }

    fn create(&self, path: &Path) -> io::Result<Box<dyn NewFile>> {
        Ok(Box::new(File::create(path)?))
    }

    fn stage(&self, target: StagingTarget) -> Result<Box<dyn StagedFolder>> {
        Ok(Box::new(HiddenFolder::begin(target)?))
    }

    fn publish(&self, path: &Path, draft: &Path, bytes: &[u8]) -> io::Result<()> {
        let mut file = self.create(draft)?;
        file.write_all(bytes)?;
        file.finish()?;
        // What the file names must not be lost in a crash that the file survives.
        path.parent().map_or(Ok(()), sync_folder)?;
        fs::rename(draft, path)
    }

    fn remove(&self, path: &Path) -> io::Result<()> {
        fs::remove_file(path)
    }

    fn absolute(&self, path: &Path) -> io::Result<PathBuf> {
        std::path::absolute(path)
    }

    fn make_folder(&self, folder: &Path) -> io::Result<Vec<PathBuf>> {
        let missing = folder.ancestors().take_while(|folder| !folder.exists());
        let missing = missing.map(Path::to_owned).collect();
        fs::create_dir_all(folder)?;
        Ok(missing)
    }

    fn remove_folder(&self, folder: &Path) -> io::Result<()> {
        fs::remove_dir(folder)
    }

    fn sync_folder(&self, folder: &Path) -> io::Result<()> {
        sync_folder(folder)
    }

    fn lock(&self, path: &Path, mode: LockMode) -> io::Result<FileLock> {
        let file = match mode {
            LockMode::Create => File::create_new(path)?,
            LockMode::Shared => File::open(path)?,
            LockMode::Sole => File::options().write(true).open(path)?,
        };
        match mode {
            LockMode::Create | LockMode::Shared => _ = file.lock_shared(),
            LockMode::Sole => {
                if let Err(TryLockError::WouldBlock) = file.try_lock() {
                    return Err(io::ErrorKind::WouldBlock.into());
                }
            }
        }
        Ok(Box::new(LockedFile(file)))
    }
}

impl FolderTree for LocalFiles {
    fn status(&self, path: &Path) -> io::Result<PathStatus> {
        let metadata = fs::metadata(path)?;
        Ok(PathStatus {
            kind: kind_of(metadata.file_type()),
            version: version_of(&metadata),
        })
    }

    fn kind(&self, path: &Path) -> io::Result<PathKind> {
        Ok(kind_of(fs::symlink_metadata(path)?.file_type()))
    }

    fn entries(&self, folder: &Path) -> io::Result<Vec<(OsString, PathKind)>> {
        let describe = |entry: fs::DirEntry| {
            let kind = entry.file_type().map_or(PathKind::Other, kind_of);
            (entry.file_name(), kind)
        };
        (fs::read_dir(folder)?.map(|entry| entry.map(describe))).collect()
    }

    fn real_folder(&self, folder: &Path) -> io::Result<PathBuf> {
        Path::new(".").join(folder).canonicalize()
    }
}

impl NewFile for File {
    /// Some file systems report a full disk only now.
    fn finish(self: Box<Self>) -> io::Result<()> {
        self.sync_data()
    }
}

struct LockedFile(File);

impl Drop for LockedFile {
    // Closing is not enough while a child process that is starting has a copy of the descriptor.
    fn drop(&mut self) {
        _ = self.0.unlock();
    }
}

fn kind_of(file_type: FileType) -> PathKind {
    match file_type {
        _ if file_type.is_file() => PathKind::File,
        _ if file_type.is_dir() => PathKind::Folder,
        _ => PathKind::Other,
    }
}

fn version_of(metadata: &Metadata) -> FileVersion {
    let modified = (metadata.modified().ok()).and_then(|time| time.duration_since(UNIX_EPOCH).ok());
    FileVersion {
        len: metadata.len(),
        tag: modified.map_or_else(String::new, |time| time.as_nanos().to_string()),
    }
}

/// Makes a folder's entries durable, where the system has a way to.
fn sync_folder(folder: &Path) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    match File::open(folder).and_then(|folder| folder.sync_all()) {
        Err(cause) if matches!(cause.kind(), InvalidInput | PermissionDenied | Unsupported) => {
            Ok(())
        }
        outcome => outcome,
    }
}
