//! Decides what a save's target holds in the end. The file system makes that appear whole or not at all.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::earlier::{EarlierOutput, TargetRules, refusal};
use super::run::{SavedFormat, TaskFiles};
use super::{SaveMode, SaveOptions};
use crate::base::random::unpredictable;
use crate::base::terminal::shown;
use crate::base::{Error, Mutex, Result};
use crate::engine::SparkleContext;
use crate::io::file_system::{Address, Commit, StagedFolder, StagingTarget};

/// What each process knows of a save that has begun.
#[derive(Clone, Serialize, Deserialize)]
pub struct Destination {
    /// It receives the parts.
    pub folder: Address,
    pub is_single_file: bool,
    pub earlier_columns: Option<Vec<String>>,
    first_number: usize,
    least_digits: usize,
    /// What follows a part's number.
    ending: String,
}

impl Destination {
    /// All numbers have one length, so that names sort in the order of their partitions.
    pub fn part_name(&self, partition: usize, partitions: usize) -> String {
        let last = (self.first_number + partitions).saturating_sub(1);
        let digits = last.to_string().len().max(self.least_digits).max(5);
        let number = self.first_number + partition;
        format!("part-{number:0digits$}{}", self.ending)
    }
}

/// A save that has begun, and that no reader sees yet. Dropping it removes what was written.
pub struct Staging {
    pub destination: Destination,
    folder: Box<dyn StagedFolder>,
    watch: Arc<TargetWatch>,
}

/// Looks at the target whenever the file system asks.
struct TargetWatch {
    rules: TargetRules,
    /// What the latest look found.
    earlier: Mutex<Option<EarlierOutput>>,
    /// Known once the job has run.
    own_columns: Mutex<Option<Vec<String>>>,
}

impl TargetWatch {
    fn look(&self, target: &Address) -> Result<bool> {
        let found = self.rules.examine(target)?;
        let columns = found.as_ref().and_then(|found| found.columns.as_ref());
        if let (Some(earlier), Some(own)) = (columns, &*self.own_columns.lock())
            && !self.rules.format.may_follow(earlier, own)
        {
            return Err(other_columns(&self.rules.named, earlier, own));
        }
        let exists = found.is_some();
        *self.earlier.lock() = found;
        Ok(exists)
    }

    /// The single file that the save appends to.
    fn kept_file(&self) -> Option<Address> {
        self.earlier.lock().as_ref()?.kept_file.clone()
    }
}

pub fn other_columns(named: &Path, earlier: &[String], own: &[String]) -> Error {
    let problem = match earlier == own {
        true => "its files have headers, and this save writes none".into(),
        false => format!("its columns are {earlier:?}, and those of the records are {own:?}"),
    };
    Error::invalid_data(format!("cannot append to {}: {problem}", shown(named)))
}

impl Staging {
    pub fn begin(
        named: &Path,
        options: &SaveOptions,
        format: Arc<dyn SavedFormat>,
        context: &SparkleContext,
    ) -> Result<Self> {
        let target = Address::parse(named, context)?;
        let mut ending = format.ending();
        let watch = Arc::new(TargetWatch {
            rules: TargetRules {
                named: named.to_owned(),
                options: options.clone(),
                format,
            },
            earlier: Mutex::new(None),
            own_columns: Mutex::new(None),
        });
        let check = {
            let (watch, target) = (Arc::clone(&watch), target.clone());
            move |path: &Path| watch.look(&target.with_path(path))
        };
        let folder = target.system().stage(StagingTarget {
            path: target.path().to_owned(),
            is_file: options.single_file,
            named: named.to_owned(),
            check: Box::new(check),
        })?;
        // Another append may be taking the same numbers.
        if options.mode == SaveMode::Append {
            ending = format!("-{}{ending}", random_uuid());
        }
        let earlier = watch.earlier.lock().clone().unwrap_or_default();
        let destination = Destination {
            folder: target.with_path(folder.path()),
            is_single_file: options.single_file,
            earlier_columns: earlier.columns,
            first_number: earlier.next_number,
            least_digits: earlier.digits,
            ending,
        };
        Ok(Self {
            destination,
            folder,
            watch,
        })
    }

    /// Gives up all that was written, and all that will still be written to the same destination.
    pub fn move_on(&mut self) -> Result<()> {
        self.folder.move_on()?;
        self.destination.folder = self.destination.folder.with_path(self.folder.path());
        Ok(())
    }

    pub fn commit(self, written: &[TaskFiles]) -> Result<()> {
        let columns = written.iter().find_map(|task| task.columns.clone());
        *self.watch.own_columns.lock() = columns;
        let options = &self.watch.rules.options;
        if options.single_file {
            return self.commit_file(written);
        }
        let is_append = options.mode == SaveMode::Append;
        let mut files: Vec<PathBuf> = (written.iter())
            .filter(|task| task.has_records || !is_append)
            .flat_map(|task| task.names.iter().map(PathBuf::from))
            .collect();
        let needs_first_part = !written.iter().any(|task| task.has_records)
            && options.partition_by.is_empty()
            && self.destination.earlier_columns.is_none();
        if needs_first_part && let Some(name) = self.write_empty_part(written.len())? {
            files.extend((!files.contains(&name)).then_some(name));
        }
        self.folder.commit(match is_append {
            true => Commit::Append(&files),
            false => Commit::Replace(&files),
        })
    }

    fn write_empty_part(&self, partitions: usize) -> Result<Option<PathBuf>> {
        let TargetRules { named, format, .. } = &self.watch.rules;
        let Some(bytes) = format.empty_file()? else {
            return Ok(None);
        };
        let name = self.destination.part_name(0, partitions);
        (self.destination.folder.join(&name).create())
            .and_then(|mut file| file.write_all(&bytes).and_then(|()| file.finish()))
            .map_err(|cause| Error::io("write", &named.join(&name), cause))?;
        Ok(Some(name.into()))
    }

    fn commit_file(self, written: &[TaskFiles]) -> Result<()> {
        let TargetRules { named, format, .. } = &self.watch.rules;
        let parts: Vec<_> = (written.iter().filter(|task| task.has_records))
            .map(|task| (self.destination.folder.join(&task.names[0]), task))
            .collect();
        self.folder.commit(Commit::File(&mut |out| {
            let earlier = self.watch.kept_file();
            if parts.is_empty()
                && earlier.is_none()
                && let Some(bytes) = format.empty_file()?
            {
                return (out.write_all(&bytes)).map_err(|cause| Error::io("write", named, cause));
            }
            (format.join(earlier.as_ref(), &parts, out))
                .map_err(|cause| refusal(named, &cause).caused_by(cause))
        }))
    }
}

fn random_uuid() -> String {
    let hex = format!("{:016x}{:016x}", unpredictable(), unpredictable());
    [0..8, 8..12, 12..16, 16..20, 20..32]
        .map(|range| &hex[range])
        .join("-")
}
