//! A context's threads.
//!
//! They are a rayon pool, so that rayon calls inside a closure share them. A rayon thread that
//! waits for such nested work takes up whatever else the pool has queued. If that were a task, it
//! could block on a lock that the closure below it holds. So a worker starts only on an idle thread.

use std::cell::Cell;
use std::sync::Barrier;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use rayon_core::{Scope, ThreadPool, ThreadPoolBuilder};

use super::{Canceller, stack};
use crate::base::{Error, ErrorKind, Mutex, Result};

/// How long to wait when every thread that was offered a worker was inside nested work.
const PAUSE: Duration = Duration::from_micros(500);

/// Does one piece of work, and says whether there may be more.
type Turn<'w> = dyn Fn() -> bool + Sync + 'w;

thread_local! {
    /// Where on its stack this thread starts a worker when it is idle. Rayon cannot be asked.
    static IDLE_DEPTH: Cell<Option<usize>> = const { Cell::new(None) };
}

/// A context's threads, on which all its jobs' tasks run.
pub struct Pool {
    threads: ThreadPool,
    /// The workers of all jobs that have started and not ended.
    working: AtomicUsize,
    /// Each cell of a notebook links a copy of rayon, and only the copy that started the threads
    /// can drive them.
    fan_out: fn(&Self, usize, &Turn<'_>),
    thread_index: fn(&ThreadPool) -> Option<usize>,
}

impl Pool {
    pub fn start(count: usize, stack_bytes: usize) -> Result<Self> {
        let threads = ThreadPoolBuilder::new()
            .num_threads(count)
            .stack_size(stack_bytes)
            .start_handler(move |_| stack::set_size(stack_bytes))
            .thread_name(|index| format!("sparkle-{index}"))
            .build()
            .map_err(|cause| {
                let message = format!("cannot start {count} threads: {cause}");
                Error::new(ErrorKind::Io, message).caused_by(cause)
            })?;
        let pool = Self {
            threads,
            working: AtomicUsize::new(0),
            fan_out,
            thread_index: ThreadPool::current_thread_index,
        };
        // Each thread takes one worker, and learns its idle depth from that.
        let all = Barrier::new(pool.threads.current_num_threads());
        pool.run(count, &|| {
            all.wait();
            false
        });
        Ok(pool)
    }

    /// Calls `turn` on up to `most` threads at once, on each until it gives false, and waits for them.
    pub fn run(&self, most: usize, turn: &Turn<'_>) {
        let workers = most.min(self.threads.current_num_threads());
        // A caller from another rayon pool runs unrelated work on this thread while it waits.
        let _unwatched = Canceller::hide_from_this_thread();
        (self.fan_out)(self, workers, turn);
    }

    /// Which of the threads calls this, if any does.
    pub fn current_thread(&self) -> Option<usize> {
        (self.thread_index)(&self.threads)
    }

    /// For work between stages, which is neither retried nor reported.
    pub fn for_each<I>(&self, items: I, visit: &(dyn Fn(I::Item) + Sync))
    where
        I: ExactSizeIterator + Send,
    {
        let count = items.len();
        let items = Mutex::new(items);
        self.run(count, &|| {
            let item = items.lock().next();
            item.map(visit).is_some()
        });
    }
}

/// The caller waits, and not one of the threads: that one would take up another job's stage
/// meanwhile, and this job could not end before that.
fn fan_out(pool: &Pool, workers: usize, turn: &Turn<'_>) {
    let crew = Workers {
        pool,
        turn,
        turned_away: AtomicUsize::new(0),
        finished: AtomicUsize::new(0),
    };
    loop {
        (pool.threads).in_place_scope(|scope| crew.offer(scope, workers));
        if workers == 0 || crew.finished.load(Ordering::Relaxed) > 0 {
            return;
        }
        crew.turned_away.store(0, Ordering::Relaxed);
        std::thread::sleep(PAUSE);
    }
}

/// The workers of one call of `run`.
struct Workers<'w> {
    pool: &'w Pool,
    turn: &'w Turn<'w>,
    /// Those that a busy thread picked up, and that wait to be offered again.
    turned_away: AtomicUsize,
    finished: AtomicUsize,
}

impl<'w> Workers<'w> {
    #[inline(never)]
    fn offer(&'w self, scope: &Scope<'w>, count: usize) {
        for _ in 0..count {
            scope.spawn(|scope| self.work(scope));
        }
    }

    #[inline(never)]
    fn work(&'w self, scope: &Scope<'w>) {
        struct Working<'p>(&'p AtomicUsize);
        impl Drop for Working<'_> {
            fn drop(&mut self) {
                self.0.fetch_sub(1, Ordering::Relaxed);
            }
        }
        let is_alone = self.pool.working.fetch_add(1, Ordering::Relaxed) == 0;
        let working = Working(&self.pool.working);
        let depth = std::ptr::from_ref(&working).addr();
        let idle_depth = IDLE_DEPTH.get().unwrap_or(depth);
        IDLE_DEPTH.set(Some(idle_depth));
        // With no other worker about, there is no task to be inside of.
        if depth != idle_depth && !is_alone {
            self.turned_away.fetch_add(1, Ordering::Relaxed);
            return;
        }
        while (self.turn)() {
            if self.turned_away.load(Ordering::Relaxed) > 0 {
                self.offer(scope, self.turned_away.swap(0, Ordering::Relaxed));
            }
        }
        self.finished.fetch_add(1, Ordering::Relaxed);
    }
}
