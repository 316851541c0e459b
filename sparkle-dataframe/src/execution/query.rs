//! A plan during one job.
//!
//! A narrow plan streams: each task pulls the batches of its own partition. The partitions of any
//! other plan depend on each other, so it runs to its end first, as a shuffle does.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::compute::{CastOptions, cast_with_options};
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::common::DataFusionError;
use datafusion::common::runtime::SpawnedTask;
use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::execution::TaskContext;
use datafusion::logical_expr::LogicalPlan;
use datafusion::physical_plan::coop::CooperativeExec;
use datafusion::physical_plan::{ExecutionPlan, ExecutionPlanProperties};
use futures::TryStreamExt;
use futures::future::try_join_all;
use sparkle_runtime::__private::external::{Check, Outline};
use sparkle_runtime::Result;

use super::files::Listings;
use super::in_turn::keep_order;
use super::parquet::with_inputs;
use super::shape::Shape;
use super::{Emit, Engine, Shelf, batch_of};
use crate::error::{EngineResult, Explain, carried};
use crate::semantics;

pub struct Query {
    plan: Arc<dyn ExecutionPlan>,
    context: Arc<TaskContext>,
    schema: SchemaRef,
    pub outline: Outline,
    is_narrow: bool,
    inputs: Vec<Vec<PathBuf>>,
    results: OnceLock<Vec<Shelf>>,
    engine: Arc<Engine>,
}

impl Query {
    /// The batches will have the names and types of `schema`.
    pub fn plan(
        engine: &Arc<Engine>,
        logical: &Arc<LogicalPlan>,
        schema: SchemaRef,
    ) -> Result<Self> {
        let engine = Arc::clone(engine);
        let shape = Shape::of(logical).explained()?;
        let mut listings = Listings::default();
        let version = version(&shape, &engine, &mut listings)?;
        let mut state = engine.state();
        state.config_mut().set_extension(Arc::new(listings));
        (shape.configure(&engine, state.config_mut().options_mut())).explained()?;
        let (context, logical) = (state.task_ctx(), Arc::clone(logical));
        let (has_exchange, working_bytes) = (shape.has_exchange, engine.working_bytes);
        let plan = engine.finish(async move {
            let logical = semantics::order_first_and_last(Arc::unwrap_or_clone(logical))?;
            let optimised = semantics::guard(state.optimize(&logical)?)?;
            // Only now do the scans know which columns they read.
            let joins_fit = Shape::of(&optimised)?.joins_fit(working_bytes);
            state.config_mut().options_mut().optimizer.prefer_hash_join |= joins_fit;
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
            schema,
            is_narrow: shape.is_narrow(),
            inputs: shape.paths,
            results: OnceLock::new(),
            engine,
        })
    }

    pub fn prepare(&self, check: Check<'_>) -> Result<()> {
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
        let shelves = self.engine.wait(check, try_join_all(partitions));
        let shelves = shelves.map_err(|error| with_inputs(error, &self.inputs))?;
        self.results.get_or_init(|| shelves);
        Ok(())
    }

    /// Emits at most `wanted` rows, and takes them off `wanted`.
    pub fn read(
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
            (batch, stream) = (self.engine.wait(check, next))
                .map_err(|error| with_inputs(error, &self.inputs))?;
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
fn version(shape: &Shape, engine: &Engine, listings: &mut Listings) -> Result<u64> {
    static RUNS: AtomicU64 = AtomicU64::new(0);
    let mut hasher = DefaultHasher::new();
    for paths in &shape.paths {
        listings.add(paths, &engine.context, &mut hasher)?;
    }
    if !shape.is_narrow() {
        RUNS.fetch_add(1, Ordering::Relaxed).hash(&mut hasher);
    }
    Ok(hasher.finish())
}
