//! Waits for the disk on a thread of its own, so that tasks can go on to the next partition.

use std::path::PathBuf;
use std::sync::mpsc::{self, SyncSender, TrySendError};
use std::thread;

use crate::base::{Error, Result};
use crate::engine::metrics::JobLog;
use crate::engine::peers;
use crate::io::file_system::NewFile;

/// Each holds a file open. With more, a task waits for its own.
const MAX_WAITING_PARTS: usize = 32;

/// Makes written parts durable.
pub struct Finisher(SyncSender<WrittenPart>);

impl Finisher {
    /// Runs `job`, and succeeds once all the parts that it handed over are durable.
    pub fn during<R>(job: &mut dyn FnMut(&Self) -> Result<R>) -> Result<R> {
        let (waiting, parts) = mpsc::sync_channel(MAX_WAITING_PARTS);
        let mut outcome = Ok(());
        let result = thread::scope(|scope| {
            let finish_all = || outcome = parts.into_iter().try_for_each(WrittenPart::finish);
            // A cluster's processes learn of each other's failures only through their tasks.
            if peers::current().is_none() {
                let builder = thread::Builder::new().name("sparkle-save".into());
                _ = builder.spawn_scoped(scope, finish_all);
            } else {
                drop(finish_all);
            }
            job(&Self(waiting))
        })?;
        outcome.inspect_err(JobLog::fail_latest).map(|()| result)
    }

    /// Does the work at once if the thread is behind, or there is none.
    pub fn finish(&self, mut part: WrittenPart) -> Result<()> {
        (part.file.end()).map_err(|cause| Error::io("write", &part.path, cause))?;
        match self.0.try_send(part) {
            Ok(()) => Ok(()),
            Err(TrySendError::Full(part) | TrySendError::Disconnected(part)) => part.finish(),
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
