//! Where DataFrames start.

use std::fmt;
use std::sync::Arc;

use sparkle_runtime::__private::external;
use sparkle_runtime::{Result, SparkleContext};

use crate::error::invalid_argument;
use crate::execution::{Engine, Views};

/// Makes DataFrames from files, datasets and SQL. Clones share their temporary views.
///
/// It takes its threads, memory limit and spill folder from its context. Every method blocks until
/// it is done, and may be called from any thread, also from async code.
#[derive(Clone)]
pub struct SparkleSession {
    pub(crate) engine: Arc<Engine>,
    pub(crate) views: Arc<Views>,
}

impl SparkleSession {
    /// Starts a session.
    ///
    /// # Errors
    /// If the program runs on a cluster, the threads cannot be started, or the spill folder cannot
    /// be written.
    pub fn new(context: &SparkleContext) -> Result<Self> {
        if external::is_on_cluster() {
            return Err(invalid_argument(
                "DataFrames run on one machine, and this program was launched on a cluster. Run it \
                 directly or with --master 'local[*]', or write the job with pipeline!",
            ));
        }
        let views = Arc::new(Views::default());
        let engine = Arc::new(Engine::start(context, Arc::clone(&views))?);
        Ok(Self { engine, views })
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
