//! Deals row groups out to partitions. The result depends on the files alone.

use std::ops::Range;
use std::sync::Arc;
use std::thread;

use super::rows::file_error;
use crate::base::{Error, ErrorKind, Layout, Result, checked_partitions};
use crate::engine::SparkleContext;
use crate::io::input::splits::{OPENING_BYTES, default_partitions};
use crate::io::input::{ListedFile, ReadOptions, Snapshot, open_input};
use crate::io::parquet::file::Footer;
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
        let splits = divide_all(&files, bytes / count as u64)?;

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
            ..Layout::of_source(partitions.len(), rows)
        };
        Ok(Self { partitions, layout })
    }
}

/// Only a file that is larger than `partition_bytes` is opened for that.
fn divide_all(files: &[Arc<ListedFile>], partition_bytes: u64) -> Result<Vec<GroupSplit>> {
    let is_large = |file: &ListedFile| file.len() + OPENING_BYTES > partition_bytes;
    let divide_some = |files: &[Arc<ListedFile>]| {
        let mut splits = Vec::new();
        for file in files {
            match is_large(file) {
                true => splits.extend(row_groups(file)?),
                false => splits.push(whole(file)),
            }
        }
        Ok(splits)
    };
    if files.iter().filter(|file| is_large(file)).count() <= 1 {
        return divide_some(files);
    }
    thread::scope(|scope| {
        let shares = files.chunks(files.len().div_ceil(FOOTERS_AT_ONCE));
        let start = |share| {
            (
                share,
                thread::Builder::new().spawn_scoped(scope, move || divide_some(share)),
            )
        };
        let mut splits = Vec::new();
        for (share, helper) in Vec::from_iter(shares.map(start)) {
            splits.extend(match helper.map(|helper| helper.join()) {
                Ok(Ok(outcome)) => outcome?,
                Ok(Err(_)) => {
                    return Err(Error::new(
                        ErrorKind::Panic,
                        "reading a Parquet footer panicked",
                    ));
                }
                Err(_) => divide_some(share)?,
            });
        }
        Ok(splits)
    })
}

fn whole(file: &Arc<ListedFile>) -> GroupSplit {
    GroupSplit {
        file: Arc::clone(file),
        groups: 0..usize::MAX,
        bytes: file.len() + OPENING_BYTES,
        rows: file.len() / BYTES_PER_ROW,
    }
}

fn row_groups(file: &Arc<ListedFile>) -> Result<Vec<GroupSplit>> {
    let footer =
        (Snapshot::open(file).map_err(Into::into)).and_then(|open| Footer::read(&open, false));
    let metadata = footer.map_err(|fault| file_error(file, fault))?.metadata;
    let all_rows = metadata.file_metadata().num_rows() as u128;
    if all_rows == 0 {
        return Ok(vec![whole(file)]);
    }
    let split = |index: usize| {
        let rows = metadata.row_group(index).num_rows() as u64;
        let share = u128::from(file.len() + OPENING_BYTES) * u128::from(rows) / all_rows;
        GroupSplit {
            file: Arc::clone(file),
            groups: index..index + 1,
            bytes: share.max(1) as u64,
            rows,
        }
    };
    Ok((0..metadata.num_row_groups()).map(split).collect())
}
