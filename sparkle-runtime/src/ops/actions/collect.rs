//! `collect`.

use super::chunks::Chunks;
use super::each_partition;
use crate::base::meter::{self, Counter};
use crate::base::{Result, Site};
use crate::dataset::Fused;
use crate::engine::Task;
use crate::record::{IntoOwned, Record};

pub struct Collect<T> {
    records: Chunks<T>,
    task: Task,
}

impl<T> Collect<T> {
    pub(super) fn new(task: &Task) -> Self {
        Self {
            records: Chunks::default(),
            task: task.clone(),
        }
    }

    #[inline(always)]
    pub fn push(&mut self, record: impl IntoOwned<Owned = T>) -> Result<()> {
        self.keep(record.into_owned())
    }

    #[inline(always)]
    pub(super) fn keep(&mut self, record: T) -> Result<()> {
        self.records.push(record, &self.task);
        Ok(())
    }

    pub(super) fn finish(self) -> Chunks<T> {
        meter::count(Counter::OutputRecords, self.records.len());
        self.records
    }
}

pub fn collect<T: Record>(input: Fused<'_, Collect<T>>, _: &Site) -> Result<Vec<T>> {
    let parts = each_partition(&input, &|task| Ok(Collect::new(task)), &|sink| {
        Ok(sink.finish())
    })?;
    Ok(Chunks::concatenate(parts, input.vertex.context.pool()))
}
