//! The footer and the bytes of a file, in the version that was listed.

use std::error::Error as _;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use bytes::Bytes;
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::arrow::error::ArrowError;
use datafusion::catalog::Session;
use datafusion::common::{DataFusionError, internal_datafusion_err};
use datafusion::datasource::listing::PartitionedFile;
use datafusion::datasource::physical_plan::ParquetFileReaderFactory;
use datafusion::datasource::physical_plan::parquet::CachedParquetMetaData;
use datafusion::execution::cache::cache_manager::{CachedFileMetadataEntry, FileMetadataCache};
use datafusion::object_store::ObjectMeta;
use datafusion::parquet::arrow::arrow_reader::ArrowReaderOptions;
use datafusion::parquet::arrow::async_reader::AsyncFileReader;
use datafusion::parquet::errors::{ParquetError, Result as ParquetResult};
use datafusion::parquet::file::metadata::{
    PageIndexPolicy, ParquetMetaData, ParquetMetaDataReader,
};
use datafusion::physical_plan::metrics::ExecutionPlanMetricsSet;
use futures::future::BoxFuture;
use futures::stream::{self, BoxStream};
use futures::{FutureExt, StreamExt};
use sparkle_runtime::__private::external::{self, ListedFile};
use sparkle_runtime::Error;

use super::{intervals, stored_types};
use crate::error::{EngineResult, Explain, carried, listed, within};

/// One request usually gets the whole footer.
const TAIL_BYTES: usize = 64 << 10;

/// Ranges that lie this close together are fetched in one request.
const GAP_BYTES: u64 = 16 << 10;

const FOOTERS_AT_ONCE: usize = 32;

pub struct Footer {
    pub reader: FileReader,
    pub metadata: Arc<ParquetMetaData>,
    /// What the decoder is to give.
    pub stored: SchemaRef,
}

/// In the order of `files`. The session keeps the latest, up to a size.
pub fn footers(
    files: Vec<ListedFile>,
    state: &dyn Session,
) -> BoxStream<'static, EngineResult<Footer>> {
    let cache = state.runtime_env().cache_manager.get_file_metadata_cache();
    let read = move |file| {
        let mut reader = FileReader {
            file: Arc::new(file),
            cache: Arc::clone(&cache),
        };
        async move {
            let failed = |reader: &FileReader, error| unreadable(&reader.file, error);
            let metadata =
                (reader.metadata().await.explained()).map_err(|error| failed(&reader, error))?;
            let stored = stored_types::stored_schema(&metadata, reader.file.path());
            Ok(Footer {
                stored: stored.explained().map_err(|error| failed(&reader, error))?,
                metadata,
                reader,
            })
        }
    };
    stream::iter(files)
        .map(read)
        .buffered(FOOTERS_AT_ONCE)
        .boxed()
}

pub fn unreadable(file: &ListedFile, error: Error) -> DataFusionError {
    let path = external::without_secrets(file.path());
    carried(within(format_args!("cannot read {path} as Parquet"), error))
}

#[derive(Clone)]
pub struct FileReader {
    pub file: Arc<ListedFile>,
    cache: Arc<FileMetadataCache>,
}

impl FileReader {
    pub fn object(&self) -> ObjectMeta {
        // Footers are cached by location, so each version needs its own.
        let version = BuildHasherDefault::<DefaultHasher>::new().hash_one(&self.file);
        let path = external::without_secrets(self.file.path());
        ObjectMeta {
            location: format!("{path}@{version:016x}").into(),
            last_modified: Default::default(),
            size: self.file.len(),
            e_tag: None,
            version: None,
        }
    }

    async fn metadata(&mut self) -> ParquetResult<Arc<ParquetMetaData>> {
        let object = self.object();
        if let Some(entry) = self.cache.get(&object.location)
            && let Some(cached) = entry
                .file_metadata
                .as_any()
                .downcast_ref::<CachedParquetMetaData>()
        {
            return Ok(Arc::clone(cached.parquet_metadata()));
        }
        let reader = ParquetMetaDataReader::new()
            .with_prefetch_hint(Some(TAIL_BYTES))
            .with_page_index_policy(PageIndexPolicy::Optional);
        let metadata = reader.load_and_finish(&mut *self, object.size).await?;
        check_counts(&metadata)?;
        let metadata = Arc::new(intervals::as_bytes(metadata)?);
        let cached = Arc::new(CachedParquetMetaData::new(Arc::clone(&metadata)));
        (self.cache).put(
            &object.location,
            CachedFileMetadataEntry::new(object.clone(), cached),
        );
        Ok(metadata)
    }

    async fn fetch(&mut self, ranges: Vec<Range<u64>>) -> ParquetResult<Vec<Bytes>> {
        let (file, requests) = (Arc::clone(&self.file), joined(ranges.clone()));
        let read = move || external::read_ranges(&file, &requests).map(|bytes| (requests, bytes));
        let (requests, fetched) = (tokio::task::spawn_blocking(read).await)
            .map_err(|cause| ParquetError::External(cause.into()))?
            .map_err(|cause| ParquetError::External(cause.into()))?;
        let fetched = Vec::from_iter(fetched.into_iter().map(Bytes::from));
        let part = |range: &Range<u64>| {
            let index = requests.partition_point(|request| request.start <= range.start) - 1;
            let start = requests[index].start;
            fetched[index].slice(
                (range.start - start) as usize..(range.end.max(range.start) - start) as usize,
            )
        };
        Ok(ranges.iter().map(part).collect())
    }
}

/// The decoder panics at a negative position, and `count` is answered from the numbers of rows.
fn check_counts(metadata: &ParquetMetaData) -> ParquetResult<()> {
    let groups = metadata.row_groups();
    let rows = groups.iter().try_fold(0_i64, |rows, group| {
        rows.checked_add(group.num_rows())
            .filter(|_| group.num_rows() >= 0)
    });
    let are_placed = (groups.iter().flat_map(|group| group.columns())).all(|chunk| {
        let start = (chunk.dictionary_page_offset()).unwrap_or(chunk.data_page_offset());
        start >= 0 && chunk.compressed_size() >= 0
    });
    // Some writers leave the total at 0.
    let total = metadata.file_metadata().num_rows();
    match are_placed && rows.is_some_and(|rows| rows == total || total == 0) {
        true => Ok(()),
        false => Err(ParquetError::General("its footer is damaged".into())),
    }
}

/// The decoder does not tell which file it has failed on, so its errors get the query's inputs.
pub fn with_inputs(error: Error, inputs: &[Vec<PathBuf>]) -> Error {
    let causes = || std::iter::successors(error.source(), |&cause| cause.source());
    let is_decoders = causes().any(|cause| {
        cause.is::<ParquetError>()
            || matches!(cause.downcast_ref(), Some(ArrowError::ParquetError(_)))
    });
    if !is_decoders || causes().any(|cause| cause.is::<Error>()) {
        return error;
    }
    let paths = listed(
        inputs
            .iter()
            .flatten()
            .map(|path| external::without_secrets(path)),
    );
    within(
        format_args!("cannot decode a Parquet file of {paths}"),
        error,
    )
}

fn joined(mut ranges: Vec<Range<u64>>) -> Vec<Range<u64>> {
    ranges.sort_by_key(|range| range.start);
    ranges.dedup_by(|next, earlier| {
        let is_near = next.start <= earlier.end.saturating_add(GAP_BYTES);
        if is_near {
            earlier.end = earlier.end.max(next.end).max(next.start);
        }
        is_near
    });
    ranges
}

impl AsyncFileReader for FileReader {
    fn get_bytes(&mut self, range: Range<u64>) -> BoxFuture<'_, ParquetResult<Bytes>> {
        let ranges = std::iter::once(range).collect();
        async { Ok(self.fetch(ranges).await?.swap_remove(0)) }.boxed()
    }

    fn get_byte_ranges(
        &mut self,
        ranges: Vec<Range<u64>>,
    ) -> BoxFuture<'_, ParquetResult<Vec<Bytes>>> {
        self.fetch(ranges).boxed()
    }

    fn get_metadata<'a>(
        &'a mut self,
        _: Option<&'a ArrowReaderOptions>,
    ) -> BoxFuture<'a, ParquetResult<Arc<ParquetMetaData>>> {
        self.metadata().boxed()
    }
}

/// Each piece of a scan brings its own reader.
#[derive(Debug)]
pub struct Readers;

impl ParquetFileReaderFactory for Readers {
    fn create_reader(
        &self,
        _: usize,
        piece: PartitionedFile,
        _: Option<usize>,
        _: &ExecutionPlanMetricsSet,
    ) -> EngineResult<Box<dyn AsyncFileReader + Send>> {
        let reader = piece.extension::<FileReader>().cloned();
        Ok(Box::new(reader.ok_or_else(|| {
            internal_datafusion_err!("a piece has no reader")
        })?))
    }
}
