//! A context's settings, from the builder, the environment or the defaults, in that order.

#[cfg(feature = "stores")]
pub(crate) mod stores;
#[cfg(feature = "ui")]
mod ui;

use std::path::PathBuf;

use crate::base::environment::{or_switch, or_variable, parse_size, parsed, variable};
use crate::base::url::local_path;
use crate::base::{Error, Result, checked_partitions, machine};

const DEFAULT_STACK_BYTES: usize = 8 << 20;
/// Sparkle's own frames need a good part of this in a debug build.
const LEAST_STACK_BYTES: usize = 1 << 20;

/// Chooses a context's settings. One that is not set here is read from its environment variable.
#[derive(Clone, Debug, Default)]
#[must_use = "call `build` to get the context"]
pub struct ContextBuilder {
    app_name: Option<String>,
    threads: Option<usize>,
    memory_limit: Option<usize>,
    spill_dir: Option<PathBuf>,
    task_retries: Option<usize>,
    default_parallelism: Option<usize>,
    stack_size: Option<usize>,
    progress: Option<bool>,
    #[cfg(feature = "stores")]
    stores: stores::StoreSettings,
    #[cfg(feature = "ui")]
    ui: ui::UiSettings,
}

/// What a context runs with, once the variables and the defaults are filled in.
#[derive(Debug)]
pub(crate) struct Settings {
    pub app_name: String,
    pub threads: usize,
    pub memory_limit: usize,
    pub spill_dir: PathBuf,
    pub task_retries: usize,
    pub default_parallelism: Option<usize>,
    pub stack_size: usize,
    pub progress: bool,
    #[cfg(feature = "stores")]
    pub stores: stores::StoreSettings,
    #[cfg(feature = "ui")]
    pub ui: ui::UiSettings,
}

impl ContextBuilder {
    /// The program's name in reports (`SPARKLE_APP_NAME`). The default is `sparkle`.
    pub fn app_name(mut self, name: impl Into<String>) -> Self {
        self.app_name = Some(name.into());
        self
    }

    /// How many tasks run at once (`SPARKLE_THREADS`). The default is one for each core.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = Some(threads);
        self
    }

    /// Bytes that shuffles and persisted data may hold together (`SPARKLE_MEMORY_LIMIT`, which also
    /// takes `512m` or `4g`). The default is 60% of the machine's memory, or of its cgroup limit,
    /// divided among a cluster's processes on this host.
    pub fn memory_limit(mut self, bytes: usize) -> Self {
        self.memory_limit = Some(bytes);
        self
    }

    /// Where data goes that exceeds the memory limit (`SPARKLE_SPILL_DIR`). The default is the
    /// system's folder for temporary files, or `/var/tmp` if that one is held in memory and
    /// `TMPDIR` is unset.
    pub fn spill_dir(mut self, folder: impl Into<PathBuf>) -> Self {
        self.spill_dir = Some(folder.into());
        self
    }

    /// How often a failed task runs again before its job fails (`SPARKLE_TASK_RETRIES`). The
    /// default is 0.
    pub fn task_retries(mut self, retries: usize) -> Self {
        self.task_retries = Some(retries);
        self
    }

    /// How many partitions a shuffle makes when it is given no number
    /// (`SPARKLE_DEFAULT_PARALLELISM`). The default is as many as its largest input has.
    pub fn default_parallelism(mut self, partitions: usize) -> Self {
        self.default_parallelism = Some(partitions);
        self
    }

    /// Bytes of stack for a task's closures (`SPARKLE_STACK_SIZE`, which also takes `64m`). The
    /// default is 8 MiB, and the least 1 MiB.
    pub fn stack_size(mut self, bytes: usize) -> Self {
        self.stack_size = Some(bytes);
        self
    }

    /// Whether a job that lasts over a second shows a progress bar, if stderr is a terminal
    /// (`SPARKLE_PROGRESS`). The default is that it does.
    pub fn progress(mut self, is_shown: bool) -> Self {
        self.progress = Some(is_shown);
        self
    }

    /// `neighbours` is how many processes, this one included, share the machine's memory.
    pub(crate) fn resolve(self, neighbours: usize) -> Result<Settings> {
        let threads = or_variable(self.threads, "SPARKLE_THREADS", "a whole number", parsed)?
            .unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
        let stack_size = or_variable(
            self.stack_size,
            "SPARKLE_STACK_SIZE",
            "a size such as 16000000 or 64m",
            parse_size,
        )?
        .unwrap_or(DEFAULT_STACK_BYTES);
        let settings = Settings {
            threads,
            stack_size,
            app_name: or_variable(self.app_name, "SPARKLE_APP_NAME", "a name", parsed)?
                .unwrap_or_else(|| "sparkle".to_owned()),
            memory_limit: or_variable(
                self.memory_limit,
                "SPARKLE_MEMORY_LIMIT",
                "a size such as 1000000, 512m or 4g",
                parse_size,
            )?
            .unwrap_or_else(|| machine::default_memory_limit(neighbours, threads, stack_size)),
            spill_dir: (self.spill_dir)
                .or_else(|| variable("SPARKLE_SPILL_DIR").map(PathBuf::from))
                .filter(|folder| !folder.as_os_str().is_empty())
                .map(|folder| local_path(&folder).map(PathBuf::from))
                .unwrap_or_else(|| Ok(machine::default_spill_dir()))?,
            task_retries: or_variable(
                self.task_retries,
                "SPARKLE_TASK_RETRIES",
                "a whole number",
                parsed,
            )?
            .unwrap_or(0),
            default_parallelism: or_variable(
                self.default_parallelism,
                "SPARKLE_DEFAULT_PARALLELISM",
                "a whole number",
                parsed,
            )?,
            progress: or_switch(self.progress, "SPARKLE_PROGRESS")?.unwrap_or(true),
            #[cfg(feature = "stores")]
            stores: self.stores.or_variables()?,
            #[cfg(feature = "ui")]
            ui: self.ui.or_variables()?,
        };
        for (value, name) in [
            (settings.threads, "threads (SPARKLE_THREADS)"),
            (settings.memory_limit, "memory_limit (SPARKLE_MEMORY_LIMIT)"),
        ] {
            if value == 0 {
                return Err(Error::invalid_argument(format!(
                    "{name} must be at least 1"
                )));
            }
        }
        if let Some(partitions) = settings.default_parallelism {
            checked_partitions(
                partitions,
                "default_parallelism (SPARKLE_DEFAULT_PARALLELISM)",
            )?;
        }
        if settings.stack_size < LEAST_STACK_BYTES {
            return Err(Error::invalid_argument(format!(
                "stack_size (SPARKLE_STACK_SIZE) must be at least {LEAST_STACK_BYTES} bytes, but is {}",
                settings.stack_size
            )));
        }
        if !cfg!(feature = "ui")
            && (or_switch(None, "SPARKLE_UI")? == Some(true)
                || variable("SPARKLE_UI_FILE").is_some())
        {
            crate::base::warning::warn(format_args!(
                "there is no web UI, because the program was built without Sparkle's `ui` feature"
            ));
        }
        Ok(settings)
    }
}
