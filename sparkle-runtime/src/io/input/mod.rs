//! What every file source shares, from a path to blocks of text:
//!
//! 1. `listing` turns paths into files, and `splits` deals their bytes out to partitions. This
//!    happens once in each job. Between the two, `opened` has `pipe` copy what can be read only once.
//! 2. `content` opens one file, and streams a range of it, decompressed by `packing` and transcoded.
//!    Tasks that share a compressed file get its text from `unpacked`.
//!    On a cluster, `preview` lets a format look at its splits before the tasks do.
//! 3. `blocks` cuts that stream into blocks of whole lines, each a `&str`.

mod blocks;
mod content;
mod encoding;
pub(crate) mod folder_columns;
mod glob;
mod joined;
mod line_counts;
pub(crate) mod listing;
mod opened;
mod options;
mod packing;
mod pipe;
mod place;
mod preview;
mod read_ahead;
mod snapshot;
pub(crate) mod splits;
mod unpacked;
mod warnings;

pub(crate) use blocks::{
    BLOCK_BYTES, Blocks, first_invalid, malformed, repair, too_long, warn_of_fallback,
};
pub(crate) use content::{Content, Stream};
pub(crate) use joined::{BYTE_ORDER_MARK, without_marks};
pub(crate) use line_counts::{CountedLines, LineCounts};
pub use listing::IntoPaths;
pub(crate) use listing::ListedFile;
pub(crate) use opened::open_input;
pub(crate) use options::ReadOptions;
pub(crate) use packing::Packer;
pub use place::Excerpt;
pub(crate) use preview::SplitsPreview;
pub(crate) use snapshot::Snapshot;
pub(crate) use splits::{FileSplit, Splits};
