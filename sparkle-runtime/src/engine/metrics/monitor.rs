//! A context's running jobs, and a bounded history of those that have ended.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::job_log::LARGEST_JOB;
use super::{JobLog, JobMetrics, progress};
use crate::base::Mutex;
use crate::engine::SparkleContext;
use crate::engine::observer::Observer;
use crate::engine::settings::Settings;

const MOST_JOBS: usize = 200;
const LARGEST_HISTORY: usize = 2 * LARGEST_JOB;

/// The logs of a context's jobs, and whoever observes it.
pub(crate) struct Monitor {
    pub(super) epoch: Instant,
    pub(super) shows_progress: bool,
    pub observer: Option<Arc<dyn Observer>>,
    jobs: Mutex<Jobs>,
}

#[derive(Default)]
struct Jobs {
    started: u64,
    running: Vec<Arc<JobLog>>,
    /// Each with its size.
    ended: VecDeque<(Arc<JobLog>, usize)>,
    size: usize,
}

impl Monitor {
    pub fn new(settings: &Settings, observer: Option<Arc<dyn Observer>>) -> Arc<Self> {
        Arc::new(Self {
            epoch: Instant::now(),
            shows_progress: settings.progress && progress::is_possible(),
            observer,
            jobs: Mutex::default(),
        })
    }

    pub fn now(&self) -> Duration {
        self.epoch.elapsed()
    }

    pub(super) fn job_started(&self, log: &Arc<JobLog>) {
        if self.shows_progress {
            progress::watch(log);
        }
        let mut jobs = self.jobs.lock();
        jobs.started += 1;
        log.set_id(jobs.started);
        jobs.running.push(Arc::clone(log));
    }

    /// `frees_terminal`: the program, or its logger, may print next.
    pub(super) fn stage_ended(&self, frees_terminal: bool) {
        if self.shows_progress && frees_terminal {
            progress::make_way();
        }
        if let Some(observer) = &self.observer {
            observer.stage_ended(self.now());
        }
    }

    pub(super) fn job_ended(&self, log: &Arc<JobLog>, size: usize) {
        let mut jobs = self.jobs.lock();
        jobs.running.retain(|running| !Arc::ptr_eq(running, log));
        while (jobs.ended.len() >= MOST_JOBS || jobs.size + size > LARGEST_HISTORY)
            && let Some((_, forgotten)) = jobs.ended.pop_front()
        {
            jobs.size -= forgotten;
        }
        jobs.size += size;
        jobs.ended.push_back((Arc::clone(log), size));
    }

    pub fn logs(&self) -> Vec<Arc<JobLog>> {
        let jobs = self.jobs.lock();
        let ended = jobs.ended.iter().map(|(log, _)| log);
        ended.chain(&jobs.running).cloned().collect()
    }
}

impl SparkleContext {
    /// The jobs that are running and the latest that have ended, in the order of their start. The
    /// history holds 200 jobs, or fewer if they have very many tasks.
    #[must_use]
    pub fn jobs(&self) -> Vec<JobMetrics> {
        let logs = self.monitor().logs();
        let mut jobs: Vec<_> = logs.iter().map(|log| log.report()).collect();
        jobs.sort_by_key(|job| job.id);
        jobs
    }

    /// The job that ended last.
    #[must_use]
    pub fn last_job(&self) -> Option<JobMetrics> {
        let (log, _) = self.monitor().jobs.lock().ended.back()?.clone();
        Some(log.report())
    }
}
