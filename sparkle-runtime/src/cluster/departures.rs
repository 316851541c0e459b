//! What a process does when one of its links fails.

use std::time::Instant;

use super::arbiter::Complaint;
use super::config::LEADER;
use super::frame::Frame;
use super::mailbox::{Mailbox, MailboxState, Peer};
use super::notice::{self, Fate};

pub struct LinkFailure {
    pub text: String,
    /// Whether the other end may still be there.
    pub is_silent: bool,
}

impl Mailbox {
    /// To be called once all that came over the failed link has been delivered.
    pub fn close_link(&self, process: usize, failure: LinkFailure) {
        let state = &mut *self.state.lock();
        let peer = &mut state.peers[process];
        peer.has_link_failed = true;
        if peer.is_given_up {
            return;
        }
        if self.roster.is_leader() {
            let fate = match (failure.is_silent, peer.is_resting) {
                (true, _) => Fate::GivenUp,
                (false, true) => Fate::Finished,
                (false, false) => Fate::Left,
            };
            self.give_up(state, process, failure.text, fate);
        } else if process == LEADER {
            if failure.is_silent {
                notice::tell(Fate::CutOff, self.roster.own);
            }
            state.doom.get_or_insert(failure.text);
        } else {
            self.post(state, LEADER, Frame::Unreachable(process, failure.text));
        }
        self.announce_change(state);
    }

    /// Two followers may lose each other and not the leader, which must then give one of them up.
    pub fn settle_complaints(&self, state: &mut MailboxState, now: Instant) {
        while let Some((culprit, complaint)) = state.arbiter.next_culprit(now) {
            let Complaint { witness, cause, .. } = complaint;
            let name = self.roster.name(witness);
            let cause = match culprit == witness {
                true => format!("{name} cannot reach several others. It finds that {cause}"),
                false => format!("{cause}, as {name} finds"),
            };
            self.give_up(state, culprit, cause, Fate::GivenUp);
            self.announce_change(state);
        }
    }

    /// A follower that has merely finished the program comes here too, which is harmless: a loss
    /// counts only when a ruling names it.
    fn give_up(&self, state: &mut MailboxState, process: usize, cause: String, fate: Fate) {
        notice::tell(fate, process);
        match state.arbiter.accept_loss(process, &cause) {
            // If the others run another job, its driver has diverged.
            _ if fate == Fate::Finished => _ = state.doom.get_or_insert(cause.clone()),
            Err(doom) => _ = state.doom.get_or_insert(doom),
            Ok(()) => self.post_to_all(state, || Frame::GiveUp(process)),
        }
        state.unannounced.push((process, cause));
        state.peers[process] = Peer::given_up();
    }
}
