//! The context: threads, memory and scratch space that jobs share.

use std::any::Any;
use std::fmt;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::metrics::Monitor;
use super::peers::{self, Peers};
use super::settings::{ContextBuilder, Settings};
use super::{Locals, Pool};
use crate::base::Result;
use crate::storage::Store;

/// Where pipelines start. Clones share everything, and any number of threads may run jobs at once.
#[derive(Clone)]
pub struct SparkleContext(Arc<Shared>);

struct Shared {
    /// What the cluster and the UI keep for as long as the context lives. It drops first.
    attachments: Vec<Box<dyn Any + Send + Sync>>,
    settings: Settings,
    pool: Pool,
    locals: Locals,
    store: Arc<Store>,
    monitor: Arc<Monitor>,
    cancellations: AtomicU64,
}

impl SparkleContext {
    /// Chooses settings for a new context.
    pub fn builder() -> ContextBuilder {
        ContextBuilder::default()
    }

    pub(crate) fn start(
        settings: Settings,
        store: Arc<Store>,
        monitor: Arc<Monitor>,
        attachments: Vec<Box<dyn Any + Send + Sync>>,
    ) -> Result<Self> {
        Ok(Self(Arc::new(Shared {
            attachments,
            pool: Pool::start(settings.threads, settings.stack_size)?,
            store,
            monitor,
            settings,
            locals: Locals::of_this_copy(),
            cancellations: AtomicU64::new(0),
        })))
    }

    /// The program's name in reports.
    #[must_use]
    pub fn app_name(&self) -> &str {
        &self.0.settings.app_name
    }

    /// How many tasks run at once.
    #[must_use]
    pub fn threads(&self) -> usize {
        self.0.settings.threads
    }

    /// Bytes that shuffles and persisted data may hold together.
    #[must_use]
    pub fn memory_limit(&self) -> usize {
        self.0.settings.memory_limit
    }

    /// Where data goes that exceeds the memory limit.
    #[must_use]
    pub fn spill_dir(&self) -> &Path {
        &self.0.settings.spill_dir
    }

    /// How often a failed task runs again.
    #[must_use]
    pub fn task_retries(&self) -> usize {
        self.0.settings.task_retries
    }

    /// How many partitions a shuffle makes when it is given no number, if that was set.
    #[must_use]
    pub fn default_parallelism(&self) -> Option<usize> {
        self.0.settings.default_parallelism
    }

    /// Bytes of stack for a task's closures.
    #[must_use]
    pub fn stack_size(&self) -> usize {
        self.0.settings.stack_size
    }

    /// Bytes of the memory limit that finished shuffles and persisted data hold now.
    #[must_use]
    pub fn stored_bytes(&self) -> usize {
        self.0.store.budget.reserved()
    }

    /// Bytes written to the spill folder since the context was made.
    #[must_use]
    pub fn spilled_bytes(&self) -> u64 {
        self.0.store.spilled_bytes()
    }

    /// Whether this is the one process that should print or write results. A program that runs
    /// alone is the leader.
    #[must_use]
    pub fn is_leader(&self) -> bool {
        peers::is_leader()
    }

    /// Bytes of shuffles and results that this process has sent to the others of its cluster.
    #[must_use]
    pub fn sent_bytes(&self) -> u64 {
        peers::current().map_or(0, Peers::sent_bytes)
    }

    /// Stops the jobs that are running now, each with an [`Cancelled`](crate::ErrorKind::Cancelled) error. Later
    /// jobs run as usual. A [`Canceller`](crate::Canceller) stops chosen jobs only.
    pub fn cancel_all_jobs(&self) {
        self.0.cancellations.fetch_add(1, Ordering::Relaxed);
    }

    pub(crate) fn cancellations(&self) -> u64 {
        self.0.cancellations.load(Ordering::Relaxed)
    }

    pub(crate) fn pool(&self) -> &Pool {
        &self.0.pool
    }

    pub(crate) fn locals(&self) -> &Locals {
        &self.0.locals
    }

    pub(crate) fn monitor(&self) -> &Arc<Monitor> {
        &self.0.monitor
    }

    pub(crate) fn attachment<T: Any>(&self) -> Option<&T> {
        (self.0.attachments.iter()).find_map(|attachment| attachment.downcast_ref())
    }

    pub(crate) fn store(&self) -> &Arc<Store> {
        &self.0.store
    }
}

// A job that panics leaves the context as it found it.
impl std::panic::UnwindSafe for SparkleContext {}
impl std::panic::RefUnwindSafe for SparkleContext {}

impl fmt::Debug for SparkleContext {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("SparkleContext")
            .field(&self.0.settings)
            .finish()
    }
}
