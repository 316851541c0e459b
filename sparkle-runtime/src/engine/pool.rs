//! A context's threads.

use rayon_core::{ThreadPool, ThreadPoolBuilder};

use super::Canceller;
use super::stack::STACK_BYTES;
use crate::sync::Mutex;
use crate::{Error, ErrorKind, Result};

type Worker<'w> = dyn Fn() + Sync + 'w;

pub struct Pool {
    threads: ThreadPool,
    /// Each cell of a notebook links a copy of rayon, and only the copy that started the threads
    /// can drive them.
    fan_out: fn(&ThreadPool, usize, &Worker<'_>),
    thread_index: fn() -> Option<usize>,
}

impl Pool {
    pub fn start(count: usize) -> Result<Self> {
        let threads = ThreadPoolBuilder::new()
            .num_threads(count)
            .stack_size(STACK_BYTES)
            .thread_name(|index| format!("sparkle-{index}"))
            .build()
            .map_err(|cause| {
                let message = format!("cannot start {count} threads: {cause}");
                Error::new(ErrorKind::Io, message).caused_by(cause)
            })?;
        Ok(Self {
            threads,
            fan_out,
            thread_index: rayon_core::current_thread_index,
        })
    }

    /// Calls `worker` on up to `most` threads at once, and waits for them.
    pub fn run(&self, most: usize, worker: &Worker<'_>) {
        let workers = most.min(self.threads.current_num_threads());
        // A caller from another rayon pool runs unrelated work on this thread while it waits.
        let _unwatched = Canceller::hide_from_this_thread();
        (self.fan_out)(&self.threads, workers, worker);
    }

    /// Which of the threads calls this.
    pub fn current_thread(&self) -> usize {
        (self.thread_index)().unwrap_or(0)
    }

    /// For work between stages, which is neither retried nor reported.
    pub fn for_each<I>(&self, items: I, visit: &(dyn Fn(I::Item) + Sync))
    where
        I: ExactSizeIterator + Send,
    {
        let count = items.len();
        let items = Mutex::new(items);
        self.run(count, &|| {
            std::iter::from_fn(|| items.lock().next()).for_each(visit);
        });
    }
}

/// The caller waits, and not one of the threads: that one would take up another job's stage
/// meanwhile, and this job could not end before that.
fn fan_out(threads: &ThreadPool, workers: usize, worker: &Worker<'_>) {
    threads.in_place_scope(|scope| {
        for _ in 0..workers {
            scope.spawn(|_| worker());
        }
    });
}
