//! Where records wait: in memory within a budget, and on disk beyond it.

mod arena;
mod budget;
mod cache;
pub(crate) mod codec;
pub(crate) mod heap_size;
mod level;
pub(crate) mod machine;
mod persisted;
mod run;
mod scratch;
mod spill_file;
mod store;

pub(crate) use arena::{Arena, Chunk};
pub(crate) use budget::Reservation;
pub(crate) use cache::{Cache, Pins};
pub use level::StorageLevel;
pub(crate) use persisted::read_persisted;
pub(crate) use run::{Piece, Run, Spiller};
pub(crate) use store::Store;
