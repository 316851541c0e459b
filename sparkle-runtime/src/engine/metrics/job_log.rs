//! Records one job as it runs. The scheduler writes here, and watchers read.

#[cfg(feature = "cluster")]
mod sharing;

use std::cell::RefCell;
use std::cmp::Reverse;
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use super::{JobMetrics, Monitor, StageMetrics, StageOutline, Status, TaskMetrics, progress};
use crate::base::counts::Counts;
use crate::base::meter::{Counter, Meter, count};
use crate::base::{Error, ErrorKind, Mutex, Result, Site};
use crate::engine::peers;

const MOST_TASKS_IN_A_STAGE: usize = 8192;
/// A job's or a history's size is counted in tasks, and a stage counts as this many.
const STAGE_SIZE: usize = 32;
pub(super) const LARGEST_JOB: usize = 1 << 16;

thread_local! {
    static LATEST: RefCell<Weak<JobLog>> = const { RefCell::new(Weak::new()) };
}

/// One job's stages and tasks so far.
pub(crate) struct JobLog {
    epoch: Instant,
    monitor: Weak<Monitor>,
    state: Mutex<LogState>,
}

struct LogState {
    job: JobMetrics,
    running: Vec<RunningTask>,
    size: usize,
    /// On a cluster, the tasks that have ended here and that the other processes do not know yet.
    unshared: Vec<TaskMetrics>,
}

struct RunningTask {
    stage: usize,
    task: TaskMetrics,
    meter: Arc<Meter>,
}

/// Ends its job when it drops.
pub(crate) struct RunningJob {
    log: Arc<JobLog>,
    monitor: Arc<Monitor>,
}

impl RunningJob {
    pub fn fail(&self, error: &Error) {
        self.log.fail(error);
    }
}

impl Drop for RunningJob {
    fn drop(&mut self) {
        if self.monitor.shows_progress {
            progress::forget(&self.log);
        }
        let size = self.log.end();
        self.monitor.job_ended(&self.log, size);
    }
}

impl JobLog {
    /// A log that no one sees until it starts.
    pub fn new(monitor: &Arc<Monitor>, site: &'static Site) -> Arc<Self> {
        let start = monitor.now();
        let job = JobMetrics {
            id: 0,
            status: Status::Running,
            error: None,
            start,
            end: start,
            counts: Counts::default(),
            stages: Vec::new(),
            site,
            planned_stages: 1,
        };
        Arc::new(Self {
            epoch: monitor.epoch,
            monitor: Arc::downgrade(monitor),
            state: Mutex::new(LogState {
                job,
                running: Vec::new(),
                size: 0,
                unshared: Vec::new(),
            }),
        })
    }

    pub fn start(self: &Arc<Self>, monitor: &Arc<Monitor>) -> RunningJob {
        LATEST.set(Arc::downgrade(self));
        monitor.job_started(self);
        RunningJob {
            log: Arc::clone(self),
            monitor: Arc::clone(monitor),
        }
    }

    pub(super) fn set_id(&self, id: u64) {
        self.state.lock().job.id = id;
    }

    pub fn plan_stages(&self, stages: usize) {
        self.state.lock().job.planned_stages = stages;
    }

    /// Notes the error that ends the job.
    pub fn fail(&self, error: &Error) {
        let message = error.to_string();
        let job = &mut self.state.lock().job;
        if job.status == Status::Running {
            job.error = Some(message);
            job.end = self.epoch.elapsed();
            job.status = match error.kind() {
                ErrorKind::Cancelled => Status::Cancelled,
                _ => Status::Failed,
            };
        }
    }

    /// The same for the job that this thread has started last, while it merges its results.
    pub fn fail_latest(error: &Error) {
        if let Some(log) = LATEST.with_borrow(Weak::upgrade) {
            log.fail(error);
        }
    }

    fn end(&self) -> usize {
        let mut state = self.state.lock();
        let (size, job) = (state.size, &mut state.job);
        job.end = self.epoch.elapsed();
        if job.status == Status::Running {
            job.status = Status::Succeeded;
        }
        let (id, site, status, took) = (job.id, job.site, job.status, job.duration());
        drop(state);
        log::info!(target: "sparkle", "job {id} ({}) at {site}: {status:?} in {took:.1?}", site.operators);
        size
    }

    /// Starts a stage or, after a loss or for more partitions, goes on with it.
    pub fn start_stage(&self, number: usize, tasks: usize, outline: impl FnOnce() -> StageOutline) {
        if let Some(stage) = self.state.lock().stage(number) {
            stage.status = Status::Running;
            stage.planned_tasks = stage.succeeded_tasks + tasks;
            return;
        }
        let (outline, start) = (outline(), self.epoch.elapsed());
        let mut state = self.state.lock();
        state.job.planned_stages += usize::from(!outline.is_planned);
        state.forget_early_stages();
        state.size += STAGE_SIZE;
        state.job.stages.push(StageMetrics {
            number,
            status: Status::Running,
            start,
            end: start,
            planned_tasks: tasks,
            succeeded_tasks: 0,
            task_time: Duration::ZERO,
            counts: Counts::default(),
            tasks: Vec::with_capacity(tasks.min(MOST_TASKS_IN_A_STAGE)),
            outline,
        });
    }

    /// Call it once the stage's accumulator updates are applied.
    pub fn end_stage(&self, number: usize, status: Status) {
        let mut state = self.state.lock();
        let (id, is_last) = (state.job.id, number >= state.job.planned_stages);
        let Some(stage) = state.stage(number) else {
            return;
        };
        (stage.status, stage.end) = (status, self.epoch.elapsed());
        let summary = log::log_enabled!(target: "sparkle", log::Level::Debug).then(|| {
            let (name, counts) = (stage.name(), stage.counts);
            format!(
                "job {id}, stage {number} ({name}): {status:?} in {:.1?}, {} tasks, {} records in, {} out",
                stage.duration(),
                stage.succeeded_tasks,
                counts.records_in(),
                counts.records_out()
            )
        });
        drop(state);
        // `to_local_iterator` gives control back to the program while its job still runs.
        if let Some(monitor) = self.monitor.upgrade() {
            monitor.stage_ended(is_last || summary.is_some());
        }
        if let Some(summary) = summary {
            log::debug!(target: "sparkle", "{summary}");
        }
    }

    /// Measures one attempt at a task. `work` must not unwind.
    pub fn run_task<R>(
        &self,
        stage: usize,
        partition: usize,
        thread: usize,
        is_retry: bool,
        work: impl FnOnce() -> Result<R>,
    ) -> Result<R> {
        let (meter, start) = (Arc::<Meter>::default(), self.epoch.elapsed());
        let mut task = TaskMetrics {
            partition,
            process: peers::process(),
            thread,
            status: Status::Running,
            start,
            end: start,
            counts: Counts::default(),
        };
        self.state.lock().running.push(RunningTask {
            stage,
            task: task.clone(),
            meter: Arc::clone(&meter),
        });
        let outcome = meter.during(|| {
            count(Counter::Retries, usize::from(is_retry));
            work()
        });
        (task.status, task.counts) = (Status::of(&outcome), meter.read());
        task.end = self.epoch.elapsed();
        let mut state = self.state.lock();
        (state.running).retain(|running| !Arc::ptr_eq(&running.meter, &meter));
        (state.unshared).extend(peers::current().map(|_| task.clone()));
        state.add_task(stage, task);
        outcome
    }

    /// The job as it stands now, running tasks included.
    pub fn report(&self) -> JobMetrics {
        let state = self.state.lock();
        let mut job = state.report(state.job.stages.clone(), self.epoch.elapsed());
        drop(state);
        for stage in &mut job.stages {
            stage.tasks.sort_by_key(|task| task.start);
        }
        job
    }

    /// A report that costs the same however large the job is.
    pub fn glance(&self) -> Glance {
        let state = self.state.lock();
        let recent = || state.job.stages.iter().rev().take(16);
        let mut times: Vec<Duration> = (recent().filter(|stage| stage.status == Status::Succeeded))
            .map(StageMetrics::duration)
            .collect();
        times.sort_unstable();
        let current = recent().find(|stage| stage.status == Status::Running);
        let stage = current.or(recent().next()).map(|stage| StageMetrics {
            tasks: Vec::new(),
            outline: stage.outline.clone(),
            ..*stage
        });
        Glance {
            job: state.report(stage.into_iter().collect(), self.epoch.elapsed()),
            typical_stage: times.get(times.len().saturating_sub(1) / 2).copied(),
        }
    }
}

pub(crate) struct Glance {
    /// With only its current stage, and only that stage's running tasks.
    pub job: JobMetrics,
    /// The median time of the latest stages.
    pub typical_stage: Option<Duration>,
}

impl Glance {
    /// Whether a stage runs or is about to.
    pub(super) fn is_working(&self) -> bool {
        let job = &self.job;
        let has_work = |stage: &StageMetrics| {
            stage.status == Status::Running || stage.number < job.planned_stages
        };
        job.status == Status::Running && job.stages.last().is_some_and(has_work)
    }
}

impl LogState {
    fn report(&self, stages: Vec<StageMetrics>, now: Duration) -> JobMetrics {
        let mut job = JobMetrics {
            stages,
            error: self.job.error.clone(),
            ..self.job
        };
        for running in &self.running {
            let task = TaskMetrics {
                end: now,
                counts: running.meter.read(),
                ..running.task.clone()
            };
            enter_task(&mut job, running.stage, task);
        }
        if job.status == Status::Running {
            job.end = now;
        }
        for stage in &mut job.stages {
            if stage.status == Status::Running {
                stage.end = now;
            }
        }
        job
    }

    fn stage(&mut self, number: usize) -> Option<&mut StageMetrics> {
        find_stage(&mut self.job, number)
    }

    fn add_task(&mut self, stage: usize, task: TaskMetrics) {
        if let Some(StageMetrics { tasks, .. }) = self.stage(stage)
            && tasks.len() >= MOST_TASKS_IN_A_STAGE
        {
            let kept = tasks.len() / 2;
            let forgotten = tasks.len() - kept;
            tasks.select_nth_unstable_by_key(kept, |task| Reverse(task.duration()));
            tasks.truncate(kept);
            self.size -= forgotten;
        }
        self.size += usize::from(enter_task(&mut self.job, stage, task));
    }

    fn forget_early_stages(&mut self) {
        if self.size < LARGEST_JOB {
            return;
        }
        let size = &mut self.size;
        self.job.stages.retain(|stage| {
            let is_forgotten = *size > LARGEST_JOB / 2;
            *size -= usize::from(is_forgotten) * (STAGE_SIZE + stage.tasks.len());
            !is_forgotten
        });
    }
}

fn find_stage(job: &mut JobMetrics, number: usize) -> Option<&mut StageMetrics> {
    job.stages.iter_mut().rfind(|stage| stage.number == number)
}

/// False if the stage has been forgotten.
fn enter_task(job: &mut JobMetrics, stage: usize, task: TaskMetrics) -> bool {
    job.counts += task.contribution();
    let Some(stage) = find_stage(job, stage) else {
        return false;
    };
    stage.counts += task.contribution();
    stage.task_time += task.duration();
    stage.succeeded_tasks += usize::from(task.status == Status::Succeeded);
    stage.tasks.push(task);
    true
}
