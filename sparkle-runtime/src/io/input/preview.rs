//! Lets the processes of a cluster each look at their own splits before any is read, and share what
//! they find. Alone, a task looks at the splits before its own instead.

use std::collections::HashMap;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::snapshot::HeldBytes;
use super::{Content, FileSplit, ReadOptions, Splits};
use crate::base::{Mutex, Result};
use crate::engine::{Job, PlannedVertex, catching};

/// Enough, as a rule, for the rest of the line that a split's end cuts.
const OVERHANG_BYTES: u64 = 4 << 10;
/// Splits are held only while no more than this part of the budget is in use.
const PARTS_OF_BUDGET: usize = 4;

/// The bytes that a preview has read, by their split, so that its task need not read them again.
#[derive(Default)]
pub struct HeldSplits(Mutex<HashMap<usize, Arc<HeldBytes>>>);

impl HeldSplits {
    pub fn take(&self, index: usize) -> Option<Arc<HeldBytes>> {
        self.0.lock().remove(&index)
    }

    pub fn clear(&self) {
        self.0.lock().clear();
    }
}

/// A source's splits, in a job on a cluster.
pub struct SplitsPreview<'p> {
    pub job: &'p Job,
    pub planned: &'p PlannedVertex,
    pub splits: &'p Splits,
    pub options: &'p ReadOptions,
}

type LookAtSplit<'l, R> = dyn Fn(usize, &mut Content) -> Result<R> + Sync + 'l;

impl SplitsPreview<'_> {
    /// Calls `look` for each split of a plain local file but its last, in a process that will read
    /// it, and gives all the results. A split that fails is left out, for its task to report.
    pub fn in_shares<R>(&self, look: &LookAtSplit<'_, R>) -> Result<Vec<(usize, R)>>
    where
        R: Serialize + DeserializeOwned + Send,
    {
        let (job, pieces) = (self.job, &self.splits.pieces);
        let is_due = |FileSplit { file, range }: &FileSplit| {
            range.end < file.len() && !file.is_in_store() && file.unpacked.is_none()
        };
        if !pieces.iter().any(is_due) {
            return Ok(Vec::new());
        }
        let own = (0..self.splits.partitions())
            .filter(|&partition| job.reads_here(self.planned, partition))
            .flat_map(|partition| self.splits.of_partition(partition));
        let own = Vec::from_iter(own.filter(|&index| is_due(&pieces[index])));
        let found = Mutex::new(Vec::new());
        job.context.pool().for_each(own.into_iter(), &|index| {
            let result = catching(|| {
                job.check()?;
                look(
                    index,
                    &mut Content::open(&pieces[index].file, self.options)?,
                )
            });
            found.lock().extend(result.map(|result| (index, result)));
        });
        let all = job.gather(self.planned.site, found.into_inner())?;
        Ok(all.into_iter().flatten().collect())
    }

    /// For a look that will read the whole split: keeps it in memory, if there is room to spare.
    pub fn hold(&self, index: usize, content: &mut Content) -> Result<()> {
        let FileSplit { file, range } = &self.splits.pieces[index];
        let range = range.start.saturating_sub(1)..file.len().min(range.end + OVERHANG_BYTES);
        let (store, bytes) = (self.job.context.store(), (range.end - range.start) as usize);
        let mut memory = store.empty_reservation();
        if store.budget.reserved() + bytes <= store.budget.capacity() / PARTS_OF_BUDGET
            && memory.try_resize(bytes)
        {
            let held = content.hold(range, memory)?;
            self.splits.held.0.lock().insert(index, held);
        }
        Ok(())
    }
}
