//! The last stage of a job. Every action's results pass through here.

use std::ops::Range;
use std::sync::atomic::AtomicUsize;

use crate::base::{Error, Mutex, Result, Site, unless_enough};
use crate::dataset::Fused;
use crate::engine::{Job, Schedule, StageSpec, Task, refuse_nesting};
use crate::record::Record;

/// A job whose shuffles have run.
pub(crate) struct Action<'a> {
    pub schedule: Schedule<'a>,
    site: &'static Site,
    stage_number: AtomicUsize,
    pub partitions: usize,
    pub stops_early: bool,
}

impl<'a> Action<'a> {
    pub fn start<K>(input: &Fused<'a, K>) -> Result<Self> {
        let schedule = Schedule::start(&input.vertex)?;
        schedule.end_with(&input.vertex);
        Ok(Self {
            partitions: schedule.job.planned(input.vertex.id).layout.partitions,
            schedule,
            site: input.site(),
            stage_number: AtomicUsize::new(0),
            stops_early: false,
        })
    }

    /// Runs a task for each of `partitions`, and gives their results in that order.
    pub fn run<R: Record>(
        &mut self,
        partitions: Range<usize>,
        work: &(dyn Fn(&Task) -> Result<R> + Sync),
    ) -> Result<Vec<R>> {
        // A `LocalIterator` may be advanced from anywhere.
        refuse_nesting(&self.schedule.job.context, self.site)?;
        let results: Vec<Mutex<Option<R>>> = partitions.clone().map(|_| Mutex::new(None)).collect();
        let result = |partition: usize| results[partition - partitions.start].lock();
        self.run_missing(
            partitions.clone(),
            &|partition| result(partition).is_none(),
            &|task| {
                let value = work(task)?;
                *result(task.partition()) = Some(value);
                Ok(())
            },
        )?;
        let mut results: Vec<Option<R>> = results.into_iter().map(Mutex::into_inner).collect();
        let job = &self.schedule.job;
        (job.share_results(self.site, partitions.start, &mut results, || None))
            .inspect_err(|error| job.log.fail(error))?;
        Ok(results.into_iter().flatten().collect())
    }

    fn run_missing(
        &mut self,
        partitions: Range<usize>,
        is_missing: &dyn Fn(usize) -> bool,
        work: &(dyn Fn(&Task) -> Result<()> + Sync),
    ) -> Result<()> {
        self.schedule.recovering(&mut |job| {
            let missing: Vec<usize> = partitions
                .clone()
                .filter(|&partition| is_missing(partition))
                .collect();
            let stage = StageSpec::once(self.site, &self.stage_number, &missing);
            job.run_stage(
                &StageSpec {
                    stops_early: self.stops_early,
                    ..stage
                },
                work,
            )
        })
    }
}

/// The error for an action's argument that cannot be used.
pub(super) fn refusal(site: &Site, operator: &str, reason: &str) -> Error {
    Error::invalid_argument(format!("{operator}: {reason}")).in_pipeline(site)
}

/// Fills `sink` from the task's partition, until it has had enough.
pub(crate) fn filled<K>(input: &Fused<'_, K>, task: &Task, mut sink: K) -> Result<K> {
    unless_enough(input.fill(task, task.partition(), &mut sink)).map(|()| sink)
}

/// Runs a whole job: for each partition, opens a sink, fills it and closes it.
pub(crate) fn each_partition<K, R: Record>(
    input: &Fused<'_, K>,
    open: &(dyn Fn(&Task) -> Result<K> + Sync),
    close: &(dyn Fn(K) -> Result<R> + Sync),
) -> Result<Vec<R>> {
    let mut action = Action::start(input)?;
    let results = action.run(0..action.partitions, &|task| {
        close(filled(input, task, open(task)?)?)
    })?;
    // A `map_partitions` closure need not read its partition.
    action.schedule.complete_persisted()?;
    Ok(results)
}

/// Like `each_partition`, for tasks that each give up to `count` records or counters, of which
/// `absorb` keeps as many in all. Partitions run in waves, so that the rest never pile up.
pub(super) fn in_waves<K, R: Record>(
    input: &Fused<'_, K>,
    count: usize,
    open: &(dyn Fn(&Task) -> Result<K> + Sync),
    close: &(dyn Fn(K) -> Result<R> + Sync),
    absorb: &mut dyn FnMut(Vec<R>),
) -> Result<()> {
    const RECORDS_IN_A_WAVE: usize = 1 << 20;
    let mut action = Action::start(input)?;
    let wave = (RECORDS_IN_A_WAVE / count.max(1)).max(8);
    for first in (0..action.partitions).step_by(wave) {
        let partitions = first..action.partitions.min(first + wave);
        let parts = action.run(partitions, &|task| close(filled(input, task, open(task)?)?))?;
        Job::on_driver(input.site(), || {
            absorb(parts);
            Ok(())
        })?;
    }
    action.schedule.complete_persisted()
}
