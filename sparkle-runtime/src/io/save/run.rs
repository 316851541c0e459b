//! The course of a save, whatever its format.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::earlier::is_taken;
use super::finisher::Finisher;
use super::target::{Destination, Staging};
use super::{SaveMode, SaveOptions};
use crate::base::terminal::shown;
use crate::base::url::without_secrets;
use crate::base::{Error, ErrorKind, Mutex, Result};
use crate::dataset::Fused;
use crate::engine::Task;
use crate::engine::metrics::JobLog;
use crate::engine::peers::{commit_on_leader, on_leader};
use crate::io::file_system::{Address, NewFile};
use crate::ops::actions::{FileWrites, each_partition_writing};

/// What a save needs to know of its format, apart from how a task writes records.
pub trait SavedFormat: Send + Sync {
    /// How a part's name ends, such as `.csv.gz`.
    fn ending(&self) -> String;

    /// The columns of a file that the save appends to, if it shows any. `Err` says why it cannot.
    fn columns_in(&self, file: &Address)
    -> Result<Option<Vec<String>>, Box<dyn std::error::Error>>;

    /// Whether records with the columns `own` may be appended to those with the `earlier`.
    fn may_follow(&self, earlier: &[String], own: &[String]) -> bool;

    /// What a file without records holds, if that is anything.
    fn empty_file(&self) -> Result<Option<Vec<u8>>>;

    /// Makes one file of the `earlier` one and of parts that each have records.
    fn join(
        &self,
        earlier: Option<&Address>,
        parts: &[(Address, &TaskFiles)],
        out: &mut (dyn Write + Send),
    ) -> Result<(), Box<dyn std::error::Error + Send + Sync>>;
}

/// What one task has written.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct TaskFiles {
    /// Relative to the staging folder.
    pub names: Vec<String>,
    pub has_records: bool,
    pub columns: Option<Vec<String>>,
    /// The first few bytes of its records.
    pub start: Vec<u8>,
}

/// Where one task writes.
pub struct TaskOutput {
    destination: Arc<Destination>,
    /// The target as the user wrote it.
    named: PathBuf,
    name: String,
}

impl TaskOutput {
    /// Starts the task's part in one of the `key=value` folders, or with `""` at the top. A task
    /// that runs again starts its parts afresh. Also gives the part's name.
    pub fn create(&self, folder: &str) -> Result<(Box<dyn NewFile>, String)> {
        let top = &self.destination.folder;
        let failed = |cause| Error::io("write", &self.shown(folder), cause);
        let mut name = self.name.clone();
        if !folder.is_empty() {
            (top.system().make_folder(top.join(folder).path())).map_err(failed)?;
            name = format!("{folder}/{name}");
        }
        Ok((top.join(&name).create().map_err(failed)?, name))
    }

    /// Where the part in `folder` will be, for messages.
    pub fn shown(&self, folder: &str) -> PathBuf {
        match self.destination.is_single_file {
            true => self.named.clone(),
            false => self.named.join(folder).join(&self.name),
        }
    }

    /// Those of the output that the save appends to.
    pub fn earlier_columns(&self) -> Option<&[String]> {
        self.destination.earlier_columns.as_deref()
    }

    pub fn named(&self) -> &Path {
        &self.named
    }

    #[cold]
    pub fn refusal(&self, problem: impl std::fmt::Display) -> Error {
        Error::invalid_data(format!(
            "cannot write a record to {}: {problem}",
            shown(&self.shown(""))
        ))
    }
}

pub fn save<K>(
    input: &Fused<'_, K>,
    (target, options): (&Path, &SaveOptions),
    format: Arc<dyn SavedFormat>,
    open: &(dyn Fn(TaskOutput, &Task) -> Result<K> + Sync),
    close: &(dyn Fn(K, &Finisher) -> Result<TaskFiles> + Sync),
) -> Result<()> {
    options.check()?;
    let doing = |verb| format!("{verb} the output {}", without_secrets(target));
    let (context, mut staging) = (&input.vertex.context, None::<Staging>);
    if options.mode == SaveMode::Ignore
        && on_leader(|| doing("looking for"), || is_taken(target, context))?
    {
        return Ok(());
    }
    let mut begin = || {
        let mut destination = on_leader(
            || doing("beginning"),
            || {
                if let Some(staging) = &mut staging {
                    return staging.move_on().map(|()| staging.destination.clone());
                }
                let begun = Staging::begin(target, options, Arc::clone(&format), context)?;
                Ok(staging.insert(begun).destination.clone())
            },
        )?;
        destination.folder.connect(context)?;
        Ok(Arc::new(destination))
    };
    let destination = Mutex::new(begin()?);
    let open = |task: &Task| {
        let partitions = task.job().planned(input.vertex.id).layout.partitions;
        let destination = Arc::clone(&destination.lock());
        let output = TaskOutput {
            name: destination.part_name(task.partition(), partitions),
            destination,
            named: target.to_owned(),
        };
        open(output, task)
    };
    let mut fence = || begin().map(|fresh| *destination.lock() = fresh);
    let written = Finisher::during(&mut |finisher| {
        let writes = FileWrites {
            flush: &|| finisher.flush(),
            fence: &mut fence,
        };
        each_partition_writing(input, &open, &|sink| close(sink, finisher), Some(writes))
    });
    // A process that has ended the cluster may be only frozen, and still write its part.
    if let (Err(error), Some(staging)) = (&written, &mut staging)
        && error.kind() == ErrorKind::Cluster
    {
        _ = staging.move_on();
    }
    let written = written?;
    commit_on_leader(
        || doing("committing"),
        || staging.map_or(Ok(()), |staging| staging.commit(&written)),
    )
    .inspect_err(JobLog::fail_latest)
}
