//! Where DataFrames start.

use std::fmt;
use std::sync::Arc;

use sparkle_runtime::__private::external;
use sparkle_runtime::{Result, SparkleContext};

use crate::error::invalid_argument;
use crate::execution::{Engine, Views};
use crate::sql::Divergences;

/// Whose meaning SQL, functions and operators have in a session.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dialect {
    /// DataFusion's SQL and functions, with Spark's quoting, arithmetic and casts.
    DataFusion,
    /// Spark 4's, in ANSI mode and UTC. What cannot have Spark's meaning is refused.
    Spark,
}

/// Makes DataFrames from files, datasets and SQL. Clones share their temporary views.
///
/// It takes its threads, memory limit and spill folder from its context. Every method blocks until
/// it is done, and may be called from any thread, also from async code.
#[derive(Clone)]
pub struct SparkleSession {
    pub(crate) engine: Arc<Engine>,
    pub(crate) views: Arc<Views>,
    pub(crate) dialect: Dialect,
    pub(crate) divergences: Arc<Divergences>,
}

impl SparkleSession {
    /// Starts a session in [`Dialect::DataFusion`], which warns once of each function that is known
    /// to mean something else in Spark.
    ///
    /// # Errors
    /// As for [`with_dialect`](Self::with_dialect).
    pub fn new(context: &SparkleContext) -> Result<Self> {
        Self::with_dialect(context, Dialect::DataFusion)
    }

    /// Starts a session in a dialect.
    ///
    /// # Errors
    /// If the program runs on a cluster, the threads cannot be started, or the spill folder cannot
    /// be written.
    pub fn with_dialect(context: &SparkleContext, dialect: Dialect) -> Result<Self> {
        if external::is_on_cluster() {
            return Err(invalid_argument(
                "DataFrames run on one machine, and this program was launched on a cluster. Run it \
                 directly or with --master 'local[*]', or write the job with pipeline!",
            ));
        }
        let views = Arc::new(Views::default());
        let engine = Arc::new(Engine::start(context, Arc::clone(&views))?);
        Ok(Self {
            engine,
            views,
            dialect,
            divergences: Arc::default(),
        })
    }

    /// The context that the session was made from.
    #[must_use]
    pub fn context(&self) -> &SparkleContext {
        &self.engine.context
    }
}

impl fmt::Debug for SparkleSession {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("SparkleSession")
            .field(self.context())
            .finish()
    }
}
