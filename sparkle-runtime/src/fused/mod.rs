//! Connects the loops that the macro emits to sources on one side and sinks on the other.

mod batch;
mod calls;
mod per_task;
mod pull;
mod returned;
mod source;
mod stage;

pub use batch::Emitter;
pub(crate) use batch::{Batch, Consumer};
pub use calls::*;
pub use per_task::*;
pub use pull::{Records, whole_partitions, zipped_partitions};
pub use source::{AsInput, Input, IntoRdd, input};
pub(crate) use source::{Lend, Lent, Source};
pub(crate) use stage::transformed;
pub use stage::{Fused, Stage};
