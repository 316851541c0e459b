//! The handle to a lazy dataset, and the emitted loops that run between sources and sinks.

mod batch;
mod block_writer;
mod cached;
mod calls;
mod flat_rows;
mod lending;
mod loops;
mod needs;
mod partitions;
mod per_task;
mod persisted;
mod pull;
mod rdd;
mod rdd_batch;
mod returned;
mod source;

pub use batch::Emitter;
pub(crate) use batch::{Batch, Consumer};
pub use calls::*;
pub(crate) use loops::transformed;
pub use loops::{Fused, LoopBuilder};
pub use needs::{KeyNote, Lending, NOTES_AHEAD, Needs};
pub(crate) use needs::{MOST_LENT, Projection, Treatment};
pub use per_task::*;
pub use pull::{Records, whole_partitions, zipped_partitions};
pub(crate) use rdd::Compute;
pub use rdd::{Rdd, cache, persist};
pub use source::{AsInput, Input, IntoRdd, input};
pub(crate) use source::{Lend, Lent, Source};
