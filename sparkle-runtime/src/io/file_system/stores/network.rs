//! The threads on which requests run. Their callers are plain threads, which wait on a channel, so
//! a job may also be started from within another async runtime.

use std::io;
use std::sync::{Arc, mpsc};

use tokio::runtime::{Builder, Handle, Runtime};
use tokio::sync::Semaphore;
use tokio::task::AbortHandle;

use super::backend::failure;

/// Each holds a socket, and a process may commonly have 1,024 open files.
const MAX_REQUESTS: usize = 128;

pub struct Network {
    runtime: Option<Runtime>,
    pub handle: Handle,
    turns: Arc<Semaphore>,
}

impl Network {
    pub fn start(task_threads: usize) -> io::Result<Arc<Self>> {
        let runtime = Builder::new_multi_thread()
            .worker_threads(task_threads.clamp(2, 16))
            .thread_name("sparkle-store")
            .enable_all()
            .build()?;
        Ok(Arc::new(Self {
            handle: runtime.handle().clone(),
            runtime: Some(runtime),
            turns: Arc::new(Semaphore::new(MAX_REQUESTS)),
        }))
    }

    /// The request may have to wait for its turn, so it must not itself wait for another.
    pub fn send<T: Send + 'static>(
        &self,
        request: impl Future<Output = io::Result<T>> + Send + 'static,
    ) -> InFlight<T> {
        let (sender, outcome) = mpsc::channel();
        let turns = Arc::clone(&self.turns);
        let task = self.handle.spawn(async move {
            let _turn = turns.acquire().await;
            _ = sender.send(request.await);
        });
        InFlight {
            outcome,
            task: task.abort_handle(),
        }
    }

    pub fn run<T: Send + 'static>(
        &self,
        request: impl Future<Output = io::Result<T>> + Send + 'static,
    ) -> io::Result<T> {
        self.send(request).wait()
    }
}

impl Drop for Network {
    /// A plain drop would block, which panics within async code.
    fn drop(&mut self) {
        if let Some(runtime) = self.runtime.take() {
            runtime.shutdown_background();
        }
    }
}

/// A request that has been sent. Dropping it gives it up.
pub struct InFlight<T> {
    outcome: mpsc::Receiver<io::Result<T>>,
    task: AbortHandle,
}

impl<T> InFlight<T> {
    pub fn wait(self) -> io::Result<T> {
        let panicked = || failure(io::ErrorKind::Other, "the store's client panicked");
        self.outcome.recv().unwrap_or_else(|_| Err(panicked()))
    }
}

impl<T> Drop for InFlight<T> {
    fn drop(&mut self) {
        self.task.abort();
    }
}
