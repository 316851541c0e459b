//! One dataset after another.

use std::ops::Range;

use crate::base::{Error, Layout, Partitioning, Result, Site, checked_partitions};
use crate::dataset::{Compute, Consumer, Rdd};
use crate::engine::{At, Operation, Plan, PlannedVertex};

pub fn union<'a, T: 'a>(left: Rdd<'a, T>, site: &'static Site, right: Rdd<'a, T>) -> Rdd<'a, T> {
    Rdd::derived(site, &[left.vertex(), right.vertex()], Union(left, right))
}

struct Union<'a, T>(Rdd<'a, T>, Rdd<'a, T>);

impl<T> Operation for Union<'_, T> {
    fn plan(&self, inputs: &[Layout]) -> Result<Plan> {
        let (left, right) = (&inputs[0], &inputs[1]);
        // As in Spark, datasets that are partitioned alike are joined partition by partition.
        let mut layout = match left.is_partitioned_as(right.partitions, &right.partitioning) {
            true => Layout::derived(inputs, left.partitions, left.partitioning.clone()),
            false => {
                let partitions = checked_partitions(left.partitions + right.partitions, "union")
                    .map_err(|error| {
                        Error::invalid_argument(format!(
                            "{error}. If they grow in a loop, give its shuffles a number of \
                             partitions or set default_parallelism (SPARKLE_DEFAULT_PARALLELISM)"
                        ))
                    })?;
                Layout {
                    deserved_partitions: inputs.iter().map(Layout::partitions_to_inherit).sum(),
                    ..Layout::derived(inputs, partitions, Partitioning::Unknown)
                }
            }
        };
        layout.weight = left.weight.saturating_add(right.weight);
        Ok(Plan::new(layout))
    }

    fn reads(&self, planned: &PlannedVertex, input: usize, partition: usize) -> Range<usize> {
        // The left input's partitions are the first ones, and the right input's the last.
        let count = planned.inputs[input].partitions;
        let first = input * (planned.layout.partitions - count);
        match partition.checked_sub(first).filter(|&read| read < count) {
            Some(read) => read..read + 1,
            None => 0..0,
        }
    }
}

impl<T> Compute<T> for Union<'_, T> {
    fn compute(&self, at: At<'_>, consume: &mut Consumer<'_, T>) -> Result<()> {
        for (input, rdd) in [&self.0, &self.1].into_iter().enumerate() {
            for partition in self.reads(at.planned, input, at.partition) {
                rdd.read(at.task, partition, consume)?;
            }
        }
        Ok(())
    }
}
