//! A dataset's partitions, from its cache or from its operation.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::Needs;
use super::cached::{CachedConsumer, lend_cached};
use super::persisted::{persist_partition, read_persisted};
use super::{Compute, Consumer};
use crate::base::{Layout, Result};
use crate::engine::{At, Job, Operation, Plan, PlannedVertex};
use crate::record::Record;
use crate::storage::Pins;

/// What all clones of an `Rdd` share with its vertex.
pub(super) struct Dataset<'a, T> {
    compute: Arc<dyn Compute<T> + 'a>,
    /// Set by `persist`, which alone knows that `T` is a `Record`.
    persisting: OnceLock<Persisting<T>>,
}

/// What can be done with a persisted partition of `T`s.
struct Persisting<T> {
    read: ReadPersisted<T>,
    lend: LendCached<T>,
    persist: fn(&dyn Compute<T>, &Pins, At<'_>) -> Result<bool>,
}

type ReadPersisted<T> = fn(&dyn Compute<T>, &Pins, At<'_>, &mut Consumer<'_, T>) -> Result<()>;
type LendCached<T> = fn(&Pins, At<'_>, &Needs, &mut CachedConsumer<'_, T>) -> Option<Result<()>>;

impl<'a, T> Dataset<'a, T> {
    pub fn new(compute: Arc<dyn Compute<T> + 'a>) -> Self {
        Self {
            compute,
            persisting: OnceLock::new(),
        }
    }

    pub fn allow_persisting(&self)
    where
        T: Record,
    {
        (self.persisting).get_or_init(|| Persisting {
            read: read_persisted,
            lend: lend_cached,
            persist: persist_partition,
        });
    }

    pub fn lend_cached(
        &self,
        at: At<'_>,
        needs: &Needs,
        consume: &mut CachedConsumer<'_, T>,
    ) -> Option<Result<()>> {
        (self.persisting.get()?.lend)(at.planned.pins.as_ref()?, at, needs, consume)
    }

    pub fn read(&self, at: At<'_>, consume: &mut Consumer<'_, T>) -> Result<()> {
        match (&at.planned.pins, self.persisting.get()) {
            (Some(pins), Some(persisting)) => (persisting.read)(&*self.compute, pins, at, consume),
            _ => self.compute.compute(at, consume),
        }
    }
}

impl<T> Operation for Dataset<'_, T> {
    fn plan(&self, inputs: &[Layout]) -> Result<Plan> {
        self.compute.plan(inputs)
    }

    fn reads(&self, planned: &PlannedVertex, input: usize, partition: usize) -> Range<usize> {
        self.compute.reads(planned, input, partition)
    }

    fn prepare(&self, job: &Arc<Job>, planned: &PlannedVertex) -> Result<()> {
        self.compute.prepare(job, planned)
    }

    fn persist(&self, at: At<'_>) -> Result<bool> {
        match (&at.planned.pins, self.persisting.get()) {
            (Some(pins), Some(persisting)) => (persisting.persist)(&*self.compute, pins, at),
            _ => Ok(false),
        }
    }

    fn release(&self, planned: &PlannedVertex) {
        self.compute.release(planned);
    }
}
