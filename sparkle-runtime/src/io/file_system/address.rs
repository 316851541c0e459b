//! Chooses the file system for what the user named.

use std::ffi::OsString;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::local::LocalFiles;
use super::{FileSystem, FolderTree, NewFile};
use crate::base::Result;
use crate::base::url::local_path;
use crate::engine::SparkleContext;

/// A path, and the file system that it is on. A store's settings hold secrets and never travel, so
/// an address from another process of the cluster needs [`Self::connect`].
#[derive(Clone, Serialize, Deserialize)]
pub struct Address {
    /// In a store, the whole URL. Not a `PathBuf`, which serde refuses unless it is UTF-8.
    path: OsString,
    is_in_store: bool,
    #[serde(skip)]
    store: Option<Arc<dyn FileSystem>>,
}

impl Address {
    /// `named` is a path or a URL. A scheme that no file system serves is an error.
    pub fn parse(named: &Path, context: &SparkleContext) -> Result<Self> {
        if let Some(store) = store_for(named, context)? {
            return Ok(Self {
                path: named.into(),
                is_in_store: true,
                store: Some(store),
            });
        }
        Ok(Self {
            path: local_path(named)?.into_owned().into(),
            is_in_store: false,
            store: None,
        })
    }

    /// Joins an address that `on_leader` gave to this process's own client for its store.
    pub fn connect(&mut self, context: &SparkleContext) -> Result<()> {
        if self.is_in_store && self.store.is_none() {
            *self = Self::parse(self.path(), context)?;
        }
        Ok(())
    }

    pub fn is_in_store(&self) -> bool {
        self.is_in_store
    }

    pub fn system(&self) -> &dyn FileSystem {
        match self.is_in_store {
            true => (self.store.as_deref()).expect("an address from a peer is connected first"),
            false => &LocalFiles,
        }
    }

    pub fn path(&self) -> &Path {
        Path::new(&self.path)
    }

    /// Another path on the same file system.
    pub fn with_path(&self, path: impl Into<PathBuf>) -> Self {
        Self {
            path: path.into().into(),
            is_in_store: self.is_in_store,
            store: self.store.clone(),
        }
    }

    pub fn join(&self, name: impl AsRef<Path>) -> Self {
        self.with_path(self.path().join(name))
    }

    pub fn absolute(&self) -> io::Result<Self> {
        Ok(self.with_path(self.system().absolute(self.path())?))
    }

    pub fn list(&self) -> io::Result<Box<dyn FolderTree>> {
        self.system().list(self.path())
    }

    pub fn exists(&self) -> bool {
        self.list().is_ok_and(|tree| tree.exists(self.path()))
    }

    pub fn read(&self) -> io::Result<Box<dyn Read>> {
        self.system().read(self.path())
    }

    pub fn create(&self) -> io::Result<Box<dyn NewFile>> {
        self.system().create(self.path())
    }
}

#[cfg(feature = "stores")]
fn store_for(named: &Path, context: &SparkleContext) -> Result<Option<Arc<dyn FileSystem>>> {
    let stores = context.attachment::<super::Stores>();
    stores.map_or(Ok(None), |stores| stores.system_for(named))
}

#[cfg(not(feature = "stores"))]
fn store_for(_: &Path, _: &SparkleContext) -> Result<Option<Arc<dyn FileSystem>>> {
    Ok(None)
}

impl Hash for Address {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.path.hash(hasher);
    }
}

impl fmt::Debug for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.path.fmt(f)
    }
}
