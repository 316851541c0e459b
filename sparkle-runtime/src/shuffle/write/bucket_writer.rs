//! A task's output buffers: one run of records for each bucket, spilled when they outgrow memory.

use std::mem::needs_drop;

use super::compact::Compactor;
use crate::base::Result;
use crate::base::hints::prefetch;
use crate::engine::Task;
use crate::record::heap_size::{Slack, heap_size};
use crate::record::{Record, StoredKey};
use crate::storage::{Arena, Chunk, Encoders, Reservation, Run, Segment, Spiller};

/// Less output than this comes from the heap: a slab would cost more than it saves.
const BYTES_BEFORE_SLABS: usize = 64 << 10;
/// A slab is too coarse a unit for a smaller allowance than this.
const LEAST_WORKING_BYTES_FOR_SLABS: usize = 16 << 20;
/// Buffers for fewer buckets are made sooner than they are found among the spares.
const LEAST_REUSED_BUCKETS: usize = 16;

pub struct BucketWriter<T> {
    /// The buffers may be longer, since they pass from task to task.
    buckets: usize,
    /// The buckets that hold records. Only they are visited, since a small task may have very many.
    used: Vec<usize>,
    /// The chunk that each bucket is filling.
    open: Vec<Chunk<T>>,
    /// Once the job has spilled, these take the records that own memory, in place of the chunks.
    encoders: Option<Encoders>,
    idle_encoders: Option<Encoders>,
    runs: Vec<Run<T>>,
    /// Bytes in memory, and how far they may grow before the budget is asked.
    held: usize,
    allowed: usize,
    /// Neither of those includes spare capacity.
    slack: Slack,
    memory: Reservation,
    spiller: Spiller,
    compactor: Compactor,
    expected_bytes: usize,
    arena: Option<Arena>,
    pub task: Task,
}

/// The emptied buffers of an earlier task.
struct Buffers<T> {
    open: Vec<Chunk<T>>,
    runs: Vec<Run<T>>,
    encoders: Option<Encoders>,
}

impl<T: Record> Buffers<T> {
    fn for_at_least(buckets: usize, task: &Task) -> Self {
        (buckets >= LEAST_REUSED_BUCKETS)
            .then(|| task.job().buffer_pool.take::<Self>())
            .flatten()
            .filter(|spare| spare.runs.len() >= buckets)
            .unwrap_or_else(|| Self {
                open: (0..buckets).map(|_| Chunk::new_in(Arena::HEAP)).collect(),
                runs: (0..buckets).map(|_| Run::default()).collect(),
                encoders: None,
            })
    }

    fn leave_for_reuse(self, task: &Task) {
        if self.runs.len() >= LEAST_REUSED_BUCKETS {
            task.job().buffer_pool.leave(self);
        }
    }
}

/// What one task wrote: the runs that are not empty, by bucket.
pub struct Output<T> {
    pub runs: Vec<(usize, Run<T>)>,
    pub memory: Reservation,
}

impl<T: Record> BucketWriter<T> {
    pub fn new(task: &Task, buckets: usize) -> Self {
        let buffers = Buffers::for_at_least(buckets, task);
        let mut bucket_writer = Self {
            buckets,
            used: Vec::new(),
            open: buffers.open,
            runs: buffers.runs,
            encoders: None,
            idle_encoders: buffers.encoders,
            held: 0,
            allowed: task.store().working_bytes,
            slack: Slack::default(),
            memory: task.store().empty_reservation(),
            spiller: Spiller::default(),
            compactor: Compactor::default(),
            expected_bytes: 0,
            // A stage that has needed slabs goes on with them from its next task's first record.
            arena: task.job().buffer_pool.take(),
            task: task.clone(),
        };
        if task.job().has_spilled() {
            bucket_writer.start_encoding();
        }
        bucket_writer
    }

    /// Every chunk and segment must be closed.
    fn start_encoding(&mut self) {
        if needs_drop::<T>() {
            let earlier = self.encoders.take().or(self.idle_encoders.take());
            self.encoders =
                Some(earlier.map_or_else(|| Encoders::new(self.runs.len()), Encoders::restarted));
        }
    }

    #[inline(always)]
    pub fn push_whole(&mut self, bucket: usize, record: T) -> Result<()> {
        let heap_bytes = heap_size(&record);
        self.push(bucket, record, heap_bytes, 0)
    }

    /// For records that own no memory.
    pub fn push_plain(&mut self, bucket: usize, mut records: &[T]) -> Result<()> {
        while let Some((first, rest)) = records.split_first() {
            self.push(bucket, first.clone(), 0, 0)?;
            let chunk = &mut self.open[bucket];
            let fitting;
            (fitting, records) = rest.split_at(rest.len().min(chunk.capacity() - chunk.len()));
            // Unlike the chunk's `extend`, these two are vectorised.
            let start = chunk.len();
            chunk.resize(start + fitting.len(), first.clone());
            chunk[start..].clone_from_slice(fitting);
        }
        Ok(())
    }

    /// Beyond its own size, the record owns `block_bytes` in heap blocks and `paged_bytes` in pages.
    #[inline(always)]
    fn push(
        &mut self,
        bucket: usize,
        record: T,
        block_bytes: usize,
        paged_bytes: usize,
    ) -> Result<()> {
        if needs_drop::<T>() && block_bytes > 0 && self.compactor.count(block_bytes) {
            self.compact();
        }
        let heap_bytes = block_bytes + paged_bytes;
        if needs_drop::<T>() && heap_bytes > 0 {
            self.runs[bucket].bytes += heap_bytes;
            self.held += heap_bytes;
            if self.held > self.allowed {
                self.make_room()?;
            }
        }
        let chunk = &mut self.open[bucket];
        // A chunk of records without a size is never full, but its bucket must be noted as used.
        if chunk.len() == chunk.capacity() || size_of::<T>() == 0 && chunk.is_empty() {
            return self.push_to_new_chunk(bucket, record);
        }
        // The processor cannot follow hundreds of streams of writes by itself.
        prefetch(chunk.as_ptr_range().end.wrapping_byte_add(128));
        chunk.push(record);
        Ok(())
    }

    #[inline(never)]
    fn push_to_new_chunk(&mut self, bucket: usize, record: T) -> Result<()> {
        self.task.check()?;
        if needs_drop::<T>() && self.encoders.is_none() {
            self.slack.sample(&record);
            self.update_allowance();
        }
        if self.held > self.allowed {
            self.make_room()?;
        }
        if self.records_in(bucket) == 0 {
            self.used.push(bucket);
        }
        if needs_drop::<T>()
            && let Some(encoders) = &mut self.encoders
        {
            let run = &mut self.runs[bucket];
            run.segments.extend(encoders.push(bucket, &record)?);
            run.records += 1;
            run.bytes += size_of::<T>();
            self.held = encoders.bytes();
            return Ok(());
        }
        let capacity = self.next_capacity(bucket);
        self.close_chunk(bucket);
        self.held += capacity * size_of::<T>();
        if (self.held > BYTES_BEFORE_SLABS
            || self.expected_bytes * self.buckets > BYTES_BEFORE_SLABS / 8)
            && self.task.store().working_bytes >= LEAST_WORKING_BYTES_FOR_SLABS
        {
            self.arena.get_or_insert_default();
        }
        self.open[bucket] = match &mut self.arena {
            Some(arena) => arena.chunk(capacity, self.task.store()),
            None => Chunk::with_capacity_in(capacity, Arena::HEAP),
        };
        self.open[bucket].push(record);
        Ok(())
    }

    pub fn buckets(&self) -> usize {
        self.buckets
    }

    fn records_in(&self, bucket: usize) -> usize {
        self.runs[bucket].records + self.open[bucket].len()
    }

    #[cold]
    fn compact(&mut self) {
        let (runs, open) = (&mut self.runs[..self.buckets], &mut self.open);
        self.compactor.round(runs, open);
    }

    /// Says how many records a bucket will probably get, so that one chunk can hold them.
    pub fn expect(&mut self, records_per_bucket: usize) {
        self.expected_bytes =
            (records_per_bucket + 2 * records_per_bucket.isqrt()) * size_of::<T>();
    }

    /// The middle of the buckets' sizes so far, which a hot key does not distort.
    pub fn typical_records(&self) -> usize {
        let empty = self.buckets - self.used.len();
        let Some(middle) = (self.buckets / 2).checked_sub(empty) else {
            return 0;
        };
        let sizes = self.used.iter().map(|&bucket| self.records_in(bucket));
        *sizes.collect::<Vec<_>>().select_nth_unstable(middle).1
    }

    /// Chunks grow fast while they are small, and then slowly, because the last is half empty.
    fn next_capacity(&self, bucket: usize) -> usize {
        let (last, written) = (
            self.open[bucket].capacity() * size_of::<T>(),
            self.runs[bucket].bytes,
        );
        let bytes = match self.expected_bytes.saturating_sub(written + last) {
            _ if self.expected_bytes == 0 => (last * 4).min((written / 8).max(4 << 10)),
            0 => (written + last) / 4,
            rest => rest,
        };
        let most = (self.task.store().working_bytes / self.buckets / 8).clamp(1 << 10, 64 << 10);
        (bytes.clamp(128, most) / size_of::<T>().max(1)).max(1)
    }

    fn close_chunk(&mut self, bucket: usize) {
        if let Some(encoders) = &mut self.encoders {
            self.runs[bucket].segments.extend(encoders.close(bucket));
        }
        let chunk = std::mem::replace(&mut self.open[bucket], Chunk::new_in(Arena::HEAP));
        if !chunk.is_empty() {
            let run = &mut self.runs[bucket];
            run.records += chunk.len();
            run.bytes += size_of_val(&*chunk);
            run.segments.push(Segment::Values(chunk));
        }
    }

    /// Borrows from the budget what exceeds the task's own allowance, or else spills.
    #[cold]
    fn make_room(&mut self) -> Result<()> {
        let store = self.task.store();
        let wanted = self.footprint().max(store.working_bytes) + store.working_bytes / 4;
        if !self.spiller.has_spilled()
            && store.reserve(&mut self.memory, wanted - store.working_bytes)
        {
            self.update_allowance();
            return Ok(());
        }
        self.spill()
    }

    fn footprint(&self) -> usize {
        (self.held as f64 * self.slack.factor()) as usize
    }

    fn update_allowance(&mut self) {
        let bytes = self.task.store().working_bytes + self.memory.bytes();
        self.allowed = (bytes as f64 / self.slack.factor()) as usize;
    }

    /// Says that each record will take `bytes` more in its reader's table than it does here.
    pub fn expect_growth(&mut self, bytes: usize) {
        for &bucket in &self.used {
            self.runs[bucket].bytes += self.records_in(bucket) * bytes;
        }
    }

    pub fn spill(&mut self) -> Result<()> {
        self.task.job().note_spill();
        self.used.sort_unstable();
        for bucket in self.used.clone() {
            self.task.check()?;
            self.close_chunk(bucket);
            self.runs[bucket].spill(&mut self.spiller, self.task.store())?;
        }
        self.memory.clear();
        self.start_encoding();
        (self.held, self.slack) = (0, Slack::default());
        self.update_allowance();
        Ok(())
    }

    /// For output that outlasts the task, and so must be within the budget or on disk.
    pub fn finish(mut self) -> Result<Output<T>> {
        if needs_drop::<T>() {
            self.compact();
        }
        let bytes = self.footprint();
        if !self.task.store().reserve(&mut self.memory, bytes) {
            self.spill()?;
        }
        Ok(self.finish_for_this_task())
    }

    pub fn finish_for_this_task(mut self) -> Output<T> {
        let mut used = std::mem::take(&mut self.used);
        used.sort_unstable();
        let take_run = |bucket: usize| {
            self.close_chunk(bucket);
            (bucket, std::mem::take(&mut self.runs[bucket]))
        };
        let runs = used.into_iter().map(take_run).collect();
        if let Some(arena) = self.arena {
            self.task.job().buffer_pool.leave(arena);
        }
        let buffers = Buffers {
            open: self.open,
            runs: self.runs,
            encoders: self.encoders.or(self.idle_encoders),
        };
        buffers.leave_for_reuse(&self.task);
        Output {
            runs,
            memory: self.memory,
        }
    }
}

impl<K: StoredKey, V: Record> BucketWriter<(K, V)> {
    #[inline(always)]
    pub fn push_pair(&mut self, bucket: usize, key: K, value: V) -> Result<()> {
        let (key_bytes, value_bytes) = (key.heap_size(), heap_size(&value));
        match K::USES_PAGES {
            true => self.push(bucket, (key, value), value_bytes, key_bytes),
            false => self.push(bucket, (key, value), key_bytes + value_bytes, 0),
        }
    }
}
