//! What Sparkle's pipelines call at run time. Depend on `sparkle-dataflow`, which re-exports this.

// Parts of the lower modules serve only the cluster or the UI. A build with both finds dead code.
#![cfg_attr(not(all(feature = "cluster", feature = "ui")), allow(dead_code))]
#![cfg_attr(not(test), warn(unused_crate_dependencies))]

// Each module uses only those before it. `tests/layers.rs` holds them to that.
mod base;

mod record;

mod storage;

mod engine;

mod dataset;

mod shuffle;

mod ops;

mod io;

#[cfg(feature = "cluster")]
mod cluster;

#[cfg(feature = "ui")]
mod ui;

mod start;

pub use base::{Error, ErrorKind, Result};
pub use dataset::{Rdd, Records};
pub use engine::shared::{Accumulate, Accumulator, Broadcast};
pub use engine::{Canceller, ContextBuilder, SparkleContext};
#[cfg(feature = "parquet")]
pub use io::ParquetFile;
pub use io::collections::{Collection, Parallelized};
pub use io::{
    Compression, CsvFile, IntoPaths, JsonFile, JsonLayout, Quoting, SaveMode, SaveOptions,
    SkippedRecord, SkippedRecords, TextFile, WholeTextFiles, WithFileName,
};
pub use ops::{
    HashPartitioner, LocalIterator, Map, Numeric, RangePartitioner, Stats, Summable, Truncate,
};
pub use record::{Key, Record, RepeatableHasher, RepeatableState};
pub use shuffle::Partitioner;
pub use storage::StorageLevel;

/// What jobs, stages and tasks did. Start from [`SparkleContext::jobs`].
pub mod metrics {
    pub use crate::base::counts::Counts;
    pub use crate::engine::metrics::{JobMetrics, StageMetrics, Status, TaskMetrics};
}

/// What emitted code calls. It may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use core::option::Option::{None, Some};
    pub use core::result::Result::{Err, Ok};
    pub use core::{column, file, line};

    pub use crate::base::Site;
    pub use crate::dataset::*;
    pub use crate::engine::shared::InsideTask;
    pub use crate::io::checkpoint::checkpoint;
    pub use crate::io::collections::Uncompared;
    #[cfg(feature = "parquet")]
    pub use crate::io::parquet::{SaveParquet, save_as_parquet};
    pub use crate::io::save::{
        DEFAULT_SAVE_MODE, SaveCsv, SaveJson, SaveText, save_as_csv, save_as_json,
        save_as_text_file,
    };
    #[cfg(not(feature = "parquet"))]
    pub use crate::io::without_parquet::{NoParquetSink as SaveParquet, save_as_parquet};
    pub use crate::ops::*;
    pub use crate::record::demands::{matched, shared};
    pub use crate::record::dispatch::on;
    pub use crate::record::fields::UsedFields;
    pub use crate::record::flat::Mentions;
    pub use crate::record::ranking::{ReadsFields, sort_key};
    pub use crate::record::{FromBuffer, IntoOwned, ToBuffer, shaped};
    pub use crate::shuffle::{Buffer, Combiner, Reuse, Router, key_type};
    pub use crate::{__choices as choices, __leave as leave, __site as site};

    /// What `#[derive(Record)]` calls.
    pub mod derive {
        pub use core::any::type_name;
        pub use core::option::Option::{self, None, Some};
        pub use core::primitive::{bool, u8, u32, u64, usize};
        pub use core::result::Result::Ok;
        pub use std::vec::Vec;

        pub use inventory::submit;
        pub use serde::Serialize;
        pub use serde::de::DeserializeOwned;

        pub use crate::__choices as choices;
        pub use crate::record::codec::{Coded, Decoder, Encoder, Reader};
        pub use crate::record::codec::{encode, has_derived_part, is_exact};
        pub use crate::record::field_source::{FieldSource, FieldUse};
        pub use crate::record::fields::*;
        pub use crate::record::flat::*;
    }

    /// What `sparkle-dataframe` builds on.
    pub mod external {
        pub use crate::io::external::*;
    }
}
