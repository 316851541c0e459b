//! The machinery that moves records between stages. The operators that use it are in `ops::wide`.
//!
//! `plan` decides where keys go. Each task of one stage fills buckets through `write`. The
//! `exchange` holds them, and each task of the next stage takes its own through `read`. `sort` is
//! what sorts need besides.

mod directory;
pub mod exchange;
pub mod plan;
pub mod read;
pub mod rows;
pub mod sort;
pub mod write;

pub use plan::partitioner::Partitioner;
pub use plan::placement::Reuse;
pub use sort::hold::Buffer;
pub use write::combiner::Combiner;
pub use write::router::{Router, key_type};
