//! Spark's DataFrames for Sparkle: a blocking layer over Apache DataFusion, on one machine.
//!
//! Turn on the `dataframe` feature of `sparkle-dataflow`, and use this crate as
//! `sparkle::dataframe`. A [`SparkleSession`] reads files and datasets into a [`DataFrame`], and
//! [`DataFrame::rdd`] leads back into `pipeline!`.
//!
//! ```
//! use sparkle::dataframe::prelude::*;
//! use sparkle::prelude::*;
//!
//! let sc = SparkleContext::new()?;
//! let session = SparkleSession::with_dialect(&sc, Dialect::Spark)?;
//! let sales = pipeline!(sc.parallelize(1..=6_i64).map(|day| (day % 2, day * 10)));
//! let totals = session
//!     .create_data_frame(&sales)?
//!     .to_df(["shop", "units"])?
//!     .filter(col("units").gt(10))?
//!     .group_by(["shop"])?
//!     .agg([sum("units").alias("total")])?
//!     .order_by([col("total").desc()])?;
//! assert_eq!(totals.collect::<(i64, i64)>()?, [(0, 120), (1, 80)]);
//! # Ok::<(), sparkle::Error>(())
//! ```

#![cfg_attr(not(test), warn(unused_crate_dependencies))]
#![warn(missing_docs)]

mod actions;
mod bridge;
mod column;
mod date_pattern;
mod error;
mod execution;
mod frame;
pub mod functions;
mod group;
mod join;
mod methods;
mod options;
mod read;
mod records;
mod relational;
mod resolve;
mod schema;
mod scope;
mod seal;
mod semantics;
mod session;
mod spark;
mod sql;
mod text;
mod types;
mod udf;
mod views;
mod window;
mod write;

pub use column::{Column, ColumnOrName, ColumnOrValue};
pub use frame::DataFrame;
pub use group::GroupedData;
pub use join::JoinOn;
pub use methods::DataFrameNaFunctions;
pub use options::OptionValue;
pub use read::DataFrameReader;
pub use schema::{DataType, StructField, StructType};
pub use session::{Dialect, SparkleSession};
pub use udf::{UdfClosure, UserDefinedFunction};
pub use window::{Window, WindowSpec};
pub use write::DataFrameWriter;

/// What most programs need: the session, the frame and all [`functions`].
pub mod prelude {
    pub use crate::functions::*;
    pub use crate::{Column, DataFrame, Dialect, SparkleSession, Window, WindowSpec};
}

#[cfg(doctest)]
#[doc = include_str!("../../docs/dataframes.md")]
struct Manual;

#[cfg(doctest)]
#[doc = include_str!("../../docs/sql.md")]
struct SqlManual;
