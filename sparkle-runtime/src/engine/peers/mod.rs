//! The other processes of a cluster, as the engine sees them. `cluster` implements these traits.
//!
//! Every process runs the whole driver, and so makes the same calls here in the same order. A
//! process that runs alone has no [`Peers`], and each function then does the obvious thing.

mod shipping;
mod team;

use std::collections::BTreeMap;
use std::sync::{OnceLock, Weak};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::catching;
use super::shared::{Recipient, is_inside_task};
use crate::base::Result;
use crate::record::codec::{Decoder, encode};
pub(crate) use shipping::{Processes, Readers, SegmentHeader, Sender, Shipment, Supply};
pub(crate) use team::{LendPartitions, StageShare, Step, Team, doing};

/// Generic code tests this first, so that without the feature none of its cluster part is compiled.
pub(crate) const IS_BUILT: bool = cfg!(feature = "cluster");

/// The cluster that this process has joined. All its contexts share it.
pub(crate) trait Peers: Sync {
    /// This process's position. The leader's is 0.
    fn process(&self) -> usize;
    /// How many have not been lost.
    fn processes(&self) -> usize;
    /// Each lost process, and why.
    #[cfg_attr(not(feature = "ui"), allow(dead_code))]
    fn losses(&self) -> Vec<(usize, String)>;
    /// Whether a job that began now would run the tasks for `partition` in this process.
    fn owns(&self, partition: usize) -> bool;
    fn sent_bytes(&self) -> u64;
    /// The same in every process, if they all ask in turn.
    fn random_seed(&self) -> u64;
    /// Gives the accumulator's number in every process.
    fn register_accumulator(&self, accumulator: Weak<dyn Recipient>) -> u64;
    fn are_tasks_running(&self) -> bool;
    /// Fails unless this is the one thread that may run jobs.
    fn check_driver(&self) -> Result<()>;
    /// What each other process sent, with `None` for a lost one, or an error of any of them.
    fn swap(&self, swap: Swap<'_>) -> Result<Vec<Option<Vec<u8>>>>;
    /// What `look` gives in the leader, if that asks the same before the next round, or else here.
    fn leaders_answer(&self, question: u64, look: &dyn Fn() -> Result<bool>) -> Result<bool>;
    fn team_for_new_job(&'static self) -> Result<Box<dyn Team>>;
}

/// What one process brings when all swap bytes.
#[cfg_attr(not(feature = "cluster"), allow(dead_code))]
pub(crate) struct Swap<'s> {
    pub operation: String,
    pub bytes: &'s [u8],
    pub outcome: Result<()>,
    /// Whether the leader's outcome stands even if the cluster ends meanwhile.
    pub is_final: bool,
}

impl<'s> Swap<'s> {
    pub fn new(operation: String, bytes: &'s [u8], outcome: Result<()>) -> Self {
        Self {
            operation,
            bytes,
            outcome,
            is_final: false,
        }
    }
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
        return Ok((all.swap_remove(0).flatten()).expect("the leader has a value"));
    }
    work()
}

/// The same for work that cannot be undone. If it succeeds, no loss makes this fail.
pub(crate) fn commit_on_leader(
    doing: impl FnOnce() -> String,
    work: impl FnOnce() -> Result<()>,
) -> Result<()> {
    if IS_BUILT && let Some(peers) = current() {
        peers.check_driver()?;
        let outcome = if is_leader() { catching(work) } else { Ok(()) };
        let swap = Swap {
            is_final: true,
            ..Swap::new(doing(), &[], outcome)
        };
        return peers.swap(swap).map(drop);
    }
    work()
}

/// Divides work among the processes, and gives all the results to each. An item is a number, and
/// the partition whose process should have it. `work` gives a result for each number.
pub(crate) fn in_shares<T: Serialize + DeserializeOwned>(
    doing: &str,
    items: &[(usize, usize)],
    work: &dyn Fn(&[usize]) -> Result<Vec<T>>,
) -> Result<BTreeMap<usize, T>> {
    let work_on = |is_due: &dyn Fn(&(usize, usize)) -> bool| -> Result<Vec<(usize, T)>> {
        let numbers = Vec::from_iter(items.iter().filter(|item| is_due(item)).map(|item| item.0));
        let results = work(&numbers)?;
        Ok(numbers.into_iter().zip(results).collect())
    };
    let mut done = BTreeMap::new();
    if IS_BUILT && let Some(peers) = current().filter(|_| !items.is_empty()) {
        let own = catching(|| work_on(&|item| peers.owns(item.1)));
        done.extend(
            peers
                .gather(doing.to_owned(), own)?
                .into_iter()
                .flatten()
                .flatten(),
        );
    }
    // All of it for a process that runs alone, and otherwise the share of one that was just lost.
    let rest = work_on(&|item| !done.contains_key(&item.0))?;
    done.extend(rest);
    Ok(done)
}

impl dyn Peers {
    /// Every process's value, in their order and `None` for a lost one, or an error of one of them.
    pub fn gather<T: Serialize + DeserializeOwned>(
        &self,
        operation: String,
        own: Result<T>,
    ) -> Result<Vec<Option<T>>> {
        let (mut bytes, mut kept) = (Vec::new(), None);
        let outcome = catching(|| encode(kept.insert(own?), &mut bytes));
        let received = self.swap(Swap::new(operation, &bytes, outcome))?;
        drop(bytes);
        let value = |(process, bytes): (usize, Option<Vec<u8>>)| match process == self.process() {
            true => Ok(kept.take()),
            false => bytes.map(|bytes| Decoder::new(&bytes).read()).transpose(),
        };
        catching(|| received.into_iter().enumerate().map(value).collect())
    }
}
