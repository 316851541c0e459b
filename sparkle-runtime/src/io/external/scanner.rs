//! Sparkle's CSV and JSON readers, as sources of another engine that lists the files itself.

use std::collections::HashMap;
use std::fmt::Display;
use std::sync::Arc;

use serde::de::DeserializeOwned;

use super::source::Outline;
use crate::base::{Error, Result, Site};
use crate::dataset::{AsInput, Emitter, LoopBuilder, Rdd};
use crate::engine::{Job, Origin, Schedule, Task};
use crate::io::csv::source::csv_of_listed;
use crate::io::file_name::NamedRecords;
use crate::io::input::ListedFile;
use crate::io::json::json_of_listed;
use crate::io::{CsvFile, JsonFile};

/// The records of `files`, each with the position of its file among those.
pub fn csv_records<T: DeserializeOwned + 'static>(
    reader: &CsvFile<T>,
    files: &[ListedFile],
    site: &'static Site,
) -> Rdd<'static, (usize, T)> {
    let source = csv_of_listed(reader.clone(), files).with_file_name();
    let positions = FilePositions::of(files);
    LoopBuilder::new(source.as_input(site), site, ())
        .lazy(move |batch, (), out| positions.emit(batch, out))
}

/// As [`csv_records`].
pub fn json_records<T: DeserializeOwned + 'static>(
    reader: &JsonFile<T>,
    files: &[ListedFile],
    site: &'static Site,
) -> Rdd<'static, (usize, T)> {
    let source = json_of_listed(reader.clone(), files).with_file_name();
    let positions = FilePositions::of(files);
    LoopBuilder::new(source.as_input(site), site, ())
        .lazy(move |batch, (), out| positions.emit(batch, out))
}

struct FilePositions(HashMap<String, usize>);

impl FilePositions {
    fn of(files: &[ListedFile]) -> Self {
        let paths = files
            .iter()
            .map(|file| file.path().to_string_lossy().into());
        Self(paths.zip(0..).collect())
    }

    fn emit<T>(
        &self,
        mut batch: NamedRecords<'_, impl Iterator<Item = T>>,
        out: &mut Emitter<'_, (usize, T)>,
    ) -> Result<()> {
        let position = self.0[batch.path];
        (batch.records).try_for_each(|record| out.emit((position, record)))
    }
}

/// Reads the partitions of a dataset without shuffles on the caller's own threads. The context's
/// threads may all be waiting for what the caller makes of them.
pub struct Scanner<T: 'static> {
    rdd: Rdd<'static, T>,
    job: Arc<Job>,
}

impl<T> Scanner<T> {
    /// Divides the files, for which it may read their starts.
    pub fn open(rdd: &Rdd<'static, T>) -> Result<Self> {
        Ok(Self {
            job: Schedule::plan(&rdd.vertex)?.job,
            rdd: rdd.clone(),
        })
    }

    pub fn outline(&self) -> Outline {
        let layout = &self.job.planned(self.rdd.vertex.id).layout;
        Outline {
            partitions: layout.partitions,
            records: layout.weight,
            version: layout.version,
        }
    }

    pub fn read(
        &self,
        partition: usize,
        each: &mut dyn FnMut(T, RecordPlace) -> Result<()>,
    ) -> Result<()> {
        let task = Task::new(&self.job, self.rdd.vertex.site, partition, false, false);
        self.rdd.read(&task, partition, &mut |batch| {
            (batch.drain(&task))
                .try_for_each(|record| each(record, RecordPlace(task.clone(), task.origin().get())))
        })
    }
}

/// Where a record stands in its file.
pub struct RecordPlace(Task, Origin);

impl RecordPlace {
    pub fn error(&self, problem: impl Display) -> Error {
        Error::invalid_data(match self.0.locate(self.1) {
            Some(place) => format!("{place}: {problem}"),
            None => problem.to_string(),
        })
    }
}
