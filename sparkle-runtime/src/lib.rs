//! What Sparkle's pipelines call at run time. Depend on `sparkle-dataflow`, which re-exports this.

#![cfg_attr(not(test), warn(unused_crate_dependencies))]

mod actions;
mod checkpoint;
#[cfg_attr(not(feature = "cluster"), allow(dead_code))]
mod cluster;
mod context;
mod engine;
mod environment;
mod error;
mod external;
mod files;
mod folders;
mod fused;
mod hints;
mod layout;
mod linked;
mod machine;
pub mod metrics;
mod narrow;
mod probe;
mod random;
mod rdd;
mod record;
mod reminder;
mod seal;
mod settings;
mod shared;
mod shuffle;
mod site;
mod sources;
mod storage;
mod sync;
mod table;
#[cfg(feature = "ui")]
mod ui;
mod url;
mod warning;

pub use actions::{LocalIterator, Map, Numeric, Stats, Summable};
pub use context::SparkleContext;
pub use engine::Canceller;
pub use error::{Error, ErrorKind, Result};
pub use files::{
    Compression, CsvFile, IntoPaths, JsonFile, JsonLayout, Quoting, SaveMode, SaveOptions,
    TextFile, WholeTextFiles,
};
pub use fused::Records;
pub use rdd::Rdd;
pub use record::{Key, Record, RepeatableHasher, RepeatableState};
pub use settings::ContextBuilder;
pub use shared::{Accumulate, Accumulator, Broadcast};
pub use shuffle::{HashPartitioner, Partitioner, RangePartitioner};
pub use sources::{Collection, Parallelized};
pub use storage::StorageLevel;
pub use table::show::Truncate;

/// What emitted code calls. It may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use core::option::Option::{None, Some};
    pub use core::result::Result::{Err, Ok};
    pub use core::{column, file, line};

    pub use crate::actions::*;
    pub use crate::checkpoint::checkpoint;
    pub use crate::engine::Site;
    pub use crate::files::save::{
        DEFAULT_SAVE_MODE, SaveCsv, SaveJson, SaveText, save_as_csv, save_as_json,
        save_as_text_file,
    };
    pub use crate::fused::*;
    pub use crate::narrow::*;
    pub use crate::rdd::{cache, persist};
    pub use crate::record::demands::{matched, shared};
    pub use crate::record::dispatch::on;
    pub use crate::record::{IntoOwned, Park, Unpark, shaped};
    pub use crate::shared::InsideTask;
    pub use crate::shuffle::*;
    pub use crate::sources::Uncompared;
    pub use crate::table::{SHOWN_ROWS, TRUNCATE, print_schema, show};
    pub use crate::{__leave as leave, __site as site};

    /// What `sparkle-dataframe` builds on.
    pub mod external {
        pub use crate::external::*;
    }
}
