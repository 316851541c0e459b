//! The metrics as a program reads them. Every time is measured from the context's start.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::base::counts::Counts;
use crate::base::{ErrorKind, Result, Site};

/// How far a job, a stage or a task has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Status {
    /// It has not ended. Its `end` is the moment of the report.
    Running,
    /// It has ended well.
    Succeeded,
    /// It has ended with an error.
    Failed,
    /// It was cancelled, or stopped because another task failed.
    Cancelled,
}

impl Status {
    pub(crate) fn of<T>(outcome: &Result<T>) -> Self {
        match outcome {
            Ok(_) => Self::Succeeded,
            Err(error) if error.kind() == ErrorKind::Cancelled => Self::Cancelled,
            Err(_) => Self::Failed,
        }
    }
}

/// One action, from planning to the merge of its tasks' results.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct JobMetrics {
    /// Counts the context's jobs from 1.
    pub id: u64,
    /// How far it has come.
    pub status: Status,
    /// The error that ended it, in words.
    pub error: Option<String>,
    /// When it started, since the context did.
    pub start: Duration,
    /// When it ended, since the context started.
    pub end: Duration,
    /// The sum over all its stages.
    pub counts: Counts,
    /// Its stages in the order of their start. A job of very many keeps only the latest.
    pub stages: Vec<StageMetrics>,
    pub(crate) site: &'static Site,
    /// Grows when an operator turns out to need a second stage.
    pub(crate) planned_stages: usize,
}

impl JobMetrics {
    /// The last loop's operators and the action, such as `map -> sum`.
    #[must_use]
    pub fn name(&self) -> String {
        self.site.operators.to_owned()
    }

    /// `file:line:column` of the pipeline that holds the action.
    #[must_use]
    pub fn location(&self) -> String {
        self.site.to_string()
    }

    /// The wall time.
    #[must_use]
    pub fn duration(&self) -> Duration {
        self.end.saturating_sub(self.start)
    }
}

/// The tasks between two shuffles.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StageMetrics {
    /// Counts the job's stages from 1, as errors do.
    pub number: usize,
    /// How far it has come.
    pub status: Status,
    /// When it started, since the context did.
    pub start: Duration,
    /// When it ended, since the context started.
    pub end: Duration,
    /// How many tasks it has to run.
    pub planned_tasks: usize,
    /// How many of them have succeeded.
    pub succeeded_tasks: usize,
    /// The time of all its tasks together.
    pub task_time: Duration,
    /// The sum over all its tasks.
    pub counts: Counts,
    /// Each attempt at a task, in the order of their start. A stage of more than 8,192 keeps only
    /// the slowest.
    pub tasks: Vec<TaskMetrics>,
    pub(crate) outline: StageOutline,
}

impl StageMetrics {
    /// Its operators, such as `text_file -> flat_map -> map -> reduce_by_key`.
    #[must_use]
    pub fn name(&self) -> String {
        let steps = self
            .outline
            .steps
            .iter()
            .map(|step| match step.is_persisted {
                true => format!("{} (persisted)", step.operators),
                false => step.operators.to_owned(),
            });
        steps.collect::<Vec<_>>().join(" -> ")
    }

    /// `file:line:column` of the pipeline that holds its last operator.
    #[must_use]
    pub fn location(&self) -> String {
        self.outline.site.to_string()
    }

    /// The numbers of the stages whose shuffle output it reads.
    #[must_use]
    pub fn parents(&self) -> &[usize] {
        &self.outline.parents
    }

    /// The wall time.
    #[must_use]
    pub fn duration(&self) -> Duration {
        self.end.saturating_sub(self.start)
    }
}

/// What a stage does, and where it stands in its job.
#[derive(Clone, Debug)]
pub(crate) struct StageOutline {
    pub site: &'static Site,
    /// In the order in which records pass through them.
    pub steps: Vec<OutlineStep>,
    pub parents: Vec<usize>,
    /// Whether the job's plan foresaw it.
    pub is_planned: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct OutlineStep {
    pub serial: u64,
    pub operators: &'static str,
    pub is_persisted: bool,
}

/// One attempt at one partition of a stage.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TaskMetrics {
    /// The partition that it computes.
    pub partition: usize,
    /// The process that ran it: 0, but on a cluster.
    pub process: usize,
    /// The thread that ran it, within that process.
    pub thread: usize,
    /// How far it has come.
    pub status: Status,
    /// When it started, since the context did.
    pub start: Duration,
    /// When it ended, since the context started.
    pub end: Duration,
    /// What it read and wrote.
    pub counts: Counts,
}

impl TaskMetrics {
    /// The wall time.
    #[must_use]
    pub fn duration(&self) -> Duration {
        self.end.saturating_sub(self.start)
    }

    /// What it adds to its stage's counts.
    pub(super) fn contribution(&self) -> Counts {
        match self.status {
            Status::Running | Status::Succeeded => self.counts,
            Status::Failed | Status::Cancelled => self.counts.of_failure(),
        }
    }
}
