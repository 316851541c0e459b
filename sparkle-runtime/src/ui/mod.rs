//! The web UI: one page, served live or saved as a file.

mod accumulators;
mod datasets;
mod page;
mod processes;
mod server;
mod snapshot;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use crate::base::{Error, Mutex, Result, Site};
use crate::engine::metrics::Monitor;
use crate::engine::observer::{Observer, Shown};
use crate::engine::settings::Settings;
use crate::engine::{SparkleContext, peers};
use crate::storage::{Cache, Store};
use accumulators::Accumulators;
use datasets::Datasets;
use processes::Holdings;
use server::Server;
use snapshot::Subject;

/// Spark's.
const DEFAULT_PORT: u16 = 4040;

impl SparkleContext {
    /// Where the web UI is served, such as `http://127.0.0.1:4040`, if it is. Needs the `ui` feature.
    #[must_use]
    pub fn ui_url(&self) -> Option<String> {
        self.ui().server.as_ref().map(Server::url)
    }

    /// Saves the web UI as it stands, as one HTML file that needs nothing else. Needs the `ui` feature.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save_ui(&self, path: impl AsRef<Path>) -> Result<()> {
        self.ui().save(path.as_ref())
    }

    fn ui(&self) -> &Ui {
        self.attachment().expect("a context is made with its UI")
    }
}

/// A context's UI.
pub(crate) struct Ui {
    subject: Arc<Subject>,
    server: Option<Server>,
    file: Option<PathBuf>,
}

impl Ui {
    pub fn start(
        settings: &Settings,
        monitor: &Arc<Monitor>,
        exhibits: Arc<Exhibits>,
    ) -> Result<Self> {
        let subject = Arc::new(Subject {
            app_name: settings.app_name.clone(),
            monitor: Arc::clone(monitor),
            exhibits,
        });
        let port = settings.ui.port.unwrap_or(DEFAULT_PORT);
        // The leader's page covers every process.
        let is_leader = peers::is_leader();
        let server = (is_leader && settings.ui.is_served())
            .then(|| Server::start(port, Arc::clone(&subject)))
            .transpose()?;
        if let Some(server) = &server {
            crate::base::warning::tell(format_args!("the web UI is at {}", server.url()));
        }
        let file = settings.ui.file.clone().filter(|_| is_leader);
        Ok(Self {
            subject,
            server,
            file,
        })
    }

    fn save(&self, path: &Path) -> Result<()> {
        let page = page::saved(&self.subject.everything());
        std::fs::write(path, page).map_err(|cause| Error::io("write", path, cause))
    }
}

impl Drop for Ui {
    fn drop(&mut self) {
        if let Some(Err(error)) = self.file.as_ref().map(|file| self.save(file)) {
            crate::base::warning::warn(format_args!("the web UI is not saved: {error}"));
        }
    }
}

/// What the page shows beside jobs.
pub(crate) struct Exhibits {
    pub accumulators: Accumulators,
    pub datasets: Datasets,
    pub is_served: bool,
    /// Whether someone is known to look, now or at the end. Only then are values followed over time.
    pub is_watched: bool,
    threads: usize,
    store: Arc<Store>,
    /// By process.
    others: Mutex<BTreeMap<usize, Holdings>>,
}

impl Exhibits {
    pub fn new(all: &Settings, store: &Arc<Store>) -> Self {
        let settings = &all.ui;
        Self {
            threads: all.threads,
            store: Arc::clone(store),
            others: Mutex::default(),
            accumulators: Accumulators::default(),
            datasets: Datasets::default(),
            is_served: settings.is_served(),
            is_watched: settings.is_served() || settings.file.is_some(),
        }
    }
}

impl Observer for Exhibits {
    fn is_live(&self) -> bool {
        self.is_served
    }

    fn dataset_persisted(&self, site: &'static Site, cache: &Arc<Cache>) {
        self.datasets.add(site, cache);
    }

    fn accumulator_named(&self, accumulator: Arc<dyn Shown>, now: Duration) {
        self.accumulators.add(accumulator, self.is_watched, now);
    }

    fn stage_ended(&self, now: Duration) {
        if self.is_watched {
            self.accumulators.sample(now);
            self.datasets.sample();
        }
    }

    fn tell(&self) -> String {
        serde_json::to_string(&self.own_holdings()).unwrap_or_default()
    }

    fn hear(&self, told: &str) {
        if let Ok(holdings) = serde_json::from_str(told) {
            self.add_holdings(holdings);
        }
    }
}
