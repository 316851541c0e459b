//! Owned records on their way from one dataset to the next.

use std::cell::Cell;

use crate::Result;
use crate::engine::{Origin, Pace, Task, stack};
use crate::record::IntoOwned;

/// A batch stays in the first-level cache.
const BATCH_BYTES: usize = 16 << 10;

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
        Drain {
            records: self.records.drain(..),
            origins: self.origins.iter(),
            origin: task.origin(),
        }
    }

    pub(super) fn into_parts(self) -> (std::vec::IntoIter<T>, std::vec::IntoIter<Origin>) {
        (self.records.into_iter(), self.origins.into_iter())
    }
}

pub struct Drain<'r, T> {
    records: std::vec::Drain<'r, T>,
    origins: std::slice::Iter<'r, Origin>,
    origin: &'r Cell<Origin>,
}

impl<T> Iterator for Drain<'_, T> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        if let Some(origin) = self.origins.next() {
            self.origin.set(*origin);
        }
        self.records.next()
    }
}

/// The sink of a lazy dataset: gathers records, and hands them on a batch at a time.
pub struct Emitter<'t, T> {
    batch: Batch<T>,
    pace: Pace,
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
        } else {
            BATCH_BYTES / size_of::<T>().max(16)
        };
        let mut emitter = Emitter {
            batch: Batch::default(),
            pace: Pace::new(1, most),
            task,
            consume,
        };
        produce(&mut emitter)?;
        emitter.flush()
    }

    pub(super) fn hold_everything(&mut self) {
        self.pace = Pace::new(usize::MAX, usize::MAX);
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
        if self.batch.records.len() >= self.pace.size() {
            return self.flush();
        }
        Ok(())
    }

    /// Emits records that come from no file, in bulk.
    pub(crate) fn extend(&mut self, mut records: impl ExactSizeIterator<Item = T>) -> Result<()> {
        while records.len() > 0 {
            let room = self.pace.size() - self.batch.records.len();
            self.batch.records.extend(records.by_ref().take(room));
            if self.batch.records.len() >= self.pace.size() {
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
        let origin = self.task.origin().get();
        stack::deeper(|| (self.consume)(&mut self.batch))?;
        self.task.origin().set(origin);
        self.batch.records.clear();
        self.batch.origins.clear();
        if !self.task.stops_early() {
            self.pace.batch_done();
        }
        Ok(())
    }
}
