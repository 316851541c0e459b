//! Runs one program as several processes, behind the engine's `Peers` and `Team`.
//!
//! Every process runs the whole driver, and so reaches the same operations in the same order. Each
//! operation is a [`Round`] in which all take part. `placement` decides which process needs what,
//! and `network` moves the bytes.

mod accumulators;
mod config;
mod driver;
mod duration;
mod frame;
mod mailbox;
mod network;
mod placement;
mod round;
mod ship;
mod team;

use std::io::Read;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock, Weak};

use crate::base::random::unpredictable;
use crate::base::{Error, ErrorKind, Result};
use crate::engine::peers::{self, Peers, Team};
use crate::engine::shared::Recipient;
use crate::record::hash_of;
use accumulators::Registry;
use config::Roster;
use driver::{Driver, DriverThread};
use frame::{Failure, Tag};
use mailbox::Mailbox;
use round::{Receive, Round};
use team::ClusterTeam;

/// All contexts of a process share one cluster, which it joins with the first and leaves by exiting.
static JOINED: OnceLock<Result<Cluster, Failure>> = OnceLock::new();

/// This process's place among its peers.
struct Cluster {
    mailbox: Arc<Mailbox>,
    driver_thread: DriverThread,
    accumulators: Registry,
    seed: u64,
    jobs: AtomicU64,
    numbered: AtomicU64,
}

/// Joins the cluster that the environment describes, if any, with this thread as the driver.
pub(crate) fn join() -> Result<Option<Arc<Driver>>> {
    let Some(roster) = Roster::from_environment()? else {
        return Ok(None);
    };
    match JOINED.get_or_init(|| Cluster::start(roster).map_err(|error| Failure::of(&error))) {
        Ok(cluster) => {
            peers::set(cluster);
            cluster.driver_thread.take().map(Some)
        }
        Err(failure) => Err(failure.clone().into_error()),
    }
}

/// How many processes share this machine's memory.
pub(crate) fn processes_on_this_host() -> usize {
    let roster = Roster::from_environment().ok().flatten();
    roster.map_or(1, |roster| roster.processes_on_this_host())
}

impl Peers for Cluster {
    fn process(&self) -> usize {
        self.roster().own
    }

    fn processes(&self) -> usize {
        self.roster().count()
    }

    fn sent_bytes(&self) -> u64 {
        self.mailbox.state.lock().sent_bytes
    }

    fn random_seed(&self) -> u64 {
        hash_of(&(self.seed, self.next_number()))
    }

    fn register_accumulator(&self, accumulator: Weak<dyn Recipient>) -> u64 {
        let number = self.next_number();
        self.accumulators.add(number, accumulator);
        number
    }

    fn are_tasks_running(&self) -> bool {
        self.accumulators.are_tasks_running()
    }

    fn check_driver(&self) -> Result<()> {
        self.driver_thread.check()
    }

    fn swap(&self, operation: String, own: (&[u8], Result<()>)) -> Result<Vec<Vec<u8>>> {
        let (received, agreed) = self.swap_bytes(operation, &|| false, own);
        agreed.map(|()| received)
    }

    fn team_for_new_job(&'static self) -> Result<Box<dyn Team>> {
        self.driver_thread.check()?;
        self.jobs.fetch_add(1, Ordering::Relaxed);
        Ok(Box::new(ClusterTeam::new(self)))
    }
}

impl Cluster {
    fn start(roster: Roster) -> Result<Self> {
        let config = config::Config::from_environment(roster.clone())?;
        let mut cluster = Self {
            mailbox: Arc::new(Mailbox::new(roster)),
            driver_thread: DriverThread::default(),
            accumulators: Registry::default(),
            seed: 0,
            jobs: AtomicU64::new(0),
            numbered: AtomicU64::new(0),
        };
        network::start(&config, &cluster.mailbox)?;
        let _driver = cluster.driver_thread.take()?;
        let own = checksum_of_this_program().map(|sum| (sum, unpredictable()));
        let all = <dyn Peers>::gather(&cluster, "starting".to_owned(), own)?;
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

    /// A number that is the same in every process, for something that they all make in turn.
    fn next_number(&self) -> u64 {
        self.numbered.fetch_add(1, Ordering::Relaxed)
    }

    fn round<'r>(
        &'r self,
        operation: Option<String>,
        is_cancelled: &'r (dyn Fn() -> bool + Sync),
        receive: &'r mut Receive<'r>,
        send: &mut dyn FnMut(&Round<'r>) -> Result<()>,
    ) -> Result<()> {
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
