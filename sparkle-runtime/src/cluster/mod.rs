//! Runs one program as several processes, behind the engine's `Peers` and `Team`.
//!
//! Every process runs the whole driver, and so reaches the same operations in the same order. Each
//! operation is a [`Round`] in which all take part. `placement` decides which process needs what,
//! and `network` moves the bytes.
//!
//! The leader alone decides who is a member. It ends each round with a ruling, which names the
//! processes that it has given up, so all survivors learn of a loss at the same point of the program.

mod accumulators;
mod answers;
mod arbiter;
mod config;
mod departures;
mod driver;
mod duration;
mod frame;
mod mailbox;
mod members;
mod network;
mod notice;
mod placement;
mod round;
mod ship;
mod stage;
mod team;

use std::io::Read;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock, Weak};

use crate::base::random::unpredictable;
use crate::base::warning::warn;
use crate::base::{Error, ErrorKind, Mutex, Result};
use crate::engine::peers::{self, Peers, Swap, Team};
use crate::engine::shared::Recipient;
use crate::record::hash_of;
use accumulators::Registry;
use arbiter::Arbiter;
use config::{LEADER, Roster};
use driver::{Driver, DriverThread};
use frame::{Failure, Tag};
use mailbox::Mailbox;
use members::Membership;
use notice::Fate;
use round::{Contribution, Ending, LONGEST_NOTE, Round};
use team::ClusterTeam;

/// All contexts of a process share one cluster, which it joins with the first and leaves by exiting.
static JOINED: OnceLock<Result<Cluster, Failure>> = OnceLock::new();

/// This process's place among its peers.
struct Cluster {
    mailbox: Arc<Mailbox>,
    driver_thread: DriverThread,
    members: Mutex<Membership>,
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
            cluster.driver_thread.take(&cluster.mailbox).map(Some)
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
        self.members.lock().living().len()
    }

    fn losses(&self) -> Vec<(usize, String)> {
        let members = self.members.lock();
        let lost = members.lost().iter();
        lost.map(|lost| (lost.process, lost.cause.clone()))
            .collect()
    }

    fn owns(&self, partition: usize) -> bool {
        self.members.lock().owner(partition) == self.process()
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

    fn swap(&self, swap: Swap<'_>) -> Result<Vec<Option<Vec<u8>>>> {
        let (received, agreed) = self.swap_bytes(swap, &|| false);
        agreed.map(|()| received)
    }

    fn leaders_answer(&self, question: u64, look: &dyn Fn() -> Result<bool>) -> Result<bool> {
        self.mailbox.leaders_answer(question, look)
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
        let arbiter = Arbiter::new(config.max_losses, network::followers_beat(config.timeout));
        let mut cluster = Self {
            members: Mutex::new(Membership::new(roster.count())),
            mailbox: Arc::new(Mailbox::new(roster, arbiter)),
            driver_thread: DriverThread::default(),
            accumulators: Registry::default(),
            seed: 0,
            jobs: AtomicU64::new(0),
            numbered: AtomicU64::new(0),
        };
        network::start(&config, &cluster.mailbox)?;
        let _driver = cluster.driver_thread.take(&cluster.mailbox)?;
        let own = checksum_of_this_program().map(|sum| (sum, unpredictable()));
        let all = <dyn Peers>::gather(&cluster, "starting".to_owned(), own)?;
        let (program, seed) = all[LEADER].expect("the leader is never lost");
        let differs = |process: &Option<(_, _)>| process.is_some_and(|both| both.0 != program);
        if let Some(other) = all.iter().position(differs) {
            let roster = cluster.roster();
            let message = format!(
                "{} runs another binary than {}. Every process needs the same file",
                roster.name(other),
                roster.name(LEADER)
            );
            return Err(Error::new(ErrorKind::Cluster, message));
        }
        cluster.seed = seed;
        notice::keep_from_children();
        if cluster.roster().is_leader() {
            notice::formed(config.timeout);
        }
        Ok(cluster)
    }

    fn roster(&self) -> &Roster {
        &self.mailbox.roster
    }

    /// A number that is the same in every process, for something that they all make in turn.
    fn next_number(&self) -> u64 {
        self.numbered.fetch_add(1, Ordering::Relaxed)
    }

    /// Takes part in the next round, and notes whom it has lost.
    fn round<'r>(
        &'r self,
        operation: Option<String>,
        part: Contribution<'r>,
        send: &mut dyn FnMut(&Round<'r>) -> Result<()>,
    ) -> Ending {
        if let Err(error) = self.driver_thread.check() {
            return Ending::failed(error);
        }
        let tag = Tag {
            job: self.jobs.load(Ordering::Relaxed),
            numbered: self.numbered.load(Ordering::Relaxed),
            operation,
        };
        let mut ending = Round::run(&self.mailbox, tag, part, send);
        for (process, cause) in std::mem::take(&mut ending.lost) {
            if self.roster().is_leader() {
                notice::tell(Fate::GivenUp, process);
                let has_ended = self.mailbox.state.lock().broken.is_some();
                match has_ended {
                    true => warn(format_args!("{cause}. No further job can run")),
                    false => warn(format_args!("{cause}. The job goes on without it")),
                }
            }
            self.members.lock().remove(process, cause);
        }
        ending.outcome = ending.outcome.map_err(Error::into_shared);
        ending
    }

    /// Gives what each other process sent, even if one of them failed, and `None` for a lost one.
    fn swap_bytes(
        &self,
        swap: Swap<'_>,
        is_cancelled: &(dyn Fn() -> bool + Sync),
    ) -> (Vec<Option<Vec<u8>>>, Result<()>) {
        let mut blocks = vec![Vec::new(); self.roster().count()];
        let (note, large) = match swap.bytes.len() <= LONGEST_NOTE {
            true => (swap.bytes, &[][..]),
            false => (&[][..], swap.bytes),
        };
        let mut outcome = Some(swap.outcome);
        let part = Contribution {
            note,
            is_final: swap.is_final,
            is_cancelled,
            receive: &mut |from, block| blocks[from].extend_from_slice(&block),
        };
        let ending = self.round(Some(swap.operation), part, &mut |round| {
            (round.send_to_all(large)).and(outcome.take().unwrap_or(Ok(())))
        });
        let mut received = vec![None; blocks.len()];
        // Without notes the cluster has ended, and what has arrived may be cut short.
        for &process in self.members.lock().living() {
            received[process] = ending.notes.get(process).map(|note| {
                blocks[process].extend_from_slice(note);
                std::mem::take(&mut blocks[process])
            });
        }
        (received, ending.outcome)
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
