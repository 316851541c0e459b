//! Narrow operators that cannot be part of an emitted loop, because they have a second input or
//! rearrange partitions.

mod cartesian;
mod coalesce;
mod pipe;
mod random_split;
mod union;
mod zip;

pub use cartesian::cartesian;
pub use coalesce::coalesce;
pub use pipe::{NO_VARIABLES, pipe};
pub use random_split::random_split;
pub use union::union;
pub use zip::zip;
