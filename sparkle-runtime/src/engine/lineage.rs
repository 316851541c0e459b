//! The graph of how each dataset is made from others.

use std::any::Any;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock, Weak};

use smallvec::SmallVec;

use super::metrics::RunningJob;
use super::peers::LendPartitions;
use super::{At, Job, PlannedVertex, SparkleContext, stack};
use crate::base::{Layout, Mutex, Result, Site, VertexId};
use crate::storage::Cache;

/// How an operation reads one of its inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edge {
    /// Each input partition once, inside the task that needs it.
    Narrow,
    /// Like `Narrow`, but a partition may be read many times.
    Repeated,
    /// Each input partition once, in a stage of its own that `prepare` runs.
    Staged,
}

/// What an operation decides at the start of a job.
#[derive(Clone)]
pub struct Plan {
    pub layout: Layout,
    /// One for each input; any that is left out is narrow.
    pub edges: SmallVec<[Edge; 2]>,
    /// Whatever the operation keeps for the length of the job. Tasks get it from [`PlannedVertex::state`].
    pub state: Arc<dyn Any + Send + Sync>,
    pub(super) outlasts_losses: bool,
}

impl Plan {
    pub fn new(layout: Layout) -> Self {
        Self {
            layout,
            edges: SmallVec::new(),
            state: Arc::new(()),
            outlasts_losses: false,
        }
    }

    pub fn with_edges(mut self, edges: &[Edge]) -> Self {
        self.edges = edges.into();
        self
    }

    pub fn with_state(mut self, state: impl Any + Send + Sync) -> Self {
        self.state = Arc::new(state);
        self
    }

    /// For a source that might find other files the next time: a job that starts over, after its
    /// cluster has lost a process, then keeps this plan.
    pub fn outlasting_losses(mut self) -> Self {
        self.outlasts_losses = true;
        self
    }
}

/// The part of a source or an operator that the scheduler sees.
pub trait Operation: Send + Sync {
    /// Called once in each job, after the inputs' own.
    fn plan(&self, inputs: &[Layout]) -> Result<Plan>;

    /// The partitions of a narrow input that `partition` is made from. A cluster sends them to the
    /// process that computes it.
    fn reads(&self, _slot: &PlannedVertex, _input: usize, partition: usize) -> Range<usize> {
        partition..partition + 1
    }

    /// Runs the stages that must end before a partition can be read. After a loss it is called
    /// again, and then runs only the tasks whose output is missing.
    fn prepare(&self, _job: &Arc<Job>, _slot: &PlannedVertex) -> Result<()> {
        Ok(())
    }

    /// Computes a partition only to persist it, and says whether it was kept.
    fn persist(&self, _at: At<'_>) -> Result<bool> {
        Ok(false)
    }

    /// Frees what `prepare` made, once no stage of the job needs it.
    fn release(&self, _slot: &PlannedVertex) {}
}

/// A dataset in the lineage.
pub struct Vertex<'a> {
    /// Its address. Each cell of a notebook would count from the same number.
    pub id: VertexId,
    /// Ascends in the order of making, and is greater than that of every input.
    pub(super) serial: u64,
    pub context: SparkleContext,
    pub site: &'static Site,
    pub inputs: Vec<Arc<Vertex<'a>>>,
    /// `None` only while the vertex drops.
    operation: Option<Arc<dyn Operation + 'a>>,
    pub cache: Mutex<Option<Arc<Cache>>>,
    /// Set by `persist`, which alone knows the type of the records.
    pub(crate) lend: OnceLock<LendPartitions>,
    /// The job of the action that owns this vertex.
    pub(super) job: Mutex<Option<Arc<RunningJob>>>,
}

impl<'a> Vertex<'a> {
    pub fn new(
        context: &SparkleContext,
        site: &'static Site,
        inputs: Vec<Arc<Self>>,
        operation: Arc<dyn Operation + 'a>,
    ) -> Arc<Self> {
        static NEXT_SERIAL: AtomicU64 = AtomicU64::new(0);
        context.locals().share();
        for input in &inputs {
            input.context.locals().share();
            NEXT_SERIAL.fetch_max(input.serial + 1, Ordering::Relaxed);
        }
        Arc::new_cyclic(|vertex: &Weak<Self>| Self {
            id: vertex.as_ptr().addr() as VertexId,
            serial: NEXT_SERIAL.fetch_add(1, Ordering::Relaxed),
            context: context.clone(),
            site,
            inputs,
            operation: Some(operation),
            cache: Mutex::new(None),
            lend: OnceLock::new(),
            job: Mutex::new(None),
        })
    }

    pub fn operation(&self) -> &(dyn Operation + 'a) {
        self.operation
            .as_deref()
            .expect("a live vertex has its step")
    }

    pub fn cache(&self) -> Option<Arc<Cache>> {
        self.cache.lock().clone()
    }
}

impl Drop for Vertex<'_> {
    fn drop(&mut self) {
        let ancestry = (self.operation.take(), std::mem::take(&mut self.inputs));
        stack::deeper(|| drop(ancestry));
    }
}
