//! One step that all processes take together. Each sends what it has, and all learn the outcome.

use std::sync::MutexGuard;
use std::time::Duration;

use super::frame::{Failure, Frame, Tag};
use super::mailbox::{Mailbox, MailboxState};
use crate::base::{Error, ErrorKind, Mutex, Result, unpoisoned};
use crate::engine::catching;

/// Senders fill blocks to about this size.
pub const BLOCK_BYTES: usize = 256 << 10;
/// What a process may have sent that has not been read. It is divided among the receivers.
const UNREAD_BYTES: usize = 8 << 20;
const CANCELLATION_POLL: Duration = Duration::from_millis(50);
/// How long a process waits for the others to hear why the cluster has ended.
const FAREWELL: Duration = Duration::from_secs(1);

/// Takes a block and its sender. Each sender's blocks come in their order.
pub type Receive<'r> = dyn FnMut(usize, Vec<u8>) + Send + 'r;

/// One operation in progress, as this process takes part in it.
pub struct Round<'r> {
    mailbox: &'r Mailbox,
    tag: Tag,
    is_cancelled: &'r (dyn Fn() -> bool + Sync),
    /// Whoever holds this reads the inboxes.
    receive: Mutex<&'r mut Receive<'r>>,
    /// How each process has ended the round, once it has.
    ends: Mutex<Vec<Option<Option<Failure>>>>,
}

impl<'r> Round<'r> {
    /// If `send` fails on any process, all get the same error.
    pub fn run(
        mailbox: &'r Mailbox,
        tag: Tag,
        is_cancelled: &'r (dyn Fn() -> bool + Sync),
        receive: &'r mut Receive<'r>,
        send: &mut dyn FnMut(&Self) -> Result<()>,
    ) -> Result<()> {
        let roster = &mailbox.roster;
        mailbox.post_to_all(&mut mailbox.state.lock(), &Frame::Begin(tag.clone()));
        let round = Self {
            mailbox,
            tag,
            is_cancelled,
            receive: Mutex::new(receive),
            ends: Mutex::new(vec![None; roster.count()]),
        };
        let own = catching(|| send(&round)).err();
        round.finish(own.as_ref().map(Failure::of))?;

        let failures = (round.ends.into_inner().into_iter().enumerate())
            .filter_map(|(process, end)| Some((process, end??)));
        let failures: Vec<(usize, Failure)> = failures.collect();
        let Some((process, failure)) = failures.into_iter().min_by_key(|both| both.1.rank()) else {
            return Ok(());
        };
        let error = own.filter(|_| process == roster.own);
        let error = error.unwrap_or_else(|| failure.into_error());
        Err(error.noting(&format!("on {}", roster.name(process))))
    }

    /// Waits while `to` is behind with reading. Any number of threads may send at once.
    pub fn send(&self, to: usize, block: Vec<u8>) -> Result<()> {
        let window = (UNREAD_BYTES / self.mailbox.roster.count()).max(BLOCK_BYTES);
        let mut state = self.wait_until(&|state| state.peers[to].unread_bytes < window)?;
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

    /// Returns only when the others have all that this process sent, so that it may then exit.
    fn finish(&self, failure: Option<Failure>) -> Result<()> {
        let mailbox = self.mailbox;
        self.ends.lock()[mailbox.roster.own] = Some(failure.clone());
        mailbox.post_to_all(&mut mailbox.state.lock(), &Frame::End(failure));
        let finished = self.wait_until(&|state| {
            has_all_receipts(state) && self.ends.lock().iter().all(Option::is_some)
        });
        let mut state = finished.inspect_err(|_| {
            let is_due = |state: &mut MailboxState| !has_all_receipts(state);
            drop((mailbox.changed).wait_timeout_while(mailbox.state.lock(), FAREWELL, is_due));
        })?;
        state.finished_rounds += 1;
        mailbox.announce_change(&state);
        Ok(())
    }

    /// Reads what arrives meanwhile, so that processes which wait for each other all get on.
    fn wait_until(
        &self,
        is_ready: &dyn Fn(&MailboxState) -> bool,
    ) -> Result<MutexGuard<'r, MailboxState>> {
        let mailbox = self.mailbox;
        let mut state = mailbox.state.lock();
        loop {
            if let Some(cause) = &state.broken {
                return Err(Error::new(ErrorKind::Cluster, cause));
            }
            let has_read;
            (state, has_read) = self.read_frame(state);
            if has_read {
                continue;
            }
            if let Some(cause) = self.fatal_loss(&state) {
                mailbox.break_up(&mut state, cause);
            } else if is_ready(&state) {
                return Ok(state);
            } else {
                if (self.is_cancelled)() {
                    mailbox.stop_others(&mut state);
                }
                state = unpoisoned(mailbox.changed.wait_timeout(state, CANCELLATION_POLL)).0;
            }
        }
    }

    /// False if there is none, or another thread is reading.
    fn read_frame(
        &self,
        mut state: MutexGuard<'r, MailboxState>,
    ) -> (MutexGuard<'r, MailboxState>, bool) {
        let (mailbox, roster) = (self.mailbox, &self.mailbox.roster);
        let Some(mut receive) = self.receive.try_lock() else {
            return (state, false);
        };
        let unfinished = |process: &usize| self.ends.lock()[*process].is_none();
        let next = (roster.others().filter(unfinished))
            .max_by_key(|&process| state.peers[process].inbox.len())
            .and_then(|process| Some((process, state.peers[process].inbox.pop_front()?)));
        match next {
            None => return (state, false),
            Some((from, Frame::Begin(tag))) => {
                if let Some([ours, theirs]) = self.tag.difference(&tag) {
                    let cause = format!(
                        "the drivers have diverged: {} {ours}, but {} {theirs}. Every process \
                         must make the same accumulators and run the same jobs in the same order",
                        roster.name(roster.own),
                        roster.name(from),
                    );
                    mailbox.break_up(&mut state, cause);
                }
            }
            Some((from, Frame::Data(block))) => {
                let credit = Frame::Credit(block.len());
                drop(state);
                receive(from, block);
                state = mailbox.state.lock();
                mailbox.post(&mut state, from, credit);
            }
            Some((from, Frame::End(failure))) => self.ends.lock()[from] = Some(failure),
            Some(_) => {}
        }
        (state, true)
    }

    /// A process may exit once both it and this one have ended the round: it may have been the last.
    fn fatal_loss(&self, state: &MailboxState) -> Option<String> {
        let ends = self.ends.lock();
        (state.peers.iter().zip(&*ends))
            .filter(|(peer, end)| match end {
                Some(_) => ends[self.mailbox.roster.own].is_none(),
                None => peer.inbox.is_empty(),
            })
            .find_map(|(peer, _)| peer.loss.clone())
    }
}

fn has_all_receipts(state: &MailboxState) -> bool {
    (state.peers.iter()).all(|peer| peer.receipts_due == 0 || peer.loss.is_some())
}
