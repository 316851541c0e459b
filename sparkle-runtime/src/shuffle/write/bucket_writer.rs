//! A task's output buffers: one run of records for each bucket, spilled when they outgrow memory.

use std::mem::needs_drop;
use std::sync::Arc;

use super::compact::Compactor;
use crate::base::Result;
use crate::base::hints::prefetch;
use crate::engine::Task;
use crate::record::codec::encode;
use crate::record::heap_size::{Slack, heap_size};
use crate::record::{Record, RowKey, StoredKey};
use crate::shuffle::rows::{is_flat, write_key_alone, write_row};
use crate::storage::{Arena, Chunk, FlatPage, Reservation, Run, Segment, Spiller};

/// Buffers for fewer buckets are made sooner than they are found among the spares.
const LEAST_REUSED_BUCKETS: usize = 16;

/// One task's open buffer and finished `Run` for each bucket.
pub struct BucketWriter<T> {
    /// The buffers may be longer, since they pass from task to task.
    buckets: usize,
    /// The buckets that hold records. Only they are visited, since a small task may have very many.
    used: Vec<usize>,
    /// The chunk that each bucket is filling.
    open: Vec<Chunk<T>>,
    /// The same for records that are held as bytes. Empty until the first comes.
    pages: Vec<OpenPage>,
    holding: Holding,
    /// The record that is being serialised.
    serialised: Vec<u8>,
    /// Of all that went to pages, whose sizes follow from the mean.
    flat_records: usize,
    flat_bytes: usize,
    runs: Vec<Run<T>>,
    /// Bytes in memory, and how far they may grow before the budget is asked.
    held: usize,
    allowed: usize,
    /// Neither of those includes spare capacity.
    slack: Slack,
    memory: Reservation,
    spiller: Spiller,
    compactor: Compactor,
    expected_records: usize,
    arena: Option<Arena>,
    /// On a cluster, the buckets that go to other processes, and their arena.
    leaving: Option<(Arc<[bool]>, LeavingArena)>,
    pub task: Task,
}

/// Its slabs hold nothing that stays, so they are free again as soon as their runs are sent.
#[derive(Default)]
struct LeavingArena(Arena);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Holding {
    Values,
    Encoded,
    Rows,
}

#[derive(Default)]
struct OpenPage {
    page: FlatPage,
    records: usize,
    /// The size of the records as values.
    value_bytes: usize,
}

/// The emptied buffers of an earlier task.
struct Buffers<T> {
    open: Vec<Chunk<T>>,
    runs: Vec<Run<T>>,
    pages: Vec<OpenPage>,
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
                pages: Vec::new(),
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
        let holding = match is_flat::<T>() {
            true => Holding::Encoded,
            false => Holding::Values,
        };
        Self::holding(task, buckets, holding)
    }

    /// For pairs. Its readers must be told if they are rows.
    pub fn of_pairs(task: &Task, buckets: usize, are_rows: bool) -> Self {
        let holding = match are_rows {
            true => Holding::Rows,
            false => Holding::Values,
        };
        Self::holding(task, buckets, holding)
    }

    fn holding(task: &Task, buckets: usize, holding: Holding) -> Self {
        let buffers = Buffers::for_at_least(buckets, task);
        let mut bucket_writer = Self {
            buckets,
            used: Vec::new(),
            open: buffers.open,
            runs: buffers.runs,
            pages: buffers.pages,
            holding,
            serialised: Vec::new(),
            flat_records: 0,
            flat_bytes: 0,
            held: 0,
            allowed: task.store().working_bytes,
            slack: Slack::default(),
            memory: task.store().empty_reservation(),
            spiller: Spiller::default(),
            compactor: Compactor::default(),
            expected_records: 0,
            // A stage that has needed slabs goes on with them from its next task's first record.
            arena: task.job().buffer_pool.take(),
            leaving: (task.leaving_buckets())
                .filter(|leaving| leaving.len() == buckets)
                .map(|leaving| (leaving, task.job().buffer_pool.take().unwrap_or_default())),
            task: task.clone(),
        };
        if task.job().has_spilled() {
            bucket_writer.start_encoding();
        }
        bucket_writer
    }

    /// A record that is bound for the disk is best encoded and freed while it is in the cache.
    /// Every chunk must be closed.
    fn start_encoding(&mut self) {
        if needs_drop::<T>() && self.holding == Holding::Values {
            self.holding = Holding::Encoded;
        }
    }

    #[inline(always)]
    pub fn holds_rows(&self) -> bool {
        self.holding == Holding::Rows
    }

    #[inline(always)]
    pub fn push_whole(&mut self, bucket: usize, record: T) -> Result<()> {
        let heap_bytes = heap_size(&record);
        self.push(bucket, record, heap_bytes, 0)
    }

    /// Takes a record as the bytes that it is held in. It would take `value_bytes` as a value.
    #[inline]
    pub fn push_bytes(&mut self, bucket: usize, bytes: &[u8], value_bytes: usize) -> Result<()> {
        self.flat_records += 1;
        self.flat_bytes += bytes.len();
        if !(self.pages.get_mut(bucket)).is_some_and(|open| open.page.append(bytes)) {
            self.turn_page(bucket, bytes)?;
        }
        let open = &mut self.pages[bucket];
        open.records += 1;
        open.value_bytes += value_bytes;
        Ok(())
    }

    #[inline(always)]
    fn push_serialised(&mut self, bucket: usize, heap_bytes: usize) -> Result<()> {
        let bytes = std::mem::take(&mut self.serialised);
        let outcome = self.push_bytes(bucket, &bytes, size_of::<T>() + heap_bytes);
        self.serialised = bytes;
        outcome
    }

    #[inline(never)]
    fn push_encoded(&mut self, bucket: usize, record: &T, heap_bytes: usize) -> Result<()> {
        self.serialised.clear();
        encode(record, &mut self.serialised)?;
        self.push_serialised(bucket, heap_bytes)
    }

    #[inline(never)]
    fn turn_page(&mut self, bucket: usize, first: &[u8]) -> Result<()> {
        if self.pages.len() < self.buckets {
            self.pages.resize_with(self.buckets, OpenPage::default);
        }
        self.prepare_buffer(bucket)?;
        let mean = self.flat_bytes.div_ceil(self.flat_records);
        let (last, written) = (
            self.pages[bucket].page.capacity(),
            self.runs[bucket].records,
        );
        let capacity = (self.next_capacity(last, written * mean, mean)).max(first.len());
        self.close_buffers(bucket);
        self.pages[bucket].page = FlatPage::new(self.allocate(bucket, capacity, mean));
        self.pages[bucket].page.append(first);
        Ok(())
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
        let heap_bytes = block_bytes + paged_bytes;
        if const { needs_drop::<T>() } {
            if self.holding == Holding::Values && self.held + heap_bytes > self.allowed {
                self.make_room(heap_bytes)?;
            }
            if self.holding != Holding::Values {
                return self.push_encoded(bucket, &record, heap_bytes);
            }
            if block_bytes > 0 && self.compactor.count(block_bytes) {
                self.compact();
            }
            if heap_bytes > 0 {
                self.runs[bucket].bytes += heap_bytes;
                self.held += heap_bytes;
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
        if needs_drop::<T>() {
            self.slack.sample(&record);
            self.update_allowance();
        }
        self.prepare_buffer(bucket)?;
        let (size, written) = (size_of::<T>(), self.runs[bucket].bytes);
        let bytes = self.next_capacity(self.open[bucket].capacity() * size, written, size);
        self.close_buffers(bucket);
        self.open[bucket] = self.allocate(bucket, (bytes / size.max(1)).max(1), size);
        self.open[bucket].push(record);
        Ok(())
    }

    /// What comes before a bucket's next chunk or page.
    fn prepare_buffer(&mut self, bucket: usize) -> Result<()> {
        self.task.check()?;
        // `push` sees to values that own memory, because a spill changes how they are held.
        if self.held > self.allowed && !(needs_drop::<T>() && self.holding == Holding::Values) {
            self.make_room(0)?;
        }
        if self.records_in(bucket) == 0 {
            self.used.push(bucket);
        }
        Ok(())
    }

    fn allocate<U>(&mut self, bucket: usize, capacity: usize, record_bytes: usize) -> Chunk<U> {
        self.held += capacity * size_of::<U>();
        let (store, expected) = (self.task.store(), self.expected_records * record_bytes);
        if Arena::pays_for(self.held.max(expected * self.buckets * 8), store) {
            self.arena.get_or_insert_default();
        }
        match (&mut self.arena, &mut self.leaving) {
            (None, _) => Chunk::with_capacity_in(capacity, Arena::HEAP),
            (_, Some((leaving, arena))) if leaving[bucket] => arena.0.chunk(capacity, store),
            (Some(arena), _) => arena.chunk(capacity, store),
        }
    }

    pub fn buckets(&self) -> usize {
        self.buckets
    }

    fn records_in(&self, bucket: usize) -> usize {
        let in_page = self.pages.get(bucket).map_or(0, |open| open.records);
        self.runs[bucket].records + self.open[bucket].len() + in_page
    }

    #[cold]
    fn compact(&mut self) {
        let (runs, open) = (&mut self.runs[..self.buckets], &mut self.open);
        self.compactor.round(runs, open);
    }

    /// Says how many records a bucket will probably get, so that one chunk can hold them.
    pub fn expect(&mut self, records_per_bucket: usize) {
        self.expected_records = records_per_bucket + 2 * records_per_bucket.isqrt();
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

    /// In bytes, after a buffer of `last` and earlier ones of `written`. Buffers grow fast while they
    /// are small, and then slowly, because the last is half empty.
    fn next_capacity(&self, last: usize, written: usize, record_bytes: usize) -> usize {
        let expected = self.expected_records * record_bytes;
        let bytes = match expected.saturating_sub(written + last) {
            _ if expected == 0 => (last * 4).min((written / 8).max(4 << 10)),
            0 => (written + last) / 4,
            rest => rest,
        };
        let most = (self.task.store().working_bytes / self.buckets / 8).clamp(1 << 10, 64 << 10);
        bytes.clamp(128, most)
    }

    fn close_buffers(&mut self, bucket: usize) {
        if let Some(open) = self.pages.get_mut(bucket).map(std::mem::take)
            && open.records > 0
        {
            let run = &mut self.runs[bucket];
            run.records += open.records;
            run.bytes += open.value_bytes;
            run.segments.push(Segment::Encoded {
                bytes: open.page,
                records: open.records,
            });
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
    fn make_room(&mut self, coming: usize) -> Result<()> {
        let store = self.task.store();
        let wanted = (self.footprint() + coming).max(store.working_bytes) + store.working_bytes / 4;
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
            self.close_buffers(bucket);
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
            self.close_buffers(bucket);
            (bucket, std::mem::take(&mut self.runs[bucket]))
        };
        let runs = used.into_iter().map(take_run).collect();
        if let Some(arena) = self.arena {
            self.task.job().buffer_pool.leave(arena);
        }
        if let Some((_, arena)) = self.leaving {
            self.task.job().buffer_pool.leave(arena);
        }
        let buffers = Buffers {
            open: self.open,
            runs: self.runs,
            pages: self.pages,
        };
        buffers.leave_for_reuse(&self.task);
        Output {
            runs,
            memory: self.memory,
        }
    }
}

impl<K: RowKey, V: Record> BucketWriter<(K, V)> {
    /// For a writer that `holds_rows`. `write_key` gives the key's `heap_size`.
    #[inline(always)]
    pub fn push_row(
        &mut self,
        bucket: usize,
        write_key: impl FnOnce(&mut Vec<u8>) -> Result<usize>,
        value: &V,
    ) -> Result<()> {
        let key_bytes = write_row(&mut self.serialised, write_key, value)?;
        self.push_serialised(bucket, key_bytes + heap_size(value))
    }

    /// Likewise, where the key says what the value is.
    #[inline]
    pub fn push_key_alone(&mut self, bucket: usize, key: &[u8]) -> Result<()> {
        write_key_alone(&mut self.serialised, key);
        self.push_serialised(bucket, 2 * key.len())
    }

    /// For one that does not, and a key that lies in no page.
    #[inline(always)]
    pub fn push_beside(&mut self, bucket: usize, key: K, value: V) -> Result<()> {
        let heap_bytes = key.heap_size() + heap_size(&value);
        self.push(bucket, (key, value), heap_bytes, 0)
    }
}

impl<K: StoredKey, V: Record> BucketWriter<(K, V)> {
    /// For a writer that holds no rows.
    #[inline(always)]
    pub fn push_pair(&mut self, bucket: usize, key: K, value: V) -> Result<()> {
        match K::USES_PAGES {
            true => {
                let (key_bytes, value_bytes) = (key.heap_size(), heap_size(&value));
                self.push(bucket, (key, value), value_bytes, key_bytes)
            }
            false => self.push_beside(bucket, key, value),
        }
    }
}
