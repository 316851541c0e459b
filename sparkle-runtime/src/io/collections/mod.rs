//! Sources whose records are in memory, or are counted out.

mod collection;
mod parallelize;
mod range;

pub use parallelize::{Collection, Parallelized, Uncompared};
