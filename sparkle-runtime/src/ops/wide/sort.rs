//! Sorting across partitions: hold and sample the input, cut it into ranges, sort each range.

use std::mem::needs_drop;
use std::sync::{Arc, OnceLock};

use crate::base::{Layout, Mutex, Partitioning, Result, Site, checked_partitions};
use crate::dataset::{Compute, Consumer, Emitter, Fused, Rdd};
use crate::engine::peers::Readers;
use crate::engine::{At, Edge, Job, Operation, Plan, PlannedVertex, Task};
use crate::record::Record;
use crate::record::ranking::{Answer, ByKey, KeyForm, KeyQuestion, Ranking};
use crate::shuffle::exchange::Exchange;
use crate::shuffle::plan::placement::default_partitions;
use crate::shuffle::read::bucket::Bucket;
use crate::shuffle::sort::hold::{Buffer, Held, Keeping};
use crate::shuffle::sort::method::{SortMethod, StoredBytes, StoredNumber, Unstored};
use crate::shuffle::sort::sorter::Sorter;
use crate::shuffle::write::bucket_writer::BucketWriter;

/// A range is sorted within the cache, unless writing to so many would miss it.
const RECORDS_PER_RANGE: u64 = 1 << 15;
const MOST_RANGES: u64 = 1024;
const SAMPLES_PER_RANGE: usize = 12;

pub fn sort_by<'a, T: Record, A: Answer>(
    input: Fused<'a, Buffer<'a, T>>,
    site: &'static Site,
    key: impl Fn(KeyQuestion<'_, T>) -> A + Send + Sync + 'a,
    ascending: Option<bool>,
    partitions: Option<usize>,
) -> Rdd<'a, T> {
    let (ranking, order) = (
        ByKey::new(key, ascending.unwrap_or(true)),
        Partitioning::Unknown,
    );
    if const { matches!(A::FORM, KeyForm::Opaque) || A::READS_FIELDS && !needs_drop::<T>() } {
        ranged(input, site, Unstored::<_>(ranking), partitions, order)
    } else if const { matches!(A::FORM, KeyForm::Number) && !needs_drop::<T>() } {
        ranged(input, site, StoredNumber(ranking), partitions, order)
    } else {
        ranged(
            input,
            site,
            StoredBytes::new::<T>(ranking),
            partitions,
            order,
        )
    }
}

pub(super) fn ranged<'a, T: Record, M: SortMethod<T> + 'a>(
    input: Fused<'a, Buffer<'a, T>>,
    site: &'static Site,
    method: M,
    partitions: Option<usize>,
    partitioning: Partitioning,
) -> Rdd<'a, T> {
    let inputs = [input.vertex()];
    let ranged = Ranged {
        input,
        site,
        method: Arc::new(method),
        partitions,
        partitioning,
        kept: Mutex::default(),
    };
    Rdd::derived(site, &inputs, ranged)
}

struct Ranged<'a, T, M: SortMethod<T>> {
    input: Fused<'a, Buffer<'a, T>>,
    site: &'static Site,
    method: Arc<M>,
    partitions: Option<usize>,
    partitioning: Partitioning,
    kept: KeptBounds<M::Bounds>,
}

/// Bounds outlast their job, with the layout that they were chosen for. Samples depend on the
/// input's order, and a persisted dataset may hold partitions from several jobs.
type KeptBounds<B> = Mutex<Option<(Layout, Arc<OnceLock<B>>)>>;

struct SortState<H, S, B> {
    held: Held<H, S>,
    bounds: Arc<OnceLock<B>>,
    ranges: Exchange<H>,
    splits: usize,
}

type StateOf<T, M> =
    SortState<<M as Keeping<T>>::Held, <M as Keeping<T>>::Sampled, <M as SortMethod<T>>::Bounds>;

impl<H: Record, S, B> SortState<H, S, B> {
    /// Readers may have had part of an earlier attempt, so a repeat must choose the same ranges.
    fn must_repeat(&self, planned: &PlannedVertex, writer: usize) -> bool {
        planned.layout.partitions > 1 && self.ranges.has_written(writer)
    }
}

impl<T: Record, M: SortMethod<T>> Ranged<'_, T, M> {
    fn cut_into_ranges(
        &self,
        task: &Task,
        planned: &PlannedVertex,
        bounds: &M::Bounds,
    ) -> Result<BucketWriter<M::Held>> {
        let (state, job) = (planned.state::<StateOf<T, M>>(), task.job());
        let at = At {
            task,
            planned,
            partition: task.partition(),
        };
        let held = (state.held.exchange).fetch_from(at, at.partition, job.may_consume_once())?;
        let ranges = planned.layout.partitions * state.splits;
        let mut bucket_writer = self.method.bucket_writer(task, ranges);
        bucket_writer.expect(held.records / ranges);
        let must_repeat = state.must_repeat(planned, at.partition);
        (self.method).cut(at, held, bounds, &mut bucket_writer, must_repeat)?;
        if job.may_consume_once() {
            state.held.exchange.release_writer(at.partition);
        }
        Ok(bucket_writer)
    }
}

impl<'a, T: Record, M: SortMethod<T> + 'a> Operation for Ranged<'a, T, M> {
    fn plan(&self, inputs: &[Layout]) -> Result<Plan> {
        let writers = inputs[0].partitions;
        let partitions = (self.partitions)
            .unwrap_or_else(|| default_partitions(inputs, &self.input.vertex.context, self.site));
        let partitions = checked_partitions(partitions, self.site.operators)?;
        let layout = Layout::derived(inputs, partitions, self.partitioning.clone());
        let splits = match self.partitioning {
            // Records keep their input order, so a partition is one range.
            Partitioning::Ranges => 1,
            _ => ((layout.weight / RECORDS_PER_RANGE).min(MOST_RANGES) as usize / partitions)
                .next_power_of_two(),
        };
        let sample_size = (partitions * splits * SAMPLES_PER_RANGE)
            .div_ceil(writers)
            .max(SAMPLES_PER_RANGE);
        let mut kept = self.kept.lock();
        kept.take_if(|(earlier, _)| {
            !earlier.has_same_records_as(&layout) || earlier.weight != layout.weight
        });
        let (_, bounds) = kept.get_or_insert_with(|| (layout.clone(), Arc::default()));
        let state = SortState::<M::Held, M::Sampled, _> {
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
        let state = planned.state::<StateOf<T, M>>();
        let missing = state.ranges.missing(job, self.site)?;
        state.held.fill(
            job,
            &self.input,
            &self.method,
            Readers::NextStage(planned),
            &missing,
            &|writer| state.must_repeat(planned, writer),
        )?;
        let bounds = Job::on_driver(self.site, || {
            let ranges = planned.layout.partitions * state.splits;
            Ok(state.bounds.get_or_init(|| {
                let samples = state.held.samples.lock().clone();
                self.method.choose_bounds(&samples, ranges)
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
        let state = planned.state::<StateOf<T, M>>();
        state.held.exchange.release();
        state.ranges.release();
    }
}

impl<'a, T: Record, M: SortMethod<T> + 'a> Compute<T> for Ranged<'a, T, M> {
    fn compute(&self, at: At<'_>, consume: &mut Consumer<'_, T>) -> Result<()> {
        let state = at.planned.state::<StateOf<T, M>>();
        Emitter::run(at.task, consume, &mut |out| {
            (self.method).emit(at, state.ranges.fetch_partition(at, state.splits)?, out)
        })
    }
}

/// Sorts each partition by itself.
pub(crate) struct SortedWithin<'a, T, R>(pub Rdd<'a, T>, pub R);

impl<T, R: Send + Sync> Operation for SortedWithin<'_, T, R> {
    fn plan(&self, inputs: &[Layout]) -> Result<Plan> {
        Ok(Plan::new(inputs[0].clone()))
    }
}

impl<T: Record, R: Ranking<T>> Compute<T> for SortedWithin<'_, T, R> {
    fn compute(&self, at: At<'_>, consume: &mut Consumer<'_, T>) -> Result<()> {
        Emitter::run(at.task, consume, &mut |out| {
            let partition = Bucket::of_partition(&self.0, at.task, at.partition)?;
            Sorter::new(&self.1).sort(at, partition, &mut |sorted| out.extend(sorted.drain(..)))
        })
    }
}
