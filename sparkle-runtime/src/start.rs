//! Makes a context, and joins it to the cluster and the UI where those are built.

use std::any::Any;
#[cfg(feature = "ui")]
use std::sync::Arc;

use crate::base::Result;
#[cfg(feature = "cluster")]
use crate::cluster;
use crate::engine::metrics::Monitor;
use crate::engine::{ContextBuilder, SparkleContext};
use crate::storage::Store;
#[cfg(feature = "ui")]
use crate::ui::{Exhibits, Ui};

impl SparkleContext {
    /// A context whose settings are the defaults, or those of the `SPARKLE_*` variables.
    ///
    /// # Errors
    /// If a variable is invalid, the threads cannot be started, or the cluster cannot be joined.
    pub fn new() -> Result<Self> {
        Self::builder().build()
    }
}

impl ContextBuilder {
    /// Makes the context.
    ///
    /// # Errors
    /// If a setting is invalid, the threads or the web UI cannot be started, or the cluster cannot
    /// be joined.
    pub fn build(self) -> Result<SparkleContext> {
        let settings = self.resolve(cluster::processes_on_this_host())?;
        let driver: Box<dyn Any + Send + Sync> = Box::new(cluster::join()?);
        let store = Store::new(
            settings.memory_limit,
            settings.threads,
            settings.spill_dir.clone(),
        );
        #[cfg(not(feature = "ui"))]
        let (monitor, attachments) = (Monitor::new(&settings, None), vec![driver]);
        #[cfg(feature = "ui")]
        let (monitor, attachments) = {
            let exhibits = Arc::new(Exhibits::new(&settings, &store));
            let monitor = Monitor::new(&settings, Some(Arc::clone(&exhibits) as _));
            let ui = Ui::start(&settings, &monitor, exhibits)?;
            (monitor, vec![Box::new(ui), driver])
        };
        #[cfg(feature = "stores")]
        let attachments = {
            let mut attachments: Vec<Box<dyn Any + Send + Sync>> = attachments;
            attachments.push(Box::new(crate::io::Stores::new(&settings, &store)?));
            attachments
        };
        SparkleContext::start(settings, store, monitor, attachments)
    }
}

/// What stands for the cluster in a build without it.
#[cfg(not(feature = "cluster"))]
mod cluster {
    use crate::base::environment::variable;
    use crate::base::{Error, Result};

    pub fn processes_on_this_host() -> usize {
        1
    }

    pub fn join() -> Result<Option<()>> {
        match variable("SPARKLE_CLUSTER_PEERS") {
            Some(peers) if peers.as_encoded_bytes().contains(&b',') => {
                Err(Error::invalid_argument(
                    "SPARKLE_CLUSTER_PEERS is set, but this program cannot run on a cluster: build \
                     it with the `cluster` feature of sparkle-dataflow",
                ))
            }
            _ => Ok(None),
        }
    }
}
