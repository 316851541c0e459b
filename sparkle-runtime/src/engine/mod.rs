//! Runs jobs. Nothing here knows a record's type.

mod buffer_pool;
mod cancel;
mod context;
mod idle_threads;
mod job;
mod lineage;
mod locals;
pub mod metrics;
pub mod observer;
mod outline;
mod overflow;
mod pace;
#[cfg_attr(not(feature = "cluster"), allow(unused_imports))]
pub mod peers;
mod persisting;
mod pool;
mod recovery;
mod reporting;
mod schedule;
pub(crate) mod settings;
pub mod shared;
pub(crate) mod stack;
mod stage;
mod takeover;
mod task;

pub use cancel::Canceller;
pub use context::SparkleContext;
pub(crate) use job::{Job, PlannedVertex};
pub(crate) use lineage::{Edge, Operation, Plan, Vertex};
pub(crate) use locals::Locals;
pub(crate) use pace::Pace;
pub(crate) use persisting::changed_while_read;
pub(crate) use pool::Pool;
pub use reporting::reporting;
pub(crate) use schedule::{Schedule, refuse_nesting};
pub use settings::ContextBuilder;
pub(crate) use stage::{StageSpec, catching};
pub(crate) use task::{At, Locate, Origin, Task};
