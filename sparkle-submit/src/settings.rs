//! Turns options into the environment variables that a Sparkle program reads.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::time::Duration;

use crate::arguments::Arguments;
use crate::duration::parse_duration;
use crate::{Result, report};

/// Each is `sparkle.NAME` to `--conf`, and `SPARKLE_NAME` to the program. Some have a name in Spark.
pub const KEYS: [(&str, Option<&str>); 15] = [
    ("app_name", Some("spark.app.name")),
    ("threads", Some("spark.executor.cores")),
    ("memory_limit", Some("spark.executor.memory")),
    ("spill_dir", Some("spark.local.dir")),
    ("task_retries", None),
    ("default_parallelism", Some("spark.default.parallelism")),
    ("stack_size", None),
    ("progress", Some("spark.ui.showConsoleProgress")),
    ("ui", Some("spark.ui.enabled")),
    ("ui_port", Some("spark.ui.port")),
    ("ui_file", None),
    ("cluster.timeout", Some("spark.network.timeout")),
    ("cluster.start_timeout", None),
    ("cluster.listen", None),
    ("cluster.max_losses", None),
];

/// The keys that are not a variable under another name.
pub const GRACE: &str = "sparkle.submit.grace";
pub const MAX_FAILURES: &str = "spark.task.maxFailures";
pub const ENVIRONMENT_PREFIX: &str = "spark.executorEnv.";

pub struct Settings {
    pub variables: BTreeMap<OsString, OsString>,
    /// How long the other processes may take to end once one has failed.
    pub grace: Duration,
}

impl Settings {
    /// Options win over `--conf`, which wins over the launcher's own environment.
    pub fn new(arguments: &Arguments) -> Result<Self> {
        let mut settings = Self {
            variables: std::env::vars_os()
                .filter(|(name, _)| is_passed_on(name))
                .collect(),
            grace: Duration::from_secs(10),
        };
        for pair in &arguments.conf {
            // A secret then need not stand on the launcher's own command line.
            let bare_name = pair.strip_prefix(ENVIRONMENT_PREFIX);
            if let Some(name) = bare_name.filter(|name| is_variable_name(name)) {
                let value = std::env::var_os(name)
                    .ok_or_else(|| format!("--conf {pair} passes on {name}, which is not set"))?;
                settings.variables.insert(name.into(), value);
                continue;
            }
            let (key, value) = (pair.split_once('='))
                .ok_or_else(|| format!("--conf takes KEY=VALUE, but got `{pair}`"))?;
            settings.set(key, value)?;
        }
        if let Some(size) = &arguments.executor_memory {
            require_unit("--executor-memory", size)?;
        }
        let master = arguments.master.as_ref();
        let threads = master.and_then(|master| Some(master.threads?.to_string()));
        let memory = master.and_then(|master| Some(format!("{}m", master.mebibytes?)));
        for (key, value) in [
            ("sparkle.app_name", &arguments.name),
            ("sparkle.memory_limit", &memory),
            ("sparkle.memory_limit", &arguments.executor_memory),
            ("sparkle.threads", &threads),
            ("sparkle.threads", &arguments.executor_cores),
        ] {
            value
                .iter()
                .try_for_each(|value| settings.set(key, value))?;
        }
        Ok(settings)
    }

    fn set(&mut self, key: &str, value: &str) -> Result<()> {
        refuse_if_spark_differs(key, value)?;
        let number = || {
            (value.parse::<u32>())
                .map_err(|_| format!("{key} is `{value}`, but must be a whole number"))
        };
        let is_named = |(ours, sparks): &&(&str, Option<&str>)| {
            key.strip_prefix("sparkle.") == Some(ours) || *sparks == Some(key)
        };
        if let Some((name, _)) = KEYS.iter().find(is_named) {
            let variable = format!("SPARKLE_{}", name.replace('.', "_").to_uppercase());
            self.variables.insert(variable.into(), value.into());
        } else if let Some(name) = key.strip_prefix(ENVIRONMENT_PREFIX) {
            if !is_variable_name(name) {
                return Err(format!(
                    "`{name}` cannot be the name of an environment variable"
                ));
            }
            self.variables.insert(name.into(), value.into());
        } else if key == MAX_FAILURES {
            self.set(
                "sparkle.task_retries",
                &number()?.saturating_sub(1).to_string(),
            )?;
        } else if key == GRACE {
            self.grace = parse_duration(value).ok_or_else(|| {
                format!(
                    "{key} is `{value}`, but must be a time of at most 24h, such as 10s or 500ms"
                )
            })?;
        } else if key.starts_with("spark.") {
            report(format_args!(
                "warning: {key} has no meaning in Sparkle, and is ignored"
            ));
        } else {
            let known = KEYS.map(|(name, _)| format!("sparkle.{name}")).join(", ");
            return Err(format!(
                "there is no setting `{key}`. There are {known} and {GRACE}"
            ));
        }
        Ok(())
    }
}

/// Under Spark's name, a value must not silently mean something other than it does there.
fn refuse_if_spark_differs(key: &str, value: &str) -> Result<()> {
    match key {
        "spark.executor.memory" => require_unit(key, value),
        "spark.local.dir" if value.contains(',') => Err(format!(
            "{key} is the list `{value}`, but Sparkle spills to one folder. If the comma is part \
             of its name, use sparkle.spill_dir"
        )),
        _ => Ok(()),
    }
}

/// Spark reads a bare number as MiB, and Sparkle as bytes.
fn require_unit(name: &str, size: &str) -> Result<()> {
    match size.trim().parse::<u64>() {
        Ok(number) => Err(format!(
            "{name} is `{size}`, but needs a unit: write {number}m for MiB"
        )),
        Err(_) => Ok(()),
    }
}

fn is_variable_name(name: &str) -> bool {
    name.starts_with(|first: char| !first.is_ascii_digit())
        && name
            .chars()
            .all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
}

/// Each attempt has a secret of its own.
fn is_passed_on(name: &OsString) -> bool {
    let name = name
        .to_str()
        .filter(|name| is_variable_name(name))
        .unwrap_or_default();
    (name.starts_with("SPARKLE_") && !name.contains("SECRET"))
        || matches!(name, "RUST_LOG" | "RUST_BACKTRACE")
}
