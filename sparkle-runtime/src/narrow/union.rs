//! One dataset after another.

use crate::engine::{At, Layout, Partitioning, Plan, Site, Step, checked_partitions};
use crate::fused::Consumer;
use crate::rdd::Compute;
use crate::{Rdd, Result};

pub fn union<'a, T: 'a>(left: Rdd<'a, T>, site: &'static Site, right: Rdd<'a, T>) -> Rdd<'a, T> {
    Rdd::derived(site, &[left.vertex(), right.vertex()], Union(left, right))
}

struct Union<'a, T>(Rdd<'a, T>, Rdd<'a, T>);

impl<T> Step for Union<'_, T> {
    fn plan(&self, inputs: &[Layout]) -> Result<Plan> {
        let (left, right) = (&inputs[0], &inputs[1]);
        // As in Spark, datasets that are partitioned alike are joined partition by partition.
        let mut layout = match left.is_partitioned_as(right.partitions, &right.partitioning) {
            true => Layout::derived(inputs, left.partitions, left.partitioning.clone()),
            false => {
                let partitions = checked_partitions(left.partitions + right.partitions, "union")?;
                Layout::derived(inputs, partitions, Partitioning::Unknown)
            }
        };
        layout.weight = left.weight.saturating_add(right.weight);
        Ok(Plan::new(layout))
    }
}

impl<T> Compute<T> for Union<'_, T> {
    fn compute(&self, at: At<'_>, consume: &mut Consumer<'_, T>) -> Result<()> {
        let in_left = at.slot.inputs[0].partitions;
        if at.partition >= in_left {
            return self.1.read(at.task, at.partition - in_left, consume);
        }
        self.0.read(at.task, at.partition, consume)?;
        if at.slot.layout.partitions == in_left {
            self.1.read(at.task, at.partition, consume)?;
        }
        Ok(())
    }
}
