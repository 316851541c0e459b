//! Where records wait: in memory within a budget, and on disk beyond it.

mod arena;
mod budget;
mod cache;
mod chunks;
pub(crate) mod codec;
mod encoders;
pub(crate) mod heap_size;
mod hints;
mod lending;
mod level;
pub(crate) mod machine;
mod persisted;
mod run;
mod scratch;
mod slab;
mod spill_file;
mod store;

pub(crate) use arena::{Arena, Chunk};
pub(crate) use budget::Reservation;
#[cfg(feature = "ui")]
pub(crate) use cache::Usage;
pub(crate) use cache::{Cache, Pins};
pub(crate) use chunks::Chunks;
pub(crate) use encoders::Encoders;
pub(crate) use hints::{prefer_huge_pages, prefetch};
pub use level::StorageLevel;
pub(crate) use persisted::read_persisted;
pub(crate) use run::{PIECE_BYTES, Piece, Pieces, Run, Spiller};
pub(crate) use scratch::Folder;
pub(crate) use store::Store;
