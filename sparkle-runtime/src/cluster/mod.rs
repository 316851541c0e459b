//! Runs one program as several processes. `docs/cluster.md` describes it for users.
//!
//! Every process runs the whole driver, and so reaches the same operations in the same order. Each
//! operation is a [`Round`] in which all take part. A job's [`Team`] decides which process computes
//! what, and `network` moves the bytes. Without the `cluster` feature [`current`] is always `None`.

mod accumulators;
mod config;
mod driver;
mod frame;
mod mailbox;
#[cfg(feature = "cluster")]
mod network;
mod persisted;
mod placement;
mod round;
mod ship;
mod team;

use std::io::Read;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::base::random::unpredictable;
use crate::base::{Error, ErrorKind, Result};
use crate::record::codec::{Decoder, encode};
use crate::record::hash_of;
use accumulators::Registry;
use config::Roster;
pub(crate) use driver::Driver;
use driver::DriverThread;
use frame::{Failure, Tag};
use mailbox::Mailbox;
pub(crate) use persisted::{Lend, lend};
pub(crate) use placement::Readers;
use round::{Receive, Round};
pub(crate) use team::Team;

/// Generic code tests this first, so that without the feature none of its cluster part is compiled.
pub(crate) const IS_BUILT: bool = cfg!(feature = "cluster");

/// Opens the functions through which the engine reaches a cluster. Without the feature, what they
/// call is then not compiled, which spares each user's first build some seconds.
#[inline(always)]
fn assert_built() {
    if !IS_BUILT {
        unreachable!("only a build with the `cluster` feature has a cluster");
    }
}

/// All contexts of a process share one cluster, which it joins with the first and leaves by exiting.
static JOINED: OnceLock<Result<Cluster, Failure>> = OnceLock::new();

pub(crate) struct Cluster {
    mailbox: Arc<Mailbox>,
    driver_thread: DriverThread,
    accumulators: Registry,
    seed: u64,
    jobs: AtomicU64,
    numbered: AtomicU64,
}

#[inline]
pub(crate) fn current() -> Option<&'static Cluster> {
    JOINED.get().filter(|_| IS_BUILT)?.as_ref().ok()
}

pub(crate) fn processes() -> usize {
    current().map_or(1, |cluster| cluster.roster().count())
}

/// Joins the cluster that the environment describes, if any, with this thread as the driver.
pub(crate) fn join() -> Result<Option<Arc<Driver>>> {
    let Some(roster) = Roster::from_environment()? else {
        return Ok(None);
    };
    if !IS_BUILT {
        return Err(Error::invalid_argument(
            "SPARKLE_CLUSTER_PEERS is set, but this program cannot run on a cluster: build it with \
             the `cluster` feature of sparkle-dataflow",
        ));
    }
    match JOINED.get_or_init(|| Cluster::start(roster).map_err(|error| Failure::of(&error))) {
        Ok(cluster) => cluster.driver_thread.take().map(Some),
        Err(failure) => Err(failure.clone().into_error()),
    }
}

/// The cluster, unless this is a task: what a task makes is its own, and no other process's.
pub(crate) fn outside_tasks() -> Option<&'static Cluster> {
    current()
        .filter(|cluster| !cluster.are_tasks_running() && !crate::engine::shared::is_inside_task())
}

pub(crate) fn is_leader() -> bool {
    current().is_none_or(|cluster| cluster.process() == 0)
}

/// How many processes share this machine's memory.
pub(crate) fn processes_on_this_host() -> usize {
    let roster = Roster::from_environment().ok().flatten();
    roster.map_or(1, |roster| roster.processes_on_this_host())
}

/// Calls `work` on the leader only, and gives its outcome to all. `doing` reads as "listing files".
pub(crate) fn on_leader<T: Serialize + DeserializeOwned>(
    doing: impl FnOnce() -> String,
    work: impl FnOnce() -> Result<T>,
) -> Result<T> {
    if IS_BUILT && let Some(cluster) = current() {
        cluster.driver_thread.check()?;
        let own = is_leader().then(|| crate::engine::catching(work));
        let mut all = cluster.gather(doing(), own.transpose())?;
        return Ok(all.swap_remove(0).expect("the leader has a value"));
    }
    work()
}

impl Cluster {
    fn start(roster: Roster) -> Result<Self> {
        #[cfg(feature = "cluster")]
        let config = config::Config::from_environment(roster.clone())?;
        let mut cluster = Self {
            mailbox: Arc::new(Mailbox::new(roster)),
            driver_thread: DriverThread::default(),
            accumulators: Registry::default(),
            seed: 0,
            jobs: AtomicU64::new(0),
            numbered: AtomicU64::new(0),
        };
        #[cfg(feature = "cluster")]
        network::start(&config, &cluster.mailbox)?;
        let _driver = cluster.driver_thread.take()?;
        let own = checksum_of_this_program().map(|sum| (sum, unpredictable()));
        let all = cluster.gather("starting".to_owned(), own)?;
        if let Some(other) = all.iter().position(|process| process.0 != all[0].0) {
            let roster = cluster.roster();
            let message = format!(
                "{} runs another binary than {}. Every process needs the same file",
                roster.name(other),
                roster.name(0)
            );
            return Err(Error::new(ErrorKind::Cluster, message));
        }
        cluster.seed = all[0].1;
        Ok(cluster)
    }

    fn roster(&self) -> &Roster {
        &self.mailbox.roster
    }

    pub fn process(&self) -> usize {
        self.roster().own
    }

    pub fn sent_bytes(&self) -> u64 {
        self.mailbox.state.lock().sent_bytes
    }

    /// A number that is the same in every process, for something that they all make in turn.
    fn next_number(&self) -> u64 {
        self.numbered.fetch_add(1, Ordering::Relaxed)
    }

    pub fn random_seed(&self) -> u64 {
        hash_of(&(self.seed, self.next_number()))
    }

    fn round<'r>(
        &'r self,
        operation: Option<String>,
        is_cancelled: &'r (dyn Fn() -> bool + Sync),
        receive: &'r mut Receive<'r>,
        send: &mut dyn FnMut(&Round<'r>) -> Result<()>,
    ) -> Result<()> {
        assert_built();
        self.driver_thread.check()?;
        let tag = Tag {
            job: self.jobs.load(Ordering::Relaxed),
            numbered: self.numbered.load(Ordering::Relaxed),
            operation,
        };
        Round::run(&self.mailbox, tag, is_cancelled, receive, send).map_err(Error::into_shared)
    }

    /// Gives what each other process sent, even if one of them failed.
    fn swap_bytes(
        &self,
        operation: String,
        is_cancelled: &(dyn Fn() -> bool + Sync),
        (bytes, outcome): (&[u8], Result<()>),
    ) -> (Vec<Vec<u8>>, Result<()>) {
        assert_built();
        let mut received = vec![Vec::new(); self.roster().count()];
        let mut outcome = Some(outcome);
        let agreed = self.round(
            Some(operation),
            is_cancelled,
            &mut |from, block| received[from].extend_from_slice(&block),
            &mut |round| {
                round
                    .send_to_all(bytes)
                    .and(outcome.take().unwrap_or(Ok(())))
            },
        );
        (received, agreed)
    }

    /// Every process's value, in their order, or an error of one of them.
    pub fn gather<T: Serialize + DeserializeOwned>(
        &self,
        operation: String,
        own: Result<T>,
    ) -> Result<Vec<T>> {
        let (mut bytes, mut kept) = (Vec::new(), None);
        let outcome = crate::engine::catching(|| encode(kept.insert(own?), &mut bytes));
        let (received, agreed) = self.swap_bytes(operation, &|| false, (&bytes, outcome));
        drop(bytes);
        agreed?;
        let value = |(process, bytes): (usize, Vec<u8>)| match kept
            .take_if(|_| process == self.process())
        {
            Some(own) => Ok(own),
            None => Decoder::new(&bytes).read(),
        };
        crate::engine::catching(|| received.into_iter().enumerate().map(value).collect())
    }
}

fn checksum_of_this_program() -> Result<(u64, u32)> {
    // This stays the running program even if a new build replaces its file.
    let path = Some(std::path::PathBuf::from("/proc/self/exe")).filter(|path| path.exists());
    let path = path
        .or_else(|| std::env::current_exe().ok())
        .unwrap_or_default();
    let failed = |cause| Error::io("read this program at", &path, cause);
    let mut file = std::fs::File::open(&path).map_err(failed)?;
    let (mut buffer, mut length, mut sum) = (vec![0; 1 << 16], 0, crc32fast::Hasher::new());
    loop {
        match file.read(&mut buffer).map_err(failed)? {
            0 => return Ok((length, sum.finalize())),
            count => {
                sum.update(&buffer[..count]);
                length += count as u64;
            }
        }
    }
}
