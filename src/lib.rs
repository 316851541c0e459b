//! Spark's RDD model as a Rust macro.
//!
//! [`pipeline!`] compiles a Spark-style chain into fused, statically typed, parallel loops.
//!
//! ```
//! use sparkle::prelude::*;
//!
//! let sc = SparkleContext::new()?;
//! let top = pipeline!(
//!     sc.parallelize(["to be or", "not to be", "be quick"])
//!         .flat_map(|line| line.split_whitespace())
//!         .map(|word| (word, 1_u64))
//!         .reduce_by_key(|a, b| a + b)
//!         .sort_by(|pair| pair.1, false)
//!         .take(2)
//! )?;
//! assert_eq!(top, [("be".to_owned(), 3), ("to".to_owned(), 2)]);
//! # Ok::<(), sparkle::Error>(())
//! ```
//!
//! Start from a [`SparkleContext`], or with the [tutorial](manual::tutorial) in the [`manual`].
//! [`operators`] has every operator, and the search finds each under its Spark name too.
//!
//! | Feature | Adds |
//! |---|---|
//! | `ui` | A web page that shows jobs as they run |
//! | `cluster` | Running one program as several processes, with `sparkle-submit` |
//! | `parquet` | [`read_parquet` and `save_as_parquet`](manual::parquet) |
//! | `dataframe` | `sparkle::dataframe`: Spark's DataFrames, on Apache DataFusion |
//! | `s3`, `gcs`, `azure`, `hdfs` | [URLs](manual::stores) of those stores in place of paths |

#![warn(missing_docs)]
#![cfg_attr(not(test), warn(unused_crate_dependencies))]

#[cfg(any(doc, doctest))]
pub mod manual;
pub mod operators;

#[cfg(feature = "dataframe")]
#[doc(inline)]
pub use sparkle_dataframe as dataframe;
#[cfg(feature = "parquet")]
pub use sparkle_runtime::ParquetFile;
pub use sparkle_runtime::{
    Accumulate, Accumulator, Broadcast, Canceller, Collection, Compression, ContextBuilder,
    CsvFile, Error, ErrorKind, HashPartitioner, IntoPaths, JsonFile, JsonLayout, Key,
    LocalIterator, Map, Numeric, Parallelized, Partitioner, Quoting, RangePartitioner, Rdd, Record,
    Records, RepeatableHasher, RepeatableState, Result, SaveMode, SaveOptions, SkippedRecord,
    SkippedRecords, SparkleContext, Stats, StorageLevel, Summable, TextFile, Truncate,
    WholeTextFiles, WithFileName, metrics,
};

/// Lets Sparkle store a struct or an enum field by field, without serde. That is faster, and every
/// field comes back as it was, whatever its serde attributes say about files.
///
/// ```
/// use serde::{Deserialize, Serialize};
/// use sparkle::prelude::*;
///
/// #[derive(Clone, Serialize, Deserialize, sparkle::Record)]
/// struct Sale {
///     shop: String,
///     #[serde(skip)]
///     visits: u32,
/// }
///
/// let sc = SparkleContext::new()?;
/// let sales = [Sale { shop: "north".into(), visits: 3 }];
/// let stored = pipeline!(sc.parallelize(sales).persist(StorageLevel::DiskOnly));
/// assert_eq!(pipeline!(stored.map(|sale| sale.visits).collect())?, [3]);
/// # Ok::<(), sparkle::Error>(())
/// ```
///
/// With the derive you promise that a value is no more than its fields: Sparkle may copy or rebuild
/// one without calling your `Clone` or `Deserialize`. [Records](manual::records) has the rules.
///
/// A dependency that `Cargo.toml` renames is found. If Sparkle is reached through another crate, say
/// where with `#[record(crate = "other::sparkle")]`.
pub use sparkle_macros::Record;

/// The release of Sparkle.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");

/// What most programs need: `use sparkle::prelude::*;`.
// `Accumulate` is left out: it would give every number an `add` that clashes with `ops::Add`.
pub mod prelude {
    pub use crate::{
        Accumulator, Broadcast, Compression, HashPartitioner, JsonLayout, Partitioner, Quoting,
        RangePartitioner, Rdd, SaveMode, SaveOptions, SparkleContext, StorageLevel, explain,
        pipeline,
    };
}

#[doc(hidden)]
pub mod __private {
    pub use sparkle_macros::{explain, pipeline};
    pub use sparkle_runtime::__private::*;
}

/// Compiles a chain of Spark's [`operators`].
///
/// A chain that ends in an action runs at once and gives a [`Result`]. Any other is lazy and gives
/// an [`Rdd`]. Before the chain, `#[unfused]` gives each operator its own pass and buffer, and
/// `#[unoptimized]` keeps fusion but skips the rewrites.
///
/// ```
/// use sparkle::prelude::*;
///
/// let sc = SparkleContext::new()?;
/// let squares: Rdd<u64> = pipeline!(sc.parallelize(1..=10).map(|n| n * n));
/// assert_eq!(pipeline!(squares.filter(|n| n % 2 == 0).sum())?, 220);
/// # Ok::<(), sparkle::Error>(())
/// ```
// `$crate` is the one path to this crate that survives renaming the dependency.
#[macro_export]
macro_rules! pipeline {
    ($($chain:tt)*) => {
        $crate::__private::pipeline!($crate $($chain)*)
    };
}

/// The plan of a chain, as a `&'static str`. Nothing is evaluated. Before the chain, `#[mermaid]`
/// or `#[dot]` asks for a graph in that language in place of text.
///
/// ```
/// let plan = sparkle::explain!(words.map(|word| (word, 1)).reduce_by_key(|a, b| a + b).count());
/// assert!(plan.contains("shuffle: reduce_by_key"));
/// ```
#[macro_export]
macro_rules! explain {
    ($($chain:tt)*) => {
        $crate::__private::explain!($($chain)*)
    };
}
