//! Sorting across partitions: hold and sample the input, cut it into ranges, sort each range.

use std::mem::needs_drop;
use std::sync::{Arc, OnceLock};

use crate::base::{
    Error, ErrorKind, Layout, Mutex, Partitioning, Result, Site, checked_partitions,
};
use crate::dataset::{Compute, Consumer, Emitter, Fused, Rdd};
use crate::engine::peers::Readers;
use crate::engine::{At, Edge, Job, Operation, Plan, PlannedVertex, Task};
use crate::record::sorting::has_changing_keys;
use crate::record::{Rank, Record};
use crate::shuffle::exchange::Exchange;
use crate::shuffle::plan::placement::default_partitions;
use crate::shuffle::read::bucket::Bucket;
use crate::shuffle::sort::bounds::Bounds;
use crate::shuffle::sort::hold::{Buffer, Held};
use crate::shuffle::sort::sorter::Sorter;
use crate::shuffle::write::bucket_writer::BucketWriter;

/// A range is sorted within the cache, unless writing to so many would miss it.
const RECORDS_PER_RANGE: u64 = 1 << 15;
const MOST_RANGES: u64 = 1024;
const SAMPLES_PER_RANGE: usize = 12;
const SINGLES_BETWEEN_RUNS: usize = 512;

pub fn sort_by<'a, T: Record>(
    input: Fused<'a, Buffer<T>>,
    site: &'static Site,
    rank: impl Fn(&T, &T) -> Rank + Send + Sync + 'a,
    ascending: Option<bool>,
    partitions: Option<usize>,
) -> Rdd<'a, T> {
    let ascending = ascending.unwrap_or(true);
    let rank = move |a: &T, b: &T| rank(a, b).reversed_unless(ascending);
    Ranged {
        input,
        site,
        rank,
        partitions,
        sorts: true,
        partitioning: Partitioning::Unknown,
        kept: Mutex::default(),
    }
    .rdd()
}

pub(crate) struct Ranged<'a, T, F> {
    pub input: Fused<'a, Buffer<T>>,
    pub site: &'static Site,
    pub rank: F,
    pub partitions: Option<usize>,
    /// If not, each range keeps its records in their input order.
    pub sorts: bool,
    pub partitioning: Partitioning,
    pub kept: KeptBounds<T>,
}

/// Bounds outlast their job, with the layout that they were chosen for. Samples depend on the
/// input's order, and a persisted dataset may hold partitions from several jobs.
pub(crate) type KeptBounds<T> = Mutex<Option<(Layout, Arc<OnceLock<Bounds<T>>>)>>;

struct SortState<T> {
    held: Held<T>,
    bounds: Arc<OnceLock<Bounds<T>>>,
    ranges: Exchange<T>,
    splits: usize,
}

impl<'a, T: Record, F: Fn(&T, &T) -> Rank + Send + Sync + 'a> Ranged<'a, T, F> {
    pub fn rdd(self) -> Rdd<'a, T> {
        Rdd::derived(self.site, &[self.input.vertex()], self)
    }
}

impl<T: Record, F: Fn(&T, &T) -> Rank + Send + Sync> Ranged<'_, T, F> {
    fn cut_into_ranges(
        &self,
        task: &Task,
        planned: &PlannedVertex,
        bounds: &Bounds<T>,
    ) -> Result<BucketWriter<T>> {
        let (state, job) = (planned.state::<SortState<T>>(), task.job());
        let at = At {
            task,
            planned,
            partition: task.partition(),
        };
        let mut held = state
            .held
            .exchange
            .fetch_from(at, at.partition, job.may_consume_once())?;
        let ranges = planned.layout.partitions * state.splits;
        let mut bucket_writer = BucketWriter::new(task, ranges);
        bucket_writer.expect(held.records / ranges);
        // Readers may have had part of an earlier attempt, so a repeat must choose the same ranges.
        let must_repeat = planned.layout.partitions > 1 && state.ranges.has_written(at.partition);
        while let Some(chunk) = held.next_chunk(at)? {
            if must_repeat && has_changing_keys(chunk.iter(), &self.rank) {
                return Err(cannot_repeat());
            }
            if !needs_drop::<T>() {
                self.copy_to_ranges(&chunk, bounds, &mut bucket_writer)?;
                continue;
            }
            for record in chunk {
                bucket_writer.push_whole(bounds.range_of(&record, &self.rank), record)?;
            }
        }
        if job.may_consume_once() {
            state.held.exchange.release_writer(at.partition);
        }
        Ok(bucket_writer)
    }

    /// Input is often in order, or nearly, and then goes to each range in long runs.
    fn copy_to_ranges(
        &self,
        mut records: &[T],
        bounds: &Bounds<T>,
        bucket_writer: &mut BucketWriter<T>,
    ) -> Result<()> {
        while !records.is_empty() {
            let (range, count) = bounds.leading_run(records, &self.rank);
            let (run, rest) = records.split_at(count);
            bucket_writer.push_plain(range, run)?;
            let singles;
            (singles, records) = rest.split_at(rest.len().min(SINGLES_BETWEEN_RUNS));
            for record in singles {
                bucket_writer.push_whole(bounds.range_of(record, &self.rank), record.clone())?;
            }
        }
        Ok(())
    }
}

fn cannot_repeat() -> Error {
    Error::new(
        ErrorKind::Io,
        "part of a sort was lost, and cannot be made again because its key changes from call to \
         call. Run the action again, or sort by a seeded hash of the record",
    )
}

impl<T: Record, F: Fn(&T, &T) -> Rank + Send + Sync> Operation for Ranged<'_, T, F> {
    fn plan(&self, inputs: &[Layout]) -> Result<Plan> {
        let writers = inputs[0].partitions;
        let partitions = (self.partitions)
            .unwrap_or_else(|| default_partitions(writers, &self.input.vertex.context, self.site));
        let partitions = checked_partitions(partitions, self.site.operators)?;
        let layout = Layout::derived(inputs, partitions, self.partitioning.clone());
        let splits = match self.sorts {
            true => ((layout.weight / RECORDS_PER_RANGE).min(MOST_RANGES) as usize / partitions)
                .next_power_of_two(),
            false => 1,
        };
        let sample_size = (partitions * splits * SAMPLES_PER_RANGE)
            .div_ceil(writers)
            .max(SAMPLES_PER_RANGE);
        let mut kept = self.kept.lock();
        kept.take_if(|(earlier, _)| {
            !earlier.has_same_records_as(&layout) || earlier.weight != layout.weight
        });
        let (_, bounds) = kept.get_or_insert_with(|| (layout.clone(), Arc::default()));
        let state = SortState::<T> {
            held: Held::new(writers, sample_size),
            bounds: Arc::clone(bounds),
            ranges: Exchange::new(writers),
            splits,
        };
        Ok(Plan::new(layout)
            .with_edges(&[Edge::Staged])
            .with_state(state))
    }

    fn prepare(&self, job: &Arc<Job>, planned: &PlannedVertex) -> Result<()> {
        let state = planned.state::<SortState<T>>();
        let missing = state.ranges.missing(job, self.site)?;
        state
            .held
            .fill(job, &self.input, Readers::NextStage(planned), &missing)?;
        let bounds = Job::on_driver(self.site, || {
            let ranges = planned.layout.partitions * state.splits;
            Ok(state.bounds.get_or_init(|| {
                let samples = state.held.samples.lock().clone();
                Bounds::choose(&samples, ranges, &self.rank)
            }))
        })?;
        state.ranges.fill(
            job,
            self.site,
            Readers::ByBucket(planned, state.splits),
            &|task| self.cut_into_ranges(task, planned, bounds)?.finish(),
        )?;
        state.held.exchange.release();
        Ok(())
    }

    fn release(&self, planned: &PlannedVertex) {
        let state = planned.state::<SortState<T>>();
        state.held.exchange.release();
        state.ranges.release();
    }
}

impl<T: Record, F: Fn(&T, &T) -> Rank + Send + Sync> Compute<T> for Ranged<'_, T, F> {
    fn compute(&self, at: At<'_>, consume: &mut Consumer<'_, T>) -> Result<()> {
        let state = at.planned.state::<SortState<T>>();
        let mut sorter = Sorter::new(&self.rank);
        Emitter::run(at.task, consume, &mut |out| {
            for bucket in state.ranges.fetch_partition(at, state.splits)? {
                match self.sorts {
                    true => sorter.sort(at, bucket, out)?,
                    false => bucket.emit(at, out)?,
                }
            }
            Ok(())
        })
    }
}

/// Sorts each partition by itself.
pub(crate) struct SortedWithin<'a, T, F>(pub Rdd<'a, T>, pub F);

impl<T, F: Send + Sync> Operation for SortedWithin<'_, T, F> {
    fn plan(&self, inputs: &[Layout]) -> Result<Plan> {
        Ok(Plan::new(inputs[0].clone()))
    }
}

impl<T: Record, F: Fn(&T, &T) -> Rank + Send + Sync> Compute<T> for SortedWithin<'_, T, F> {
    fn compute(&self, at: At<'_>, consume: &mut Consumer<'_, T>) -> Result<()> {
        Emitter::run(at.task, consume, &mut |out| {
            Sorter::new(&self.1).sort(
                at,
                Bucket::of_partition(&self.0, at.task, at.partition)?,
                out,
            )
        })
    }
}
