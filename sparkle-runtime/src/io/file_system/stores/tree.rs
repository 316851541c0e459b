//! Answers questions about files and folders from one listing.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::backend::{Revision, failure, if_present, not_found};
use super::names::join;
use super::network::InFlight;
use super::survey::{FolderSurvey, has_files, stray_part};
use super::system::StoreClient;
use crate::io::file_system::{FileVersion, FolderTree, PathKind, PathStatus};

pub struct ListedTree {
    store: Arc<StoreClient>,
    top: String,
    is_empty_folder: bool,
    files: BTreeMap<String, FileVersion>,
}

impl ListedTree {
    /// Nothing tells whether `top` is a file or a folder, so both are asked at once.
    pub fn of(store: &Arc<StoreClient>, top: String, name_start: &str) -> io::Result<Self> {
        let head = || store.network.send(store.backend().head(top.clone()));
        let as_file = (!top.is_empty()).then(head);
        let survey = FolderSurvey::of_some(store, &top, name_start);
        let version = |request: InFlight<Revision>| Ok(request.wait()?.version);
        let as_file = as_file.map_or(Ok(None), |request| if_present(version(request)));
        let (mut files, is_empty_folder) = match survey {
            Ok(mut survey) => {
                let strays = survey.strays.into_iter();
                survey.visible.extend(strays.map(|key| (key, stray_part())));
                let is_folder = survey.is_marked_as_folder || top.is_empty();
                (survey.visible, is_folder && survey.hidden.is_empty())
            }
            // A file may be open to those who cannot list its bucket.
            Err(cause)
                if cause.kind() == io::ErrorKind::PermissionDenied
                    && matches!(&as_file, Ok(Some(version)) if version.len > 0) =>
            {
                (BTreeMap::new(), false)
            }
            Err(cause) => return Err(cause),
        };
        match as_file {
            Ok(Some(version)) if files.is_empty() || version.len > 0 => {
                files.insert(top.clone(), version);
            }
            Err(cause) if files.is_empty() && cause.kind() != io::ErrorKind::PermissionDenied => {
                return Err(cause);
            }
            // Where only some prefixes may be listed, S3 refuses to say that a file is missing.
            _ => {}
        }
        Ok(Self {
            store: Arc::clone(store),
            top,
            is_empty_folder,
            files,
        })
    }
}

impl FolderTree for ListedTree {
    fn status(&self, path: &Path) -> io::Result<PathStatus> {
        let key = self.store.key_of(path)?;
        let (kind, version) = match (self.files.get(&key), has_files(&self.files, &key)) {
            (Some(_), true) => {
                let message = "the store has both a file and a folder of this name";
                return Err(failure(io::ErrorKind::Other, message));
            }
            (Some(version), false) => (PathKind::File, version.clone()),
            (None, false) if !(self.is_empty_folder && key == self.top) => return Err(not_found()),
            (None, _) => {
                let tag = String::new();
                (PathKind::Folder, FileVersion { len: 0, tag })
            }
        };
        Ok(PathStatus { kind, version })
    }

    fn kind(&self, path: &Path) -> io::Result<PathKind> {
        self.status(path).map(|status| status.kind)
    }

    /// A store need not record folders, so a missing one is an empty one.
    fn entries(&self, folder: &Path) -> io::Result<Vec<(OsString, PathKind)>> {
        let key = self.store.key_of(folder)?;
        if self.files.contains_key(&key) {
            return Err(failure(io::ErrorKind::NotADirectory, "it is a file"));
        }
        let (prefix, mut entries) = (join(&key, ""), BTreeMap::new());
        let below = self.files.range(prefix.clone()..);
        for within in below.map_while(|(key, _)| key.strip_prefix(&prefix)) {
            match within.split_once('/') {
                Some((name, _)) => entries.insert(name, PathKind::Folder),
                None => entries.insert(within, PathKind::File),
            };
        }
        Ok((entries.into_iter().map(|(name, kind)| (name.into(), kind))).collect())
    }

    fn real_folder(&self, folder: &Path) -> io::Result<PathBuf> {
        Ok(folder.to_owned())
    }
}
