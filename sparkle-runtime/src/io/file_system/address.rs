//! Chooses the file system for what the user named.

use std::ffi::OsString;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::local::LocalFiles;
use super::{FileSystem, FolderTree, NewFile};
use crate::base::Result;
use crate::base::url::local_path;

/// A path, and the file system that it is on. It means the same in each process of a cluster.
#[derive(Clone, Debug, Hash, Serialize, Deserialize)]
pub struct Address {
    scheme: Scheme,
    /// Not a `PathBuf`, which serde refuses unless it is UTF-8.
    path: OsString,
}

/// The file systems that this build serves.
#[derive(Clone, Copy, Debug, Hash, Serialize, Deserialize)]
enum Scheme {
    File,
}

impl Address {
    /// `named` is a path or a URL. A scheme that no file system serves is an error.
    pub fn parse(named: &Path) -> Result<Self> {
        Ok(Self {
            scheme: Scheme::File,
            path: local_path(named)?.into_owned().into(),
        })
    }

    pub fn system(&self) -> &'static dyn FileSystem {
        match self.scheme {
            Scheme::File => &LocalFiles,
        }
    }

    pub fn path(&self) -> &Path {
        Path::new(&self.path)
    }

    /// Another path on the same file system.
    pub fn with_path(&self, path: impl Into<PathBuf>) -> Self {
        Self {
            scheme: self.scheme,
            path: path.into().into(),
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
