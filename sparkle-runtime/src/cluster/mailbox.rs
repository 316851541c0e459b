//! What the network's threads and the driver share.

use std::collections::VecDeque;
use std::sync::Condvar;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::Thread;

use super::config::Roster;
use super::frame::Frame;
use crate::base::Mutex;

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
    pub failed_links: Vec<(usize, String)>,
    pub finished_rounds: u64,
    pub stopped_round: Option<u64>,
    pub broken: Option<String>,
    pub sent_bytes: u64,
}

#[derive(Default)]
pub struct Peer {
    pub inbox: VecDeque<Frame>,
    /// Bytes sent that it has not read yet.
    pub unread_bytes: usize,
    pub receipts_due: usize,
    /// Why nothing more will come from it.
    pub loss: Option<String>,
}

impl Mailbox {
    pub fn new(roster: Roster) -> Self {
        let state = MailboxState {
            peers: (0..roster.count()).map(|_| Peer::default()).collect(),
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
        match &frame {
            Frame::Data(bytes) => {
                peer.unread_bytes += bytes.len();
                state.sent_bytes += bytes.len() as u64;
            }
            Frame::End(_) | Frame::Broken(_) => peer.receipts_due += 1,
            _ => {}
        }
        if peer.loss.is_none() {
            state.outbox.push((to, frame));
            self.wake_courier();
        }
    }

    pub fn post_to_all(&self, state: &mut MailboxState, frame: &Frame) {
        for process in self.roster.others() {
            self.post(state, process, frame.clone());
        }
    }

    /// Stops the tasks that the other processes are running for the coming round.
    pub fn stop_others(&self, state: &mut MailboxState) {
        let round = state.finished_rounds;
        if state.stopped_round < Some(round) {
            state.stopped_round = Some(round);
            self.post_to_all(state, &Frame::Stop { round });
        }
    }

    /// Ends the cluster. Every process passes the cause on, so that the others hear of it before
    /// they see that process exit, and do not blame it.
    pub fn break_up(&self, state: &mut MailboxState, cause: String) {
        if state.broken.is_none() {
            self.post_to_all(state, &Frame::Broken(cause.clone()));
            state.broken = Some(cause);
            self.announce_change(state);
        }
    }

    pub fn deliver(&self, from: usize, frame: Frame) {
        let state = &mut *self.state.lock();
        if matches!(frame, Frame::End(_) | Frame::Broken(_)) {
            self.post(state, from, Frame::Receipt);
        }
        let peer = &mut state.peers[from];
        match frame {
            Frame::Credit(bytes) => peer.unread_bytes -= bytes,
            Frame::Receipt => peer.receipts_due -= 1,
            Frame::Stop { round } => state.stopped_round = state.stopped_round.max(Some(round)),
            Frame::Broken(cause) => self.break_up(state, cause),
            Frame::Begin(_) | Frame::Data(_) | Frame::End(_) => peer.inbox.push_back(frame),
        }
        self.announce_change(state);
    }

    pub fn report_failed_link(&self, process: usize, cause: String) {
        self.state.lock().failed_links.push((process, cause));
        self.wake_courier();
    }

    /// To be called once all that came over the failed link has been delivered.
    pub fn declare_lost(&self, process: usize, cause: String) {
        let state = &mut *self.state.lock();
        state.peers[process].loss = Some(cause);
        self.announce_change(state);
    }

    pub fn announce_change(&self, state: &MailboxState) {
        let is_interrupted = state.broken.is_some()
            || state.stopped_round == Some(state.finished_rounds)
            || state.peers.iter().any(|peer| peer.loss.is_some());
        self.is_interrupted.store(is_interrupted, Ordering::Relaxed);
        self.changed.notify_all();
    }

    fn wake_courier(&self) {
        self.courier.get().into_iter().for_each(Thread::unpark);
    }
}
