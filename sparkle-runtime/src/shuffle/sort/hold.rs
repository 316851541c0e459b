//! Holds a dataset's partitions as they are, for operators that must see all of it before they give
//! anything. Spark computes the dataset twice instead, which would repeat closures' effects.

use std::cell::RefCell;
use std::mem::needs_drop;
use std::rc::Rc;
use std::sync::Arc;

use super::bounds::Sample;
use crate::base::{Mutex, Result};
use crate::dataset::Fused;
use crate::engine::peers::Readers;
use crate::engine::{Job, Origin, Task};
use crate::record::{IntoOwned, Record};
use crate::shuffle::exchange::Exchange;
use crate::shuffle::write::bucket_writer::BucketWriter;

/// Records that own no memory are kept a batch of this size at a time.
const BATCH_BYTES: usize = 4 << 10;

/// The sink that keeps a partition. How it does is hidden, so that loops need not be compiled for it.
pub struct Buffer<'a, T> {
    batch: Vec<T>,
    keep: Box<KeepBatch<'a, T>>,
}

/// Takes the records out of a vector.
type KeepBatch<'a, T> = dyn FnMut(&mut Vec<T>) -> Result<()> + 'a;

impl<T: Record> Buffer<'_, T> {
    #[inline(always)]
    pub fn push(&mut self, record: impl IntoOwned<Owned = T>) -> Result<()> {
        self.keep(record.into_owned())
    }

    #[inline(always)]
    pub(crate) fn keep(&mut self, record: T) -> Result<()> {
        self.batch.push(record);
        if needs_drop::<T>() || self.batch.len() >= BATCH_BYTES / size_of::<T>().max(8) {
            return (self.keep)(&mut self.batch);
        }
        Ok(())
    }
}

/// What one task holds, and an even sample of it.
pub struct Keeper<H, S> {
    pub bucket_writer: BucketWriter<H>,
    pub sample: Sample<S>,
    /// Whether each key must be what it was in an earlier attempt.
    pub must_repeat: bool,
    /// For reuse.
    pub key_bytes: Vec<u8>,
}

/// A way to hold records of type `T`.
pub trait Keeping<T>: Send + Sync {
    type Held: Record;
    type Sampled: Record;

    fn bucket_writer(&self, task: &Task, buckets: usize) -> BucketWriter<Self::Held> {
        BucketWriter::new(task, buckets)
    }

    /// Takes the records out of the vector.
    fn keep(
        &self,
        records: &mut Vec<T>,
        keeper: &mut Keeper<Self::Held, Self::Sampled>,
    ) -> Result<()>;
}

pub struct AsTheyAre;

impl<T: Record> Keeping<T> for AsTheyAre {
    type Held = T;
    type Sampled = T;

    fn keep(&self, records: &mut Vec<T>, keeper: &mut Keeper<T, T>) -> Result<()> {
        keeper.sample.offer_all(records);
        if const { needs_drop::<T>() } {
            return (records.drain(..))
                .try_for_each(|record| keeper.bucket_writer.push_whole(0, record));
        }
        keeper.bucket_writer.push_plain(0, records)?;
        records.clear();
        Ok(())
    }
}

/// The partitions within one job.
pub struct Held<H, S = H> {
    pub exchange: Exchange<H>,
    pub samples: Mutex<Vec<Sample<S>>>,
    /// For each partition, the records in those before it.
    starts: Mutex<Vec<u64>>,
    sample_size: usize,
}

impl<H: Record, S: Record> Held<H, S> {
    pub fn new(partitions: usize, sample_size: usize) -> Self {
        Self {
            exchange: Exchange::new(partitions),
            samples: Mutex::new((0..partitions).map(|_| Sample::new(0, 0)).collect()),
            starts: Mutex::default(),
            sample_size,
        }
    }

    /// Computes those of `partitions` that are not held.
    pub fn fill<'a, T: Record, K: Keeping<T, Held = H, Sampled = S> + 'a>(
        &self,
        job: &Arc<Job>,
        input: &Fused<'a, Buffer<'a, T>>,
        keeping: &Arc<K>,
        readers: Readers<'_>,
        partitions: &[usize],
        must_repeat: &(dyn Fn(usize) -> bool + Sync),
    ) -> Result<()> {
        // Not the threads' allowance: the samples decide where partitions begin.
        let room = (job.context.memory_limit() / 16).clamp(256 << 10, 16 << 20)
            / self.samples.lock().len();
        self.exchange
            .fill_among(job, input.site(), readers, partitions, &|task| {
                let keeper = Rc::new(RefCell::new(Keeper {
                    bucket_writer: keeping.bucket_writer(task, 1),
                    sample: Sample::new(self.sample_size, room),
                    must_repeat: must_repeat(task.partition()),
                    key_bytes: Vec::new(),
                }));
                let mut buffer = buffer_into(Rc::clone(&keeper), Arc::clone(keeping), task.clone());
                input.fill(task, task.partition(), &mut buffer)?;
                (buffer.keep)(&mut buffer.batch)?;
                drop(buffer);
                let keeper = Rc::into_inner(keeper)
                    .expect("its buffer is gone")
                    .into_inner();
                self.samples.lock()[task.partition()] = keeper.sample;
                keeper.bucket_writer.finish()
            })?;
        job.share_results(input.site(), 0, &mut self.samples.lock())?;
        let mut records = 0;
        let start_of = |sample: &Sample<S>| {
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

fn buffer_into<'a, T: Record, K: Keeping<T> + 'a>(
    keeper: Rc<RefCell<Keeper<K::Held, K::Sampled>>>,
    keeping: Arc<K>,
    task: Task,
) -> Buffer<'a, T> {
    let keep = move |records: &mut Vec<T>| {
        // A key that fails must not be blamed on the line of a batch's last record.
        let origin = task.origin().get();
        if records.len() > 1 {
            task.origin().set(Origin::NONE);
        }
        keeping.keep(records, &mut keeper.borrow_mut())?;
        task.origin().set(origin);
        Ok(())
    };
    Buffer {
        batch: Vec::new(),
        keep: Box::new(keep),
    }
}
