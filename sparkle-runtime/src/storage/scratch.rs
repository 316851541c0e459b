//! The private folder that holds a context's spill files.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::spill_file::SpillFile;
use crate::base::folders::{Access, LockedFolder, create_file};
use crate::base::{Error, ErrorKind, Mutex, Result};

const FOLDER_PREFIX: &str = "sparkle-scratch-";

/// Makes spill files in a folder of its own, which exists from the first file on.
pub struct Scratch {
    parent: PathBuf,
    folder: Mutex<Option<Arc<Folder>>>,
    next_file: AtomicU64,
}

impl Scratch {
    /// Also removes what this user's killed processes left under `parent`.
    pub fn new(parent: PathBuf) -> Self {
        // The program may change its working directory later.
        let parent = std::path::absolute(&parent).unwrap_or(parent);
        LockedFolder::abandoned(&parent, FOLDER_PREFIX, Access::Private)
            .for_each(|mut folder| folder.remove());
        Self {
            parent,
            folder: Mutex::new(None),
            next_file: AtomicU64::new(0),
        }
    }

    pub fn create_file(&self) -> Result<SpillFile> {
        let name = format!("{}.spill", self.next_file.fetch_add(1, Ordering::Relaxed));
        let create = |folder: &Arc<Folder>| {
            let path = folder.path.join(&name);
            let file = create_file(&path, Access::Private)?;
            io::Result::Ok(SpillFile::new(file, path, Arc::clone(folder)))
        };
        self.folder(None)
            .and_then(|folder| match create(&folder) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => {
                    create(&self.folder(Some(&folder))?)
                }
                outcome => outcome,
            })
            .map_err(|cause| cannot_spill(&self.parent, cause))
    }

    /// The folder itself, for files that another library makes.
    pub(crate) fn hold_folder(&self) -> Result<Arc<Folder>> {
        (self.folder(None)).map_err(|cause| cannot_spill(&self.parent, cause))
    }

    /// The current folder, or a new one if there is none or it is the `deleted` one.
    fn folder(&self, deleted: Option<&Arc<Folder>>) -> io::Result<Arc<Folder>> {
        let mut current = self.folder.lock();
        let folder = match &*current {
            Some(folder) if !deleted.is_some_and(|gone| Arc::ptr_eq(gone, folder)) => folder,
            _ => current.insert(Arc::new(Folder::create(&self.parent)?)),
        };
        Ok(Arc::clone(folder))
    }
}

/// Removed when the scratch space and every file have let go of it.
pub(crate) struct Folder {
    pub path: PathBuf,
    locked: LockedFolder,
}

impl Folder {
    fn create(parent: &Path) -> io::Result<Self> {
        fs::create_dir_all(parent)?;
        let prefix = format!("{FOLDER_PREFIX}{}-", std::process::id());
        let locked = LockedFolder::create(parent, &prefix, Access::Private)?;
        let path = locked.path().to_owned();
        Ok(Self { path, locked })
    }

    pub(crate) fn cannot_spill(&self, cause: io::Error) -> Error {
        cannot_spill(&self.path, cause)
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        self.locked.remove();
    }
}

fn cannot_spill(folder: &Path, cause: io::Error) -> Error {
    let message = format!(
        "cannot spill to {}: {cause}; set `spill_dir` (or SPARKLE_SPILL_DIR) to a writable folder \
         with enough free space",
        folder.display()
    );
    Error::new(ErrorKind::Io, message).caused_by(cause)
}

#[cfg(test)]
mod tests {
    use super::*;

    const LOCK: &str = "sparkle.lock";

    fn children(folder: &Path) -> Vec<PathBuf> {
        let entries = fs::read_dir(folder).unwrap();
        entries.map(|entry| entry.unwrap().path()).collect()
    }

    fn abandoned(path: PathBuf) -> PathBuf {
        fs::create_dir(&path).unwrap();
        fs::write(path.join(LOCK), "").unwrap();
        fs::write(path.join("0.spill"), "data").unwrap();
        path
    }

    #[test]
    fn the_folder_lasts_from_the_first_file_to_the_last_user() {
        let parent = tempfile::tempdir().unwrap();
        let scratch = Scratch::new(parent.path().into());
        assert!(children(parent.path()).is_empty());
        let extent = scratch.create_file().unwrap().append(b"data").unwrap();
        drop(scratch);
        extent.read(&mut Vec::new()).unwrap();
        drop(extent);
        assert!(children(parent.path()).is_empty());
    }

    #[test]
    fn a_deleted_folder_is_made_again() {
        let root = tempfile::tempdir().unwrap();
        let parent = root.path().join("spill");
        let scratch = Scratch::new(parent.clone());
        let lost = scratch.create_file().unwrap().append(b"old").unwrap();
        fs::remove_dir_all(&parent).unwrap();
        let kept = scratch.create_file().unwrap().append(b"new").unwrap();
        assert!(lost.read(&mut Vec::new()).is_err());
        drop(lost);
        kept.read(&mut Vec::new()).unwrap();
    }

    #[test]
    fn only_abandoned_folders_are_swept() {
        let parent = tempfile::tempdir().unwrap();
        let live = Scratch::new(parent.path().into());
        let extent = live.create_file().unwrap().append(b"data").unwrap();
        let dead = abandoned(parent.path().join("sparkle-scratch-1-0"));
        let unrelated = abandoned(parent.path().join("notes"));
        let lockless = abandoned(parent.path().join("sparkle-scratch-notes"));
        fs::remove_file(lockless.join(LOCK)).unwrap();
        #[cfg(unix)]
        for link in [parent.path().join("sparkle-scratch-2-0"), dead.join("link")] {
            std::os::unix::fs::symlink(&unrelated, link).unwrap();
        }

        Scratch::new(parent.path().into());
        assert!(!dead.exists());
        assert_eq!(children(&unrelated).len(), 2);
        assert_eq!(children(&lockless).len(), 1);
        extent.read(&mut Vec::new()).unwrap();
    }

    #[cfg(unix)]
    #[test]
    fn the_folder_and_its_files_are_private() {
        use std::os::unix::fs::MetadataExt;
        let mode = |path: &PathBuf| fs::metadata(path).unwrap().mode() & 0o777;
        let parent = tempfile::tempdir().unwrap();
        let _file = Scratch::new(parent.path().into()).create_file().unwrap();
        let folder = &children(parent.path())[0];
        assert_eq!(mode(folder), 0o700);
        assert_eq!(
            Vec::from_iter(children(folder).iter().map(mode)),
            [0o600; 2]
        );
    }

    #[test]
    fn an_unusable_parent_is_named_with_the_setting() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let scratch = Scratch::new(file.path().into());
        let message = scratch.create_file().err().unwrap().to_string();
        assert!(message.contains(file.path().to_str().unwrap()) && message.contains("`spill_dir`"));
    }
}
