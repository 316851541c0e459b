//! The web UI: one page, served live or saved as a file.

mod accumulators;
mod datasets;
mod page;
mod processes;
mod server;
mod snapshot;
mod value_text;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::base::environment::{or_switch, or_variable, parsed};
use crate::base::{Error, Mutex, Result};
use crate::engine::metrics::Monitor;
use crate::engine::settings::Settings;
use crate::engine::{ContextBuilder, SparkleContext};
use crate::storage::Store;
use accumulators::Accumulators;
pub(crate) use accumulators::Shown;
use datasets::Datasets;
pub(crate) use processes::Holdings;
use server::Server;
use snapshot::Subject;
pub(crate) use value_text::ValueText;

/// Spark's.
const DEFAULT_PORT: u16 = 4040;

#[derive(Clone, Debug, Default)]
pub(crate) struct UiSettings {
    is_served: Option<bool>,
    port: Option<u16>,
    file: Option<PathBuf>,
}

impl UiSettings {
    pub fn or_variables(self) -> Result<Self> {
        Ok(Self {
            is_served: or_switch(self.is_served, "SPARKLE_UI")?,
            port: or_variable(self.port, "SPARKLE_UI_PORT", "a port number", parsed)?,
            file: (self.file)
                .or_else(|| std::env::var_os("SPARKLE_UI_FILE").map(PathBuf::from))
                .filter(|file| !file.as_os_str().is_empty()),
        })
    }

    fn is_served(&self) -> bool {
        self.is_served == Some(true)
    }
}

impl ContextBuilder {
    /// Whether the context serves its web UI on 127.0.0.1 for as long as it lives (`SPARKLE_UI`).
    /// The default is that it does not. Needs the `ui` feature.
    pub fn ui(mut self, is_served: bool) -> Self {
        self.ui.is_served = Some(is_served);
        self
    }

    /// The first port that the web UI tries (`SPARKLE_UI_PORT`). The default is 4040, and 0 takes
    /// any that is free. Needs the `ui` feature.
    pub fn ui_port(mut self, port: u16) -> Self {
        self.ui.port = Some(port);
        self
    }

    /// A file to which the web UI is saved once the context and all its datasets have dropped
    /// (`SPARKLE_UI_FILE`). Needs the `ui` feature.
    pub fn ui_file(mut self, path: impl Into<PathBuf>) -> Self {
        self.ui.file = Some(path.into());
        self
    }
}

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
}

/// A context's UI.
pub(crate) struct Ui {
    subject: Arc<Subject>,
    server: Option<Server>,
    file: Option<PathBuf>,
}

impl Ui {
    pub fn start(settings: &Settings, monitor: &Arc<Monitor>) -> Result<Self> {
        let subject = Arc::new(Subject {
            app_name: settings.app_name.clone(),
            monitor: Arc::clone(monitor),
        });
        let port = settings.ui.port.unwrap_or(DEFAULT_PORT);
        // The leader's page covers every process.
        let is_leader = crate::cluster::is_leader();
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
