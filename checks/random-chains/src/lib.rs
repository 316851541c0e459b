//! Random chains, each compiled in three ways and for a sequential model. `tests/chains` runs them.

mod functions;
mod model;
pub mod records;

use sparkle::{HashPartitioner, Map, RangePartitioner, Result, SparkleContext, StorageLevel};

pub use functions::ChainKey;
use functions::{ADD, COMPOSE, SAME, digest, mix, or_zero};
pub use model::Sequential;

pub type Rows<K> = Vec<(K, u64)>;
type Compiled<K> = fn(&SparkleContext, &Input<K>) -> Result<Rows<K>>;

pub const MODES: [&str; 3] = ["fused", "unfused", "unoptimized"];

pub struct Chain<K> {
    pub text: &'static str,
    /// Whether the order of the answer's rows is specified.
    pub is_ordered: bool,
    /// In the order of [`MODES`].
    pub compiled: [Compiled<K>; 3],
    pub model: fn(&Sequential, &Input<K>) -> Rows<K>,
}

pub struct Input<K> {
    pub left: Rows<K>,
    pub right: Rows<K>,
    pub partitions: [usize; 4],
}

/// What an action gives, in one form for all.
trait Answer<K> {
    fn rows(self) -> Rows<K>;
}

impl<K> Answer<K> for Rows<K> {
    fn rows(self) -> Rows<K> {
        self
    }
}

impl<K: ChainKey> Answer<K> for u64 {
    fn rows(self) -> Rows<K> {
        vec![(K::of(0), self)]
    }
}

impl<K: Ord> Answer<K> for Map<K, u64> {
    fn rows(self) -> Rows<K> {
        let mut rows: Rows<K> = self.into_iter().collect();
        rows.sort();
        rows
    }
}

include!(concat!(env!("OUT_DIR"), "/chains.rs"));
