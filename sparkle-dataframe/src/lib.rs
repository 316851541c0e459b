//! Spark's DataFrames for Sparkle: a blocking layer over Apache DataFusion, on one machine.
//!
//! Turn on the `dataframe` feature of `sparkle-dataflow`, and use this crate as
//! `sparkle::dataframe`. A [`SparkleSession`] reads files and datasets into a [`DataFrame`], and
//! [`DataFrame::rdd`] leads back into `pipeline!`.

#![warn(missing_docs)]

mod actions;
mod bridge;
mod column;
mod error;
mod execution;
mod frame;
pub mod functions;
mod group;
mod join;
mod options;
mod read;
mod resolve;
mod scope;
mod semantics;
mod session;
mod sql;
mod text;
mod types;
mod views;
mod write;

pub use column::{Column, ColumnOrName, ColumnOrValue};
pub use frame::DataFrame;
pub use group::GroupedData;
pub use join::JoinOn;
pub use read::DataFrameReader;
pub use session::SparkleSession;
pub use write::DataFrameWriter;

/// What most programs need: the session, the frame and all [`functions`].
pub mod prelude {
    pub use crate::functions::*;
    pub use crate::{Column, DataFrame, SparkleSession};
}

#[cfg(doctest)]
#[doc = include_str!("../../docs/dataframes.md")]
struct Manual;
