//! The backend's requests, as calls to object_store.

use std::io::{self, ErrorKind};
use std::ops::Range;
use std::sync::{Arc, Once};
use std::time::Instant;

use bytes::Bytes;
use futures_util::{StreamExt, TryStreamExt, stream};
use object_store::list::PaginatedListOptions;
use object_store::path::Path;
use object_store::{
    GetOptions, MultipartUpload, ObjectMeta, ObjectStoreExt, PutMode, UpdateVersion,
};
use tokio::sync::{Semaphore, SemaphorePermit};

use super::super::backend::{
    Backend, ListedObject, PiecewiseUpload, PinnedObject, PutCondition, PutTarget, Reply, Revision,
    failure, if_present,
};
use super::super::names::join;
use super::failures::{Explainer, is_broken_connection};
use super::transport::{LARGE_BODY_BYTES, MAX_LARGE_BODIES};
use super::{CloudStore, RETRY_TIME};
use crate::base::warning::warn;
use crate::io::file_system::{Changed, FileVersion};

/// On top of the client's own retries, which leave out an answer that is cut short.
const ATTEMPTS: usize = 4;

pub struct CloudBackend {
    store: Arc<dyn CloudStore>,
    explainer: Explainer,
    large_bodies: Semaphore,
    lack_of_conditions: Once,
}

impl CloudBackend {
    pub(super) fn new(store: Arc<dyn CloudStore>, explainer: Explainer) -> Self {
        Self {
            store,
            explainer,
            large_bodies: Semaphore::new(MAX_LARGE_BODIES),
            lack_of_conditions: Once::new(),
        }
    }

    /// Taken before a request starts, so that the wait counts against none of its limits.
    async fn turn_to_send(&self, bytes: usize) -> Option<SemaphorePermit<'_>> {
        match bytes {
            ..LARGE_BODY_BYTES => None,
            _ => self.large_bodies.acquire().await.ok(),
        }
    }

    /// For a request that may be repeated.
    async fn insist<T, F>(&self, request: impl Fn() -> F) -> io::Result<T>
    where
        F: Future<Output = object_store::Result<T>>,
    {
        let (start, mut attempts) = (Instant::now(), 1..ATTEMPTS);
        loop {
            match request().await {
                Err(error)
                    if is_broken_connection(&error)
                        && start.elapsed() < RETRY_TIME
                        && attempts.next().is_some() => {}
                outcome => return outcome.map_err(|error| self.explainer.explain(&error)),
            }
        }
    }

    async fn read(&self, key: &str, options: GetOptions) -> io::Result<(Bytes, ObjectMeta)> {
        let path = path_of(key)?;
        let read = || async {
            let answer = self.store.get_opts(&path, options.clone()).await?;
            let meta = answer.meta.clone();
            Ok((answer.bytes().await?, meta))
        };
        self.insist(read).await
    }

    async fn put_as(&self, path: &Path, bytes: &Bytes, mode: PutMode) -> io::Result<()> {
        let _turn = self.turn_to_send(bytes.len()).await;
        let put = || (self.store).put_opts(path, bytes.clone().into(), mode.clone().into());
        self.insist(put).await.map(drop)
    }

    async fn list_keys(&self, prefix: &str) -> io::Result<Vec<ListedObject>> {
        let prefix = Some(prefix).filter(|prefix| !prefix.is_empty());
        let (mut objects, mut options) = (Vec::new(), PaginatedListOptions::default());
        loop {
            let list = || self.store.list_paginated(prefix, options.clone());
            let page = self.insist(list).await?;
            objects.extend(page.result.objects.iter().map(|meta| ListedObject {
                key: meta.location.to_string(),
                version: version_of(meta),
            }));
            options.page_token = page.page_token.filter(|token| !token.is_empty());
            if options.page_token.is_none() {
                return Ok(objects);
            }
        }
    }

    fn warn_of_no_conditions(&self) {
        self.lack_of_conditions.call_once(|| {
            warn(format_args!(
                "the store of `{}` has no conditional writes. If two programs save to one folder \
                 or file at the same time, the records of one may be lost",
                self.explainer.bucket
            ));
        });
    }
}

/// Unlike `Path::from`, this leaves each character as it is.
fn path_of(key: &str) -> io::Result<Path> {
    let reason = "a name in this store cannot hold a control character";
    Path::parse(key).map_err(|_| failure(ErrorKind::InvalidInput, reason))
}

/// Azure quotes a tag in a header, and not in a listing.
fn tag_of(meta: &ObjectMeta) -> String {
    let tag = meta.e_tag.as_deref().unwrap_or_default();
    tag.trim_matches('"').to_owned()
}

fn quoted(tag: &str) -> Option<String> {
    (!tag.is_empty()).then(|| format!("\"{tag}\""))
}

fn version_of(meta: &ObjectMeta) -> FileVersion {
    FileVersion {
        len: meta.size,
        tag: tag_of(meta),
    }
}

fn revision_of(meta: ObjectMeta) -> Revision {
    Revision {
        version: version_of(&meta),
        generation: meta.version,
    }
}

impl Backend for CloudBackend {
    fn list(self: Arc<Self>, folder: String) -> Reply<Vec<ListedObject>> {
        self.list_some(folder, vec![String::new()])
    }

    fn list_some(self: Arc<Self>, folder: String, starts: Vec<String>) -> Reply<Vec<ListedObject>> {
        Box::pin(async move {
            let mut objects = Vec::new();
            for start in starts {
                objects.extend(self.list_keys(&join(&folder, &start)).await?);
            }
            Ok(objects)
        })
    }

    fn head(self: Arc<Self>, key: String) -> Reply<Revision> {
        Box::pin(async move {
            let path = path_of(&key)?;
            Ok(revision_of(self.insist(|| self.store.head(&path)).await?))
        })
    }

    fn get(self: Arc<Self>, key: String) -> Reply<(Bytes, Revision)> {
        Box::pin(async move {
            let (bytes, meta) = self.read(&key, GetOptions::default()).await?;
            Ok((bytes, revision_of(meta)))
        })
    }

    fn pin(self: Arc<Self>, key: String, version: FileVersion) -> Arc<dyn PinnedObject> {
        Arc::new(CloudFile {
            backend: self,
            key,
            version,
        })
    }

    fn put(self: Arc<Self>, to: PutTarget, bytes: Bytes, condition: PutCondition) -> Reply<()> {
        Box::pin(async move {
            let path = path_of(&to.key)?;
            let mode = match condition {
                PutCondition::Always => PutMode::Overwrite,
                PutCondition::IfAbsent => PutMode::Create,
                PutCondition::IfStill(revision) => PutMode::Update(UpdateVersion {
                    e_tag: quoted(&revision.version.tag),
                    version: revision.generation,
                }),
            };
            let has_condition = mode != PutMode::Overwrite;
            match self.put_as(&path, &bytes, mode).await {
                // Some imitations of S3 have no conditional writes.
                Err(cause) if cause.kind() == ErrorKind::Unsupported && has_condition => {
                    self.warn_of_no_conditions();
                    self.put_as(&path, &bytes, PutMode::Overwrite).await
                }
                outcome => outcome,
            }
        })
    }

    fn begin_upload(self: Arc<Self>, to: PutTarget) -> Reply<Box<dyn PiecewiseUpload>> {
        Box::pin(async move {
            let path = path_of(&to.key)?;
            let upload = self.insist(|| self.store.put_multipart(&path)).await?;
            Ok(Box::new(CloudUpload {
                backend: self,
                upload,
            }) as _)
        })
    }

    fn remove(self: Arc<Self>, keys: Vec<String>) -> Reply<()> {
        Box::pin(async move {
            let paths: Vec<_> = (keys.iter().map(|key| path_of(key))).collect::<io::Result<_>>()?;
            let unless_gone = |outcome| match outcome {
                Ok(_) | Err(object_store::Error::NotFound { .. }) => Ok(()),
                Err(error) => Err(error),
            };
            let remove = || {
                let paths = stream::iter(paths.clone()).map(Ok).boxed();
                self.store
                    .delete_stream(paths)
                    .map(unless_gone)
                    .try_collect()
            };
            self.insist(remove).await
        })
    }
}

struct CloudFile {
    backend: Arc<CloudBackend>,
    key: String,
    version: FileVersion,
}

impl PinnedObject for CloudFile {
    fn get(self: Arc<Self>, range: Range<u64>) -> Reply<Bytes> {
        Box::pin(async move {
            let options = GetOptions {
                if_match: quoted(&self.version.tag),
                range: Some(range.into()),
                ..GetOptions::default()
            };
            match if_present(self.backend.read(&self.key, options).await) {
                // Compared here too, for a store that ignores the condition.
                Ok(Some((bytes, meta))) if version_of(&meta) == self.version => Ok(bytes),
                Err(cause) if cause.kind() != ErrorKind::AlreadyExists => Err(cause),
                _ => Err(io::Error::other(Changed)),
            }
        })
    }
}

struct CloudUpload {
    backend: Arc<CloudBackend>,
    upload: Box<dyn MultipartUpload>,
}

impl PiecewiseUpload for CloudUpload {
    fn add(&mut self, piece: Bytes) -> Reply<()> {
        let (backend, bytes) = (Arc::clone(&self.backend), piece.len());
        let request = self.upload.put_part(piece.into());
        Box::pin(async move {
            let _turn = backend.turn_to_send(bytes).await;
            (request.await).map_err(|error| backend.explainer.explain(&error))
        })
    }

    fn complete(mut self: Box<Self>) -> Reply<()> {
        Box::pin(async move {
            let Err(error) = self.upload.complete().await else {
                return Ok(());
            };
            _ = self.upload.abort().await;
            Err(self.backend.explainer.explain(&error))
        })
    }

    fn abort(mut self: Box<Self>) -> Reply<()> {
        Box::pin(async move {
            let outcome = self.upload.abort().await;
            outcome.map_err(|error| self.backend.explainer.explain(&error))
        })
    }
}
