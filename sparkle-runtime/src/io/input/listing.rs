//! Turns what the user gave as a path into a sorted list of files.

use std::collections::BTreeSet;
use std::ffi::{OsStr, OsString};
use std::hash::{Hash, Hasher};
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::folder_columns::{FolderColumn, folder_columns, is_column_folder};
use super::glob;
use super::opened::SharedInput;
use super::packing::Packer;
use super::pipe::PipeCopy;
use super::unpacked::{SplitSizes, UNKNOWN_LEN, UnpackedText};
use super::warnings::is_first_warning;
use crate::base::terminal::shown;
use crate::base::warning::warn;
use crate::base::{Error, ErrorKind, Result, Seal};
use crate::engine::SparkleContext;
use crate::io::SUCCESS_MARKER;
use crate::io::file_system::{
    Address, FetchedAhead, FileVersion, FolderTree, PathKind, PathStatus, PinnedFile,
};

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
    /// How many of the folders above it the user did not spell out.
    found_folders: usize,
    /// Whether a store's listing showed its `_SUCCESS`, which spares a request for each file.
    is_listed_as_saved: bool,
    /// Whether it is a pipe or a device, which can be read only through a `copy`.
    pub(super) is_stream: bool,
    #[serde(skip)]
    copy: Option<PipeCopy>,
    #[serde(skip)]
    pub(super) input: Option<Arc<SharedInput>>,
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
    /// The file as it is now.
    pub(crate) fn at(address: &Address) -> io::Result<Self> {
        let status = address.list()?.status(address.path())?;
        Ok(Self::new(address.clone(), status, 0))
    }

    fn new(address: Address, status: PathStatus, found_folders: usize) -> Self {
        Self {
            address,
            version: status.version,
            found_folders,
            is_listed_as_saved: false,
            is_stream: status.kind != PathKind::File,
            copy: None,
            input: None,
            unpacked: None,
        }
    }

    pub fn path(&self) -> &Path {
        self.address.path()
    }

    /// See [`Address::connect`].
    pub fn connect(&mut self, context: &SparkleContext) -> Result<()> {
        self.address.connect(context)
    }

    #[expect(clippy::len_without_is_empty)]
    pub fn len(&self) -> u64 {
        (self.unpacked.as_ref()).map_or(self.version.len, |_| UNKNOWN_LEN)
    }

    /// What its `name=value` folders say, outermost first.
    pub fn folder_columns(&self) -> Vec<FolderColumn> {
        folder_columns(self.path(), self.found_folders)
    }

    /// As if the user had spelt out all its folders.
    pub(crate) fn without_found_folders(&self) -> Self {
        Self {
            found_folders: 0,
            ..self.clone()
        }
    }

    /// Whether Sparkle or Spark has written it, as a part of a save that is marked as whole.
    pub(crate) fn is_saved_part(&self) -> bool {
        let name = self.path().file_name().unwrap_or_default();
        let exists = |marker: &Path| self.address.with_path(marker).exists();
        name.as_encoded_bytes().starts_with(b"part-")
            && (self.is_listed_as_saved || is_marked_as_saved(self.path(), &exists))
    }

    pub(super) fn read_from(&mut self, copy: PipeCopy) {
        self.version = copy.version.clone();
        self.copy = Some(copy);
    }

    pub(super) fn open(&self) -> io::Result<Box<dyn PinnedFile>> {
        let address = (self.copy.as_ref()).map_or(&self.address, |copy| &copy.address);
        match &self.unpacked {
            Some(text) => Ok(text.open()),
            None => address.system().open(address.path(), &self.version),
        }
    }

    pub(crate) fn is_in_store(&self) -> bool {
        self.address.is_in_store()
    }

    /// See [`FileSystem::fetch_ahead`](crate::io::file_system::FileSystem::fetch_ahead).
    pub(crate) fn fetch_ahead(&self, range: Range<u64>) -> Option<FetchedAhead> {
        // Positions in unpacked text say nothing of the file's.
        let range = (self.unpacked.is_none()).then(|| range.start..range.end.min(self.len()))?;
        (self.address.system()).fetch_ahead(self.path(), &self.version, range)
    }

    /// This compressed file as a plain one, which several tasks can read.
    pub(super) fn as_unpacked(self: &Arc<Self>, packer: Packer, sizes: SplitSizes) -> Arc<Self> {
        Arc::new(Self {
            unpacked: Some(Arc::new(UnpackedText::new(self, packer, sizes))),
            ..Self::clone(self)
        })
    }
}

fn is_marked_as_saved(file: &Path, exists: &dyn Fn(&Path) -> bool) -> bool {
    let mut folders = file.ancestors().skip(1);
    let top = folders.find(|folder| !folder.file_name().is_some_and(is_column_folder));
    let is_marked = |folder: &Path| exists(&folder.join(SUCCESS_MARKER));
    file.parent().is_some_and(is_marked) || top.is_some_and(is_marked)
}

/// The files that `paths` name, sorted. Each path must name a file or a folder.
pub fn list_files(paths: &[PathBuf], context: &SparkleContext) -> Result<Vec<ListedFile>> {
    list(paths, context, true)
}

/// As Spark lists them: a `name=value` folder that a wildcard matches does not count as found.
pub fn list_below_matches(paths: &[PathBuf], context: &SparkleContext) -> Result<Vec<ListedFile>> {
    list(paths, context, false)
}

fn list(
    paths: &[PathBuf],
    context: &SparkleContext,
    finds_matches: bool,
) -> Result<Vec<ListedFile>> {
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
        let (top, name_start) = (glob::fixed_start(path), glob::fixed_name_start(path));
        let tree = &*(named.system().list_some(&top, name_start)).map_err(failed)?;
        let mut lister = FileLister {
            named,
            tree,
            named_depth: path.iter().count(),
            finds_matches,
            files: &mut files,
        };
        lister.add_between_saves(path)?;
    }
    files.sort_by(|a, b| a.path().cmp(b.path()));
    Ok(files)
}

/// Adds the files that one path names to a list.
struct FileLister<'l> {
    named: &'l Address,
    tree: &'l dyn FolderTree,
    /// How many components of a path the user has spelt out.
    named_depth: usize,
    /// Whether the folders that a wildcard matches count as found.
    finds_matches: bool,
    files: &'l mut Vec<ListedFile>,
}

impl FileLister<'_> {
    fn push(&mut self, path: PathBuf, status: PathStatus) {
        let found_folders = path.iter().count().saturating_sub(self.named_depth + 1);
        let is_listed_as_saved = self.named.is_in_store()
            && is_marked_as_saved(&path, &|marker| self.tree.exists(marker));
        self.files.push(ListedFile {
            is_listed_as_saved,
            ..ListedFile::new(self.named.with_path(path), status, found_folders)
        });
    }

    /// Lists again if a save has committed meanwhile, of which a listing could show only a part.
    fn add_between_saves(&mut self, path: &Path) -> Result<()> {
        const ATTEMPTS: usize = 20;
        let start = glob::fixed_start(path);
        let mut folders = start.ancestors();
        let top = folders.find(|folder| !folder.file_name().is_some_and(is_column_folder));
        let (marker, tree) = (top.unwrap_or(&start).join(SUCCESS_MARKER), self.tree);
        let latest_save = || tree.status(&marker).ok().map(|status| status.version);
        let count = self.files.len();
        for _ in 0..ATTEMPTS {
            let (before, outcome) = (latest_save(), self.add(path));
            if before == latest_save() {
                return outcome;
            }
            self.files.truncate(count);
        }
        Err(refusal(
            path,
            "saves change it faster than it can be listed",
        ))
    }

    fn add(&mut self, path: &Path) -> Result<()> {
        match self.tree.status(path) {
            Ok(status) if status.kind == PathKind::Folder => self.add_named_folder(path)?,
            Ok(status) => self.push(path.to_owned(), status),
            Err(_) if glob::is_pattern(path) => self.add_glob(path)?,
            Err(cause) => return Err(Error::io("read", path, cause)),
        }
        Ok(())
    }

    /// A pipe that lies among files may have no writer, and the job would wait for ever.
    fn add_file(&mut self, path: PathBuf, status: PathStatus) -> Result<()> {
        if status.kind != PathKind::File {
            let reason = "it is a pipe, a socket or a device. A pipe is read only if it is named \
                          by itself, and not through a folder or a glob";
            return Err(refusal(&path, reason));
        }
        self.push(path, status);
        Ok(())
    }

    fn add_named_folder(&mut self, folder: &Path) -> Result<()> {
        let before = self.files.len();
        self.add_folder(folder)?;
        if self.files.len() == before {
            self.warn_of_empty(folder);
        }
        Ok(())
    }

    fn warn_of_empty(&self, folder: &Path) {
        let is_empty_output = self.tree.exists(&folder.join(SUCCESS_MARKER));
        if !is_empty_output && is_first_warning(folder, "empty") {
            warn(format_args!(
                "{}: the folder holds no files, apart from names that start with `_` or `.`, so \
                 it gives no records",
                shown(folder)
            ));
        }
    }

    fn add_folder(&mut self, folder: &Path) -> Result<()> {
        for name in visible_names_in(self.tree, folder)? {
            let path = folder.join(&name);
            let status = self.status(&path)?;
            if status.kind != PathKind::Folder {
                self.add_file(path, status)?;
            } else if is_column_folder(&name) {
                self.add_folder(&path)?;
            } else {
                let reason = format!(
                    "it holds the folder {}. Read {} to include all folders below it, or a glob \
                     such as {} for some files only",
                    shown(name.as_ref()),
                    shown(&folder.join("**")),
                    shown(&folder.join("*.txt")),
                );
                return Err(refusal(folder, &reason));
            }
        }
        Ok(())
    }

    fn add_glob(&mut self, pattern: &Path) -> Result<()> {
        let before = self.files.len();
        self.named_depth = glob::fixed_start(pattern).iter().count();
        let is_recursive = pattern.iter().any(|part| part == "**");
        let mut matches = glob::expand(self.tree, pattern)?;
        let first_match = matches.first().cloned();
        if is_recursive {
            matches = files_at_and_below(self.tree, matches)?;
        }
        for path in matches {
            if !self.finds_matches {
                self.named_depth = path.iter().count();
            }
            let status = self.status(&path)?;
            if status.kind == PathKind::Folder {
                self.add_folder(&path)?;
            } else {
                self.add_file(path, status)?;
            }
        }
        if self.files.len() == before {
            let cause = io::Error::new(io::ErrorKind::NotFound, "no file matches this pattern");
            self.warn_of_empty(&first_match.ok_or_else(|| Error::io("read", pattern, cause))?);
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
    names.retain(|name| !is_hidden(tree, folder, name));
    Ok(names)
}

/// A column may have such a name too, as in the folder `_1=tea`.
pub(super) fn is_hidden(tree: &dyn FolderTree, folder: &Path, name: &OsStr) -> bool {
    let is_column = || name.as_encoded_bytes().starts_with(b"_") && is_column_folder(name);
    has_hidden_start(name) && !(is_column() && tree.is_folder(&folder.join(name)))
}

/// Markers, checksums and unfinished output have such names.
pub(super) fn has_hidden_start(name: &OsStr) -> bool {
    matches!(name.as_encoded_bytes().first(), Some(b'_' | b'.'))
}

pub(super) fn refusal(path: &Path, reason: &str) -> Error {
    Error::new(
        ErrorKind::Io,
        format!("cannot read {}: {reason}", shown(path)),
    )
}
