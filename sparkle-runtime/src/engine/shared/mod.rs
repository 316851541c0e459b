//! Variables that the driver and its tasks share.

mod accumulator;
mod broadcast;
mod updates;

pub use accumulator::{Accumulate, Accumulator, InsideTask};
pub use broadcast::Broadcast;
pub(crate) use updates::{
    Ledger, LedgerEntry, Recipient, UPDATES, Updates, UpdatesKey, is_inside_task,
};
