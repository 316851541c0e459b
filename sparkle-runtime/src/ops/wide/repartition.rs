//! Deals records out to a new number of partitions, in turn.

use std::sync::Arc;

use crate::base::{Layout, Partitioning, Result, Site, checked_partitions};
use crate::dataset::{Compute, Consumer, Emitter, Fused, Rdd};
use crate::engine::peers::Readers;
use crate::engine::{At, Edge, Job, Operation, Plan, PlannedVertex};
use crate::record::{IntoOwned, Record};
use crate::shuffle::exchange::Exchange;
use crate::shuffle::write::bucket_writer::BucketWriter;

pub struct Dealer<T> {
    bucket_writer: BucketWriter<T>,
    next: usize,
    partitions: usize,
}

impl<T: Record> Dealer<T> {
    #[inline(always)]
    pub fn push(&mut self, record: impl IntoOwned<Owned = T>) -> Result<()> {
        self.deal(record.into_owned())
    }

    #[inline(always)]
    pub(crate) fn deal(&mut self, record: T) -> Result<()> {
        let partition = self.next;
        self.next = if partition + 1 == self.partitions {
            0
        } else {
            partition + 1
        };
        self.bucket_writer.push_whole(partition, record)
    }
}

pub fn repartition<'a, T: Record>(
    input: Fused<'a, Dealer<T>>,
    site: &'static Site,
    partitions: usize,
) -> Rdd<'a, T> {
    let inputs = [input.vertex()];
    Rdd::derived(
        site,
        &inputs,
        Repartition {
            input,
            site,
            partitions,
        },
    )
}

struct Repartition<'a, T> {
    input: Fused<'a, Dealer<T>>,
    site: &'static Site,
    partitions: usize,
}

impl<T: Record> Operation for Repartition<'_, T> {
    fn plan(&self, inputs: &[Layout]) -> Result<Plan> {
        let partitions = checked_partitions(self.partitions, self.site.operators)?;
        let layout = Layout::derived(inputs, partitions, Partitioning::Unknown);
        Ok(Plan::new(layout)
            .with_edges(&[Edge::Staged])
            .with_state(Exchange::<T>::new(inputs[0].partitions)))
    }

    fn prepare(&self, job: &Arc<Job>, planned: &PlannedVertex) -> Result<()> {
        let (partitions, writers) = (self.partitions, planned.inputs[0].partitions);
        planned.state::<Exchange<T>>().fill(
            job,
            self.input.site(),
            Readers::ByBucket(planned, 1),
            &|task| {
                // Writers start at different places, so that short ones do not all fill the first.
                let next = match writers > partitions {
                    true => task.partition() % partitions,
                    false => {
                        (task.partition() as u64 * partitions as u64 / writers as u64) as usize
                    }
                };
                let mut dealer = Dealer {
                    bucket_writer: BucketWriter::new(task, partitions),
                    next,
                    partitions,
                };
                self.input.fill(task, task.partition(), &mut dealer)?;
                dealer.bucket_writer.finish()
            },
        )
    }

    fn release(&self, planned: &PlannedVertex) {
        planned.state::<Exchange<T>>().release();
    }
}

impl<T: Record> Compute<T> for Repartition<'_, T> {
    fn compute(&self, at: At<'_>, consume: &mut Consumer<'_, T>) -> Result<()> {
        Emitter::run(at.task, consume, &mut |out| {
            at.planned
                .state::<Exchange<T>>()
                .fetch_partition(at, 1)?
                .remove(0)
                .emit(at, out)
        })
    }
}
