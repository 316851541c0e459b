//! What jobs, stages and tasks did, and the progress bar.

mod job_log;
mod monitor;
pub(crate) mod progress;
mod report;

pub(crate) use job_log::{JobLog, RunningJob};
pub(crate) use monitor::Monitor;
pub use report::{JobMetrics, StageMetrics, Status, TaskMetrics};
pub(crate) use report::{OutlineStep, StageOutline};
