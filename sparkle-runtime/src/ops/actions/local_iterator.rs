//! `to_local_iterator`.

use std::fmt;

use super::Collect;
use super::chunks::Chunks;
use super::run::{Action, filled};
use crate::base::{Result, Site};
use crate::dataset::Fused;
use crate::record::Record;

/// A dataset's records in order, with one partition in memory at a time. A partition is computed
/// when its first record is asked for. After an error there are no more items.
#[must_use = "no partition is computed until this is iterated"]
pub struct LocalIterator<'a, T> {
    /// `None` after the last partition or an error, so that the job's shuffles are freed.
    action: Option<Action<'a>>,
    input: Fused<'a, Collect<T>>,
    next_partition: usize,
    records: std::vec::IntoIter<T>,
}

pub fn to_local_iterator<'a, T: Record>(
    input: Fused<'a, Collect<T>>,
    _: &Site,
) -> Result<LocalIterator<'a, T>> {
    let action = Some(Action::start(&input)?);
    Ok(LocalIterator {
        action,
        input,
        next_partition: 0,
        records: Vec::new().into_iter(),
    })
}

impl<T: Record> Iterator for LocalIterator<'_, T> {
    type Item = Result<T>;

    fn next(&mut self) -> Option<Result<T>> {
        while self.records.len() == 0 {
            self.records = Vec::new().into_iter();
            let partition = self.next_partition;
            let mut action = self
                .action
                .take()
                .filter(|action| partition < action.partitions)?;
            let input = &self.input;
            match action.run(partition..partition + 1, &|task| {
                Ok(filled(input, task, Collect::new(task))?.finish())
            }) {
                Ok(parts) => {
                    self.records =
                        Chunks::concatenate(parts, input.vertex.context.pool()).into_iter()
                }
                Err(error) => return Some(Err(error)),
            }
            (self.action, self.next_partition) = (Some(action), partition + 1);
        }
        self.records.next().map(Ok)
    }
}

impl<T> fmt::Debug for LocalIterator<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LocalIterator")
            .field("next_partition", &self.next_partition)
            .finish_non_exhaustive()
    }
}
