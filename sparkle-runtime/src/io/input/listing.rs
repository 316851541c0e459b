//! Turns what the user gave as a path into a sorted list of files.

use std::collections::BTreeSet;
use std::ffi::{OsStr, OsString};
use std::hash::{Hash, Hasher};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::glob;
use super::unpacked::{SplitSizes, UNKNOWN_LEN, UnpackedText};
use crate::base::{Error, ErrorKind, Result, Seal};
use crate::engine::SparkleContext;
use crate::io::file_system::{Address, FileVersion, FolderTree, PathKind, PathStatus, PinnedFile};
use crate::io::{Compression, SUCCESS_MARKER};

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
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ListedFile {
    address: Address,
    version: FileVersion,
    /// Set where tasks share a compressed file. Positions and the length are then the text's.
    #[serde(skip)]
    pub(super) unpacked: Option<Arc<UnpackedText>>,
}

impl Hash for ListedFile {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (&self.address, &self.version).hash(hasher);
    }
}

impl ListedFile {
    pub fn path(&self) -> &Path {
        self.address.path()
    }

    /// See [`Address::connect`].
    pub fn connect(&mut self, context: &SparkleContext) -> Result<()> {
        self.address.connect(context)
    }

    pub fn len(&self) -> u64 {
        (self.unpacked.as_ref()).map_or(self.version.len, |_| UNKNOWN_LEN)
    }

    /// Whether the file's folder is marked as the whole output of a save.
    pub(crate) fn is_in_saved_output(&self) -> bool {
        let marker = self.path().with_file_name(SUCCESS_MARKER);
        self.address.with_path(marker).exists()
    }

    pub(super) fn open(&self) -> io::Result<Box<dyn PinnedFile>> {
        match &self.unpacked {
            Some(text) => Ok(text.open()),
            None => self.address.system().open(self.path(), &self.version),
        }
    }

    /// This compressed file as a plain one, which several tasks can read.
    pub(super) fn as_unpacked(
        self: &Arc<Self>,
        compression: Compression,
        sizes: SplitSizes,
    ) -> Arc<Self> {
        Arc::new(Self {
            unpacked: Some(Arc::new(UnpackedText::new(self, compression, sizes))),
            ..Self::clone(self)
        })
    }
}

/// The files that `paths` name, sorted. Each path must name at least one.
pub fn list_files(paths: &[PathBuf], context: &SparkleContext) -> Result<Vec<ListedFile>> {
    if paths.is_empty() {
        return Err(Error::invalid_argument(
            "the list of paths to read is empty",
        ));
    }
    let mut files = Vec::new();
    for path in paths {
        let named = &Address::parse(path, context)?;
        let path = named.path();
        let failed = |cause| Error::io("read", path, cause);
        let tree = &*(named.system().list(&glob::fixed_start(path))).map_err(failed)?;
        let mut lister = FileLister {
            named,
            tree,
            files: &mut files,
        };
        match tree.status(path) {
            Ok(status) if status.kind == PathKind::Folder => lister.add_named_folder(path)?,
            Ok(status) => lister.add_file(path.to_owned(), status)?,
            Err(_) if glob::is_pattern(path) => lister.add_glob(path)?,
            Err(cause) => return Err(failed(cause)),
        }
    }
    files.sort_by(|a, b| a.path().cmp(b.path()));
    Ok(files)
}

/// Adds the files that one path names to a list.
struct FileLister<'l> {
    named: &'l Address,
    tree: &'l dyn FolderTree,
    files: &'l mut Vec<ListedFile>,
}

impl FileLister<'_> {
    fn add_file(&mut self, path: PathBuf, status: PathStatus) -> Result<()> {
        if status.kind != PathKind::File {
            return Err(refusal(
                &path,
                "it is a pipe, a socket or a device. A job may read its input more than once, \
                 so save the data to a file first",
            ));
        }
        self.files.push(ListedFile {
            address: self.named.with_path(path),
            version: status.version,
            unpacked: None,
        });
        Ok(())
    }

    fn add_named_folder(&mut self, folder: &Path) -> Result<()> {
        let before = self.files.len();
        self.add_folder(folder)?;
        let is_empty_output = || self.tree.exists(&folder.join(SUCCESS_MARKER));
        if self.files.len() == before && !is_empty_output() {
            let reason = "the folder holds no files, apart from names that start with `_` or `.`";
            return Err(refusal(folder, reason));
        }
        Ok(())
    }

    fn add_folder(&mut self, folder: &Path) -> Result<()> {
        for name in visible_names_in(self.tree, folder)? {
            let path = folder.join(&name);
            let status = self.status(&path)?;
            if status.kind == PathKind::Folder {
                let reason = format!(
                    "it holds the folder {}. Read {} to include all folders below it, or a glob \
                     such as {} for some files only",
                    name.display(),
                    folder.join("**").display(),
                    folder.join("*.txt").display(),
                );
                return Err(refusal(folder, &reason));
            }
            self.add_file(path, status)?;
        }
        Ok(())
    }

    fn add_glob(&mut self, pattern: &Path) -> Result<()> {
        let before = self.files.len();
        let is_recursive = pattern.iter().any(|part| part == "**");
        let mut matches = glob::expand(self.tree, pattern)?;
        if is_recursive {
            matches = files_at_and_below(self.tree, matches)?;
        }
        for path in matches {
            let status = self.status(&path)?;
            if status.kind == PathKind::Folder {
                self.add_folder(&path)?;
            } else {
                self.add_file(path, status)?;
            }
        }
        if self.files.len() == before {
            let cause = io::Error::new(io::ErrorKind::NotFound, "no file matches this pattern");
            return Err(Error::io("read", pattern, cause));
        }
        Ok(())
    }

    fn status(&self, path: &Path) -> Result<PathStatus> {
        (self.tree.status(path)).map_err(|cause| Error::io("read", path, cause))
    }
}

/// Each file once, though `**` reaches it by itself, through its folders and through links to them.
fn files_at_and_below(
    tree: &dyn FolderTree,
    matches: BTreeSet<PathBuf>,
) -> Result<BTreeSet<PathBuf>> {
    let (tops, mut files): (BTreeSet<_>, BTreeSet<_>) =
        matches.into_iter().partition(|path| tree.is_folder(path));
    let mut folders = BTreeSet::new();
    for top in tops {
        if !folders.contains(&top) {
            glob::add_folders_below(tree, &top, &mut folders)?;
        }
    }
    for folder in folders {
        let visible = visible_names_in(tree, &folder)?.into_iter();
        files.extend(
            visible
                .map(|name| folder.join(name))
                .filter(|path| !tree.is_folder(path)),
        );
    }
    let (mut seen, mut distinct) = (BTreeSet::new(), BTreeSet::new());
    for file in files {
        let folder = glob::real_folder(tree, file.parent().unwrap_or(Path::new("")))?;
        if seen.insert((folder, file.file_name().map(OsStr::to_owned))) {
            distinct.insert(file);
        }
    }
    Ok(distinct)
}

pub(super) fn names_in(tree: &dyn FolderTree, folder: &Path) -> Result<Vec<OsString>> {
    let folder = if folder.as_os_str().is_empty() {
        Path::new(".")
    } else {
        folder
    };
    let entries = (tree.entries(folder)).map_err(|cause| Error::io("list", folder, cause))?;
    Ok(entries.into_iter().map(|(name, _)| name).collect())
}

pub(super) fn visible_names_in(tree: &dyn FolderTree, folder: &Path) -> Result<Vec<OsString>> {
    let mut names = names_in(tree, folder)?;
    names.retain(|name| !is_hidden(name));
    Ok(names)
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
