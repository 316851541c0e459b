//! Where records wait: in memory within a budget, and on disk beyond it.

mod arena;
mod budget;
mod cache;
mod flat_page;
mod level;
mod pins;
mod run;
mod scratch;
mod serialise;
mod slab;
mod spill_file;
mod store;

pub(crate) use arena::{Arena, Chunk};
pub(crate) use budget::Reservation;
#[cfg(feature = "ui")]
pub(crate) use cache::Usage;
pub(crate) use cache::{Block, Cache, Generation, Spillable};
pub(crate) use flat_page::FlatPage;
pub use level::StorageLevel;
pub(crate) use pins::{Pins, Standing};
pub(crate) use run::{Run, SEGMENT_BYTES, Segment, Segments, Spiller};
pub(crate) use scratch::Folder;
pub(crate) use serialise::{Serialised, serialise_in_segments};
pub(crate) use spill_file::{Extent, SpillFile};
pub(crate) use store::Store;
