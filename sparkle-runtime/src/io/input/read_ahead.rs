//! Asks a store for what a job is about to read, so that tasks need not wait for each request.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::ops::Range;
use std::sync::Arc;

use super::listing::ListedFile;
use super::splits::{FileSplit, Splits};
use crate::base::Mutex;
use crate::engine::At;
use crate::io::file_system::FetchedAhead;

/// Enough for a format to detect its dialect.
const HEAD_BYTES: u64 = 68 << 10;
/// Enough, as a rule, for the rest of the line that a split's end cuts.
const OVERHANG_BYTES: u64 = 16 << 10;
/// Of a larger split only the start is asked for. Its reader then keeps ahead by itself.
const MAX_SPLIT_BYTES: u64 = 16 << 20;

/// How far to look ahead, in files or splits and in bytes.
const WINDOW_SPLITS: usize = 128;
const WINDOW_BYTES: u64 = 128 << 20;

/// The heads of the next files, for planning, which examines them one after another.
pub struct HeadsAhead<'f> {
    unasked: std::slice::Iter<'f, Arc<ListedFile>>,
    asked: VecDeque<Option<FetchedAhead>>,
}

impl<'f> HeadsAhead<'f> {
    pub fn of(files: &'f [Arc<ListedFile>]) -> Self {
        Self {
            unasked: files.iter(),
            asked: VecDeque::new(),
        }
    }

    /// That of the next file.
    pub fn next(&mut self) -> Option<FetchedAhead> {
        let files = (self.unasked.by_ref()).take(WINDOW_SPLITS - self.asked.len());
        self.asked
            .extend(files.map(|file| file.fetch_ahead(0..HEAD_BYTES)));
        self.asked.pop_front().flatten()
    }
}

/// What has been asked for on behalf of one job's splits.
#[derive(Default)]
pub struct ReadAhead(Mutex<AskedSplits>);

#[derive(Default)]
struct AskedSplits {
    /// By their positions among the job's splits, each with its partition.
    waiting: BTreeMap<usize, (usize, SplitBytes)>,
    /// The partitions that have begun, and have splits left.
    reading: BTreeSet<usize>,
    /// The latest that has begun. Tasks begin in the order of their partitions.
    partition: usize,
    /// Held so that all the splits of a file share one request for its head.
    heads: Vec<FetchedAhead>,
}

/// Keeps what was fetched for a split.
#[derive(Default)]
pub struct SplitBytes {
    _parts: [Option<FetchedAhead>; 3],
}

impl ReadAhead {
    /// For a head that planning has read, and that tasks will read again.
    pub fn keep_head(&self, head: FetchedAhead) {
        let heads = &mut self.0.lock().heads;
        if heads.len() < WINDOW_SPLITS {
            heads.push(head);
        }
    }

    /// For a task that begins the split at `index`, and holds the result until it has read that.
    pub fn begin(&self, splits: &Splits, at: At<'_>, index: usize) -> SplitBytes {
        let (task, partition) = (at.task, at.partition);
        if !splits.pieces[index].file.is_in_store() || task.stops_early() {
            return SplitBytes::default();
        }
        let asked = &mut *self.0.lock();
        let own = splits.of_partition(partition);
        let is_read_here = |other: &usize| task.job().reads_here(at.planned, *other);
        if index == own.start {
            let oldest_under_way = |latest: usize| {
                let mut earlier = (0..latest).rev().filter(is_read_here);
                earlier.nth(task.job().context.threads() - 1).unwrap_or(0)
            };
            let is_new_pass = partition < oldest_under_way(asked.partition);
            if is_new_pass || partition > asked.partition {
                asked.partition = partition;
            }
            if is_new_pass {
                asked.waiting.clear();
            }
            // No task has come for these, as when they are persisted.
            let passed = oldest_under_way(asked.partition);
            asked
                .waiting
                .retain(|_, (owner, _)| *owner >= passed || asked.reading.contains(owner));
        }
        let bytes = asked.waiting.remove(&index).map(|(_, bytes)| bytes);
        let bytes = bytes.or_else(|| fetch(&splits.pieces[index]));
        match index + 1 < own.end {
            true => asked.reading.insert(partition),
            false => asked.reading.remove(&partition),
        };
        let later = (asked.partition + 1..splits.partitions()).filter(is_read_here);
        let later =
            later.flat_map(|owner| splits.of_partition(owner).map(move |next| (owner, next)));
        let own = (index + 1..own.end).map(|next| (partition, next));
        let mut window = 0;
        for (owner, next) in own.chain(later).take(WINDOW_SPLITS) {
            let split = &splits.pieces[next];
            if let Entry::Vacant(unasked) = asked.waiting.entry(next) {
                let Some(bytes) = fetch(split) else { break };
                unasked.insert((owner, bytes));
            }
            window = (split.range.end - split.range.start).saturating_add(window);
            if window >= WINDOW_BYTES {
                break;
            }
        }
        bytes.unwrap_or_default()
    }
}

/// `None` if there is no memory to spare. A task reads its file's head, then around both ends of its
/// split to find whole lines, and then those.
fn fetch(FileSplit { file, range }: &FileSplit) -> Option<SplitBytes> {
    let around = |range: Range<u64>| {
        file.fetch_ahead(range.start.saturating_sub(1)..range.end.saturating_add(OVERHANG_BYTES))
    };
    if range.is_empty() {
        return Some(SplitBytes::default());
    }
    let cut = range.end.min(range.start + MAX_SPLIT_BYTES);
    let start = around(range.start..cut)?;
    let end = (cut < range.end && range.end < file.len()).then(|| around(range.end..range.end));
    let head = (range.start > 0).then(|| file.fetch_ahead(0..HEAD_BYTES));
    Some(SplitBytes {
        _parts: [head.flatten(), Some(start), end.flatten()],
    })
}
