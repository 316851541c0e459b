//! The last stage of a job. Every action's results pass through here.

use std::ops::Range;
use std::sync::atomic::AtomicUsize;

use crate::base::{Error, Mutex, Result, Site, unless_enough};
use crate::dataset::Fused;
use crate::engine::peers::{IS_BUILT, Step};
use crate::engine::{Job, Schedule, StageSpec, Task, refuse_nesting};
use crate::record::Record;

/// Makes tasks write to a new place from now on. A process that was given up may wake, and must
/// then find only the old one.
pub(crate) type Fence<'f> = dyn FnMut() -> Result<()> + 'f;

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
        self.run_fenced(partitions, work, None)
    }

    /// The same for tasks that write files, if there is a `fence`.
    pub fn run_fenced<R: Record>(
        &mut self,
        partitions: Range<usize>,
        work: &(dyn Fn(&Task) -> Result<R> + Sync),
        mut fence: Option<&mut Fence<'_>>,
    ) -> Result<Vec<R>> {
        // A `LocalIterator` may be advanced from anywhere.
        refuse_nesting(&self.schedule.job.context, self.site)?;
        let first = partitions.start;
        let results: Mutex<Vec<Option<R>>> = Mutex::new(partitions.clone().map(|_| None).collect());
        let mut is_resumed = false;
        loop {
            let outcome = self.run_missing(
                (partitions.clone(), is_resumed),
                &|partition| results.lock()[partition - first].is_none(),
                &|task| {
                    let value = work(task)?;
                    results.lock()[task.partition() - first] = Some(value);
                    Ok(())
                },
            );
            let job = &self.schedule.job;
            match outcome.and_then(|()| job.share_results(self.site, first, &mut results.lock())) {
                Ok(()) => return Ok(results.into_inner().into_iter().flatten().collect()),
                Err(error) if IS_BUILT && error.is_process_loss() => {
                    if !self.take_over(fence.as_deref_mut(), size_of::<R>() > 0)? {
                        results.lock().fill_with(|| None);
                    }
                    is_resumed = true;
                }
                Err(error) => {
                    job.log.fail(&error);
                    return Err(error);
                }
            }
        }
    }

    /// Gets ready to go on without a lost process. Says whether the survivors' results still hold.
    fn take_over(&mut self, fence: Option<&mut Fence<'_>>, has_results: bool) -> Result<bool> {
        let writes_files = fence.is_some();
        if let Some(fence) = fence {
            fence().inspect_err(|error| self.schedule.job.log.fail(error))?;
        }
        self.schedule.start_over()?;
        self.stage_number = AtomicUsize::new(0);
        // A shuffle that runs again may put a record in another partition, if closures are random.
        // Tasks that have only effects are not repeated for that: their effects would be too.
        Ok(!(writes_files || has_results && self.schedule.count_shuffles() > 0))
    }

    fn run_missing(
        &mut self,
        (partitions, is_resumed): (Range<usize>, bool),
        is_missing: &dyn Fn(usize) -> bool,
        work: &(dyn Fn(&Task) -> Result<()> + Sync),
    ) -> Result<()> {
        self.schedule.recovering(&mut |job| {
            let mut missing: Vec<usize> = partitions
                .clone()
                .filter(|&partition| is_missing(partition))
                .collect();
            if is_resumed || job.is_recovering() {
                missing = job.missing_at_owners(self.site, missing)?;
            }
            job.begin(Step::Action);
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
    each_partition_fenced(input, open, close, None)
}

pub(crate) fn each_partition_fenced<K, R: Record>(
    input: &Fused<'_, K>,
    open: &(dyn Fn(&Task) -> Result<K> + Sync),
    close: &(dyn Fn(K) -> Result<R> + Sync),
    fence: Option<&mut Fence<'_>>,
) -> Result<Vec<R>> {
    let mut action = Action::start(input)?;
    let work = |task: &Task| close(filled(input, task, open(task)?)?);
    let results = action.run_fenced(0..action.partitions, &work, fence)?;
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
