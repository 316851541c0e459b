//! `zip_with_index`.

use std::sync::Arc;

use crate::base::{Layout, Partitioning, Result, Site};
use crate::dataset::{Compute, Consumer, Emitter, Fused, Rdd};
use crate::engine::peers::Readers;
use crate::engine::{At, Edge, Job, Operation, Plan, PlannedVertex};
use crate::record::Record;
use crate::shuffle::read::bucket::Bucket;
use crate::shuffle::sort::hold::{AsTheyAre, Buffer, Held};

pub fn zip_with_index<'a, T: Record>(
    input: Fused<'a, Buffer<'a, T>>,
    site: &'static Site,
) -> Rdd<'a, (T, u64)> {
    Rdd::derived(site, &[input.vertex()], Numbered(input))
}

struct Numbered<'a, T>(Fused<'a, Buffer<'a, T>>);

impl<T: Record> Operation for Numbered<'_, T> {
    fn plan(&self, inputs: &[Layout]) -> Result<Plan> {
        let partitions = inputs[0].partitions;
        let layout = Layout::one_for_one(inputs, Partitioning::Unknown);
        Ok(Plan::new(layout)
            .with_edges(&[Edge::Staged])
            .with_state(Held::<T>::new(partitions, 0)))
    }

    fn prepare(&self, job: &Arc<Job>, planned: &PlannedVertex) -> Result<()> {
        let held = planned.state::<Held<T>>();
        held.fill(
            job,
            &self.0,
            &Arc::new(AsTheyAre),
            Readers::ByWriter(planned),
            &held.exchange.missing(job, planned.site)?,
            &|_| false,
        )
    }

    fn release(&self, planned: &PlannedVertex) {
        planned.state::<Held<T>>().exchange.release();
    }
}

impl<T: Record> Compute<(T, u64)> for Numbered<'_, T> {
    fn compute(&self, at: At<'_>, consume: &mut Consumer<'_, (T, u64)>) -> Result<()> {
        let held = at.planned.state::<Held<T>>();
        let may_consume = at.task.job().may_consume(at.planned);
        let mut bucket: Bucket<T> = held.exchange.fetch_from(at, at.partition, may_consume)?;
        let mut next = held.records_before(at.partition);
        Emitter::run(at.task, consume, &mut |out| {
            while let Some(chunk) = bucket.next_chunk(at)? {
                out.extend(chunk.into_iter().map(|record| {
                    next += 1;
                    (record, next - 1)
                }))?;
            }
            Ok(())
        })
    }
}
