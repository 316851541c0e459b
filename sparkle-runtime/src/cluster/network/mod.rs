//! Moves frames between mailboxes. This is the only module that knows timely.
//!
//! Each process has one timely worker, on a thread of its own, and one dataflow that lasts as long
//! as the process: an input, exchanged by destination, into a sink. Closures never run here, so a
//! busy process still answers.

mod handshake;
mod link;
mod mesh;

use std::mem::{ManuallyDrop, take};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use timely::communication::allocator::ProcessBuilder;
use timely::communication::allocator::zero_copy::allocator::TcpBuilder;
use timely::communication::allocator::zero_copy::initialize::initialize_networking_from_sockets;
use timely::communication::{Allocator, Hooks};
use timely::dataflow::InputHandleVec;
use timely::dataflow::channels::pact::Exchange;
use timely::dataflow::operators::generic::Operator;
use timely::worker::{ProgressMode, Worker};

use super::config::Config;
use super::frame::Frame;
use super::mailbox::Mailbox;
use crate::base::{Error, ErrorKind, Result};
use link::Link;

const HEARTBEATS_PER_TIMEOUT: u32 = 8;

/// The receiver, the sender and the frame.
type Envelope = (usize, usize, Frame);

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

fn serve(builder: TcpBuilder, mailbox: &Arc<Mailbox>, heartbeat: Duration) {
    // Eager progress goes to every process at each new epoch, which makes it the heartbeat.
    let config = timely::WorkerConfig::default().progress_mode(ProgressMode::Eager);
    // Without a timer the worker spins instead of parking. Dropping the worker or the input while
    // unwinding would panic again, and abort.
    let worker = Worker::new(
        config,
        Allocator::Tcp(builder.build()),
        Some(Instant::now()),
    );
    let mut worker = ManuallyDrop::new(worker);
    let mut input = ManuallyDrop::new(InputHandleVec::<u64, Envelope>::new());
    worker.dataflow(|scope| {
        let mailbox = Arc::clone(mailbox);
        let by_receiver = Exchange::new(|envelope: &Envelope| envelope.0 as u64);
        (input.to_stream(scope)).sink(by_receiver, "mailbox", move |(arrivals, _)| {
            arrivals.for_each(|_, envelopes| {
                for (_, from, frame) in envelopes.drain(..) {
                    mailbox.deliver(from, frame);
                }
            });
        });
    });

    let mut last_beat = Instant::now();
    loop {
        let (outbox, failed_links) = {
            let state = &mut *mailbox.state.lock();
            (take(&mut state.outbox), take(&mut state.failed_links))
        };
        // The exchange holds records back until the epoch ends.
        let ends_epoch = !outbox.is_empty() || last_beat.elapsed() >= heartbeat;
        for (to, frame) in outbox {
            let is_large = matches!(frame, Frame::Data(_));
            input.send((to, mailbox.roster.own, frame));
            if is_large {
                end_epoch(&mut input);
            }
        }
        if ends_epoch {
            end_epoch(&mut input);
            last_beat = Instant::now();
        }
        worker.step();
        for (process, cause) in failed_links {
            mailbox.declare_lost(process, cause);
        }
        worker.step_or_park(Some(heartbeat));
    }
}

fn end_epoch(input: &mut InputHandleVec<u64, Envelope>) {
    let next = input.time() + 1;
    input.advance_to(next);
}
