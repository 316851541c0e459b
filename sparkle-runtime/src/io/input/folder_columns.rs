//! The columns that `name=value` folders give to the files below them, as Hive, Spark and DuckDB
//! write them.

use std::ffi::OsStr;
use std::path::{Component, Path};

use crate::base::url::unescape;

/// A missing value. `NULL`, which DuckDB once wrote, is left to the rules for cells.
pub const HIVE_NULL: &str = "__HIVE_DEFAULT_PARTITION__";

/// One `name=value` folder above a file, without its escapes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FolderColumn {
    pub name: String,
    /// `None` is a missing value.
    pub value: Option<String>,
    /// Whether the folder lies below the one that the user named, or a wildcard matched it.
    pub is_found: bool,
}

pub(super) fn is_column_folder(name: &OsStr) -> bool {
    split(name).is_some()
}

fn split(name: &OsStr) -> Option<(&[u8], &[u8])> {
    let bytes = name.as_encoded_bytes();
    let at = memchr::memchr(b'=', bytes).filter(|&at| at > 0)?;
    Some((&bytes[..at], &bytes[at + 1..]))
}

/// The columns of the file at `path`, outermost first. The innermost `found_folders` were found by
/// listing. Of two folders with one name, the inner one counts.
pub(super) fn folder_columns(path: &Path, found_folders: usize) -> Vec<FolderColumn> {
    let mut folders = Vec::new();
    for component in path.components() {
        match component {
            Component::Normal(name) => folders.push(name),
            Component::ParentDir => _ = folders.pop(),
            _ => {}
        }
    }
    folders.pop();
    let text = |escaped| String::from_utf8_lossy(&unescape(escaped)).into_owned();
    let mut columns: Vec<FolderColumn> = Vec::new();
    for (depth, folder) in folders.iter().enumerate() {
        let Some((name, value)) = split(folder) else {
            continue;
        };
        let name = text(name);
        columns.retain(|outer| outer.name != name);
        columns.push(FolderColumn {
            name,
            value: (value != HIVE_NULL.as_bytes()).then(|| text(value)),
            is_found: depth + found_folders >= folders.len(),
        });
    }
    columns
}
