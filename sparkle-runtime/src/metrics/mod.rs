//! What jobs, stages and tasks did. Start from [`SparkleContext::jobs`](crate::SparkleContext::jobs).

mod counts;
mod job_log;
mod meter;
mod monitor;
pub(crate) mod progress;
mod report;

pub use counts::Counts;
pub(crate) use job_log::{JobLog, RunningJob};
pub(crate) use meter::{Counter, METER, MeterKey, count};
pub(crate) use monitor::Monitor;
pub use report::{JobMetrics, StageMetrics, Status, TaskMetrics};
pub(crate) use report::{Outline, OutlineStep};
