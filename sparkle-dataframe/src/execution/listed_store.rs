//! The files that Sparkle has listed, as an object store for DataFusion to read.

use std::collections::HashMap;
use std::fmt;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::sync::Arc;

use async_trait::async_trait;
use datafusion::object_store::path::Path;
use datafusion::object_store::{
    CopyOptions, Error, GetOptions, GetResult, GetResultPayload, ListResult, MultipartUpload,
    ObjectMeta, ObjectStore, PutMultipartOptions, PutOptions, PutPayload, PutResult, Result,
};
use futures::stream::{self, BoxStream, StreamExt};
use sparkle_runtime::__private::external::{self, ListedFile};

const NAME: &str = "Sparkle";

/// It has only the versions that were listed, and cannot be written.
#[derive(Debug)]
pub struct ListedStore {
    pub files: Vec<(Arc<ListedFile>, ObjectMeta)>,
    positions: HashMap<Path, usize>,
}

impl ListedStore {
    pub fn new(files: Vec<ListedFile>) -> Self {
        let describe = |file: ListedFile| {
            // DataFusion caches footers by location, so each version needs its own.
            let version = BuildHasherDefault::<DefaultHasher>::new().hash_one(&file);
            let object = ObjectMeta {
                location: format!("{}/{version:016x}", file.path().display()).into(),
                last_modified: Default::default(),
                size: file.len(),
                e_tag: None,
                version: None,
            };
            (Arc::new(file), object)
        };
        let files: Vec<_> = files.into_iter().map(describe).collect();
        let locations = files.iter().map(|(_, object)| object.location.clone());
        Self {
            positions: locations.zip(0..).collect(),
            files,
        }
    }
}

fn failure(cause: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Error {
    Error::Generic {
        store: NAME,
        source: cause.into(),
    }
}

fn unsupported<T>() -> Result<T> {
    Err(failure("listed files can only be read"))
}

impl fmt::Display for ListedStore {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(NAME)
    }
}

#[async_trait]
impl ObjectStore for ListedStore {
    async fn get_opts(&self, location: &Path, options: GetOptions) -> Result<GetResult> {
        let position =
            (self.positions.get(location)).ok_or_else(|| failure("no such file was listed"))?;
        let (file, meta) = self.files[*position].clone();
        let range = match options.range {
            Some(range) => range.as_range(meta.size).map_err(failure)?,
            None => 0..meta.size,
        };
        let wanted = range.clone();
        let read = async move {
            let bytes =
                tokio::task::spawn_blocking(move || external::read_range(&file, wanted)).await;
            Ok(bytes.map_err(failure)?.map_err(failure)?.into())
        };
        Ok(GetResult {
            payload: GetResultPayload::Stream(stream::once(read).boxed()),
            meta,
            range,
            attributes: Default::default(),
            extensions: Default::default(),
        })
    }

    async fn put_opts(&self, _: &Path, _: PutPayload, _: PutOptions) -> Result<PutResult> {
        unsupported()
    }

    async fn put_multipart_opts(
        &self,
        _: &Path,
        _: PutMultipartOptions,
    ) -> Result<Box<dyn MultipartUpload>> {
        unsupported()
    }

    fn delete_stream(
        &self,
        _: BoxStream<'static, Result<Path>>,
    ) -> BoxStream<'static, Result<Path>> {
        stream::iter([unsupported()]).boxed()
    }

    fn list(&self, _: Option<&Path>) -> BoxStream<'static, Result<ObjectMeta>> {
        stream::iter([unsupported()]).boxed()
    }

    async fn list_with_delimiter(&self, _: Option<&Path>) -> Result<ListResult> {
        unsupported()
    }

    async fn copy_opts(&self, _: &Path, _: &Path, _: CopyOptions) -> Result<()> {
        unsupported()
    }
}
