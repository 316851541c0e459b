//! Operators that end a stage.

mod broadcast_join;
mod cogroup;
mod combine;
mod group;
mod join;
mod partition_by;
mod reduce;
mod repartition;
mod sort;
mod zip_with_index;

pub use broadcast_join::broadcast_join;
pub use cogroup::{cogroup, intersection, subtract};
pub use combine::{aggregate_by_key, combine_by_key, fold_by_key};
pub use group::group_by_key;
pub use join::{full_outer_join, join, left_outer_join, right_outer_join, subtract_by_key};
pub use partition_by::{
    HashPartitioner, RangePartitioner, partition_by, repartition_and_sort_within_partitions,
};
pub(crate) use reduce::{Counting, count_keys};
pub use reduce::{distinct, reduce_by_key};
pub use repartition::{Dealer, repartition};
pub use sort::sort_by;
pub use zip_with_index::zip_with_index;
