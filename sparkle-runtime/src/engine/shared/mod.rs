//! Variables that the driver and its tasks share.

mod accumulator;
mod broadcast;
mod updates;

pub use accumulator::{Accumulate, Accumulator, InsideTask};
pub use broadcast::Broadcast;
#[cfg(feature = "cluster")]
pub(crate) use updates::LedgerEntry;
pub(crate) use updates::{Ledger, Recipient, UPDATES, Updates, UpdatesKey, is_inside_task};
