//! Moves frames between mailboxes. This is the only module that knows timely.
//!
//! Each process has one channel of timely's communication layer, which a thread of its own serves.
//! Closures never run here, so a busy process still answers. There is no dataflow on top: rounds
//! know when they end, and tracking progress would cost a message to every process for each frame.

mod handshake;
mod link;
mod mesh;

use std::mem::{ManuallyDrop, take};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use timely::Bincode;
use timely::communication::allocator::ProcessBuilder;
use timely::communication::allocator::zero_copy::allocator::TcpBuilder;
use timely::communication::allocator::zero_copy::initialize::initialize_networking_from_sockets;
use timely::communication::{Allocator, Hooks};

use super::config::{Config, LEADER};
use super::frame::Frame;
use super::mailbox::Mailbox;
use crate::base::{Error, ErrorKind, Result};
use link::Link;

/// Followers have many more links among themselves than to the leader, so those beat less often.
const HEARTBEATS_PER_TIMEOUT: u32 = 8;
const BEATS_PER_FOLLOWERS_BEAT: u32 = 2;

/// The sender and the frame.
type Envelope = Bincode<(usize, Frame)>;

/// How far apart the followers may notice that one of them is silent.
pub fn followers_beat(timeout: Duration) -> Duration {
    timeout / HEARTBEATS_PER_TIMEOUT * BEATS_PER_FOLLOWERS_BEAT
}

/// Connects to all other processes, and serves `mailbox` until this one exits.
pub fn start(config: &Config, mailbox: &Arc<Mailbox>) -> Result<()> {
    let failed = |cause| {
        let message = format!("cannot start the cluster's threads: {cause}");
        Error::new(ErrorKind::Io, message).caused_by(cause)
    };
    let links = (mesh::connect(config)?.into_iter().enumerate())
        .map(|(process, socket)| Some(Link::new(socket?, process, config, mailbox)))
        .collect();
    let hooks = Hooks::default();
    let one_worker = ProcessBuilder::new_typed_vector(1, hooks.refill.clone(), None);
    let (mut builders, threads) =
        initialize_networking_from_sockets(one_worker, links, config.roster.own, 1, hooks)
            .map_err(failed)?;
    // Dropping this would wait for threads that end with the process.
    std::mem::forget(threads);
    let (builder, mailbox) = (builders.remove(0), Arc::clone(mailbox));
    let heartbeat = config.timeout / HEARTBEATS_PER_TIMEOUT;
    let courier = move || {
        let _ = mailbox.courier.set(std::thread::current());
        let _panic = catch_unwind(AssertUnwindSafe(|| serve(builder, &mailbox, heartbeat)));
        let name = mailbox.roster.name(mailbox.roster.own);
        let cause = format!("the network thread of {name} has panicked");
        mailbox.break_up(&mut mailbox.state.lock(), cause);
    };
    let thread = std::thread::Builder::new().name("sparkle-network".to_owned());
    thread.spawn(courier).map(drop).map_err(failed)
}

fn serve(builder: TcpBuilder, mailbox: &Mailbox, heartbeat: Duration) {
    let roster = &mailbox.roster;
    // Dropping these while unwinding could panic again, and abort.
    let mut allocator = ManuallyDrop::new(Allocator::Tcp(builder.build()));
    let mut channel = ManuallyDrop::new(allocator.allocate::<Envelope>(0));
    let (senders, receiver) = &mut *channel;
    let mut next_beats = vec![Instant::now(); roster.count()];
    loop {
        let failed_links = take(&mut mailbox.state.lock().failed_links);
        allocator.receive();
        while let Some(envelope) = receiver.recv() {
            let (from, frame) = envelope.payload;
            mailbox.deliver(from, frame);
        }
        allocator.events().borrow_mut().clear();
        for (process, cause) in failed_links {
            mailbox.close_link(process, cause);
        }

        let now = Instant::now();
        let outbox = {
            let state = &mut *mailbox.state.lock();
            mailbox.settle_complaints(state, now);
            for process in roster.others() {
                if next_beats[process] <= now {
                    mailbox.post(state, process, Frame::Heartbeat);
                    next_beats[process] = now + heartbeat;
                }
            }
            take(&mut state.outbox)
        };
        for (to, frame) in outbox {
            senders[to].send(Envelope::from((roster.own, frame)));
            let is_leaders = roster.is_leader() || to == LEADER;
            next_beats[to] = now
                + heartbeat
                    * if is_leaders {
                        1
                    } else {
                        BEATS_PER_FOLLOWERS_BEAT
                    };
        }
        allocator.release();
        let next_beat = roster.others().map(|process| next_beats[process]).min();
        allocator.await_events(next_beat.map(|next| next.saturating_duration_since(now)));
    }
}
