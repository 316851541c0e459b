//! Holds a dataset's partitions as they are, for operators that must see all of it before they give
//! anything. Spark computes the dataset twice instead, which would repeat closures' effects.

use std::sync::Arc;

use super::bounds::Sample;
use super::bucket::Bucket;
use super::exchange::Exchange;
use super::scatter::Scatter;
use crate::cluster::Readers;
use crate::engine::{At, Edge, Job, Layout, Partitioning, Plan, Site, Slot, Step};
use crate::fused::{Consumer, Emitter, Fused};
use crate::rdd::Compute;
use crate::record::IntoOwned;
use crate::sync::Mutex;
use crate::{Rdd, Record, Result};

/// The sink that keeps a partition, and an even sample of it.
pub struct Buffer<T> {
    scatter: Scatter<T>,
    sample: Sample<T>,
}

impl<T: Record> Buffer<T> {
    #[inline(always)]
    pub fn push(&mut self, record: impl IntoOwned<Owned = T>) -> Result<()> {
        self.keep(record.into_owned())
    }

    #[inline(always)]
    pub(super) fn keep(&mut self, record: T) -> Result<()> {
        self.sample.offer(&record);
        self.scatter.push_whole(0, record)
    }
}

/// The partitions within one job.
pub struct Held<T> {
    pub exchange: Exchange<T>,
    pub samples: Mutex<Vec<Sample<T>>>,
    /// For each partition, the records in those before it.
    starts: Mutex<Vec<u64>>,
    sample_size: usize,
}

impl<T: Record> Held<T> {
    pub fn new(partitions: usize, sample_size: usize) -> Self {
        Self {
            exchange: Exchange::new(partitions),
            samples: Mutex::new((0..partitions).map(|_| Sample::new(0, 0)).collect()),
            starts: Mutex::default(),
            sample_size,
        }
    }

    /// Computes those of `partitions` that are not held.
    pub fn fill(
        &self,
        job: &Arc<Job>,
        input: &Fused<'_, Buffer<T>>,
        readers: Readers<'_>,
        partitions: &[usize],
    ) -> Result<()> {
        // Not the threads' allowance: the samples decide where partitions begin.
        let room = (job.context.memory_limit() / 16).clamp(256 << 10, 16 << 20)
            / self.samples.lock().len();
        self.exchange
            .fill_among(job, input.site(), readers, partitions, &|task| {
                let mut buffer = Buffer {
                    scatter: Scatter::new(task, 1),
                    sample: Sample::new(self.sample_size, room),
                };
                input.fill(task, task.partition(), &mut buffer)?;
                self.samples.lock()[task.partition()] = buffer.sample;
                buffer.scatter.finish()
            })?;
        job.share_results(input.site(), 0, &mut self.samples.lock(), || {
            Sample::new(0, 0)
        })?;
        let mut records = 0;
        let start_of = |sample: &Sample<T>| {
            records += sample.population();
            records - sample.population()
        };
        *self.starts.lock() = self.samples.lock().iter().map(start_of).collect();
        Ok(())
    }
}

pub fn zip_with_index<'a, T: Record>(
    input: Fused<'a, Buffer<T>>,
    site: &'static Site,
) -> Rdd<'a, (T, u64)> {
    Rdd::derived(site, &[input.vertex()], Numbered(input))
}

struct Numbered<'a, T>(Fused<'a, Buffer<T>>);

impl<T: Record> Step for Numbered<'_, T> {
    fn plan(&self, inputs: &[Layout]) -> Result<Plan> {
        let partitions = inputs[0].partitions;
        let layout = Layout::derived(inputs, partitions, Partitioning::Unknown);
        Ok(Plan::new(layout)
            .with_edges(&[Edge::Staged])
            .with_state(Held::<T>::new(partitions, 0)))
    }

    fn prepare(&self, job: &Arc<Job>, slot: &Slot) -> Result<()> {
        let held = slot.state::<Held<T>>();
        held.fill(
            job,
            &self.0,
            Readers::ByWriter(slot),
            &held.exchange.missing(job, slot.site)?,
        )
    }

    fn release(&self, slot: &Slot) {
        slot.state::<Held<T>>().exchange.release();
    }
}

impl<T: Record> Compute<(T, u64)> for Numbered<'_, T> {
    fn compute(&self, at: At<'_>, consume: &mut Consumer<'_, (T, u64)>) -> Result<()> {
        let held = at.slot.state::<Held<T>>();
        let may_consume = at.task.job().may_consume(at.slot);
        let mut bucket: Bucket<T> = held.exchange.fetch_from(at, at.partition, may_consume)?;
        let mut next = held.starts.lock()[at.partition];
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
