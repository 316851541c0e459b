//! Fewer partitions, each made of neighbouring ones.

use std::ops::Range;

use crate::base::{Layout, Partitioning, Result, Site, checked_partitions};
use crate::dataset::{Compute, Consumer, Fused, Rdd};
use crate::engine::{At, Operation, Plan, PlannedVertex};
use crate::ops::wide::{Dealer, repartition};
use crate::record::Record;

pub fn coalesce<'a, T: Record>(
    input: Rdd<'a, T>,
    site: &'static Site,
    partitions: usize,
    shuffle: Option<bool>,
) -> Rdd<'a, T> {
    if shuffle == Some(true) {
        return repartition(Fused::over(input, site, Dealer::deal), site, partitions);
    }
    Rdd::derived(site, &[input.vertex()], Coalesce { input, partitions })
}

struct Coalesce<'a, T> {
    input: Rdd<'a, T>,
    partitions: usize,
}

impl<T> Operation for Coalesce<'_, T> {
    fn plan(&self, inputs: &[Layout]) -> Result<Plan> {
        let partitions = checked_partitions(self.partitions.min(inputs[0].partitions), "coalesce")?;
        Ok(Plan::new(Layout::derived(
            inputs,
            partitions,
            Partitioning::Unknown,
        )))
    }

    fn reads(&self, planned: &PlannedVertex, _: usize, partition: usize) -> Range<usize> {
        let (before, after) = (
            planned.inputs[0].partitions as u64,
            planned.layout.partitions as u64,
        );
        let edge = |partition: usize| (partition as u64 * before / after) as usize;
        edge(partition)..edge(partition + 1)
    }
}

impl<T> Compute<T> for Coalesce<'_, T> {
    fn compute(&self, at: At<'_>, consume: &mut Consumer<'_, T>) -> Result<()> {
        self.reads(at.planned, 0, at.partition)
            .try_for_each(|partition| self.input.read(at.task, partition, consume))
    }
}
