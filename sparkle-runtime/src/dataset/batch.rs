//! Owned records on their way from one dataset to the next.

use std::cell::Cell;

use crate::base::Result;
use crate::engine::{Origin, Pace, Task, stack};
use crate::record::IntoOwned;

/// A batch stays in the first-level cache.
const BATCH_BYTES: usize = 16 << 10;
/// What records own is not known here, and may be much.
const MOST_OWNING_RECORDS: usize = 64;
const FRESH_BATCH_BYTES: usize = 6 * size_of::<String>();

fn records_in_a_batch<T>() -> usize {
    (BATCH_BYTES / size_of::<T>().max(16)).max(1)
}

/// Some records in order, which one dataset hands to the next.
pub struct Batch<T> {
    pub records: Vec<T>,
    /// Where each record came from; empty unless the task reads a file.
    origins: Vec<Origin>,
}

/// Takes the records out of each batch that it is given.
pub type Consumer<'c, T> = dyn FnMut(&mut Batch<T>) -> Result<()> + 'c;

impl<T> Default for Batch<T> {
    fn default() -> Self {
        Self {
            records: Vec::new(),
            origins: Vec::new(),
        }
    }
}

impl<T> Batch<T> {
    #[inline]
    pub fn drain<'r>(&'r mut self, task: &'r Task) -> Drain<'r, T> {
        self.drain_first(usize::MAX, task)
    }

    #[inline]
    fn drain_first<'r>(&'r mut self, count: usize, task: &'r Task) -> Drain<'r, T> {
        Drain {
            records: self.records.drain(..count.min(self.records.len())),
            origins: self.origins.drain(..count.min(self.origins.len())),
            origin: task.origin(),
        }
    }

    /// Gives the records to `consume` in parts that `pace` sizes, so that a slow loop can be stopped.
    pub(super) fn drain_at(
        &mut self,
        pace: &mut Pace,
        task: &Task,
        consume: &mut dyn FnMut(Drain<'_, T>) -> Result<()>,
    ) -> Result<()> {
        // One record cannot be cut into parts, and is not worth a look at the clock.
        if self.records.len() == 1 {
            return stack::deeper(|| consume(self.drain(task)));
        }
        while !self.records.is_empty() {
            stack::deeper(|| consume(self.drain_first(pace.size(), task)))?;
            pace.batch_done();
        }
        Ok(())
    }

    pub(super) fn into_parts(self) -> (std::vec::IntoIter<T>, std::vec::IntoIter<Origin>) {
        (self.records.into_iter(), self.origins.into_iter())
    }
}

pub struct Drain<'r, T> {
    records: std::vec::Drain<'r, T>,
    origins: std::vec::Drain<'r, Origin>,
    origin: &'r Cell<Origin>,
}

impl<T> Iterator for Drain<'_, T> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        if let Some(origin) = self.origins.next() {
            self.origin.set(origin);
        }
        self.records.next()
    }
}

/// The sink of a lazy dataset: gathers records, and hands them on a batch at a time. Batches grow on
/// a fixed schedule, because they decide how far closures run ahead of a reader.
pub struct Emitter<'t, T> {
    batch: Batch<T>,
    size: usize,
    most: usize,
    /// Full batches, if none may be handed on before the last is made.
    held: Option<Vec<Batch<T>>>,
    task: &'t Task,
    consume: &'t mut Consumer<'t, T>,
}

impl<T> Emitter<'_, T> {
    /// Calls `produce`, and hands on all that it pushes.
    pub(crate) fn run(
        task: &Task,
        consume: &mut Consumer<'_, T>,
        produce: &mut dyn FnMut(&mut Emitter<'_, T>) -> Result<()>,
    ) -> Result<()> {
        let most = if task.stops_early() {
            1
        } else if std::mem::needs_drop::<T>() {
            MOST_OWNING_RECORDS
        } else {
            records_in_a_batch::<T>()
        };
        let mut emitter = Emitter {
            batch: Batch::default(),
            size: 1,
            most,
            held: None,
            task,
            consume,
        };
        produce(&mut emitter)?;
        emitter.flush()?;
        for batch in emitter.held.take().into_iter().flatten() {
            emitter.batch = batch;
            emitter.flush()?;
        }
        Ok(())
    }

    pub(super) fn hold_everything(&mut self) {
        self.most = records_in_a_batch::<T>();
        self.held = Some(Vec::new());
    }

    #[inline]
    pub fn push(&mut self, record: impl IntoOwned<Owned = T>) -> Result<()> {
        self.emit(record.into_owned())
    }

    #[inline]
    pub fn emit(&mut self, record: T) -> Result<()> {
        let origin = self.task.origin().get();
        if origin != Origin::NONE {
            self.batch
                .origins
                .resize(self.batch.records.len(), Origin::NONE);
            self.batch.origins.push(origin);
        }
        self.emit_untraced(record)
    }

    /// Emits a record that comes from no file.
    #[inline(always)]
    pub(crate) fn emit_untraced(&mut self, record: T) -> Result<()> {
        self.batch.records.push(record);
        if self.batch.records.len() >= self.size {
            return self.flush();
        }
        Ok(())
    }

    /// Emits a record that has just been built from bytes, and hands on few at a time. The allocator
    /// keeps few free blocks for each thread, and can then serve the next records from them.
    #[inline(always)]
    pub(crate) fn emit_fresh(&mut self, record: T) -> Result<()> {
        self.emit_untraced(record)?;
        if std::mem::needs_drop::<T>() && size_of_val(&*self.batch.records) >= FRESH_BATCH_BYTES {
            return self.flush();
        }
        Ok(())
    }

    /// Emits records that come from no file, in bulk.
    pub(crate) fn extend(&mut self, mut records: impl ExactSizeIterator<Item = T>) -> Result<()> {
        while records.len() > 0 {
            let room = self.size - self.batch.records.len();
            self.batch.records.extend(records.by_ref().take(room));
            if self.batch.records.len() >= self.size {
                self.flush()?;
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn flush(&mut self) -> Result<()> {
        if self.batch.records.is_empty() {
            return Ok(());
        }
        self.task.check()?;
        self.size = self.size.saturating_mul(8).min(self.most);
        if let Some(held) = &mut self.held {
            held.push(std::mem::take(&mut self.batch));
            self.batch.records.reserve_exact(self.size);
            return Ok(());
        }
        let origin = self.task.origin().get();
        stack::deeper(|| (self.consume)(&mut self.batch))?;
        self.task.origin().set(origin);
        self.batch.records.clear();
        self.batch.origins.clear();
        Ok(())
    }
}
