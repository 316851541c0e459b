//! A frame as the source of a job.
//!
//! A narrow plan streams: each task pulls the batches of its own partition. The partitions of any
//! other plan depend on each other, so it runs to its end first, as a shuffle does.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::compute::{CastOptions, cast_with_options};
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::common::DataFusionError;
use datafusion::common::runtime::SpawnedTask;
use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::execution::TaskContext;
use datafusion::physical_plan::coop::CooperativeExec;
use datafusion::physical_plan::{ExecutionPlan, ExecutionPlanProperties};
use futures::TryStreamExt;
use futures::future::try_join_all;
use sparkle_runtime::__private::external::{self, Check, Outline, Partitions, Site};
use sparkle_runtime::{Rdd, Result};

use super::in_turn::keep_order;
use super::shape::Shape;
use super::{Emit, Engine, Shelf, batch_of};
use crate::error::{EngineResult, Explain, carried};
use crate::{DataFrame, semantics};

/// Makes a job's records from a frame's batches.
pub trait Convert<T>: Send + Sync + 'static {
    /// The records that come first in each partition.
    fn leading(&self) -> Vec<T> {
        Vec::new()
    }

    fn convert(&self, batch: RecordBatch) -> Result<Vec<T>>;
}

struct WholeBatches;

impl Convert<RecordBatch> for WholeBatches {
    fn convert(&self, batch: RecordBatch) -> Result<Vec<RecordBatch>> {
        Ok(vec![batch])
    }
}

impl DataFrame {
    pub(crate) fn batches(&self, site: &'static Site) -> Rdd<'static, RecordBatch> {
        self.records(site, WholeBatches)
    }

    pub(crate) fn records<T: 'static>(
        &self,
        site: &'static Site,
        convert: impl Convert<T>,
    ) -> Rdd<'static, T> {
        self.source(site, None, Arc::new(convert))
    }

    /// The first rows, reading no more partitions than they need.
    pub(crate) fn first_batches(
        &self,
        site: &'static Site,
        rows: usize,
    ) -> Result<Vec<RecordBatch>> {
        let is_narrow = Shape::of(&self.plan).explained()?.is_narrow();
        let frame = if is_narrow { self } else { &self.limit(rows)? };
        external::collect(
            &frame.source(site, Some(rows), Arc::new(WholeBatches)),
            site,
        )
    }

    fn source<T: 'static>(
        &self,
        site: &'static Site,
        first_rows: Option<usize>,
        convert: Arc<dyn Convert<T>>,
    ) -> Rdd<'static, T> {
        let frame = self.clone();
        external::source(self.session.context(), site, move || {
            Ok(Box::new(Converted {
                query: Query::plan(&frame)?,
                first_rows,
                convert: Arc::clone(&convert),
            }))
        })
    }
}

struct Converted<T> {
    query: Query,
    /// With this, there is one partition, which holds so many of the first rows.
    first_rows: Option<usize>,
    convert: Arc<dyn Convert<T>>,
}

impl<T: 'static> Partitions<T> for Converted<T> {
    fn outline(&self) -> Outline {
        let outline = self.query.outline;
        Outline {
            partitions: self.first_rows.map_or(outline.partitions, |_| 1),
            ..outline
        }
    }

    fn prepare(&self, check: Check<'_>) -> Result<()> {
        self.query.prepare(check)
    }

    fn read(
        &self,
        partition: usize,
        check: Check<'_>,
        emit: &mut dyn FnMut(Vec<T>) -> Result<()>,
    ) -> Result<()> {
        emit(self.convert.leading())?;
        let mut emit = |batch| emit(self.convert.convert(batch)?);
        let (partitions, mut wanted) = match self.first_rows {
            Some(rows) => (0..self.query.outline.partitions, rows),
            None => (partition..partition + 1, usize::MAX),
        };
        for partition in partitions {
            self.query.read(partition, &mut wanted, check, &mut emit)?;
        }
        Ok(())
    }
}

struct Query {
    plan: Arc<dyn ExecutionPlan>,
    context: Arc<TaskContext>,
    schema: SchemaRef,
    outline: Outline,
    is_narrow: bool,
    results: OnceLock<Vec<Shelf>>,
    engine: Arc<Engine>,
}

impl Query {
    fn plan(frame: &DataFrame) -> Result<Self> {
        let engine = Arc::clone(&frame.session.engine);
        let shape = Shape::of(&frame.plan).explained()?;
        let version = version(&shape)?;
        let mut state = engine.state();
        (shape.configure(&engine, state.config_mut().options_mut())).explained()?;
        let (context, logical) = (state.task_ctx(), Arc::clone(&frame.plan));
        let has_exchange = shape.has_exchange;
        let plan = engine.finish(async move {
            let logical = semantics::order_first_and_last(Arc::unwrap_or_clone(logical))?;
            let optimised = semantics::guard(state.optimize(&logical)?)?;
            let planner = state.query_planner();
            let plan = planner.create_physical_plan(&optimised, &state).await?;
            interruptible(if has_exchange {
                plan
            } else {
                keep_order(plan)?
            })
        })?;
        Ok(Self {
            outline: Outline {
                partitions: plan.output_partitioning().partition_count(),
                records: shape.rows() as u64,
                version,
            },
            plan,
            context,
            schema: frame.schema(),
            is_narrow: shape.is_narrow(),
            results: OnceLock::new(),
            engine,
        })
    }

    fn prepare(&self, check: Check<'_>) -> Result<()> {
        if self.is_narrow || self.results.get().is_some() {
            return Ok(());
        }
        let store = |partition| {
            let (plan, context) = (Arc::clone(&self.plan), Arc::clone(&self.context));
            let mut shelf = Shelf::new(&self.engine);
            let fill = async move {
                let mut stream = plan.execute(partition, context)?;
                while let Some(batch) = stream.try_next().await? {
                    shelf.push(batch).map_err(carried)?;
                }
                shelf.finish().map_err(carried)
            };
            async move {
                let outcome = SpawnedTask::spawn(fill).join_unwind().await;
                outcome.map_err(|cause| DataFusionError::ExecutionJoin(cause.into()))?
            }
        };
        let partitions: Vec<_> = (0..self.outline.partitions).map(store).collect();
        let shelves = self.engine.wait(check, try_join_all(partitions))?;
        self.results.get_or_init(|| shelves);
        Ok(())
    }

    /// Emits at most `wanted` rows, and takes them off `wanted`.
    fn read(
        &self,
        partition: usize,
        wanted: &mut usize,
        check: Check<'_>,
        emit: Emit<'_>,
    ) -> Result<()> {
        let mut hand_on = |batch: RecordBatch, wanted: &mut usize| {
            let rows = batch.num_rows().min(*wanted);
            *wanted -= rows;
            emit(self.conform(&batch.slice(0, rows))?)
        };
        if *wanted == 0 {
            return Ok(());
        }
        if let Some(shelves) = self.results.get() {
            return shelves[partition].read(&mut |batch| hand_on(batch, wanted));
        }
        let (plan, context) = (Arc::clone(&self.plan), Arc::clone(&self.context));
        let mut stream =
            (self.engine).wait(check, async move { plan.execute(partition, context) })?;
        while *wanted > 0 {
            let batch;
            let next = async move { Ok((stream.try_next().await?, stream)) };
            (batch, stream) = self.engine.wait(check, next)?;
            let Some(batch) = batch else { break };
            hand_on(batch, wanted)?;
        }
        Ok(())
    }

    /// Gives a batch the frame's names, and its exact types: the optimiser may choose equivalents.
    fn conform(&self, batch: &RecordBatch) -> Result<RecordBatch> {
        let strict = CastOptions {
            safe: false,
            ..CastOptions::default()
        };
        let columns = (batch.columns().iter().zip(self.schema.fields())).map(|(column, field)| {
            cast_with_options(column, field.data_type(), &strict).explained()
        });
        batch_of(
            &self.schema,
            columns.collect::<Result<_>>()?,
            batch.num_rows(),
        )
    }
}

/// A join can make rows for hours from one batch, and stops for a cancelled job only if it yields.
fn interruptible(plan: Arc<dyn ExecutionPlan>) -> EngineResult<Arc<dyn ExecutionPlan>> {
    let wrapped = plan.transform_up(|node| match node.children().len() {
        2 => Ok(Transformed::yes(Arc::new(CooperativeExec::new(node)) as _)),
        _ => Ok(Transformed::no(node)),
    })?;
    Ok(wrapped.data)
}

/// Equal in two jobs only if their partitions hold the same rows, so that a persisted `Rdd` never
/// mixes partitions of different runs.
fn version(shape: &Shape) -> Result<u64> {
    static RUNS: AtomicU64 = AtomicU64::new(0);
    let mut hasher = DefaultHasher::new();
    for paths in &shape.paths {
        external::list_files(paths)?.hash(&mut hasher);
    }
    if !shape.is_narrow() {
        RUNS.fetch_add(1, Ordering::Relaxed).hash(&mut hasher);
    }
    Ok(hasher.finish())
}
