//! Actions. Each has a sink that a task fills, and merges the tasks' results in partition order.

mod chunks;
mod collect;
mod count;
mod distinct_count;
mod fold;
mod histogram;
mod local_iterator;
mod maps;
mod print_schema;
mod run;
mod show;
mod stats;
mod sum;
mod take;
mod take_sample;
mod top;

pub use collect::{Collect, collect};
pub use count::{Count, count, foreach};
pub use distinct_count::{Sketch, count_approx_distinct};
pub use fold::{Fold, Reduce, aggregate, fold, reduce, tree_aggregate, tree_reduce};
pub use histogram::histogram;
pub use local_iterator::{LocalIterator, to_local_iterator};
pub use maps::{Lookup, Map, collect_as_map, count_by_key, lookup};
pub use print_schema::print_schema;
pub(crate) use run::{Action, FileWrites, each_partition, each_partition_writing, filled};
pub use show::{SHOWN_ROWS, TRUNCATE, Truncate, show, table as text_table, write_value};
pub use stats::{
    Moments, Numeric, Stats, mean, sample_stdev, sample_variance, stats, stdev, variance,
};
pub use sum::{Sum, Summable, sum};
pub use take::{Take, first, is_empty, take};
pub use take_sample::{Reservoir, take_sample};
pub use top::{Top, max, min, sorted_first, sorted_take, take_ordered, top};
