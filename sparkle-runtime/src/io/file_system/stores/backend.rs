//! What each store must do. A key is a path from the root, with no slash at either end.

use std::io;
use std::ops::Range;
use std::sync::Arc;

use bytes::Bytes;
use futures_util::future::BoxFuture;

use crate::io::file_system::{FileVersion, StoreFailure};

/// The outcome of a request, after whatever retries may help. A missing file is `NotFound`, and a
/// missing bucket is not.
pub type Reply<T> = BoxFuture<'static, io::Result<T>>;

pub trait Backend: Send + Sync {
    /// The files at any depth below `folder`. It lists `folder` itself if the store records that.
    fn list(self: Arc<Self>, folder: String) -> Reply<Vec<ListedObject>>;

    /// As `list`, but it may leave out the names in `folder` that begin with none of `starts`.
    fn list_some(
        self: Arc<Self>,
        folder: String,
        _starts: Vec<String>,
    ) -> Reply<Vec<ListedObject>> {
        self.list(folder)
    }

    fn head(self: Arc<Self>, key: String) -> Reply<Revision>;

    /// The whole of a small file.
    fn get(self: Arc<Self>, key: String) -> Reply<(Bytes, Revision)>;

    fn pin(self: Arc<Self>, key: String, version: FileVersion) -> Arc<dyn PinnedObject>;

    /// Fails with `AlreadyExists` if the condition does not hold.
    fn put(self: Arc<Self>, to: PutTarget, bytes: Bytes, condition: PutCondition) -> Reply<()>;

    fn begin_upload(self: Arc<Self>, to: PutTarget) -> Reply<Box<dyn PiecewiseUpload>>;

    /// A key that is gone already is no failure.
    fn remove(self: Arc<Self>, keys: Vec<String>) -> Reply<()>;

    /// Removes those of `folders` that are empty, in order, where the store has folders.
    fn prune(self: Arc<Self>, _folders: Vec<String>) -> Reply<()> {
        Box::pin(async { Ok(()) })
    }
}

pub trait PinnedObject: Send + Sync {
    /// Exactly these bytes of the pinned version, or `Changed`.
    fn get(self: Arc<Self>, range: Range<u64>) -> Reply<Bytes>;
}

pub trait PiecewiseUpload: Send {
    /// Pieces take the order of these calls, whichever is sent first.
    fn add(&mut self, piece: Bytes) -> Reply<()>;

    /// For when all pieces have arrived. It aborts if it fails.
    fn complete(self: Box<Self>) -> Reply<()>;

    fn abort(self: Box<Self>) -> Reply<()>;
}

pub struct ListedObject {
    pub key: String,
    pub version: FileVersion,
}

#[derive(Clone)]
pub struct PutTarget {
    pub key: String,
    /// A free key, given if the file must not show before it is whole. Only HDFS needs it for that.
    #[cfg_attr(not(feature = "hdfs"), allow(dead_code))]
    pub draft: Option<String>,
}

/// A version, as a conditional write names it.
#[derive(Clone, PartialEq)]
pub struct Revision {
    pub version: FileVersion,
    /// GCS compares this, and not the tag.
    pub generation: Option<String>,
}

#[derive(Clone)]
pub enum PutCondition {
    Always,
    IfAbsent,
    IfStill(Revision),
}

impl PutCondition {
    /// That the file is as it was `found`.
    pub fn unchanged(found: Option<Revision>) -> Self {
        found.map_or(Self::IfAbsent, Self::IfStill)
    }
}

pub fn failure(kind: io::ErrorKind, message: impl Into<String>) -> io::Error {
    io::Error::new(kind, StoreFailure(message.into()))
}

pub fn not_found() -> io::Error {
    failure(io::ErrorKind::NotFound, "there is no such file or folder")
}

/// Turns a missing file into `None`.
pub fn if_present<T>(outcome: io::Result<T>) -> io::Result<Option<T>> {
    match outcome {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(None),
        outcome => outcome.map(Some),
    }
}
