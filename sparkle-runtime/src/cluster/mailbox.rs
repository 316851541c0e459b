//! What the network's threads and the driver share.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Condvar, OnceLock};
use std::thread::Thread;
use std::time::{Duration, Instant};

use super::arbiter::{Arbiter, Complaint};
use super::config::{LEADER, Roster};
use super::departures::LinkFailure;
use super::frame::{DataBlock, Frame, LeadersAnswer, Report, Ruling};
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
    /// In a follower, the leader's answers that it has not asked for yet.
    pub answers: VecDeque<LeadersAnswer>,
    /// The latest that the leader is known to have reached.
    pub leaders_round: Option<u64>,
    /// Only the leader's is used.
    pub arbiter: Arbiter,
    /// In the leader, the losses that its next ruling will name.
    pub unannounced: Vec<(usize, String)>,
    /// Why the coming round, if there is one, will be the last.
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
    /// In the leader: it waits for an answer, before this round.
    pub waits_before_round: Option<u64>,
    pub has_link_failed: bool,
    /// Whether the leader has given it up. Whatever it still sends is dropped.
    pub is_given_up: bool,
    /// Whether its program has dropped its contexts.
    pub is_resting: bool,
}

impl Peer {
    pub fn given_up() -> Self {
        Self {
            is_given_up: true,
            ..Self::default()
        }
    }

    fn is_reachable(&self) -> bool {
        !self.is_given_up && !self.has_link_failed
    }
}

impl MailboxState {
    pub fn has_all_receipts(&self) -> bool {
        (self.peers.iter()).all(|peer| peer.receipts_due == 0 || !peer.is_reachable())
    }

    pub fn cause_of_end(&self) -> Option<&String> {
        self.broken.as_ref().or(self.doom.as_ref())
    }
}

impl Mailbox {
    pub fn new(roster: Roster, arbiter: Arbiter) -> Self {
        let state = MailboxState {
            peers: (0..roster.count()).map(|_| Peer::default()).collect(),
            arbiter,
            ..MailboxState::default()
        };
        Self {
            roster,
            state: Mutex::new(state),
            changed: Condvar::new(),
            courier: OnceLock::new(),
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
        if !peer.has_link_failed {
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
            Frame::Answer(answer) => state.answers.push_back(answer),
            Frame::Waiting { round } => {
                peer.waits_before_round = Some(round);
                self.dismiss_waiting(state);
            }
            Frame::Reached { round } => state.leaders_round = Some(round),
            Frame::Unreachable(accused, _) if state.peers[accused].is_given_up => {}
            Frame::Unreachable(accused, cause) => state.arbiter.hear(Complaint {
                witness: from,
                accused,
                cause,
                heard: Instant::now(),
            }),
            Frame::GiveUp(process) if process == self.roster.own => {
                let name = self.roster.name(process);
                let cause =
                    format!("the others could not reach {name}, and have gone on without it");
                state.doom = Some(cause);
            }
            Frame::GiveUp(process) => state.peers[process] = Peer::given_up(),
        }
        self.announce_change(state);
    }

    pub fn report_failed_link(&self, process: usize, failure: LinkFailure) {
        self.state.lock().failed_links.push((process, failure));
        self.wake_courier();
    }

    pub fn announce_change(&self, state: &MailboxState) {
        let is_interrupted =
            state.cause_of_end().is_some() || state.stopped_round == Some(state.finished_rounds);
        self.is_interrupted.store(is_interrupted, Ordering::Relaxed);
        self.changed.notify_all();
    }

    fn wake_courier(&self) {
        self.courier.get().into_iter().for_each(Thread::unpark);
    }
}
