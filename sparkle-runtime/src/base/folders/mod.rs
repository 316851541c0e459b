//! What spilling, saving and checkpoints all need of folders.

mod locked;

use std::fs::File;
use std::io;
use std::path::Path;

pub use locked::{Access, LockedFolder, create_file};

/// Makes a folder's entries durable, where the system has a way to.
pub fn sync_folder(folder: &Path) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    match File::open(folder).and_then(|folder| folder.sync_all()) {
        Err(cause) if matches!(cause.kind(), InvalidInput | PermissionDenied | Unsupported) => {
            Ok(())
        }
        outcome => outcome,
    }
}

/// Whether a file manager leaves a file of this name in folders that it has shown.
pub fn is_left_by_file_manager(name: &str) -> bool {
    [".DS_Store", "Thumbs.db", "desktop.ini"]
        .iter()
        .any(|known| known.eq_ignore_ascii_case(name))
}
