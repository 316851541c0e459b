//! Wide operators, and the machinery that moves their records between stages.
//!
//! - Planning: `placement`, for one input (`side`) or two (`sides`).
//! - Writing: `combiner` and `payoff`, or `sieve`; then `router`, `scatter` and `compact`.
//! - Between stages: `exchange`, and its `directory`.
//! - Reading: `bucket` and `divide`; then `merge` into a `table`, a `join_table`, or `sorter`.
//! - Sorts first `hold` their input and choose `bounds`. The other modules are operators.

mod bounds;
mod broadcast_join;
mod bucket;
mod cogroup;
mod combine;
mod combiner;
mod compact;
mod directory;
mod divide;
mod exchange;
mod group;
mod hold;
mod join;
mod join_table;
mod merge;
mod partitioner;
mod payoff;
mod placement;
mod radix;
mod reduce;
mod repartition;
mod router;
mod scatter;
mod side;
mod sides;
mod sieve;
mod sort;
mod sorter;
mod table;

pub use broadcast_join::broadcast_join;
pub(crate) use bucket::Bucket;
pub use cogroup::{cogroup, intersection, subtract};
pub use combine::{aggregate_by_key, combine_by_key, fold_by_key};
pub use combiner::Combiner;
pub use group::group_by_key;
pub use hold::{Buffer, zip_with_index};
pub use join::{full_outer_join, join, left_outer_join, right_outer_join, subtract_by_key};
pub use partitioner::{
    HashPartitioner, Partitioner, RangePartitioner, partition_by,
    repartition_and_sort_within_partitions,
};
pub use placement::Reuse;
pub(crate) use reduce::{Counting, count_keys};
pub use reduce::{distinct, reduce_by_key};
pub use repartition::{Dealer, repartition};
pub use router::{Router, key_type};
pub use sort::sort_by;
