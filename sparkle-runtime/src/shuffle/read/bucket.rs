//! The records that all tasks wrote for one bucket, read in the order of those tasks.

use std::collections::VecDeque;
use std::ops::Deref;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::base::Result;
use crate::base::hints::prefetch;
use crate::dataset::{Emitter, Rdd};
use crate::engine::{At, Task};
use crate::record::Record;
use crate::shuffle::write::bucket_writer::{BucketWriter, Output};
use crate::storage::{Chunk, Run, Segment, Segments};

const TABLE_BYTES_PER_KEY: usize = 48;

pub struct Bucket<T> {
    parts: VecDeque<Part<T>>,
    /// The rest of the run in hand, if no one else needs it.
    owned: <Segments<T> as IntoIterator>::IntoIter,
    shared: Option<(Arc<Run<T>>, usize)>,
    is_damaged: Option<Arc<AtomicBool>>,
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
        let mut copy = Self::default();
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
        if let Some(Segment::Values(chunk)) = next {
            for offset in (0..size_of_val(&**chunk).min(1024)).step_by(64) {
                prefetch(chunk.as_ptr().wrapping_byte_add(offset));
            }
        }
    }

    pub fn next_chunk(&mut self, at: At<'_>) -> Result<Option<Chunk<T>>> {
        loop {
            let chunk = if let Some(segment) = self.owned.next() {
                segment.into_chunk()
            } else if let Some((run, next)) = &mut self.shared
                && let Some(segment) = run.segments.get(*next)
            {
                *next += 1;
                segment.to_chunk()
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
            return match chunk {
                Err(error) if error.is_damage() => {
                    if let Some(is_damaged) = &self.is_damaged {
                        is_damaged.store(true, Ordering::Relaxed);
                    }
                    Err(at.planned.lost(error))
                }
                chunk => at.task.check().and(chunk.map(Some)),
            };
        }
    }
}
