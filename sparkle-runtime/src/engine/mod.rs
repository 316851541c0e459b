//! Runs jobs. Nothing here knows a record's type.

mod cancel;
mod job;
mod layout;
mod lineage;
mod outline;
mod pace;
mod pool;
mod schedule;
mod spares;
pub(crate) mod stack;
mod stage;
mod task;

pub use cancel::Canceller;
pub(crate) use job::{Job, Slot};
pub(crate) use layout::{Layout, Partitioning, checked_partitions};
pub use lineage::Site;
pub(crate) use lineage::{Edge, Plan, Step, Vertex, VertexId};
pub(crate) use pace::Pace;
pub(crate) use pool::Pool;
pub(crate) use schedule::Schedule;
pub(crate) use stage::{StageSpec, catching};
pub(crate) use task::{At, Locate, Origin, Task};
