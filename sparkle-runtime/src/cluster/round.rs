//! One step that all processes take together. Each sends what it has, and all learn the outcome.
//!
//! A process tells the leader that it is done once all that it sent has been read. The leader
//! answers when it has heard from all whom it has not given up. So a round ends alike for every
//! survivor, even if a dying process reached only some of them.

use std::sync::MutexGuard;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use serde_bytes::ByteBuf;

use super::config::LEADER;
use super::frame::{DataBlock, Failure, Frame, Report, Ruling, Tag};
use super::mailbox::{Mailbox, MailboxState};
use crate::base::{Error, ErrorKind, Mutex, Result, unpoisoned};
use crate::engine::catching;
use crate::record::hash_of;

/// Senders fill blocks to about this size.
pub const BLOCK_BYTES: usize = 256 << 10;
/// More than this goes straight to each process, so that the leader does not carry everything.
pub const LONGEST_NOTE: usize = 1 << 10;
/// What a process may have sent that has not been read. It is divided among the receivers.
const UNREAD_BYTES: usize = 8 << 20;
const CANCELLATION_POLL: Duration = Duration::from_millis(50);

/// Takes a block and its sender. Each sender's blocks come in their order.
pub type Receive<'r> = dyn FnMut(usize, Vec<u8>) + Send + 'r;

type Guard<'r> = MutexGuard<'r, MailboxState>;

/// What one process brings to a round.
pub struct Contribution<'r> {
    pub note: &'r [u8],
    /// Whether the round only reports what the leader has done for good, which no loss can undo.
    pub is_final: bool,
    pub is_cancelled: &'r (dyn Fn() -> bool + Sync),
    pub receive: &'r mut Receive<'r>,
}

/// What every survivor takes from a round.
pub struct Ending {
    /// By process. There are none if the round was cut short.
    pub notes: Vec<ByteBuf>,
    pub lost: Vec<(usize, String)>,
    pub outcome: Result<()>,
}

impl Ending {
    pub fn failed(error: Error) -> Self {
        Self {
            notes: Vec::new(),
            lost: Vec::new(),
            outcome: Err(error),
        }
    }
}

/// One operation in progress, as this process takes part in it.
pub struct Round<'r> {
    mailbox: &'r Mailbox,
    number: u64,
    operation: u64,
    is_cancelled: &'r (dyn Fn() -> bool + Sync),
    /// Whoever holds this reads the inboxes.
    receive: Mutex<&'r mut Receive<'r>>,
}

impl<'r> Round<'r> {
    /// If `send` fails on any process, all get the same error.
    pub fn run(
        mailbox: &'r Mailbox,
        tag: Tag,
        part: Contribution<'r>,
        send: &mut dyn FnMut(&Self) -> Result<()>,
    ) -> Ending {
        let roster = &mailbox.roster;
        let mut state = mailbox.state.lock();
        if let Some(cause) = &state.broken {
            return Ending::failed(Error::new(ErrorKind::Cluster, cause));
        }
        if roster.is_leader() {
            state.leaders_round = Some(state.finished_rounds);
            mailbox.dismiss_waiting(&mut state);
        }
        let round = Self {
            mailbox,
            number: state.finished_rounds,
            operation: hash_of(&tag.operation),
            is_cancelled: part.is_cancelled,
            receive: Mutex::new(part.receive),
        };
        drop(state);
        let own = catching(|| send(&round)).err();
        let ruling = round.finish(Report {
            tag,
            failure: own.as_ref().map(Failure::of),
            note: ByteBuf::from(part.note),
        });
        let has_leaders_word = !ruling.notes.is_empty();
        if let Some(cause) = ruling
            .broken
            .filter(|_| !(part.is_final && has_leaders_word))
        {
            return Ending::failed(Error::new(ErrorKind::Cluster, cause));
        }
        let outcome = ruling.failure.map_or(Ok(()), |(process, failure)| {
            let error = own.filter(|_| process == roster.own);
            let error = error.unwrap_or_else(|| failure.into_error());
            Err(error.noting(&format!("on {}", roster.name(process))))
        });
        Ending {
            notes: ruling.notes,
            lost: ruling.lost,
            outcome,
        }
    }

    /// Waits while `to` is behind with reading. Any number of threads may send at once.
    pub fn send(&self, to: usize, bytes: Vec<u8>) -> Result<()> {
        let window = (UNREAD_BYTES / self.mailbox.roster.count()).max(BLOCK_BYTES);
        let mut state = self.wait_until(&|state| state.peers[to].unread_bytes < window);
        if let Some(cause) = state.cause_of_end() {
            return Err(Error::new(ErrorKind::Cluster, cause));
        }
        let block = DataBlock {
            round: self.number,
            operation: self.operation,
            bytes: bytes.into(),
        };
        self.mailbox.post(&mut state, to, Frame::Data(block));
        Ok(())
    }

    pub fn send_to_all(&self, bytes: &[u8]) -> Result<()> {
        for block in bytes.chunks(BLOCK_BYTES) {
            for process in self.mailbox.roster.others() {
                self.send(process, block.to_vec())?;
            }
        }
        Ok(())
    }

    /// Calls `work` while another thread reads what arrives, so that no sender waits for a task here.
    pub fn reading_meanwhile(&self, work: impl FnOnce() -> Result<()>) -> Result<()> {
        let is_done = AtomicBool::new(false);
        std::thread::scope(|scope| {
            let read = || drop(self.wait_until(&|_| is_done.load(Ordering::Relaxed)));
            let reader = std::thread::Builder::new().name("sparkle-receive".to_owned());
            let _only_faster = reader.spawn_scoped(scope, read);
            let outcome = catching(work);
            is_done.store(true, Ordering::Relaxed);
            self.mailbox.announce_change(&self.mailbox.state.lock());
            outcome
        })
    }

    fn finish(&self, report: Report) -> Ruling {
        let mailbox = self.mailbox;
        let is_read = |state: &MailboxState| state.peers.iter().all(|peer| peer.unread_bytes == 0);
        drop(self.wait_until(&is_read));
        let (mut state, ruling) = match mailbox.roster.is_leader() {
            true => self.judge(report),
            false => self.submit(report),
        };
        if let Some(cause) = &ruling.broken {
            state.broken.get_or_insert(cause.clone());
        }
        state.answers.retain(|answer| answer.round > self.number);
        state.finished_rounds += 1;
        mailbox.announce_change(&state);
        ruling
    }

    fn submit(&self, report: Report) -> (Guard<'r>, Ruling) {
        let mut state = self.mailbox.state.lock();
        state.sent_bytes += (report.note.len() * (state.peers.len() - 1)) as u64;
        self.mailbox.post(&mut state, LEADER, Frame::End(report));
        drop(state);
        let mut state = self.wait_until(&|state| !state.rulings.is_empty());
        let ruling = state.rulings.pop_front().unwrap_or_else(|| Ruling {
            broken: state.cause_of_end().cloned(),
            ..Ruling::default()
        });
        (state, ruling)
    }

    /// Returns only when the others have the ruling, so that the leader may then exit.
    fn judge(&self, own: Report) -> (Guard<'r>, Ruling) {
        let mailbox = self.mailbox;
        let has_all_reports = |state: &MailboxState| {
            let mut followers = state.peers.iter().skip(1);
            followers.all(|peer| peer.is_given_up || peer.report.is_some())
        };
        let mut state = self.wait_until(&has_all_reports);
        state.sent_bytes += (own.note.len() * (state.peers.len() - 1)) as u64;
        state.peers[LEADER].report = Some(own);
        let reports = Vec::from_iter(state.peers.iter_mut().map(|peer| peer.report.take()));
        let broken = (self.divergence(&reports)).or_else(|| state.cause_of_end().cloned());
        // When the cluster ends, the others' failures only follow from that.
        let heard = if broken.is_some() { 1 } else { reports.len() };
        let failures = (reports.iter().take(heard).enumerate())
            .filter_map(|(process, report)| Some((process, report.as_ref()?.failure.clone()?)));
        let ruling = Ruling {
            failure: failures.min_by_key(|both| both.1.rank()),
            notes: (reports.into_iter())
                .map(|report| report.map(|report| report.note).unwrap_or_default())
                .collect(),
            lost: std::mem::take(&mut state.unannounced),
            broken,
        };
        mailbox.post_to_all(&mut state, || Frame::Ruling(ruling.clone()));
        let is_due = |state: &mut MailboxState| !state.has_all_receipts() && state.broken.is_none();
        (
            unpoisoned(mailbox.changed.wait_while(state, is_due)),
            ruling,
        )
    }

    fn divergence(&self, reports: &[Option<Report>]) -> Option<String> {
        let roster = &self.mailbox.roster;
        let tags = || {
            let reports = reports.iter().enumerate();
            reports.filter_map(|(process, report)| Some((process, &report.as_ref()?.tag)))
        };
        let (first, model) = tags().min_by_key(|(_, tag)| tag.operation.is_none())?;
        tags().find_map(|(other, tag)| {
            let [ours, theirs] = model.difference(tag)?;
            Some(format!(
                "the drivers have diverged: {} {ours}, but {} {theirs}. Every process must make \
                 the same accumulators and run the same jobs in the same order",
                roster.name(first),
                roster.name(other),
            ))
        })
    }

    /// Also returns once the cluster is ending. It reads what arrives meanwhile, so that processes
    /// which wait for each other all get on.
    fn wait_until(&self, is_ready: &dyn Fn(&MailboxState) -> bool) -> Guard<'r> {
        let mailbox = self.mailbox;
        let mut state = mailbox.state.lock();
        while !is_ready(&state) && state.cause_of_end().is_none() {
            let has_read;
            (state, has_read) = self.read_block(state);
            if !has_read {
                if (self.is_cancelled)() {
                    mailbox.stop_others(&mut state);
                }
                state = unpoisoned(mailbox.changed.wait_timeout(state, CANCELLATION_POLL)).0;
            }
        }
        state
    }

    /// False if there is none, or another thread is reading.
    fn read_block(&self, mut state: Guard<'r>) -> (Guard<'r>, bool) {
        let mailbox = self.mailbox;
        let Some(mut receive) = self.receive.try_lock() else {
            return (state, false);
        };
        // A process that has had the ruling already may be sending for the next round.
        let is_due = |block: &DataBlock| block.round <= self.number;
        let next = (mailbox.roster.others())
            .filter(|&process| state.peers[process].inbox.front().is_some_and(is_due))
            .max_by_key(|&process| state.peers[process].inbox.len())
            .and_then(|process| Some((process, state.peers[process].inbox.pop_front()?)));
        let Some((from, block)) = next else {
            return (state, false);
        };
        drop(state);
        let credit = Frame::Credit(block.bytes.len());
        if (block.round, block.operation) == (self.number, self.operation) {
            receive(from, block.bytes.into_vec());
        }
        drop(receive);
        state = mailbox.state.lock();
        mailbox.post(&mut state, from, credit);
        // Another thread may have found the inboxes taken, and this one may not come back to them.
        mailbox.changed.notify_all();
        (state, true)
    }
}
