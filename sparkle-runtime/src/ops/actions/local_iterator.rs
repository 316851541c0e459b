//! `to_local_iterator`.

use std::fmt;

use super::Collect;
use super::chunks::Chunks;
use super::run::{Action, filled};
use crate::base::{Error, Result, Site};
use crate::dataset::Fused;
use crate::engine::Task;
use crate::engine::peers::IS_BUILT;
use crate::record::Record;

/// A dataset's records in order, with one partition in memory at a time. A partition is computed
/// when its first record is asked for. After an error there are no more items.
#[must_use = "no partition is computed until this is iterated"]
pub struct LocalIterator<'a, T> {
    /// `None` after the last partition or an error, so that the job's shuffles are freed.
    action: Option<Action<'a>>,
    input: Fused<'a, Collect<T>>,
    /// One for each partition that has been given. They are 0 unless a shuffle may run again.
    digests: Vec<u64>,
    records: std::vec::IntoIter<T>,
}

pub fn to_local_iterator<'a, T: Record>(
    input: Fused<'a, Collect<T>>,
    _: &Site,
) -> Result<LocalIterator<'a, T>> {
    let action = Some(Action::start_lazily(&input)?);
    Ok(LocalIterator {
        action,
        input,
        digests: Vec::new(),
        records: Vec::new().into_iter(),
    })
}

impl<'a, T: Record> LocalIterator<'a, T> {
    fn next_partition(&mut self, action: &mut Action<'a>) -> Result<Vec<T>> {
        let (input, partition) = (&self.input, self.digests.len());
        let may_reshuffle = action.may_reshuffle();
        let work = |task: &Task| {
            let records = filled(input, task, Collect::new(task))?.finish();
            let digest = (IS_BUILT && may_reshuffle).then(|| records.digest());
            Ok((records, digest.unwrap_or(0)))
        };
        loop {
            if let Some(found) = action.run_next(partition..partition + 1, &work)? {
                let (parts, digests): (Vec<_>, Vec<_>) = found.into_iter().unzip();
                self.digests.extend(digests);
                return Ok(Chunks::concatenate(parts, input.vertex.context.pool()));
            }
            // What was given cannot be taken back, so the rest fits only if that comes out the same.
            if action.run(partition, &|task| Ok(work(task)?.1), None)? != self.digests {
                let error = Error::invalid_data(format!(
                    "a process was lost after the iterator of the pipeline at {} had given some \
                     records. The pipeline gives other records each time it runs, so the rest \
                     would not fit them. Iterate again, or checkpoint the dataset first",
                    input.site()
                ));
                action.schedule.job.log.fail(&error);
                return Err(error);
            }
        }
    }
}

impl<T: Record> Iterator for LocalIterator<'_, T> {
    type Item = Result<T>;

    fn next(&mut self) -> Option<Result<T>> {
        while self.records.len() == 0 {
            self.records = Vec::new().into_iter();
            let given = self.digests.len();
            let mut action = (self.action.take()).filter(|action| given < action.partitions)?;
            match self.next_partition(&mut action) {
                Ok(records) => self.records = records.into_iter(),
                Err(error) => return Some(Err(error)),
            }
            self.action = Some(action);
        }
        self.records.next().map(Ok)
    }
}

impl<T> fmt::Debug for LocalIterator<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LocalIterator")
            .field("next_partition", &self.digests.len())
            .finish_non_exhaustive()
    }
}
