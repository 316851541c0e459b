//! Random chains over structs, each compiled with and without the derive, optimised and not.

use std::fmt::Debug;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

use sparkle::{Result, SparkleContext};

macro_rules! records {
    ($($record:item)*) => {
        $(#[derive(Clone, Debug, serde::Serialize, serde::Deserialize, sparkle::Record)] $record)*
    };
}
#[path = "structs.rs"]
pub mod derived;

macro_rules! records {
    ($($record:item)*) => {
        $(#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)] $record)*
    };
}
#[path = "structs.rs"]
#[expect(clippy::duplicate_mod)]
pub mod underived;

pub const ORDERS: &str = "orders.jsonl";
pub const SALES: &str = "sales.csv";
pub const CUSTOMERS: &str = "customers.csv";

/// The records that one action gives, as `Debug` shows them.
pub type Answer = Vec<String>;
/// A chain that reads a persisted dataset runs twice: to fill it, and to read it.
pub type Compiled = fn(&SparkleContext, &Input) -> Result<Vec<Answer>>;

pub struct Chain {
    pub text: &'static str,
    /// Whether the order of the answer's records is specified.
    pub is_ordered: bool,
    pub optimized: Compiled,
    pub unoptimized: Compiled,
}

#[derive(Debug)]
pub struct Input<'f> {
    pub seed: u64,
    pub size: u64,
    pub partitions: [usize; 4],
    pub folder: &'f Path,
}

impl Input<'_> {
    pub fn file(&self, name: &str) -> PathBuf {
        self.folder.join(name)
    }
}

fn answers<T: Debug>(runs: usize, action: impl Fn() -> Result<Vec<T>>) -> Result<Vec<Answer>> {
    let show = |records: Vec<T>| records.iter().map(|record| format!("{record:?}")).collect();
    (0..runs).map(|_| action().map(show)).collect()
}

/// A number that depends on every field.
pub fn rank(record: &dyn Debug) -> u64 {
    let mut hasher = DefaultHasher::new();
    format!("{record:?}").hash(&mut hasher);
    hasher.finish()
}

pub fn by_rank<T: Debug>(mut group: Vec<T>) -> Vec<T> {
    group.sort_by_cached_key(|record| rank(record));
    group
}
