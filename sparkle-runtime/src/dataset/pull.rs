//! Reads a partition as an `Iterator`. Datasets push their records, so the dataset runs as a
//! coroutine that pauses after each batch, and no partition is held in memory.

use std::cell::RefCell;
use std::iter::{Once, once};
use std::sync::Arc;

use corosensei::{CoroutineResult, ScopedCoroutine};

use super::{Batch, Input, Lend, Lent, Needs, Rdd, Source};
use crate::base::{Error, ErrorKind, Layout, Partitioning, Result, Site, unless_enough};
use crate::engine::{At, Operation, Origin, Plan, Task, Vertex, catching, stack};

/// The records of one partition, as `map_partitions` and its kin get them.
pub struct Records<'r, T> {
    records: std::vec::IntoIter<T>,
    origins: std::vec::IntoIter<Origin>,
    task: &'r Task,
    next_batch: &'r dyn Fn() -> Option<Batch<T>>,
}

impl<T> Iterator for Records<'_, T> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        while self.records.len() == 0 {
            (self.records, self.origins) = (self.next_batch)()?.into_parts();
        }
        if let Some(origin) = self.origins.next() {
            self.task.origin().set(origin);
        }
        self.records.next()
    }
}

impl<T> std::fmt::Debug for Records<'_, T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Records").finish_non_exhaustive()
    }
}

/// What the reader asks of a paused dataset.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Demand {
    More,
    /// The reader has all that it needs.
    Enough,
    /// The task has failed.
    Stop,
}

/// The dataset always runs to its end or its error. Dropping it half way would take unwinding,
/// which a program built with `panic = "abort"` does not have.
fn pull<T>(
    rdd: &Rdd<'_, T>,
    task: &Task,
    partition: usize,
    read: &mut dyn FnMut(Records<'_, T>) -> Result<()>,
) -> Result<()> {
    let stack = stack::allocate(task.job().context.stack_size()).map_err(|cause| {
        Error::new(ErrorKind::Io, format!("cannot allocate a stack: {cause}")).caused_by(cause)
    })?;
    let enter = stack::entrance(&stack);
    let producer = ScopedCoroutine::with_stack(stack, |yielder, first: Demand| {
        enter();
        let hand_over = &mut |batch: &mut Batch<T>| {
            let (_left, site) = (stack::leave(), task.site().get());
            let demand = yielder.suspend(std::mem::take(batch));
            task.site().set(site);
            match demand {
                Demand::More => Ok(()),
                Demand::Enough => Err(Error::enough()),
                Demand::Stop => Err(Error::cancelled()),
            }
        };
        match first {
            Demand::More => catching(|| rdd.read(task, partition, hand_over)),
            Demand::Enough | Demand::Stop => Ok(()),
        }
    });
    producer.scope(|producer| {
        let producer = RefCell::new(producer);
        let resume = |demand: Demand| {
            let mut producer = producer.borrow_mut();
            if producer.done() {
                return Ok(None);
            }
            let (_left, site) = (stack::leave(), task.site().get());
            let batch = match producer.resume(demand) {
                CoroutineResult::Yield(batch) => Some(batch),
                CoroutineResult::Return(outcome) => unless_enough(outcome).map(|()| None)?,
            };
            task.site().set(site);
            Ok(batch)
        };
        // The error waits here, where no `catch_unwind` in the closure can lose it.
        let failure = RefCell::new(None);
        let next_batch = || {
            resume(Demand::More).unwrap_or_else(|error| {
                failure.replace(Some((error, task.place())));
                // The closure must not take a partition that was cut short for a whole one.
                if cfg!(panic = "unwind") {
                    std::panic::resume_unwind(Box::new("the partition could not be read"));
                }
                None
            })
        };
        let (records, origins) = Batch::default().into_parts();
        let outcome = catching(|| {
            read(Records {
                records,
                origins,
                task,
                next_batch: &next_batch,
            })
        });
        let (error, place) = match (failure.take(), outcome) {
            (Some(failure), _) => failure,
            (None, Err(error)) if !error.is_enough() => (error, task.place()),
            (None, outcome) => {
                // A dataset that is being persisted goes on to the end of its partition.
                while resume(Demand::Enough)?.is_some() {}
                return outcome;
            }
        };
        while let Ok(Some(_)) = resume(Demand::Stop) {}
        task.return_to(place);
        Err(error)
    })
}

/// Lends each partition of a dataset as one record: its index and its iterator.
pub struct WholePartitions<'a, T>(Rdd<'a, T>);

pub fn whole_partitions<'a, T: 'a>(rdd: Rdd<'a, T>) -> Input<'a, WholePartitions<'a, T>> {
    Input {
        vertex: rdd.vertex(),
        source: Arc::new(WholePartitions(rdd)),
    }
}

impl<'r, T> Lend<'r> for WholePartitions<'_, T> {
    type Batch = Once<(usize, Records<'r, T>)>;
}

impl<T> Source for WholePartitions<'_, T> {
    fn read<'s>(
        &'s self,
        at: At<'_>,
        _: &'static Needs,
        consume: &'s mut dyn FnMut(Lent<'_, Self>) -> Result<()>,
    ) -> Result<()> {
        pull(&self.0, at.task, at.partition, &mut |records| {
            consume(once((at.partition, records)))
        })
    }
}

/// Lends each pair of partitions as one record of two iterators.
pub struct ZippedPartitions<'a, T, U>(Rdd<'a, T>, Rdd<'a, U>);

pub fn zipped_partitions<'a, T: 'a, U: 'a>(
    left: Rdd<'a, T>,
    site: &'static Site,
    right: Rdd<'a, U>,
) -> Input<'a, ZippedPartitions<'a, T, U>> {
    let (context, inputs) = (left.context().clone(), vec![left.vertex(), right.vertex()]);
    let source = Arc::new(ZippedPartitions(left, right));
    Input {
        vertex: Vertex::new(&context, site, inputs, Arc::clone(&source) as _),
        source,
    }
}

impl<T, U> Operation for ZippedPartitions<'_, T, U> {
    fn plan(&self, inputs: &[Layout]) -> Result<Plan> {
        let (left, right) = (inputs[0].partitions, inputs[1].partitions);
        if left != right {
            return Err(Error::invalid_argument(format!(
                "cannot zip datasets of {left} and {right} partitions: give both the same number"
            )));
        }
        Ok(Plan::new(Layout::one_for_one(
            inputs,
            Partitioning::Unknown,
        )))
    }
}

impl<'r, T, U> Lend<'r> for ZippedPartitions<'_, T, U> {
    type Batch = Once<(Records<'r, T>, Records<'r, U>)>;
}

impl<T, U> Source for ZippedPartitions<'_, T, U> {
    fn read<'s>(
        &'s self,
        at: At<'_>,
        _: &'static Needs,
        consume: &'s mut dyn FnMut(Lent<'_, Self>) -> Result<()>,
    ) -> Result<()> {
        pull(&self.0, at.task, at.partition, &mut |left| {
            let mut left = Some(left);
            pull(&self.1, at.task, at.partition, &mut |right| {
                left.take()
                    .map_or(Ok(()), |left| consume(once((left, right))))
            })
        })
    }
}
