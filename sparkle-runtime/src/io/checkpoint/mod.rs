//! Datasets that outlast the program. `docs/checkpoint-format.md` describes what is stored.

mod folder;
mod manifest;
mod part;
mod source;

use std::panic::Location;
use std::path::Path;

use crate::base::{Mutex, Result, Site};
use crate::dataset::{Fused, Rdd};
use crate::engine::metrics::JobLog;
use crate::engine::peers;
use crate::engine::{SparkleContext, Task};
use crate::io::file_system::Address;
use crate::ops::actions::{Action, FileWrites, filled};
use crate::record::{Record, hash_of, serde_shape};
use folder::{Checkpoint, Draft};
use part::PartWriter;
use source::CheckpointDataset;

impl<T: Record> Rdd<'_, T> {
    /// Computes the dataset now and stores it durably in the folder `dir`. The result has the same
    /// partitions and no lineage. A later run loads it with [`SparkleContext::checkpoint_file`].
    ///
    /// A checkpoint that is in `dir` already is replaced in one step, when the new one is whole.
    /// Datasets that read the old one go on doing so, and its files go when they are dropped.
    ///
    /// # Errors
    /// If the job or a write fails, or `dir` holds anything but a checkpoint. What was in `dir` is
    /// then unchanged.
    #[track_caller]
    pub fn checkpoint(&self, dir: impl AsRef<Path>) -> Result<Rdd<'static, T>> {
        checkpoint(self.clone(), Site::of_caller("checkpoint"), dir)
    }
}

pub fn checkpoint<T: Record>(
    rdd: Rdd<'_, T>,
    site: &'static Site,
    dir: impl AsRef<Path>,
) -> Result<Rdd<'static, T>> {
    let dir = Address::parse(dir.as_ref(), rdd.context())?;
    write(rdd, site, &dir)
}

fn write<T: Record>(
    rdd: Rdd<'_, T>,
    site: &'static Site,
    dir: &Address,
) -> Result<Rdd<'static, T>> {
    let context = rdd.context().clone();
    let input = Fused::over(rdd, site, |part: &mut PartWriter, record| {
        part.push(&record)
    });
    let draft = Mutex::new(Draft::begin(dir, &context)?);
    let mut action = Action::start(&input)?;
    let write_part = |task: &Task| {
        let address = draft.lock().part_address(task.partition());
        filled(&input, task, PartWriter::create(&address)?)?.finish()
    };
    let writes = FileWrites {
        flush: &|| Ok(()),
        fence: &mut || draft.lock().begin_again(dir, &context),
    };
    let parts = action.run(action.partitions, &write_part, Some(writes))?;
    let draft = draft.into_inner();
    let version = manifest::version_for(parts.iter().any(|&(_, has_rows)| has_rows));
    let parts = parts.into_iter().map(|(size, _)| size).collect();
    let shape = serde_shape::of::<T>().text;
    let stored = draft.commit(version, shape, std::any::type_name::<T>(), parts);
    let stored = stored.inspect_err(JobLog::fail_latest)?;
    let planned = action.schedule.job.planned(input.vertex.id);
    let partitioning = planned.layout.partitioning.clone();
    let loaded = CheckpointDataset::just_written(stored, partitioning, &context);
    Ok(loaded.into_rdd(site))
}

impl SparkleContext {
    /// The dataset that [`Rdd::checkpoint`] stored in `dir`, in this run or an earlier one.
    ///
    /// An action on it fails if the checkpoint is missing, unfinished, damaged, from a newer
    /// release, or holds records of another type than `T`.
    #[track_caller]
    pub fn checkpoint_file<T: Record>(&self, dir: impl AsRef<Path>) -> Rdd<'static, T> {
        CheckpointDataset::from_folder(dir.as_ref(), self)
            .into_rdd(Site::of_caller("checkpoint_file"))
    }

    /// Whether `dir` holds a whole checkpoint. One whose write never finished does not count.
    /// On a cluster, the processes that make the same call as the leader get its answer.
    ///
    /// # Errors
    /// If there is a checkpoint that cannot be used: it is from a newer release, or has lost a
    /// file or part of one. The records' checksums are verified only when they are read.
    #[track_caller]
    pub fn has_checkpoint(&self, dir: impl AsRef<Path>) -> Result<bool> {
        let dir = dir.as_ref();
        let look = || Ok(Checkpoint::open(&Address::parse(dir, self)?)?.is_some());
        // A task or another thread asks for its own process alone.
        match peers::outside_tasks().filter(|peers| peers.check_driver().is_ok()) {
            Some(peers) => {
                let call = Location::caller();
                let question = (call.file(), call.line(), call.column(), dir);
                peers.leaders_answer(hash_of(&question), &look)
            }
            None => look(),
        }
    }
}
