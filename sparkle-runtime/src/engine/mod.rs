//! Runs jobs. Nothing here knows a record's type.

mod cancel;
mod job;
mod lineage;
mod locals;
mod outline;
mod overflow;
mod pace;
mod persisting;
mod pool;
mod recovery;
mod reporting;
mod schedule;
mod spares;
pub(crate) mod stack;
mod stage;
mod task;

pub use cancel::Canceller;
pub(crate) use job::{Job, Slot};
pub(crate) use lineage::{Edge, Plan, Step, Vertex};
pub(crate) use locals::Locals;
pub(crate) use pace::Pace;
pub(crate) use persisting::changed_while_read;
pub(crate) use pool::Pool;
pub use reporting::reporting;
pub(crate) use schedule::Schedule;
pub(crate) use stage::{StageSpec, catching};
pub(crate) use task::{At, Locate, Origin, Task};

pub(crate) use crate::layout::{Layout, Partitioning, checked_partitions};
pub use crate::site::Site;
pub(crate) use crate::site::VertexId;
