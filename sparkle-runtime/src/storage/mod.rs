//! Where records wait: in memory within a budget, and on disk beyond it.

mod arena;
mod budget;
mod cache;
mod cut;
mod encoders;
mod level;
mod pins;
mod run;
mod scratch;
mod slab;
mod spill_file;
mod store;

pub(crate) use arena::{Arena, Chunk};
pub(crate) use budget::Reservation;
#[cfg(feature = "ui")]
pub(crate) use cache::Usage;
pub(crate) use cache::{Block, Cache, Generation};
pub(crate) use cut::{Serialised, cut_into_pieces};
pub(crate) use encoders::Encoders;
pub use level::StorageLevel;
pub(crate) use pins::{Pins, Standing};
pub(crate) use run::{Piece, Pieces, Run, Spiller};
pub(crate) use scratch::Folder;
pub(crate) use store::Store;
