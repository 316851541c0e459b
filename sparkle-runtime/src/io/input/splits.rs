//! Deals the bytes of the listed files out to partitions. The result depends on the files alone.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use super::listing::ListedFile;
use super::preview::HeldSplits;
use super::read_ahead::{HeadsAhead, ReadAhead};
use super::unpacked::SplitSizes;
use super::{Content, ReadOptions, open_input};
use crate::base::{Layout, Result, checked_partitions};
use crate::engine::{SparkleContext, peers};
use crate::record::hash_of;

const SMALL_PARTITION_BYTES: u64 = 2 << 20;
const LARGE_PARTITION_BYTES: u64 = 128 << 20;
const USUAL_PARTITIONS: u64 = 64;
/// An input that fills partitions of this size gets more of them, enough for a cluster.
const MEDIUM_PARTITION_BYTES: u64 = 16 << 20;
const MANY_PARTITIONS: u64 = 1024;

/// What a record is taken to hold, to guess how many a file has.
pub const BYTES_PER_RECORD: u64 = 16;

/// Opening a file takes about as long as reading this much.
pub const OPENING_BYTES: u64 = 4 << 10;

/// By default a file of this size is read whole, which spares opening it while planning.
const TINY_FILE_BYTES: u64 = 64 << 10;

/// How much larger text is taken to be than its compressed form.
const EXPANSION: u64 = 4;

/// Tasks that share a compressed file hold their splits in memory, so these are small. They grow
/// only to keep their number down, and a file that would need still larger ones is not shared.
const UNPACKED_SPLIT_BYTES: RangeInclusive<u64> = 4 << 20..=16 << 20;
const MAX_UNPACKED_SPLITS: u64 = 1024;

/// A smaller compressed file is not worth sharing.
const LEAST_SHARED_BYTES: u64 = 1 << 20;

/// The records of a file that start within a range of its bytes.
#[derive(Clone)]
pub struct FileSplit {
    pub file: Arc<ListedFile>,
    pub range: Range<u64>,
}

/// Which parts of which files each partition reads.
pub struct Splits {
    /// In the order of the files, and within a file in the order of its bytes.
    pub pieces: Vec<FileSplit>,
    /// Where each partition's pieces begin, and where the last one's end.
    edges: Vec<usize>,
    bytes: u64,
    version: u64,
    /// How many there would be if every file could be split, unless the user gave a number.
    deserved_partitions: usize,
    pub read_ahead: ReadAhead,
    pub held: HeldSplits,
}

/// A file, and how much text it is taken to hold.
struct MeasuredFile {
    file: Arc<ListedFile>,
    bytes: u64,
    is_splittable: bool,
}

impl Splits {
    /// `may_split` says whether the format allows reading a file from the middle.
    pub fn plan(
        context: &SparkleContext,
        options: &ReadOptions,
        may_split: &dyn Fn(&Content) -> Result<bool>,
    ) -> Result<Self> {
        options.check()?;
        let asked = options
            .partitions
            .map(|count| checked_partitions(count, options.source));
        let asked = asked.transpose()?;
        let files = open_input(context, options)?;
        let version = hash_of(&files);
        let files: Vec<_> = files.into_iter().map(Arc::new).collect();
        let read_ahead = ReadAhead::default();
        let mut files = measure(&files, asked, &read_ahead, &|file| {
            let content = Content::open(file, options)?;
            let is_splittable = content.is_splittable() && may_split(&content)?;
            Ok((is_splittable, content.packer().is_some()))
        })?;
        let partitions = match asked {
            Some(count) => count,
            None => share_main_file(&mut files, options, may_split)?
                .unwrap_or_else(|| default_partitions(total_weight(&files))),
        };
        let mut splits = Self::deal(&files, partitions, version);
        if asked.is_none() && !splits.pieces.is_empty() {
            splits.edges.dedup();
            splits.deserved_partitions = partitions;
        }
        splits.read_ahead = read_ahead;
        Ok(splits)
    }

    /// Lays the files end to end, and cuts that line into equal parts.
    fn deal(files: &[MeasuredFile], partitions: usize, version: u64) -> Self {
        let bytes = files.iter().map(|file| file.bytes).sum();
        let total = total_weight(files);
        let edge = |index: usize| (index as u128 * u128::from(total) / partitions as u128) as u64;
        let (mut pieces, mut edges, mut base) = (Vec::new(), vec![0], 0);
        for MeasuredFile {
            file,
            bytes,
            is_splittable,
        } in files
        {
            let mut start = 0;
            loop {
                let position = base + if *is_splittable { start } else { bytes / 2 };
                while edges.len() < partitions && edge(edges.len()) <= position {
                    edges.push(pieces.len());
                }
                let is_cut = *is_splittable && edges.len() < partitions;
                let cut = is_cut.then(|| edge(edges.len()) - base);
                let end = cut.filter(|cut| cut < bytes).unwrap_or(file.len());
                pieces.push(FileSplit {
                    file: Arc::clone(file),
                    range: start..end,
                });
                start = end;
                if start == file.len() {
                    break;
                }
            }
            base += bytes + OPENING_BYTES;
        }
        edges.resize(partitions + 1, pieces.len());
        Self {
            pieces,
            edges,
            bytes,
            version,
            deserved_partitions: 0,
            read_ahead: ReadAhead::default(),
            held: HeldSplits::default(),
        }
    }

    pub fn layout(&self) -> Layout {
        Layout {
            version: self.version,
            deserved_partitions: self.deserved_partitions,
            ..Layout::of_source(self.partitions(), self.bytes / BYTES_PER_RECORD)
        }
    }

    pub fn partitions(&self) -> usize {
        self.edges.len() - 1
    }

    /// The positions in `pieces` that make up a partition.
    pub fn of_partition(&self, partition: usize) -> Range<usize> {
        self.edges[partition]..self.edges[partition + 1]
    }
}

/// Whether a file may be split, and whether it is packed.
type Examine<'e> = dyn Fn(&Arc<ListedFile>) -> Result<(bool, bool)> + 'e;

/// On a cluster each file is opened by one process: the one that reads its start if all are plain.
fn measure(
    files: &[Arc<ListedFile>],
    asked: Option<usize>,
    read_ahead: &ReadAhead,
    examine: &Examine<'_>,
) -> Result<Vec<MeasuredFile>> {
    let is_examined = |file: &ListedFile| asked.is_some() || file.len() > TINY_FILE_BYTES;
    let as_plain = |file: &Arc<ListedFile>| MeasuredFile {
        bytes: file.len(),
        file: Arc::clone(file),
        is_splittable: false,
    };
    let mut measured: Vec<MeasuredFile> = files.iter().map(as_plain).collect();
    let total = total_weight(&measured);
    let partitions = asked.unwrap_or_else(|| default_partitions(total));
    let (mut items, mut start) = (Vec::new(), 0);
    for (index, file) in files.iter().enumerate() {
        let partition = u128::from(start) * partitions as u128 / u128::from(total);
        items.extend(is_examined(file).then_some((index, partition as usize)));
        start += file.len() + OPENING_BYTES;
    }
    let found = peers::in_shares("examining files", &items, &|indices| {
        let own = Vec::from_iter(indices.iter().map(|&index| Arc::clone(&files[index])));
        let mut heads = HeadsAhead::of(&own);
        let examine_next = |file| {
            let (head, found) = (heads.next(), examine(file));
            head.into_iter().for_each(|head| read_ahead.keep_head(head));
            found
        };
        own.iter().map(examine_next).collect()
    })?;
    for (index, (is_splittable, is_packed)) in found {
        measured[index].is_splittable = is_splittable;
        measured[index].bytes *= if is_packed { EXPANSION } else { 1 };
    }
    Ok(measured)
}

fn total_weight(files: &[MeasuredFile]) -> u64 {
    let bytes: u64 = files.iter().map(|file| file.bytes).sum();
    (bytes + OPENING_BYTES * files.len().saturating_sub(1) as u64).max(1)
}

/// Lets tasks share a compressed file that is most of the input, and gives the number of partitions
/// for that. Among several large files it is better to unpack one on each thread.
fn share_main_file(
    files: &mut [MeasuredFile],
    options: &ReadOptions,
    may_split: &dyn Fn(&Content) -> Result<bool>,
) -> Result<Option<usize>> {
    let total = total_weight(files);
    let Some(main) = files.iter_mut().find(|file| file.bytes > total / 4 * 3) else {
        return Ok(None);
    };
    if main.is_splittable || main.file.len() < LEAST_SHARED_BYTES {
        return Ok(None);
    }
    let content = Content::open(&main.file, options)?;
    let Some(packer) = content.packer() else {
        return Ok(None);
    };
    let Some(bytes) = content.estimate_len(packer)? else {
        return Ok(None);
    };
    let total = total - main.bytes + bytes;
    let small_enough = (total.div_ceil(*UNPACKED_SPLIT_BYTES.start())).min(MAX_UNPACKED_SPLITS);
    let partitions = default_partitions(total).max(small_enough as usize);
    let split_bytes = total.div_ceil(partitions as u64);
    if partitions == 1 || split_bytes > *UNPACKED_SPLIT_BYTES.end() {
        return Ok(None);
    }
    let sizes = SplitSizes {
        estimated_len: bytes,
        split_bytes,
    };
    let unpacked = || main.file.as_unpacked(packer, sizes);
    let text = Content::open(&unpacked(), options)?;
    if !(text.is_splittable() && may_split(&text)?) {
        return Ok(None);
    }
    *main = MeasuredFile {
        file: unpacked(),
        bytes,
        is_splittable: true,
    };
    Ok(Some(partitions))
}

pub fn default_partitions(bytes: u64) -> usize {
    let usual = (bytes / SMALL_PARTITION_BYTES).clamp(1, USUAL_PARTITIONS);
    usual
        .max((bytes / MEDIUM_PARTITION_BYTES).min(MANY_PARTITIONS))
        .max(bytes.div_ceil(LARGE_PARTITION_BYTES))
        .min(1 << 20) as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn default_partitions_grow_with_the_input() {
        let mebibytes = [0, 3, 40, 400, 8192, 16384, 1 << 18];
        assert_eq!(
            mebibytes.map(|size| default_partitions(size << 20)),
            [1, 1, 20, 64, 512, 1024, 2048]
        );
    }
}
