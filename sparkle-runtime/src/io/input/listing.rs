//! Turns what the user gave as a path into a sorted list of files.

use std::collections::BTreeSet;
use std::ffi::{OsStr, OsString};
use std::fs::{self, Metadata};
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, UNIX_EPOCH};

use serde::{Deserialize, Serialize};

use super::glob;
use crate::base::url::local_path;
use crate::base::{Error, ErrorKind, Result, Seal};

/// What a file source reads: a file, a folder or a glob, or an array, slice or `Vec` of them.
/// It cannot be implemented for other types.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a path or a list of paths",
    note = "give a `&str`, `String`, `&Path` or `PathBuf`, or an array, slice or `Vec` of them"
)]
pub trait IntoPaths {
    #[doc(hidden)]
    fn append_to(&self, paths: &mut Vec<PathBuf>, seal: Seal);
}

macro_rules! single_paths {
    ($($path:ty),*) => {$(
        impl IntoPaths for $path {
            fn append_to(&self, paths: &mut Vec<PathBuf>, _: Seal) {
                paths.push(PathBuf::from(OsStr::new(self)));
            }
        }
    )*};
}

single_paths!(str, String, Path, PathBuf, OsStr, OsString);

impl<P: IntoPaths + ?Sized> IntoPaths for &P {
    fn append_to(&self, paths: &mut Vec<PathBuf>, seal: Seal) {
        P::append_to(self, paths, seal);
    }
}

impl<P: IntoPaths + ToOwned + ?Sized> IntoPaths for std::borrow::Cow<'_, P> {
    fn append_to(&self, paths: &mut Vec<PathBuf>, seal: Seal) {
        P::append_to(self, paths, seal);
    }
}

impl<P: IntoPaths> IntoPaths for [P] {
    fn append_to(&self, paths: &mut Vec<PathBuf>, seal: Seal) {
        self.iter().for_each(|path| path.append_to(paths, seal));
    }
}

impl<P: IntoPaths, const N: usize> IntoPaths for [P; N] {
    fn append_to(&self, paths: &mut Vec<PathBuf>, seal: Seal) {
        self.as_slice().append_to(paths, seal);
    }
}

impl<P: IntoPaths> IntoPaths for Vec<P> {
    fn append_to(&self, paths: &mut Vec<PathBuf>, seal: Seal) {
        self.as_slice().append_to(paths, seal);
    }
}

/// A file as it was when the job began.
#[derive(Clone, Debug, Hash, Serialize, Deserialize)]
pub struct ListedFile {
    /// Not a `PathBuf`, which serde refuses unless it is UTF-8.
    path: OsString,
    len: u64,
    modified: Option<Duration>,
}

impl ListedFile {
    fn new(path: PathBuf, metadata: &Metadata) -> Result<Self> {
        if !metadata.is_file() {
            return Err(refusal(
                &path,
                "it is a pipe, a socket or a device. A job may read its input more than once, \
                 so save the data to a file first",
            ));
        }
        Ok(Self {
            path: path.into(),
            len: metadata.len(),
            modified: modified(metadata),
        })
    }

    pub fn path(&self) -> &Path {
        Path::new(&self.path)
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn is_unchanged(&self, now: &Metadata) -> bool {
        (self.len, self.modified) == (now.len(), modified(now))
    }
}

fn modified(metadata: &Metadata) -> Option<Duration> {
    metadata.modified().ok()?.duration_since(UNIX_EPOCH).ok()
}

/// The files that `paths` name, sorted. Each path must name at least one.
pub fn list_files(paths: &[PathBuf]) -> Result<Vec<ListedFile>> {
    if paths.is_empty() {
        return Err(Error::invalid_argument(
            "the list of paths to read is empty",
        ));
    }
    let mut files = Vec::new();
    for path in paths {
        let path = &*local_path(path)?;
        match fs::metadata(path) {
            Ok(metadata) if metadata.is_dir() => list_named_folder(path, &mut files)?,
            Ok(metadata) => files.push(ListedFile::new(path.to_owned(), &metadata)?),
            Err(_) if glob::is_pattern(path) => list_glob(path, &mut files)?,
            Err(cause) => return Err(Error::io("read", path, cause)),
        }
    }
    files.sort_by(|a, b| a.path().cmp(b.path()));
    Ok(files)
}

fn list_named_folder(folder: &Path, files: &mut Vec<ListedFile>) -> Result<()> {
    let before = files.len();
    list_folder(folder, files)?;
    let is_empty_output = || folder.join(crate::io::SUCCESS_MARKER).exists();
    if files.len() == before && !is_empty_output() {
        let reason = "the folder holds no files, apart from names that start with `_` or `.`";
        return Err(refusal(folder, reason));
    }
    Ok(())
}

fn list_folder(folder: &Path, files: &mut Vec<ListedFile>) -> Result<()> {
    for name in names_in(folder)?
        .into_iter()
        .filter(|name| !is_hidden(name))
    {
        let path = folder.join(&name);
        let metadata = metadata(&path)?;
        if metadata.is_dir() {
            let reason = format!(
                "it holds the folder {}. Read {} to include all folders below it, or a glob \
                 such as {} for some files only",
                name.display(),
                folder.join("**").display(),
                folder.join("*.txt").display(),
            );
            return Err(refusal(folder, &reason));
        }
        files.push(ListedFile::new(path, &metadata)?);
    }
    Ok(())
}

fn list_glob(pattern: &Path, files: &mut Vec<ListedFile>) -> Result<()> {
    let before = files.len();
    let is_recursive = pattern.iter().any(|part| part == "**");
    let mut matches = glob::expand(pattern)?;
    if is_recursive {
        matches = files_at_and_below(matches)?;
    }
    for path in matches {
        let metadata = metadata(&path)?;
        if metadata.is_dir() {
            list_folder(&path, files)?;
        } else {
            files.push(ListedFile::new(path, &metadata)?);
        }
    }
    if files.len() == before {
        let cause = io::Error::new(io::ErrorKind::NotFound, "no file matches this pattern");
        return Err(Error::io("read", pattern, cause));
    }
    Ok(())
}

/// Each file once, though `**` reaches it by itself, through its folders and through links to them.
fn files_at_and_below(matches: BTreeSet<PathBuf>) -> Result<BTreeSet<PathBuf>> {
    let (tops, mut files): (BTreeSet<_>, BTreeSet<_>) =
        matches.into_iter().partition(|path| path.is_dir());
    let mut folders = BTreeSet::new();
    for top in tops {
        if !folders.contains(&top) {
            glob::add_folders_below(&top, &mut folders)?;
        }
    }
    for folder in folders {
        let visible = names_in(&folder)?
            .into_iter()
            .filter(|name| !is_hidden(name));
        files.extend(
            visible
                .map(|name| folder.join(name))
                .filter(|path| !path.is_dir()),
        );
    }
    let (mut seen, mut distinct) = (BTreeSet::new(), BTreeSet::new());
    for file in files {
        let folder = glob::real_folder(file.parent().unwrap_or(Path::new("")))?;
        if seen.insert((folder, file.file_name().map(OsStr::to_owned))) {
            distinct.insert(file);
        }
    }
    Ok(distinct)
}

fn metadata(path: &Path) -> Result<Metadata> {
    fs::metadata(path).map_err(|cause| Error::io("read", path, cause))
}

pub(super) fn names_in(folder: &Path) -> Result<Vec<OsString>> {
    let folder = if folder.as_os_str().is_empty() {
        Path::new(".")
    } else {
        folder
    };
    fs::read_dir(folder)
        .and_then(|entries| entries.map(|entry| Ok(entry?.file_name())).collect())
        .map_err(|cause| Error::io("list", folder, cause))
}

/// Markers, checksums and unfinished output have such names.
pub(super) fn is_hidden(name: &OsStr) -> bool {
    matches!(name.as_encoded_bytes().first(), Some(b'_' | b'.'))
}

fn refusal(path: &Path, reason: &str) -> Error {
    Error::new(
        ErrorKind::Io,
        format!("cannot read {}: {reason}", path.display()),
    )
}
