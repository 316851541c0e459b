//! Holds a dataset's partitions as they are, for operators that must see all of it before they give
//! anything. Spark computes the dataset twice instead, which would repeat closures' effects.

use std::sync::Arc;

use super::bounds::Sample;
use crate::base::{Mutex, Result};
use crate::dataset::Fused;
use crate::engine::Job;
use crate::engine::peers::Readers;
use crate::record::{IntoOwned, Record};
use crate::shuffle::exchange::Exchange;
use crate::shuffle::write::bucket_writer::BucketWriter;

/// The sink that keeps a partition, and an even sample of it.
pub struct Buffer<T> {
    bucket_writer: BucketWriter<T>,
    sample: Sample<T>,
}

impl<T: Record> Buffer<T> {
    #[inline(always)]
    pub fn push(&mut self, record: impl IntoOwned<Owned = T>) -> Result<()> {
        self.keep(record.into_owned())
    }

    #[inline(always)]
    pub(crate) fn keep(&mut self, record: T) -> Result<()> {
        self.sample.offer(&record);
        self.bucket_writer.push_whole(0, record)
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
                    bucket_writer: BucketWriter::new(task, 1),
                    sample: Sample::new(self.sample_size, room),
                };
                input.fill(task, task.partition(), &mut buffer)?;
                self.samples.lock()[task.partition()] = buffer.sample;
                buffer.bucket_writer.finish()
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

    pub fn records_before(&self, partition: usize) -> u64 {
        self.starts.lock()[partition]
    }
}
