//! One bucket, container or HDFS as a [`FileSystem`].

use std::io::{self, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use bytes::Bytes;

use super::allowance::Allowance;
use super::backend::{Backend, PutCondition, PutTarget, failure};
use super::download::{Download, Downloads};
use super::network::Network;
use super::root::StoreRoot;
use super::survey::{missing_part, stray_part};
use super::tree::ListedTree;
use super::upload::Upload;
use super::{locks, names, staged};
use crate::base::Result;
use crate::io::file_system::{
    FetchedAhead, FileLock, FileSystem, FileVersion, FolderTree, LockMode, NewFile, PinnedFile,
    StagedFolder, StagingTarget,
};

/// What the readers and writers of one bucket share.
pub struct StoreClient {
    pub root: StoreRoot,
    backend: Arc<dyn Backend>,
    pub downloads: Downloads,
    pub allowance: Arc<Allowance>,
    pub network: Arc<Network>,
}

impl StoreClient {
    pub fn backend(&self) -> Arc<dyn Backend> {
        Arc::clone(&self.backend)
    }

    pub fn key_of(&self, path: &Path) -> io::Result<String> {
        self.root.key_of(path).map(names::stored_key)
    }

    pub fn put_empty(&self, key: String) -> io::Result<()> {
        let target = PutTarget { key, draft: None };
        (self.network).run(
            self.backend()
                .put(target, Bytes::new(), PutCondition::Always),
        )
    }

    pub fn remove(&self, keys: Vec<String>) -> io::Result<()> {
        match keys.is_empty() {
            true => Ok(()),
            false => self.network.run(self.backend().remove(keys)),
        }
    }
}

pub struct StoreFiles(Arc<StoreClient>);

impl StoreFiles {
    pub fn new(
        root: StoreRoot,
        backend: Arc<dyn Backend>,
        network: Arc<Network>,
        allowance: Arc<Allowance>,
    ) -> Self {
        Self(Arc::new(StoreClient {
            root,
            backend,
            downloads: Downloads::default(),
            allowance,
            network,
        }))
    }

    fn download(&self, path: &Path, version: &FileVersion) -> io::Result<Arc<Download>> {
        if *version == missing_part() {
            let message = "it is missing, though the folder's _SUCCESS names it. Remove _SUCCESS \
                           to read what is left";
            return Err(failure(io::ErrorKind::NotFound, message));
        }
        if *version == stray_part() {
            let message = "the folder's _SUCCESS does not name it. If it was moved or copied there \
                           on purpose, remove _SUCCESS. Otherwise remove this file";
            return Err(failure(io::ErrorKind::InvalidData, message));
        }
        Ok(Download::of(&self.0, self.0.key_of(path)?, version))
    }
}

impl FileSystem for StoreFiles {
    fn list(&self, top: &Path) -> io::Result<Box<dyn FolderTree>> {
        self.list_some(top, "")
    }

    fn list_some(&self, top: &Path, name_start: &str) -> io::Result<Box<dyn FolderTree>> {
        let top = self.0.key_of(top)?;
        Ok(Box::new(ListedTree::of(&self.0, top, name_start)?))
    }

    fn open(&self, path: &Path, version: &FileVersion) -> io::Result<Box<dyn PinnedFile>> {
        Ok(Box::new(self.download(path, version)?))
    }

    fn fetch_ahead(
        &self,
        path: &Path,
        version: &FileVersion,
        range: Range<u64>,
    ) -> Option<FetchedAhead> {
        self.download(path, version).ok()?.fetch_ahead(range)
    }

    fn read(&self, path: &Path) -> io::Result<Box<dyn Read>> {
        let (store, key) = (&self.0, self.0.key_of(path)?);
        let Ok(now) = store.network.run(store.backend().head(key.clone())) else {
            // Only the answer to a read says why, and tells a missing file from a missing bucket.
            let (bytes, _) = store.network.run(store.backend().get(key))?;
            return Ok(Box::new(io::Cursor::new(bytes)));
        };
        Ok(Download::of(store, key, &now.version).read_whole())
    }

    fn create(&self, path: &Path) -> io::Result<Box<dyn NewFile>> {
        let key = self.0.key_of(path)?;
        let target = PutTarget { key, draft: None };
        Ok(Box::new(Upload::new(&self.0, target, PutCondition::Always)))
    }

    fn stage(&self, target: StagingTarget) -> Result<Box<dyn StagedFolder>> {
        staged::begin(&self.0, target)
    }

    fn publish(&self, path: &Path, draft: &Path, bytes: &[u8]) -> io::Result<()> {
        let target = PutTarget {
            key: self.0.key_of(path)?,
            draft: Some(self.0.key_of(draft)?),
        };
        let bytes = Bytes::copy_from_slice(bytes);
        (self.0.network).run(self.0.backend().put(target, bytes, PutCondition::Always))
    }

    fn remove(&self, path: &Path) -> io::Result<()> {
        self.0.remove(vec![self.0.key_of(path)?])
    }

    fn remove_all(&self, paths: &[PathBuf]) {
        let keys = paths.iter().filter_map(|path| self.0.key_of(path).ok());
        _ = self.0.remove(keys.collect());
    }

    fn absolute(&self, path: &Path) -> io::Result<PathBuf> {
        Ok(path.to_owned())
    }

    fn make_folder(&self, _: &Path) -> io::Result<Vec<PathBuf>> {
        Ok(Vec::new())
    }

    fn remove_folder(&self, _: &Path) -> io::Result<()> {
        Ok(())
    }

    fn sync_folder(&self, _: &Path) -> io::Result<()> {
        Ok(())
    }

    fn lock(&self, path: &Path, mode: LockMode) -> io::Result<FileLock> {
        let key = self.0.key_of(path)?;
        let lock = locks::lock(format!("{}/{key}", self.0.root.authority), mode)?;
        if let LockMode::Create = mode {
            self.0.put_empty(key)?;
        }
        Ok(lock)
    }
}
