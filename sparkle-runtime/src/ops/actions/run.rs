//! The last stage of a job. Every action's results pass through here.

use std::ops::Range;
use std::sync::atomic::AtomicUsize;

use crate::base::{Error, Mutex, Result, Site, unless_enough};
use crate::dataset::Fused;
use crate::engine::peers::{IS_BUILT, Step};
use crate::engine::{Job, Schedule, StageSpec, Task, refuse_nesting};
use crate::record::Record;

/// What an action whose tasks write files must be able to do with them.
pub(crate) struct FileWrites<'f> {
    /// Waits until all that this process has written is durable.
    pub flush: &'f dyn Fn() -> Result<()>,
    /// Makes tasks write to a new place from now on. A process that was given up may wake, and
    /// must then find only the old one.
    pub fence: &'f mut dyn FnMut() -> Result<()>,
}

type PartitionWork<'w, R> = dyn Fn(&Task) -> Result<R> + Sync + 'w;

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
        Self::begin(input, false)
    }

    /// For an action that may need only the first partitions.
    pub fn start_lazily<K>(input: &Fused<'a, K>) -> Result<Self> {
        Self::begin(input, true)
    }

    fn begin<K>(input: &Fused<'a, K>, is_lazy: bool) -> Result<Self> {
        let schedule = Schedule::start(&input.vertex, is_lazy)?;
        schedule.end_with(&input.vertex);
        Ok(Self {
            partitions: schedule.job.planned(input.vertex.id).layout.partitions,
            schedule,
            site: input.site(),
            stage_number: AtomicUsize::new(0),
            stops_early: false,
        })
    }

    /// Runs a task for each of the first `count` partitions, and gives their results in that order.
    pub fn run<R: Record>(
        &mut self,
        count: usize,
        work: &PartitionWork<'_, R>,
        writes: Option<FileWrites<'_>>,
    ) -> Result<Vec<R>> {
        let results = self.run_range(0..count, work, writes)?;
        Ok(results.expect("there are no earlier results"))
    }

    /// The same for an action that has used the results of all partitions before these. `None` if
    /// those no longer count: a process was lost, and a shuffle may have dealt its records otherwise.
    pub fn run_next<R: Record>(
        &mut self,
        partitions: Range<usize>,
        work: &PartitionWork<'_, R>,
    ) -> Result<Option<Vec<R>>> {
        self.run_range(partitions, work, None)
    }

    /// Whether `run_next` can give `None`.
    pub fn may_reshuffle(&self) -> bool {
        IS_BUILT && self.schedule.job.team.is_some() && self.schedule.lies_behind_shuffle()
    }

    fn run_range<R: Record>(
        &mut self,
        partitions: Range<usize>,
        work: &PartitionWork<'_, R>,
        mut writes: Option<FileWrites<'_>>,
    ) -> Result<Option<Vec<R>>> {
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
            let outcome = self.flush(writes.as_ref(), outcome);
            let job = &self.schedule.job;
            match outcome.and_then(|()| job.share_results(self.site, first, &mut results.lock())) {
                Ok(()) => return Ok(Some(results.into_inner().into_iter().flatten().collect())),
                Err(error) if IS_BUILT && error.is_process_loss() => {
                    if !self.take_over(writes.as_mut())? {
                        results.lock().fill_with(|| None);
                    }
                    if first > 0 && self.may_reshuffle() {
                        return Ok(None);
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

    /// A result is shared only once its files would outlast its process. After a failure the wait
    /// keeps writes from arriving once their place is cleared.
    fn flush(&self, writes: Option<&FileWrites<'_>>, outcome: Result<()>) -> Result<()> {
        let Some(writes) = writes else {
            return outcome;
        };
        let flushed = (writes.flush)();
        outcome.and_then(|()| (self.schedule.job).agree_on("finishing", self.site, flushed))
    }

    /// Gets ready to go on without a lost process. Says whether the survivors' results still hold.
    fn take_over(&mut self, writes: Option<&mut FileWrites<'_>>) -> Result<bool> {
        let writes_files = writes.is_some();
        if let Some(writes) = writes {
            (writes.fence)().inspect_err(|error| self.schedule.job.log.fail(error))?;
        }
        self.schedule.start_over()?;
        self.stage_number = AtomicUsize::new(0);
        // A shuffle that runs again may put a record in another partition. Even tasks that have
        // only effects are repeated for that, or some record would get none.
        Ok(!writes_files && self.schedule.count_shuffles() == 0)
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
    each_partition_writing(input, open, close, None)
}

pub(crate) fn each_partition_writing<K, R: Record>(
    input: &Fused<'_, K>,
    open: &(dyn Fn(&Task) -> Result<K> + Sync),
    close: &(dyn Fn(K) -> Result<R> + Sync),
    writes: Option<FileWrites<'_>>,
) -> Result<Vec<R>> {
    let mut action = Action::start(input)?;
    let work = |task: &Task| close(filled(input, task, open(task)?)?);
    let results = action.run(action.partitions, &work, writes)?;
    // A `map_partitions` closure need not read its partition.
    action.schedule.complete_persisted()?;
    Ok(results)
}

/// Like `each_partition`, for tasks that each give up to `count` records or counters, of which
/// `absorb` keeps as many in its total. Partitions run in waves, so that the rest never pile up.
pub(super) fn in_waves<K, R: Record, S>(
    input: &Fused<'_, K>,
    count: usize,
    open: &(dyn Fn(&Task) -> Result<K> + Sync),
    close: &(dyn Fn(K) -> Result<R> + Sync),
    empty: &dyn Fn() -> S,
    absorb: &dyn Fn(&mut S, Vec<R>),
) -> Result<S> {
    const RECORDS_IN_A_WAVE: usize = 1 << 20;
    let mut action = Action::start(input)?;
    let wave = (RECORDS_IN_A_WAVE / count.max(1)).max(8);
    let work = |task: &Task| close(filled(input, task, open(task)?)?);
    let (mut first, mut total) = (0, empty());
    while first < action.partitions {
        let end = action.partitions.min(first + wave);
        let Some(parts) = action.run_next(first..end, &work)? else {
            (first, total) = (0, empty());
            continue;
        };
        Job::on_driver(input.site(), || {
            absorb(&mut total, parts);
            Ok(())
        })?;
        first = end;
    }
    action.schedule.complete_persisted().map(|()| total)
}
