//! Every pair of a left and a right record. A task holds one right partition, and streams the rest.

use std::ops::Range;

use crate::base::{Layout, Partitioning, Result, Site, checked_partitions};
use crate::dataset::{Compute, Consumer, Emitter, Rdd};
use crate::engine::{At, Edge, Operation, Plan, PlannedVertex};
use crate::record::Record;
use crate::shuffle::read::bucket::Bucket;

pub fn cartesian<'a, T: Clone + 'a, U: Record>(
    left: Rdd<'a, T>,
    site: &'static Site,
    right: Rdd<'a, U>,
) -> Rdd<'a, (T, U)> {
    Rdd::derived(
        site,
        &[left.vertex(), right.vertex()],
        Cartesian(left, right),
    )
}

struct Cartesian<'a, T, U>(Rdd<'a, T>, Rdd<'a, U>);

impl<T, U> Operation for Cartesian<'_, T, U> {
    fn plan(&self, inputs: &[Layout]) -> Result<Plan> {
        let partitions = inputs[0].partitions.saturating_mul(inputs[1].partitions);
        let mut layout = Layout::derived(
            inputs,
            checked_partitions(partitions, "cartesian")?,
            Partitioning::Unknown,
        );
        layout.weight = inputs[0].weight.saturating_mul(inputs[1].weight);
        Ok(Plan::new(layout).with_edges(&[Edge::Repeated, Edge::Repeated]))
    }

    fn reads(&self, planned: &PlannedVertex, input: usize, partition: usize) -> Range<usize> {
        let right_partitions = planned.inputs[1].partitions;
        let read = [partition / right_partitions, partition % right_partitions][input];
        read..read + 1
    }
}

impl<T: Clone, U: Record> Compute<(T, U)> for Cartesian<'_, T, U> {
    fn compute(&self, at: At<'_>, consume: &mut Consumer<'_, (T, U)>) -> Result<()> {
        let [left, right] = [0, 1].map(|input| self.reads(at.planned, input, at.partition).start);
        let mut right = Bucket::of_partition(&self.1, at.task, right)?;
        // What fits is taken out once. Otherwise the bucket is read again for each left record.
        let mut in_memory = Vec::new();
        while right.bytes <= at.task.store().working_bytes
            && let Some(chunk) = right.next_chunk(at)?
        {
            in_memory.extend(chunk);
        }
        Emitter::run(at.task, consume, &mut |out| {
            self.0.read(at.task, left, &mut |batch| {
                for left in batch.drain(at.task) {
                    in_memory
                        .iter()
                        .try_for_each(|right| out.emit((left.clone(), right.clone())))?;
                    let mut rest = right.share();
                    while let Some(chunk) = rest.next_chunk(at)? {
                        chunk
                            .into_iter()
                            .try_for_each(|right| out.emit((left.clone(), right)))?;
                    }
                }
                Ok(())
            })
        })
    }
}
