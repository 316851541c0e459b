//! What the tasks of one action share.

use std::any::Any;
use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use smallvec::SmallVec;

use super::buffer_pool::BufferPool;
use super::metrics::JobLog;
use super::outline::Outliner;
use super::peers::{IS_BUILT, LendPartitions, Team};
use super::shared::Ledger;
use super::{Canceller, Edge, SparkleContext, Vertex};
use crate::base::{Error, Layout, Loss, Mutex, Result, RwLock, Signal, Site, VertexId};
use crate::record::RepeatableState;
use crate::storage::{Generation, Pins};

/// One run of one action: its planned vertices, and all else that its tasks share.
pub struct Job {
    pub context: SparkleContext,
    /// Accumulator updates that count, until their stage ends and applies them in order.
    pub ledger: Ledger,
    pub buffer_pool: BufferPool,
    /// `None` unless the job runs on a cluster.
    pub(crate) team: Option<Box<dyn Team>>,
    pub(crate) log: Arc<JobLog>,
    /// The vertex that the action reads.
    pub(super) root: VertexId,
    pub(super) outliner: Mutex<Outliner>,
    vertices: RwLock<HashMap<VertexId, Arc<PlannedVertex>, RepeatableState>>,
    cancellers: Vec<Canceller>,
    cancellations_at_start: u64,
    failed: AtomicBool,
    recovering: AtomicBool,
    replaying: AtomicBool,
    has_spilled: AtomicBool,
    stages: AtomicUsize,
}

/// One vertex's plan and data within one job.
pub struct PlannedVertex {
    pub id: VertexId,
    pub(super) serial: u64,
    pub site: &'static Site,
    pub layout: Layout,
    /// Empty where the whole dataset is persisted: the lineage behind it is then not looked at.
    pub inputs: SmallVec<[Layout; 2]>,
    pub(super) input_ids: SmallVec<[VertexId; 2]>,
    pub edges: SmallVec<[Edge; 2]>,
    /// `None` where the whole dataset is persisted.
    pub(super) state: Option<Arc<dyn Any + Send + Sync>>,
    pub pins: Option<Arc<Pins>>,
    pub(super) lend: Option<LendPartitions>,
    /// The generation of what the operation computes. `None` if no shuffle lies behind it.
    pub(super) computes: Option<Generation>,
    pub(super) is_read_once: AtomicBool,
    pub(super) may_stay_unread: AtomicBool,
}

impl PlannedVertex {
    /// What the operation's `plan` made.
    pub fn state<S: Any>(&self) -> &S {
        (self.state.as_ref())
            .and_then(|state| state.downcast_ref())
            .expect("an operation reads the state that it planned")
    }

    /// Whether partitions can be computed, and not merely read from the cache.
    pub fn has_lineage(&self) -> bool {
        self.state.is_some()
    }

    /// Whether the job reads each partition once at most.
    pub fn is_read_once(&self) -> bool {
        self.is_read_once.load(Ordering::Relaxed)
    }

    /// Whether the action may need only its first partitions.
    pub fn may_stay_unread(&self) -> bool {
        self.may_stay_unread.load(Ordering::Relaxed)
    }

    /// Whether the operation reads an input through a stage of its own.
    pub fn is_shuffle(&self) -> bool {
        self.edges.contains(&Edge::Staged)
    }

    /// The generation of what readers get.
    pub fn generation(&self) -> Option<Generation> {
        (self.pins.as_ref()).map_or(self.computes, |pins| pins.generation())
    }

    /// Asks the scheduler to make this vertex's shuffle output again, and to repeat the task.
    pub fn lost(&self, cause: Error) -> Error {
        self.signal_loss(cause, false)
    }

    /// The same for one of its persisted partitions.
    pub fn lost_persisted(&self, cause: Error) -> Error {
        self.signal_loss(cause, true)
    }

    fn signal_loss(&self, cause: Error, is_persisted: bool) -> Error {
        cause.signalling(Signal::Lost(Loss {
            vertex: self.id,
            is_persisted,
        }))
    }
}

impl Job {
    pub(super) fn new(root: &Vertex<'_>, team: Option<Box<dyn Team>>) -> Arc<Self> {
        let context = &root.context;
        Arc::new(Self {
            context: context.clone(),
            ledger: Ledger::default(),
            buffer_pool: BufferPool::default(),
            team,
            log: JobLog::new(context.monitor(), root.site),
            root: root.id,
            outliner: Mutex::default(),
            vertices: RwLock::default(),
            cancellers: Canceller::watching_this_thread(),
            cancellations_at_start: context.cancellations(),
            failed: AtomicBool::new(false),
            recovering: AtomicBool::new(false),
            replaying: AtomicBool::new(false),
            has_spilled: AtomicBool::new(false),
            stages: AtomicUsize::new(0),
        })
    }

    pub fn planned(&self, id: VertexId) -> Arc<PlannedVertex> {
        self.find_planned(id)
            .expect("a vertex is planned before it is read")
    }

    pub(super) fn find_planned(&self, id: VertexId) -> Option<Arc<PlannedVertex>> {
        self.vertices.read().get(&id).cloned()
    }

    pub(super) fn set_planned(&self, planned: PlannedVertex) {
        let _replaced = self.vertices.write().insert(planned.id, Arc::new(planned));
    }

    /// Drops every planned vertex, and with them all shuffle data.
    pub(super) fn forget_plan(&self) {
        let _freed = std::mem::take(&mut *self.vertices.write());
        *self.outliner.lock() = Outliner::default();
        self.recovering.store(false, Ordering::Relaxed);
        self.failed.store(false, Ordering::Relaxed);
    }

    pub(super) fn stages_so_far(&self) -> usize {
        self.stages.load(Ordering::Relaxed)
    }

    pub fn check(&self) -> Result<()> {
        if self.failed.load(Ordering::Relaxed)
            || self.context.cancellations() != self.cancellations_at_start
            || self.cancellers.iter().any(Canceller::is_cancelled)
            || IS_BUILT && self.team.as_deref().is_some_and(Team::is_interrupted)
        {
            return Err(Error::cancelled());
        }
        Ok(())
    }

    /// Whether a task may move records out of `planned`'s shuffle, rather than copy them. Once a
    /// spill file may get lost, it must not: its repeat would need every writer to run again.
    pub fn may_consume(&self, planned: &PlannedVertex) -> bool {
        planned.is_read_once() && self.may_consume_once() && !self.has_spilled()
    }

    pub fn has_spilled(&self) -> bool {
        self.has_spilled.load(Ordering::Relaxed)
    }

    pub fn note_spill(&self) {
        self.has_spilled.store(true, Ordering::Relaxed);
    }

    /// Whether the running stage is one of an earlier job, whose accumulator updates have counted.
    pub(super) fn is_replaying(&self) -> bool {
        self.replaying.load(Ordering::Relaxed)
    }

    pub(super) fn set_replaying(&self, is_replaying: bool) {
        self.replaying.store(is_replaying, Ordering::Relaxed);
    }

    /// The same as `may_consume`, for one writer's data that is known to have one reader.
    pub fn may_consume_once(&self) -> bool {
        self.context.task_retries() == 0 && !self.is_recovering()
    }

    /// After a loss nothing is consumed, so that recovery always makes progress.
    pub fn is_recovering(&self) -> bool {
        self.recovering.load(Ordering::Relaxed)
    }

    pub(super) fn start_recovering(&self) {
        self.recovering.store(true, Ordering::Relaxed);
    }

    pub(super) fn fail(&self) {
        self.failed.store(true, Ordering::Relaxed);
    }

    pub(super) fn next_stage_number(&self) -> usize {
        self.stages.fetch_add(1, Ordering::Relaxed) + 1
    }
}
