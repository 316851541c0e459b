//! Deals row groups out to partitions. The result depends on the files alone.

use std::ops::Range;
use std::sync::Arc;
use std::thread;

use super::rows::file_error;
use crate::base::{Error, ErrorKind, Layout, Result, checked_partitions};
use crate::engine::{SparkleContext, peers};
use crate::io::input::splits::{OPENING_BYTES, default_partitions};
use crate::io::input::{ListedFile, ReadOptions, Snapshot, open_input};
use crate::io::parquet::file::{FileResult, Footer};
use crate::record::hash_of;

/// What a row is taken to fill, in a file whose footer has not been read.
const BYTES_PER_ROW: u64 = 8;

/// In a store, reading a footer is mostly waiting.
const FOOTERS_AT_ONCE: usize = 16;

/// Some row groups of one file. The range may go past its last.
pub struct GroupSplit {
    pub file: Arc<ListedFile>,
    pub groups: Range<usize>,
    bytes: u64,
    rows: u64,
}

pub struct GroupSplits {
    pub partitions: Vec<Vec<GroupSplit>>,
    pub layout: Layout,
}

impl GroupSplits {
    pub fn plan(context: &SparkleContext, options: &ReadOptions) -> Result<Self> {
        let asked = (options.partitions).map(|count| checked_partitions(count, options.source));
        let asked = asked.transpose()?;
        let files = open_input(context, options)?;
        let version = hash_of(&files);
        let bytes: u64 = files.iter().map(|file| file.len() + OPENING_BYTES).sum();
        let count = asked.unwrap_or_else(|| default_partitions(bytes));
        let files = Vec::from_iter(files.into_iter().map(Arc::new));
        let splits = divide_all(&files, bytes, count)?;

        let total: u128 = splits.iter().map(|split| u128::from(split.bytes)).sum();
        let rows = (splits.iter()).fold(0_u64, |rows, split| rows.saturating_add(split.rows));
        let mut partitions = Vec::from_iter((0..count).map(|_| Vec::<GroupSplit>::new()));
        let mut start = 0;
        for split in splits {
            let middle = start + u128::from(split.bytes / 2);
            start += u128::from(split.bytes);
            let own = &mut partitions[(middle * count as u128 / total) as usize];
            match own.last_mut() {
                Some(last) if Arc::ptr_eq(&last.file, &split.file) => {
                    last.groups.end = split.groups.end
                }
                _ => own.push(split),
            }
        }
        if asked.is_none() {
            partitions.retain(|splits| !splits.is_empty());
            partitions.resize_with(partitions.len().max(1), Vec::new);
        }
        let layout = Layout {
            version,
            deserved_partitions: if asked.is_none() { count } else { 0 },
            ..Layout::of_source(partitions.len(), rows)
        };
        Ok(Self { partitions, layout })
    }

    /// The footer of the first file, if there are others. On a cluster one process opens that file.
    pub fn first_footer(&self) -> Result<Option<Footer>> {
        let mut files = (self.partitions.iter().enumerate())
            .flat_map(|(partition, splits)| splits.iter().map(move |it| (partition, &it.file)));
        let Some((partition, first)) = files.next() else {
            return Ok(None);
        };
        if files.all(|(_, file)| Arc::ptr_eq(file, first)) {
            return Ok(None);
        }
        let fetch = |own: &[usize]| {
            own.iter()
                .map(|_| with_open(first, Footer::fetch))
                .collect()
        };
        let found = peers::in_shares("reading the first footer", &[(0, partition)], &fetch)?;
        let footer = found.get(&0).map(|bytes| Footer::decode(bytes, false));
        footer.transpose().map_err(|fault| file_error(first, fault))
    }
}

/// Only a file that is larger than a partition is opened for that. On a cluster one process opens
/// it: the one that has the partition in which it starts.
fn divide_all(files: &[Arc<ListedFile>], bytes: u64, partitions: usize) -> Result<Vec<GroupSplit>> {
    let (mut large, mut start) = (Vec::new(), 0);
    for (index, file) in files.iter().enumerate() {
        let size = file.len() + OPENING_BYTES;
        let partition = u128::from(start) * partitions as u128 / u128::from(bytes);
        large.extend((size > bytes / partitions as u64).then_some((index, partition as usize)));
        start += size;
    }
    let found = peers::in_shares("reading Parquet footers", &large, &|indices| {
        count_rows(&Vec::from_iter(indices.iter().map(|&index| &files[index])))
    })?;
    let divide = |(index, file)| divide(file, found.get(&index).map_or(&[], Vec::as_slice));
    Ok(files.iter().enumerate().flat_map(divide).collect())
}

/// For each file, the rows of each row group.
fn count_rows(files: &[&Arc<ListedFile>]) -> Result<Vec<Vec<u64>>> {
    let count_some = |files: &[&Arc<ListedFile>]| -> Result<Vec<Vec<u64>>> {
        let count = |file: &&Arc<ListedFile>| {
            let footer = with_open(file, |open| Footer::read(open, false))?;
            let groups = footer.metadata.row_groups().iter();
            Ok(groups.map(|group| group.num_rows() as u64).collect())
        };
        files.iter().map(count).collect()
    };
    if files.len() <= 1 {
        return count_some(files);
    }
    thread::scope(|scope| {
        let shares = files.chunks(files.len().div_ceil(FOOTERS_AT_ONCE));
        let start = |share| {
            (
                share,
                thread::Builder::new().spawn_scoped(scope, move || count_some(share)),
            )
        };
        let mut counts = Vec::new();
        for (share, helper) in Vec::from_iter(shares.map(start)) {
            counts.extend(match helper.map(|helper| helper.join()) {
                Ok(Ok(outcome)) => outcome?,
                Ok(Err(_)) => {
                    return Err(Error::new(
                        ErrorKind::Panic,
                        "reading a Parquet footer panicked",
                    ));
                }
                Err(_) => count_some(share)?,
            });
        }
        Ok(counts)
    })
}

fn with_open<R>(
    file: &Arc<ListedFile>,
    read: impl FnOnce(&Snapshot) -> FileResult<R>,
) -> Result<R> {
    let open = Snapshot::open(file).map_err(Into::into);
    (open.and_then(|open| read(&open))).map_err(|fault| file_error(file, fault))
}

fn whole(file: &Arc<ListedFile>) -> GroupSplit {
    GroupSplit {
        file: Arc::clone(file),
        groups: 0..usize::MAX,
        bytes: file.len() + OPENING_BYTES,
        rows: file.len() / BYTES_PER_ROW,
    }
}

/// `groups` has the rows of each row group, if they were counted.
fn divide(file: &Arc<ListedFile>, groups: &[u64]) -> Vec<GroupSplit> {
    let all_rows = u128::from(groups.iter().sum::<u64>());
    if all_rows == 0 {
        return vec![whole(file)];
    }
    let split = |(index, &rows): (usize, &u64)| {
        let share = u128::from(file.len() + OPENING_BYTES) * u128::from(rows) / all_rows;
        GroupSplit {
            file: Arc::clone(file),
            groups: index..index + 1,
            bytes: share.max(1) as u64,
            rows,
        }
    };
    groups.iter().enumerate().map(split).collect()
}
