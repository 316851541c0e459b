//! The records that all tasks wrote for one bucket, read in the order of those tasks.

use std::collections::VecDeque;
use std::ops::Deref;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::base::Result;
use crate::base::hints::prefetch;
use crate::dataset::{Emitter, Rdd};
use crate::engine::{At, Task};
use crate::record::codec::Decoder;
use crate::record::{Record, RowKey};
use crate::shuffle::rows::{PairRow, PairRows, Waiting, build, may_be_rows};
use crate::shuffle::write::bucket_writer::{BucketWriter, Output};
use crate::storage::{Arena, Chunk, Run, Segment, Segments};

const TABLE_BYTES_PER_KEY: usize = 48;
/// So few that their heap blocks are freed and made again within the cache.
const OWNING_RECORDS_PER_CHUNK: usize = 16;

type ReadRow<T> = fn(PairRow<'_>) -> Result<T>;

/// A reader's share of one bucket: every writer's `Run` for it.
pub struct Bucket<T> {
    parts: VecDeque<Part<T>>,
    /// The rest of the run in hand, if no one else needs it.
    owned: <Segments<T> as IntoIterator>::IntoIter,
    shared: Option<(Arc<Run<T>>, usize)>,
    is_damaged: Option<Arc<AtomicBool>>,
    /// A serialised segment, of which the last `unbuilt` records start at `position`.
    page: Vec<u8>,
    position: usize,
    unbuilt: usize,
    read_row: Option<ReadRow<T>>,
    pub records: usize,
    pub bytes: usize,
}

/// A run, which is put on the heap only once it has a second reader.
pub enum RunRef<T> {
    Sole(Run<T>),
    Shared(Arc<Run<T>>),
}

impl<T> RunRef<T> {
    pub fn share(&mut self) -> Self {
        let shared = match self {
            Self::Sole(run) => Arc::new(std::mem::take(run)),
            Self::Shared(run) => Arc::clone(run),
        };
        *self = Self::Shared(Arc::clone(&shared));
        Self::Shared(shared)
    }
}

impl<T> Deref for RunRef<T> {
    type Target = Run<T>;

    fn deref(&self) -> &Run<T> {
        match self {
            Self::Sole(run) => run,
            Self::Shared(run) => run,
        }
    }
}

struct Part<T> {
    run: RunRef<T>,
    /// Tells the exchange that the task which wrote the run must run again.
    is_damaged: Option<Arc<AtomicBool>>,
}

impl<T> Default for Bucket<T> {
    fn default() -> Self {
        Self {
            parts: VecDeque::new(),
            owned: Segments::new().into_iter(),
            shared: None,
            is_damaged: None,
            page: Vec::new(),
            position: 0,
            unbuilt: 0,
            read_row: None,
            records: 0,
            bytes: 0,
        }
    }
}

impl<T: Record> Bucket<T> {
    /// The buckets that the running task has written for itself.
    pub fn all_of(output: Output<T>, count: usize) -> Vec<Self> {
        let mut buckets: Vec<Self> = (0..count).map(|_| Self::default()).collect();
        for (bucket, run) in output.runs {
            buckets[bucket].add(RunRef::Sole(run), None);
        }
        buckets
    }

    /// A dataset's partition, held for the running task.
    pub fn of_partition(rdd: &Rdd<'_, T>, task: &Task, partition: usize) -> Result<Self> {
        let mut bucket_writer = BucketWriter::new(task, 1);
        rdd.read(task, partition, &mut |batch| {
            batch
                .records
                .drain(..)
                .try_for_each(|record| bucket_writer.push_whole(0, record))
        })?;
        Ok(Self::all_of(bucket_writer.finish_for_this_task(), 1).remove(0))
    }

    pub fn with_capacity(runs: usize) -> Self {
        Self {
            parts: VecDeque::with_capacity(runs),
            ..Self::default()
        }
    }

    /// The most that the records take in a table, which adds a slot and an entry for each key.
    pub fn bytes_in_table(&self) -> usize {
        self.bytes + self.records * TABLE_BYTES_PER_KEY
    }

    /// A second reader of a bucket that has not been read yet.
    pub fn share(&mut self) -> Self {
        let mut copy = Self {
            read_row: self.read_row,
            ..Self::default()
        };
        for part in &mut self.parts {
            copy.add(part.run.share(), part.is_damaged.as_ref());
        }
        copy
    }

    pub fn emit(mut self, at: At<'_>, out: &mut Emitter<'_, T>) -> Result<()> {
        while let Some(chunk) = self.next_chunk(at)? {
            out.extend(chunk.into_iter())?;
        }
        Ok(())
    }

    pub fn add(&mut self, run: RunRef<T>, is_damaged: Option<&Arc<AtomicBool>>) {
        let is_on_disk = run
            .segments
            .iter()
            .any(|segment| matches!(segment, Segment::Spilled { .. }));
        let is_damaged = is_damaged.filter(|_| is_on_disk).cloned();
        self.records += run.records;
        self.bytes += run.bytes;
        self.parts.push_back(Part { run, is_damaged });
    }

    /// Chunks are short and lie far apart, so the processor would start on each with a miss.
    fn prefetch_next(&self) {
        let next =
            (self.owned.as_slice().first()).or_else(|| self.parts.front()?.run.segments.first());
        let (start, len) = match next {
            Some(Segment::Values(chunk)) => (chunk.as_ptr().cast(), size_of_val(&**chunk)),
            Some(Segment::Encoded { bytes, .. }) => (bytes.as_ptr(), bytes.len()),
            _ => return,
        };
        for offset in (0..len.min(1024)).step_by(64) {
            prefetch(start.wrapping_add(offset));
        }
    }

    pub fn next_chunk(&mut self, at: At<'_>) -> Result<Option<Chunk<T>>> {
        if self.unbuilt == 0 {
            let mut page = std::mem::take(&mut self.page);
            page.clear();
            match self.next_segment(at, &mut page)? {
                None => return Ok(None),
                Some(Fetched::Values(chunk)) => return Ok(Some(chunk)),
                Some(Fetched::Appended(records)) => {
                    (self.page, self.position, self.unbuilt) = (page, 0, records);
                }
            }
        }
        let count = match std::mem::needs_drop::<T>() {
            true => self.unbuilt.min(OWNING_RECORDS_PER_CHUNK),
            false => self.unbuilt,
        };
        let mut chunk = Chunk::with_capacity_in(count, Arena::HEAP);
        let mut rest = &self.page[self.position..];
        for _ in 0..count {
            if let Some(read_row) = self.read_row {
                let row = PairRow::first_in(rest);
                chunk.push(read_row(row)?);
                rest = &rest[row.whole.len()..];
            } else {
                let mut decoder = Decoder::new(rest);
                chunk.push(decoder.read()?);
                rest = decoder.rest();
            }
        }
        self.position = self.page.len() - rest.len();
        self.unbuilt -= count;
        Ok(Some(chunk))
    }

    /// Says that its writers held rows, and how to build a record from one.
    pub fn expect_rows_for(&mut self, read_row: ReadRow<T>) {
        self.read_row = Some(read_row);
    }

    pub fn holds_rows(&self) -> bool {
        self.read_row.is_some()
    }

    /// Appends some rows to `rows`, in place of `next_chunk`. False once there are no more.
    pub fn append_rows(&mut self, at: At<'_>, rows: &mut Vec<u8>) -> Result<bool> {
        debug_assert!(self.holds_rows() && self.unbuilt == 0);
        Ok(self.next_segment(at, rows)?.is_some())
    }

    /// Replaces the content of `rows`.
    pub fn read_all_rows(&mut self, at: At<'_>, rows: &mut Vec<u8>) -> Result<()> {
        rows.clear();
        while self.append_rows(at, rows)? {}
        Ok(())
    }

    /// Gives `visit` the rows, a segment at a time.
    pub fn for_each_page(
        &mut self,
        at: At<'_>,
        visit: &mut dyn FnMut(PairRows<'_>) -> Result<()>,
    ) -> Result<()> {
        let mut rows = Vec::new();
        while self.append_rows(at, &mut rows)? {
            visit(PairRows(&rows))?;
            rows.clear();
        }
        Ok(())
    }

    fn next_segment(&mut self, at: At<'_>, bytes: &mut Vec<u8>) -> Result<Option<Fetched<T>>> {
        loop {
            let fetched = if let Some(segment) = self.owned.next() {
                match segment {
                    Segment::Values(chunk) => Ok(Fetched::Values(chunk)),
                    flat => flat.append_bytes(bytes).map(Fetched::Appended),
                }
            } else if let Some((run, next)) = &mut self.shared
                && let Some(segment) = run.segments.get(*next)
            {
                *next += 1;
                match segment {
                    Segment::Values(_) => segment.to_chunk().map(Fetched::Values),
                    flat => flat.append_bytes(bytes).map(Fetched::Appended),
                }
            } else if let Some(part) = self.parts.pop_front() {
                self.is_damaged = part.is_damaged;
                match part.run {
                    RunRef::Sole(run) => self.owned = run.segments.into_iter(),
                    RunRef::Shared(run) => self.shared = Some((run, 0)),
                }
                continue;
            } else {
                return Ok(None);
            };
            self.prefetch_next();
            return match fetched {
                Err(error) if error.is_damage() => {
                    if let Some(is_damaged) = &self.is_damaged {
                        is_damaged.store(true, Ordering::Relaxed);
                    }
                    Err(at.planned.lost(error))
                }
                fetched => at.task.check().and(fetched.map(Some)),
            };
        }
    }
}

enum Fetched<T> {
    Values(Chunk<T>),
    /// This many serialised records.
    Appended(usize),
}

impl<K: RowKey, V: Record> Bucket<(K, V)> {
    /// Says that its writers held rows of these pairs.
    pub fn expect_rows(&mut self) {
        self.expect_rows_for(|row| Ok((K::read_row(row.key)?, build(row.value)?)));
    }

    /// Visits the pairs without building the values of rows.
    #[inline(always)]
    pub fn for_each_pair(
        &mut self,
        at: At<'_>,
        mut visit: impl FnMut(K, Waiting<'_, V>) -> Result<()>,
    ) -> Result<()> {
        if const { may_be_rows::<K, V>() } && self.holds_rows() {
            return self.for_each_page(at, &mut |mut rows| {
                rows.try_for_each(|row| visit(K::read_row(row.key)?, Waiting::Flat(row.value)))
            });
        }
        while let Some(chunk) = self.next_chunk(at)? {
            for (key, value) in chunk {
                visit(key, Waiting::Built(value))?;
            }
        }
        Ok(())
    }
}
