//! The other processes of a cluster, as the engine sees them. `cluster` implements these traits.
//!
//! Every process runs the whole driver, and so makes the same calls here in the same order. A
//! process that runs alone has no [`Peers`], and each function then does the obvious thing.

mod shipping;
mod team;

use std::sync::{OnceLock, Weak};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::catching;
use super::shared::{Recipient, is_inside_task};
use crate::base::Result;
use crate::record::codec::{Decoder, encode};
pub(crate) use shipping::{KeepSegment, Processes, Readers, SegmentHeader, Sender, Supply};
pub(crate) use team::{LendPartitions, Team, doing};

/// Generic code tests this first, so that without the feature none of its cluster part is compiled.
pub(crate) const IS_BUILT: bool = cfg!(feature = "cluster");

/// The cluster that this process has joined. All its contexts share it.
pub(crate) trait Peers: Sync {
    /// This process's position. The leader's is 0.
    fn process(&self) -> usize;
    fn processes(&self) -> usize;
    fn sent_bytes(&self) -> u64;
    /// The same in every process, if they all ask in turn.
    fn random_seed(&self) -> u64;
    /// Gives the accumulator's number in every process.
    fn register_accumulator(&self, accumulator: Weak<dyn Recipient>) -> u64;
    fn are_tasks_running(&self) -> bool;
    /// Fails unless this is the one thread that may run jobs.
    fn check_driver(&self) -> Result<()>;
    /// What each other process sent, or an error of any of them.
    fn swap(&self, operation: String, own: (&[u8], Result<()>)) -> Result<Vec<Vec<u8>>>;
    fn team_for_new_job(&'static self) -> Result<Box<dyn Team>>;
}

static JOINED: OnceLock<&'static dyn Peers> = OnceLock::new();

pub(crate) fn set(peers: &'static dyn Peers) {
    JOINED.get_or_init(|| peers);
}

#[inline]
pub(crate) fn current() -> Option<&'static dyn Peers> {
    JOINED.get().filter(|_| IS_BUILT).copied()
}

/// `None` also in a task: what a task makes is its own, and no other process's.
pub(crate) fn outside_tasks() -> Option<&'static dyn Peers> {
    current().filter(|peers| !peers.are_tasks_running() && !is_inside_task())
}

pub(crate) fn process() -> usize {
    current().map_or(0, Peers::process)
}

pub(crate) fn processes() -> usize {
    current().map_or(1, Peers::processes)
}

pub(crate) fn is_leader() -> bool {
    process() == 0
}

/// Calls `work` on the leader only, and gives its outcome to all. `doing` reads as "listing files".
pub(crate) fn on_leader<T: Serialize + DeserializeOwned>(
    doing: impl FnOnce() -> String,
    work: impl FnOnce() -> Result<T>,
) -> Result<T> {
    if IS_BUILT && let Some(peers) = current() {
        peers.check_driver()?;
        let own = is_leader().then(|| catching(work));
        let mut all = peers.gather(doing(), own.transpose())?;
        return Ok(all.swap_remove(0).expect("the leader has a value"));
    }
    work()
}

impl dyn Peers {
    /// Every process's value, in their order, or an error of one of them.
    pub fn gather<T: Serialize + DeserializeOwned>(
        &self,
        operation: String,
        own: Result<T>,
    ) -> Result<Vec<T>> {
        let (mut bytes, mut kept) = (Vec::new(), None);
        let outcome = catching(|| encode(kept.insert(own?), &mut bytes));
        let received = self.swap(operation, (&bytes, outcome))?;
        drop(bytes);
        let value = |(process, bytes): (usize, Vec<u8>)| match kept
            .take_if(|_| process == self.process())
        {
            Some(own) => Ok(own),
            None => Decoder::new(&bytes).read(),
        };
        catching(|| received.into_iter().enumerate().map(value).collect())
    }
}
