//! Decides how many partitions a shuffle makes, and which inputs it must move.

pub mod partitioner;
pub mod placement;
pub mod side;
pub mod sides;
