//! What is known of a dataset before it is computed.

use std::any::Any;
use std::sync::Arc;

use super::{Error, Result};

/// Every partition costs a task and some bookkeeping, so a wild count must not reach them.
const MAX_PARTITIONS: usize = 1 << 20;

/// A dataset's partitions: how many, how keys are spread over them, and how large they may be.
#[derive(Clone)]
pub struct Layout {
    pub partitions: usize,
    pub partitioning: Partitioning,
    /// A rough number of records, taken from the sources. It sizes shuffles, and so must depend on
    /// the input alone.
    pub weight: u64,
    /// Changes when a file in the lineage does, so that old and new partitions are never mixed.
    pub version: u64,
    /// The least that a shuffle of it makes by default. Files that cannot be split have fewer
    /// partitions than their size deserves.
    pub deserved_partitions: usize,
}

/// Which partition holds a key.
#[derive(Clone, Default)]
pub enum Partitioning {
    #[default]
    Unknown,
    /// The one that the key's hash selects.
    Hash,
    /// The one that a user's partitioner selects. This holds an `Arc<dyn Partitioner<K>>`.
    Custom(Arc<dyn Any + Send + Sync>),
    /// Equal keys share a partition, but only their data says which.
    Ranges,
}

impl Layout {
    pub fn of_source(partitions: usize, weight: u64) -> Self {
        Self {
            partitions,
            partitioning: Partitioning::Unknown,
            weight,
            version: 0,
            deserved_partitions: 0,
        }
    }

    /// The layout of `partitions` partitions made from all of `inputs`.
    pub fn derived(inputs: &[Self], partitions: usize, partitioning: Partitioning) -> Self {
        Self {
            partitions,
            partitioning,
            deserved_partitions: 0,
            weight: inputs.iter().map(|input| input.weight).max().unwrap_or(0),
            version: (inputs.iter()).fold(0, |version: u64, input| {
                version
                    .wrapping_mul(0x9E37_79B9_7F4A_7C15)
                    .rotate_left(31)
                    .wrapping_add(input.version)
            }),
        }
    }

    /// The same where each partition of the first input gives one.
    pub fn one_for_one(inputs: &[Self], partitioning: Partitioning) -> Self {
        Self {
            deserved_partitions: inputs[0].deserved_partitions,
            ..Self::derived(inputs, inputs[0].partitions, partitioning)
        }
    }

    /// How many partitions a shuffle of it makes by default.
    pub fn partitions_to_inherit(&self) -> usize {
        (self.partitions).max(self.deserved_partitions.min(MAX_PARTITIONS))
    }

    /// Whether a key is in the same partition here as in another dataset that is partitioned so.
    pub fn is_partitioned_as(&self, partitions: usize, partitioning: &Partitioning) -> bool {
        self.partitions == partitions
            && match (&self.partitioning, partitioning) {
                (Partitioning::Hash, Partitioning::Hash) => true,
                (Partitioning::Custom(ours), Partitioning::Custom(theirs)) => {
                    Arc::ptr_eq(ours, theirs)
                }
                _ => false,
            }
    }

    pub fn has_same_records_as(&self, other: &Self) -> bool {
        (self.partitions, self.version) == (other.partitions, other.version)
    }
}

/// Checks a number of partitions that the user gave to `operator`.
pub fn checked_partitions(count: usize, operator: &str) -> Result<usize> {
    if (1..=MAX_PARTITIONS).contains(&count) {
        return Ok(count);
    }
    Err(Error::invalid_argument(format!(
        "{operator}: the number of partitions must be at least 1 and at most {MAX_PARTITIONS}, but is {count}"
    )))
}
