//! A Parquet file's footer, and the bytes of its columns as the parquet crate asks for them.

use std::io::{self, BufReader, Read};
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use bytes::Bytes;
use parquet::errors::ParquetError;
use parquet::file::metadata::{
    ColumnChunkMetaData, FileMetaData, ParquetMetaData, ParquetMetaDataOptions,
    ParquetMetaDataReader, ParquetStatisticsPolicy,
};
use parquet::file::reader::{ChunkReader, Length};

use super::node::SchemaNode;
use crate::base::Mutex;
use crate::io::input::Snapshot;

/// One request usually gets the whole footer.
const TAIL_BYTES: u64 = 64 << 10;

/// Columns that lie this close together are fetched in one request, up to a size that is better streamed.
pub const GAP_BYTES: u64 = 16 << 10;
const FETCHED_BYTES: u64 = 4 << 20;

/// What is fetched of all the columns of a row group. The others are streamed.
const ALL_FETCHED_BYTES: u64 = 16 << 20;

/// Why a file cannot be read.
#[derive(Debug)]
pub enum FileFault {
    Io(io::Error),
    /// It is damaged, or does not fit the record type.
    Content(String),
}

pub type FileResult<T> = Result<T, FileFault>;

pub fn damaged<T>(how: impl std::fmt::Display) -> FileResult<T> {
    Err(FileFault::Content(format!("it is damaged ({how})")))
}

impl From<io::Error> for FileFault {
    fn from(cause: io::Error) -> Self {
        Self::Io(cause)
    }
}

impl std::fmt::Display for FileFault {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Io(cause) => cause.fmt(f),
            Self::Content(problem) => f.write_str(problem),
        }
    }
}

impl std::error::Error for FileFault {}

/// Runs a part of the parquet crate, which does not promise to survive every damage.
pub fn guarded<T>(work: impl FnOnce() -> Result<T, ParquetError>) -> FileResult<T> {
    match catch_unwind(AssertUnwindSafe(work)) {
        Ok(Ok(value)) => Ok(value),
        Ok(Err(ParquetError::NYI(what))) => Err(FileFault::Content(what)),
        Ok(Err(ParquetError::General(how) | ParquetError::EOF(how))) => damaged(how),
        Ok(Err(ParquetError::External(cause))) => damaged(cause),
        Ok(Err(other)) => damaged(other),
        Err(_) => damaged("it cannot be decoded"),
    }
}

pub struct Footer {
    pub metadata: ParquetMetaData,
    pub root: SchemaNode,
}

impl Footer {
    pub fn read(file: &Snapshot, with_statistics: bool) -> FileResult<Self> {
        Self::decode(&Self::fetch(file)?, with_statistics)
    }

    pub fn fetch(file: &Snapshot) -> FileResult<Vec<u8>> {
        let len = file.listed.len();
        let mut tail = fetch(file, len.saturating_sub(TAIL_BYTES)..len)?;
        let size = match tail[..] {
            [.., a, b, c, d, b'P', b'A', b'R', b'1'] => u64::from(u32::from_le_bytes([a, b, c, d])),
            [.., b'P', b'A', b'R', b'E'] => {
                return Err(FileFault::Content("it is encrypted".into()));
            }
            _ => {
                return Err(FileFault::Content(
                    "it is not Parquet, or is cut short".into(),
                ));
            }
        };
        if size + 12 > len {
            return damaged("its footer is longer than itself");
        }
        if size + 8 > tail.len() as u64 {
            tail = fetch(file, len - size - 8..len)?;
        }
        tail.truncate(tail.len() - 8);
        tail.drain(..tail.len() - size as usize);
        Ok(tail)
    }

    pub fn decode(bytes: &[u8], with_statistics: bool) -> FileResult<Self> {
        let mut options = ParquetMetaDataOptions::new();
        if !with_statistics {
            options.set_column_stats_policy(ParquetStatisticsPolicy::SkipAll);
            options.set_size_stats_policy(ParquetStatisticsPolicy::SkipAll);
        }
        let metadata =
            guarded(|| ParquetMetaDataReader::decode_metadata_with_options(bytes, Some(&options)))?;
        let mut groups = metadata.row_groups().iter();
        let rows = groups.try_fold(0_i64, |rows, group| {
            rows.checked_add(group.num_rows())
                .filter(|_| group.num_rows() >= 0)
        });
        if rows != Some(metadata.file_metadata().num_rows()) {
            return damaged("its row groups do not add up to its number of rows");
        }
        let root = SchemaNode::root(metadata.file_metadata().schema())?;
        let columns = metadata.file_metadata().schema_descr().num_columns();
        let is_whole =
            |group: &parquet::file::metadata::RowGroupMetaData| group.num_columns() == columns;
        if root.leaves.len() != columns || !metadata.row_groups().iter().all(is_whole) {
            return damaged("its row groups do not have the columns of its schema");
        }
        Ok(Self { metadata, root })
    }
}

/// Whether Spark has written its old dates in the Julian calendar, as it did before version 3.
pub fn has_legacy_dates(file: &FileMetaData, is_int96: bool) -> bool {
    let pairs = file.key_value_metadata();
    let find = |key: &str| {
        pairs?
            .iter()
            .find(|pair| pair.key.strip_prefix("org.apache.spark.") == Some(key))
    };
    let (flag, first_without) = if is_int96 {
        ("legacyINT96", "3.1")
    } else {
        ("legacyDateTime", "3")
    };
    let version = find("version").and_then(|pair| pair.value.as_deref());
    let is_old = |version: &str| {
        version
            .split_once('.')
            .is_some_and(|(major, _)| major.len() == 1)
            && version < first_without
    };
    find(flag).is_some() || version.map_or(find("sql.parquet.row.metadata").is_some(), is_old)
}

fn fetch(file: &Snapshot, range: Range<u64>) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; (range.end - range.start) as usize];
    file.range(range).read_exact(&mut bytes)?;
    Ok(bytes)
}

/// Where one column of one row group lies.
pub fn range_of(chunk: &ColumnChunkMetaData, file: &Snapshot) -> FileResult<Range<u64>> {
    let start = (chunk.dictionary_page_offset()).unwrap_or(chunk.data_page_offset());
    match (u64::try_from(start), u64::try_from(chunk.compressed_size())) {
        (Ok(start), Ok(len)) if start + len <= file.listed.len() && chunk.file_path().is_none() => {
            Ok(start..start + len)
        }
        _ => damaged(format_args!(
            "the column `{}` lies outside it",
            chunk.column_path().string()
        )),
    }
}

/// One column of one row group, to be read from its start to its end.
#[derive(Clone)]
pub struct ChunkBytes(Arc<Mutex<ChunkState>>);

struct ChunkState {
    /// What is left, as positions in the file.
    range: Range<u64>,
    fetched: Bytes,
    stream: Option<BufReader<Box<dyn Read + Send>>>,
    /// The crate would report this as damage.
    failure: Option<io::Error>,
}

impl ChunkBytes {
    /// One for each of `ranges`.
    pub fn open_all(file: &Snapshot, ranges: &[Range<u64>]) -> io::Result<Vec<Self>> {
        let mut order = Vec::from_iter(0..ranges.len());
        // The smallest gain most from sharing a request.
        let len = |index: usize| ranges[index].end - ranges[index].start;
        order.sort_by_key(|&index| len(index));
        let (mut is_fetched, mut total) = (vec![false; ranges.len()], 0_u64);
        for &index in &order {
            total = total.saturating_add(len(index));
            is_fetched[index] = total <= ALL_FETCHED_BYTES;
        }
        order.sort_by_key(|&index| ranges[index].start);
        let (mut chunks, mut rest) = (Vec::new(), &order[..]);
        while let [first, ..] = *rest {
            let Range { start, mut end } = ranges[first];
            let is_near = |&&index: &&usize| {
                let next = &ranges[index];
                let is_near = is_fetched[index]
                    && next.start <= end + GAP_BYTES
                    && next.end - start <= FETCHED_BYTES;
                end = if is_near { end.max(next.end) } else { end };
                is_near
            };
            let count = rest.iter().take_while(is_near).count();
            if count == 0 {
                let stream = BufReader::new(file.range(start..end));
                chunks.push((first, Self::new(start..end, Bytes::new(), Some(stream))));
            } else {
                let fetched = Bytes::from(fetch(file, start..end)?);
                for &index in &rest[..count] {
                    let own = ranges[index].clone();
                    let bytes =
                        fetched.slice((own.start - start) as usize..(own.end - start) as usize);
                    chunks.push((index, Self::new(own, bytes, None)));
                }
            }
            rest = &rest[count.max(1)..];
        }
        chunks.sort_by_key(|(index, _)| *index);
        Ok(chunks.into_iter().map(|(_, chunk)| chunk).collect())
    }

    fn new(
        range: Range<u64>,
        fetched: Bytes,
        stream: Option<BufReader<Box<dyn Read + Send>>>,
    ) -> Self {
        Self(Arc::new(Mutex::new(ChunkState {
            range,
            fetched,
            stream,
            failure: None,
        })))
    }

    /// Like [`guarded`], for work that reads these bytes.
    pub fn guarded<T>(&self, work: impl FnOnce() -> Result<T, ParquetError>) -> FileResult<T> {
        guarded(work).map_err(|fault| self.0.lock().failure.take().map_or(fault, FileFault::Io))
    }

    fn check(&self, start: u64, len: usize) -> Result<(), ParquetError> {
        let left = self.0.lock().range.clone();
        match start == left.start && len as u64 <= left.end - left.start {
            true => Ok(()),
            false => Err(ParquetError::General(
                "a page lies outside its column".into(),
            )),
        }
    }
}

impl Read for ChunkBytes {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let state = &mut *self.0.lock();
        let count = match &mut state.stream {
            Some(stream) => stream.read(buffer).map_err(|cause| {
                let kind = cause.kind();
                state.failure = Some(cause);
                io::Error::from(kind)
            })?,
            None => bytes::Buf::reader(&mut state.fetched).read(buffer)?,
        };
        state.range.start += count as u64;
        Ok(count)
    }
}

impl Length for ChunkBytes {
    fn len(&self) -> u64 {
        self.0.lock().range.end
    }
}

impl ChunkReader for ChunkBytes {
    type T = Self;

    fn get_read(&self, start: u64) -> Result<Self, ParquetError> {
        self.check(start, 0).map(|()| self.clone())
    }

    fn get_bytes(&self, start: u64, len: usize) -> Result<Bytes, ParquetError> {
        self.check(start, len)?;
        if let state = &mut *self.0.lock()
            && state.stream.is_none()
        {
            state.range.start += len as u64;
            return Ok(state.fetched.split_to(len));
        }
        let mut bytes = vec![0; len];
        self.clone().read_exact(&mut bytes)?;
        Ok(bytes.into())
    }
}
