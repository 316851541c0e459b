//! Waits for the disk on a thread of its own, so that tasks can go on to the next partition.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender, SyncSender, TrySendError};
use std::thread;

use crate::base::{Error, Mutex, Result};
use crate::engine::catching;
use crate::io::file_system::NewFile;

/// Each holds a file open. With more, a task waits for its own.
const MAX_WAITING_PARTS: usize = 32;

/// Makes written parts durable.
pub struct Finisher {
    queue: SyncSender<FinisherChore>,
    /// The first failure since the last flush.
    failure: Arc<Mutex<Option<Error>>>,
}

enum FinisherChore {
    Finish(WrittenPart),
    /// Is dropped once all before it are done.
    Signal(Sender<()>),
}

impl Finisher {
    /// Runs `job`, which must flush before it relies on its parts.
    pub fn during<R>(job: &mut dyn FnMut(&Self) -> R) -> R {
        let (queue, chores) = mpsc::sync_channel(MAX_WAITING_PARTS);
        let failure = Arc::new(Mutex::new(None));
        thread::scope(|scope| {
            let builder = thread::Builder::new().name("sparkle-save".into());
            _ = builder.spawn_scoped(scope, || work_through(chores, &failure));
            let failure = Arc::clone(&failure);
            job(&Self { queue, failure })
        })
    }

    /// Does the work at once if the thread is behind or has failed, or there is none.
    pub fn finish(&self, mut part: WrittenPart) -> Result<()> {
        (part.file.end()).map_err(|cause| Error::io("write", &part.path, cause))?;
        if self.failure.lock().is_some() {
            return part.finish();
        }
        match self.queue.try_send(FinisherChore::Finish(part)) {
            Ok(()) => Ok(()),
            Err(TrySendError::Full(chore) | TrySendError::Disconnected(chore)) => chore.carry_out(),
        }
    }

    /// Succeeds once all the parts that were handed over since the last flush are durable.
    pub fn flush(&self) -> Result<()> {
        let (signal, done) = mpsc::channel();
        if self.queue.send(FinisherChore::Signal(signal)).is_ok() {
            _ = done.recv();
        }
        self.failure.lock().take().map_or(Ok(()), Err)
    }
}

fn work_through(chores: Receiver<FinisherChore>, failure: &Mutex<Option<Error>>) {
    for chore in chores {
        let has_failed = failure.lock().is_some();
        if !has_failed && let Err(error) = catching(|| chore.carry_out()) {
            *failure.lock() = Some(error);
        }
    }
}

impl FinisherChore {
    fn carry_out(self) -> Result<()> {
        match self {
            Self::Finish(part) => part.finish(),
            Self::Signal(_sender) => Ok(()),
        }
    }
}

/// A part that has all its bytes, but may not be durable yet.
pub struct WrittenPart {
    pub file: Box<dyn NewFile>,
    /// Where the part will be, for messages.
    pub path: PathBuf,
}

impl WrittenPart {
    fn finish(self) -> Result<()> {
        (self.file.finish()).map_err(|cause| Error::io("write", &self.path, cause))
    }
}
