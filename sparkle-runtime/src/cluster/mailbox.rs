//! What the network's threads and the driver share.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Condvar, OnceLock};
use std::thread::Thread;
use std::time::Duration;

use super::config::{LEADER, Roster};
use super::frame::{DataBlock, Frame, Report, Ruling};
use super::notice;
use crate::base::Mutex;

/// How long a follower that may be about to exit waits for the leader to hear of it.
const FAREWELL: Duration = Duration::from_secs(1);

/// Where the driver's thread and the network's threads leave frames for each other.
pub struct Mailbox {
    pub roster: Roster,
    pub state: Mutex<MailboxState>,
    pub changed: Condvar,
    /// The thread that empties the outbox.
    pub courier: OnceLock<Thread>,
    max_losses: usize,
    /// Follows from `state`, for tasks to read without the lock.
    is_interrupted: AtomicBool,
}

#[derive(Default)]
pub struct MailboxState {
    pub peers: Vec<Peer>,
    pub outbox: Vec<(usize, Frame)>,
    /// Connections that have failed. Frames that came before the failure may still be on their way.
    pub failed_links: Vec<(usize, LinkFailure)>,
    pub finished_rounds: u64,
    pub stopped_round: Option<u64>,
    /// In a follower. One that ends the cluster may come before the follower has reached its round.
    pub rulings: VecDeque<Ruling>,
    /// In the leader, the losses that its next ruling will name.
    pub unannounced: Vec<(usize, String)>,
    /// Why the cluster cannot go on, once the coming round's ruling has said so.
    pub doom: Option<String>,
    /// Why this process takes part in no more rounds.
    pub broken: Option<String>,
    pub sent_bytes: u64,
}

#[derive(Default)]
pub struct Peer {
    pub inbox: VecDeque<DataBlock>,
    /// In the leader, how it has ended the present round.
    pub report: Option<Report>,
    /// Bytes sent that it has not read yet.
    pub unread_bytes: usize,
    pub receipts_due: usize,
    /// Why nothing more will come from it.
    pub link_failure: Option<String>,
    /// Whether the leader has been told of that.
    pub is_reported: bool,
    /// Whether the leader has given it up. Whatever it still sends is dropped.
    pub is_given_up: bool,
    is_resting: bool,
}

pub struct LinkFailure {
    pub text: String,
    /// Whether the other end may still be there.
    pub is_silent: bool,
}

impl Peer {
    pub fn is_reachable(&self) -> bool {
        !self.is_given_up && self.link_failure.is_none()
    }
}

impl MailboxState {
    pub fn has_all_receipts(&self) -> bool {
        (self.peers.iter()).all(|peer| peer.receipts_due == 0 || !peer.is_reachable())
    }
}

impl Mailbox {
    pub fn new(roster: Roster, max_losses: usize) -> Self {
        let state = MailboxState {
            peers: (0..roster.count()).map(|_| Peer::default()).collect(),
            ..MailboxState::default()
        };
        Self {
            roster,
            state: Mutex::new(state),
            changed: Condvar::new(),
            courier: OnceLock::new(),
            max_losses,
            is_interrupted: AtomicBool::new(false),
        }
    }

    /// Whether the tasks that are running here can no longer lead to a result.
    #[inline]
    pub fn is_interrupted(&self) -> bool {
        self.is_interrupted.load(Ordering::Relaxed)
    }

    pub fn post(&self, state: &mut MailboxState, to: usize, frame: Frame) {
        let peer = &mut state.peers[to];
        if peer.is_given_up {
            return;
        }
        match &frame {
            Frame::Data(block) => {
                peer.unread_bytes += block.bytes.len();
                state.sent_bytes += block.bytes.len() as u64;
            }
            Frame::Ruling(_) | Frame::Resting(_) => peer.receipts_due += 1,
            _ => {}
        }
        if peer.link_failure.is_none() {
            state.outbox.push((to, frame));
            self.wake_courier();
        }
    }

    pub fn post_to_all(&self, state: &mut MailboxState, frame: impl Fn() -> Frame) {
        for process in self.roster.others() {
            self.post(state, process, frame());
        }
    }

    /// Stops the tasks that the other processes are running for the coming round.
    pub fn stop_others(&self, state: &mut MailboxState) {
        self.stop(state, state.finished_rounds);
    }

    /// It goes by way of the leader, so that a process which is cut off from it stops no one.
    fn stop(&self, state: &mut MailboxState, round: u64) {
        if state.stopped_round < Some(round) {
            state.stopped_round = Some(round);
            match self.roster.is_leader() {
                true => self.post_to_all(state, || Frame::Stop { round }),
                false => self.post(state, LEADER, Frame::Stop { round }),
            }
        }
    }

    pub fn break_up(&self, state: &mut MailboxState, cause: String) {
        state.broken.get_or_insert(cause);
        self.announce_change(state);
    }

    /// A follower whose program ends while the others run another job is not lost: its driver has
    /// diverged. So the leader must know whether a follower had a context when it left.
    pub fn announce_rest(&self, is_resting: bool) {
        if self.roster.is_leader() {
            return;
        }
        let mut state = self.state.lock();
        self.post(&mut state, LEADER, Frame::Resting(is_resting));
        let is_due = |state: &mut MailboxState| is_resting && !state.has_all_receipts();
        drop((self.changed).wait_timeout_while(state, FAREWELL, is_due));
    }

    pub fn deliver(&self, from: usize, frame: Frame) {
        let state = &mut *self.state.lock();
        if state.peers[from].is_given_up {
            return;
        }
        if matches!(frame, Frame::Ruling(_) | Frame::Resting(_)) {
            self.post(state, from, Frame::Receipt);
        }
        let peer = &mut state.peers[from];
        match frame {
            Frame::Heartbeat => return,
            Frame::Data(block) => peer.inbox.push_back(block),
            Frame::Credit(bytes) => peer.unread_bytes -= bytes,
            Frame::End(report) => peer.report = Some(report),
            Frame::Receipt => peer.receipts_due -= 1,
            Frame::Resting(is_resting) => peer.is_resting = is_resting,
            Frame::Stop { round } if from != LEADER => self.stop(state, round),
            Frame::Stop { round } => state.stopped_round = state.stopped_round.max(Some(round)),
            Frame::Ruling(ruling) => {
                state.doom = ruling.broken.clone().or(state.doom.take());
                state.rulings.push_back(ruling);
            }
            Frame::Unreachable(process, cause) => {
                let witness = self.roster.name(from);
                self.give_up(state, process, format!("{cause}, as {witness} finds"));
            }
            Frame::GiveUp(process) if process == self.roster.own => {
                let name = self.roster.name(process);
                let cause =
                    format!("the others could not reach {name}, and have gone on without it");
                state.doom = Some(cause);
            }
            Frame::GiveUp(process) => forget(&mut state.peers[process]),
        }
        self.announce_change(state);
    }

    pub fn report_failed_link(&self, process: usize, failure: LinkFailure) {
        self.state.lock().failed_links.push((process, failure));
        self.wake_courier();
    }

    /// To be called once all that came over the failed link has been delivered.
    pub fn close_link(&self, process: usize, failure: LinkFailure) {
        let state = &mut *self.state.lock();
        state.peers[process].link_failure = Some(failure.text.clone());
        if self.roster.is_leader() {
            self.give_up(state, process, failure.text);
            // There may be no round left to name it in, and it may never exit by itself.
            if failure.is_silent && state.doom.is_none() {
                notice::gave_up(process);
            }
        } else if process == LEADER {
            state.doom.get_or_insert(failure.text);
        }
        self.announce_change(state);
    }

    /// Only the leader calls this. A follower that has merely finished the program comes here too,
    /// which is harmless: a loss counts only when a ruling names it.
    fn give_up(&self, state: &mut MailboxState, process: usize, cause: String) {
        if state.peers[process].is_given_up {
            return;
        }
        let earlier = state.peers.iter().filter(|peer| peer.is_given_up).count();
        if state.peers[process].is_resting || self.max_losses == 0 {
            state.doom.get_or_insert(cause.clone());
        } else if earlier >= self.max_losses {
            state.doom.get_or_insert(format!(
                "{cause}. That is one loss more than the {} that SPARKLE_CLUSTER_MAX_LOSSES allows",
                self.max_losses
            ));
        } else {
            self.post_to_all(state, || Frame::GiveUp(process));
        }
        state.unannounced.push((process, cause));
        forget(&mut state.peers[process]);
    }

    pub fn announce_change(&self, state: &MailboxState) {
        let is_interrupted = state.broken.is_some()
            || state.doom.is_some()
            || state.stopped_round == Some(state.finished_rounds);
        self.is_interrupted.store(is_interrupted, Ordering::Relaxed);
        self.changed.notify_all();
    }

    fn wake_courier(&self) {
        self.courier.get().into_iter().for_each(Thread::unpark);
    }
}

fn forget(peer: &mut Peer) {
    *peer = Peer {
        is_given_up: true,
        ..Peer::default()
    };
}
