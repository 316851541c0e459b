//! A new file: one request if it is small, and otherwise pieces that travel while the task goes on.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::sync::Arc;

use bytes::Bytes;

use super::backend::{PiecewiseUpload, PutCondition, PutTarget, Reply, failure};
use super::network::InFlight;
use super::system::StoreClient;
use crate::io::file_system::NewFile;

/// S3 takes no piece under 5 MiB but the last, and at most 10,000. Some of its imitations want all
/// of one size, so pieces grow only past this many, and then double with each step.
const PIECE_BYTES: usize = 8 << 20;
const EQUAL_PIECES: usize = 5000;
const PIECES_PER_STEP: usize = 700;

const MAX_TRAVELLING_PIECES: usize = 4;

pub struct Upload {
    store: Arc<StoreClient>,
    target: PutTarget,
    /// The client can set one only for a file that takes one request.
    condition: PutCondition,
    buffer: Vec<u8>,
    /// From the first full piece on.
    piecewise: Option<Box<dyn PiecewiseUpload>>,
    pieces: usize,
    travelling: VecDeque<InFlight<()>>,
    has_ended: bool,
    has_failed: bool,
}

impl Upload {
    pub fn new(store: &Arc<StoreClient>, target: PutTarget, condition: PutCondition) -> Self {
        Self {
            store: Arc::clone(store),
            target,
            condition,
            buffer: Vec::new(),
            piecewise: None,
            pieces: 0,
            travelling: VecDeque::new(),
            has_ended: false,
            has_failed: false,
        }
    }

    fn piece_bytes(&self) -> usize {
        let steps = (self.pieces + 1)
            .saturating_sub(EQUAL_PIECES)
            .div_ceil(PIECES_PER_STEP);
        PIECE_BYTES << steps.min(7)
    }

    /// Once a piece is lost, nothing may complete the file without it.
    fn step(&mut self, work: impl FnOnce(&mut Self) -> io::Result<()>) -> io::Result<()> {
        if self.has_failed {
            return Err(failure(io::ErrorKind::Other, "an earlier write failed"));
        }
        work(self).inspect_err(|_| self.has_failed = true)
    }

    fn send_piece(&mut self) -> io::Result<()> {
        let piecewise = match &mut self.piecewise {
            Some(piecewise) => piecewise,
            none => {
                let begin = self.store.backend().begin_upload(self.target.clone());
                none.insert(self.store.network.run(begin)?)
            }
        };
        let piece = Bytes::from(std::mem::take(&mut self.buffer));
        self.pieces += 1;
        let (bytes, request) = (piece.len(), piecewise.add(piece));
        self.send(bytes, request)
    }

    /// Without memory to spare, the task waits until the bytes have arrived.
    fn send(&mut self, bytes: usize, request: Reply<()>) -> io::Result<()> {
        let lease = self.store.allowance.lease(bytes);
        let may_travel = lease.as_ref().map_or(0, |_| MAX_TRAVELLING_PIECES);
        self.travelling.push_back(self.store.network.send(async {
            let _lease = lease;
            request.await
        }));
        self.wait_until_only(may_travel)
    }

    fn wait_until_only(&mut self, travelling: usize) -> io::Result<()> {
        while self.travelling.len() > travelling {
            self.travelling.pop_front().map_or(Ok(()), InFlight::wait)?;
        }
        Ok(())
    }
}

impl Write for Upload {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.buffer.len() == self.piece_bytes() && !bytes.is_empty() {
            self.step(Self::send_piece)?;
        }
        let count = bytes.len().min(self.piece_bytes() - self.buffer.len());
        if self.buffer.len() + count > self.buffer.capacity() {
            let grown = ((self.buffer.len() + count) * 2).min(self.piece_bytes());
            self.buffer.reserve_exact(grown - self.buffer.len());
        }
        self.buffer.extend_from_slice(&bytes[..count]);
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl NewFile for Upload {
    fn end(&mut self) -> io::Result<()> {
        self.step(|upload| {
            if std::mem::replace(&mut upload.has_ended, true) {
                return Ok(());
            }
            if upload.piecewise.is_some() {
                return upload.send_piece();
            }
            let whole = Bytes::from(std::mem::take(&mut upload.buffer));
            let (bytes, target) = (whole.len(), upload.target.clone());
            let put = (upload.store.backend()).put(target, whole, upload.condition.clone());
            upload.send(bytes, put)
        })
    }

    fn finish(mut self: Box<Self>) -> io::Result<()> {
        self.end()?;
        self.wait_until_only(0)?;
        let complete = self.piecewise.take().map(PiecewiseUpload::complete);
        complete.map_or(Ok(()), |complete| self.store.network.run(complete))
    }
}

impl Drop for Upload {
    /// A request that was merely given up could still arrive, after its save has cleaned up.
    fn drop(&mut self) {
        (self.travelling.drain(..)).for_each(|request| _ = request.wait());
        if let Some(piecewise) = self.piecewise.take() {
            _ = self.store.network.run(piecewise.abort());
        }
    }
}
