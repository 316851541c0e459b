//! DataFusion, set up from a context, and the threads that run it.

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use datafusion::catalog::{CatalogProvider, MemoryCatalogProvider};
use datafusion::execution::runtime_env::RuntimeEnvBuilder;
use datafusion::execution::{FunctionRegistry, SessionState, SessionStateBuilder};
use datafusion::logical_expr::ScalarUDF;
use datafusion::prelude::{SessionConfig, SessionContext};
use sparkle_runtime::__private::external::{self, Check, ScratchFolder};
use sparkle_runtime::{ErrorKind, Result, SparkleContext};
use tokio::runtime::{Handle, Runtime};

use super::Views;
use super::pool::Pool;
use crate::error::{EngineResult, Explain, invalid_argument, io_failure};
use crate::{semantics, types};

/// Planning recurses through each step of a frame. Only the part of a stack that is used costs memory.
const STACK_BYTES: usize = 64 << 20;

/// Without a bound, one partition's merge takes all the memory that it can get.
const MERGED_RUNS: usize = 8;

/// How soon a waiting thread sees that its job was cancelled.
const CHECK_INTERVAL: Duration = Duration::from_millis(20);

const CATALOG: &str = "spark_catalog";
const DATABASE: &str = "default";

const SETTINGS: [(&str, &str); 11] = [
    ("catalog.default_catalog", CATALOG),
    ("catalog.default_schema", DATABASE),
    ("execution.time_zone", types::ZONE),
    ("sql_parser.dialect", "spark"),
    ("sql_parser.default_null_ordering", "nulls_min"),
    ("sql_parser.enable_ident_normalization", "false"),
    ("sql_parser.enable_subquery_sort_elimination", "false"),
    ("sql_parser.map_string_types_to_utf8view", "false"),
    // Each of these would take rows out of the order of their files.
    ("execution.enable_file_stream_work_stealing", "false"),
    ("optimizer.enable_round_robin_repartition", "false"),
    ("optimizer.repartition_file_scans", "false"),
];

pub struct Engine {
    pub context: SparkleContext,
    /// What the operators of all running queries may hold together.
    pub working_bytes: usize,
    datafusion: SessionContext,
    threads: Threads,
    pub scratch: ScratchFolder,
}

impl Engine {
    pub fn start(context: &SparkleContext, views: Arc<Views>) -> Result<Self> {
        let scratch = ScratchFolder::of(context)?;
        // As for pipelines, the other half is for data that waits.
        let working_bytes = context.memory_limit() / 2;
        let datafusion = configure(context, working_bytes, &scratch, views).explained()?;
        Ok(Self {
            context: context.clone(),
            working_bytes,
            datafusion,
            threads: Threads::start(context.threads())?,
            scratch,
        })
    }

    /// The settings and functions, for one query.
    pub fn state(&self) -> SessionState {
        self.datafusion.state()
    }

    /// Adds a function, or replaces the one of its name.
    pub fn register(&self, function: ScalarUDF) {
        self.datafusion.register_udf(function);
    }

    pub fn function(&self, name: &str) -> Option<Arc<ScalarUDF>> {
        self.datafusion.udf(name).ok()
    }

    /// Runs `work` on the engine's threads, which is what lets async code call this.
    pub fn wait<T: Send + 'static>(
        &self,
        check: Check<'_>,
        work: impl Future<Output = EngineResult<T>> + Send + 'static,
    ) -> Result<T> {
        // The thread that waited here could be the one that has to do the work.
        if Handle::try_current().is_ok_and(|current| current.id() == self.threads.handle.id()) {
            return Err(invalid_argument(
                "a UDF cannot run a query of its own session",
            ));
        }
        let (sender, receiver) = mpsc::channel();
        let task = self.threads.handle.spawn(async move {
            let _ = sender.send(work.await);
        });
        loop {
            match receiver.recv_timeout(CHECK_INTERVAL) {
                Ok(outcome) => return outcome.explained(),
                Err(RecvTimeoutError::Timeout) => check().inspect_err(|_| task.abort())?,
                Err(RecvTimeoutError::Disconnected) => {
                    let message = "the query engine panicked".into();
                    return Err(external::error(ErrorKind::Panic, message));
                }
            }
        }
    }

    /// For planning, which is brief and belongs to no job.
    pub fn finish<T: Send + 'static>(
        &self,
        work: impl Future<Output = EngineResult<T>> + Send + 'static,
    ) -> Result<T> {
        self.wait(&|| Ok(()), work)
    }
}

/// For planning that borrows, and so cannot move to the engine's threads.
pub fn on_large_stack<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new()
            .name("sparkle-sql".into())
            .stack_size(STACK_BYTES);
        let running = (thread.spawn_scoped(scope, work))
            .map_err(|cause| io_failure(format!("cannot start a thread: {cause}"), cause))?;
        let panicked = |_| external::error(ErrorKind::Panic, "the query planner panicked".into());
        running.join().map_err(panicked)?
    })
}

fn configure(
    context: &SparkleContext,
    working_bytes: usize,
    scratch: &ScratchFolder,
    views: Arc<Views>,
) -> EngineResult<SessionContext> {
    let mut config = SessionConfig::new();
    let options = config.options_mut();
    for (name, value) in SETTINGS {
        options.set(&format!("datafusion.{name}"), value)?;
    }
    let for_merging = &mut options.execution.sort_spill_reservation_bytes;
    *for_merging = (working_bytes / context.threads() / 16).min(*for_merging);
    let environment = RuntimeEnvBuilder::new()
        .with_memory_pool(Arc::new(Pool::new(working_bytes)))
        .with_max_spill_merge_fan_in(MERGED_RUNS)
        .with_temp_file_path(scratch.path())
        .with_max_temp_directory_size(u64::MAX)
        .build_arc()?;
    let builder = SessionStateBuilder::new()
        .with_config(config)
        .with_runtime_env(environment)
        .with_default_features();
    let datafusion = SessionContext::new_with_state(semantics::install(builder)?);
    let catalog = MemoryCatalogProvider::new();
    catalog.register_schema(DATABASE, views)?;
    datafusion.register_catalog(CATALOG, Arc::new(catalog));
    Ok(datafusion)
}

struct Threads {
    handle: Handle,
    /// `None` only while this drops.
    runtime: Option<Runtime>,
}

impl Threads {
    fn start(count: usize) -> Result<Self> {
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(count)
            // A scan that waits for its reader keeps its thread, so a cap could deadlock a query.
            .max_blocking_threads(1 << 20)
            .thread_name("sparkle-sql")
            .thread_stack_size(STACK_BYTES)
            .enable_all()
            .build()
            .map_err(|cause| io_failure(format!("cannot start {count} threads: {cause}"), cause))?;
        Ok(Self {
            handle: runtime.handle().clone(),
            runtime: Some(runtime),
        })
    }
}

impl Drop for Threads {
    /// A plain drop would wait for the threads, which panics in async code.
    fn drop(&mut self) {
        if let Some(runtime) = self.runtime.take() {
            runtime.shutdown_background();
        }
    }
}
