//! What spilling, saving and checkpoints all need of folders.

mod locked;

pub use locked::{Access, LockedFolder, create_file};

/// Whether a file manager leaves a file of this name in folders that it has shown.
pub fn is_left_by_file_manager(name: &str) -> bool {
    [".DS_Store", "Thumbs.db", "desktop.ini"]
        .iter()
        .any(|known| known.eq_ignore_ascii_case(name))
}
