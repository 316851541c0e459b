//! Gives all processes the leader's answer to a question that not all of them need ask.
//!
//! It takes no round. The leader tells every follower, and waits for no one. A follower waits for
//! that, or until the leader has reached the next round and so will not ask.

use super::config::LEADER;
use super::frame::{Failure, Frame, LeadersAnswer};
use super::mailbox::{Mailbox, MailboxState};
use crate::base::{Result, unpoisoned};

impl Mailbox {
    pub fn leaders_answer(&self, question: u64, look: &dyn Fn() -> Result<bool>) -> Result<bool> {
        if !self.roster.is_leader() {
            return match self.await_answer(question) {
                Some(answer) => answer.outcome.map_err(Failure::into_error),
                None => look(),
            };
        }
        let outcome = look();
        let state = &mut *self.state.lock();
        let answer = LeadersAnswer {
            round: state.finished_rounds,
            question,
            outcome: outcome.as_ref().copied().map_err(Failure::of),
        };
        self.post_to_all(state, || Frame::Answer(answer.clone()));
        outcome
    }

    fn await_answer(&self, question: u64) -> Option<LeadersAnswer> {
        let mut state = self.state.lock();
        let round = state.finished_rounds;
        self.post(&mut state, LEADER, Frame::Waiting { round });
        loop {
            let fits =
                |answer: &LeadersAnswer| (answer.round, answer.question) == (round, question);
            if let Some(position) = state.answers.iter().position(fits) {
                return state.answers.remove(position);
            }
            if state.leaders_round >= Some(round) || state.cause_of_end().is_some() {
                return None;
            }
            state = unpoisoned(self.changed.wait(state));
        }
    }

    /// In the leader: lets the followers go on that wait for an answer which will not come.
    pub fn dismiss_waiting(&self, state: &mut MailboxState) {
        let Some(round) = state.leaders_round else {
            return;
        };
        for process in self.roster.others() {
            let waiting = &mut state.peers[process].waits_before_round;
            if waiting.take_if(|next| *next <= round).is_some() {
                self.post(state, process, Frame::Reached { round });
            }
        }
    }
}
