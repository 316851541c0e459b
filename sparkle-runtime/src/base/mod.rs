//! What every other module needs, and that knows nothing of datasets.

pub mod counts;
pub mod environment;
mod error;
pub mod folders;
pub mod hints;
mod layout;
pub mod machine;
pub mod meter;
pub mod random;
mod seal;
pub mod shared_static;
mod site;
mod sync;
pub mod terminal;
pub mod url;
pub mod warning;

pub(crate) use error::{Cause, Loss, Signal, unless_enough};
pub use error::{Error, ErrorKind, Result};
pub(crate) use layout::{Layout, Partitioning, checked_partitions};
pub(crate) use seal::Seal;
pub use site::Site;
pub(crate) use site::VertexId;
#[cfg(feature = "cluster")]
pub(crate) use sync::unpoisoned;
pub(crate) use sync::{Mutex, RwLock};
