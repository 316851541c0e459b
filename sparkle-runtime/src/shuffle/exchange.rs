//! The seam between stages: holds what each task of one stage wrote until the next reads it.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use parking_lot::Mutex;

use super::bucket::{Bucket, RunRef};
use super::scatter::Output;
use crate::engine::{At, Job, Site, StageSpec, Task};
use crate::metrics::{self, Counter};
use crate::storage::Reservation;
use crate::{Error, ErrorKind, Record, Result};

pub struct Exchange<T> {
    writers: Vec<Writer<T>>,
    stage_number: AtomicUsize,
}

struct Writer<T> {
    written: Mutex<Option<Written<T>>>,
    has_succeeded: AtomicBool,
}

struct Written<T> {
    /// By bucket. A run is `None` once a reader has moved it out.
    runs: Vec<(usize, Option<RunRef<T>>)>,
    is_damaged: Arc<AtomicBool>,
    _memory: Reservation,
}

pub type Write<'w, T> = dyn Fn(&Task) -> Result<Output<T>> + Sync + 'w;

impl<T: Record> Exchange<T> {
    pub fn new(writers: usize) -> Self {
        let writer = |_| Writer {
            written: Mutex::new(None),
            has_succeeded: AtomicBool::new(false),
        };
        Self {
            writers: (0..writers).map(writer).collect(),
            stage_number: AtomicUsize::new(0),
        }
    }

    /// The writers whose output is not there.
    pub fn missing(&self) -> Vec<usize> {
        let is_whole = |written: &Written<T>| !written.is_damaged.load(Ordering::Relaxed);
        (0..self.writers.len())
            .filter(|&writer| {
                !self.writers[writer]
                    .written
                    .lock()
                    .as_ref()
                    .is_some_and(is_whole)
            })
            .collect()
    }

    /// Runs the writers whose output is not there.
    pub fn fill(&self, job: &Arc<Job>, site: &'static Site, write: &Write<'_, T>) -> Result<()> {
        self.fill_among(job, site, &self.missing(), write)
    }

    pub fn fill_among(
        &self,
        job: &Arc<Job>,
        site: &'static Site,
        writers: &[usize],
        write: &Write<'_, T>,
    ) -> Result<()> {
        let mut partitions = self.missing();
        partitions.retain(|writer| writers.binary_search(writer).is_ok());
        let is_repeat: Vec<bool> = (self.writers.iter())
            .map(|writer| writer.has_succeeded.load(Ordering::Relaxed))
            .collect();
        let stage = StageSpec {
            site,
            number: &self.stage_number,
            partitions: &partitions,
            is_repeat: &|partition| is_repeat[partition],
            stops_early: false,
        };
        job.run_stage(&stage, &|task| {
            let writer = &self.writers[task.partition()];
            let _damaged = writer.written.lock().take();
            let Output { runs, memory } = write(task)?;
            for (_, run) in &runs {
                metrics::count(Counter::ShuffleWriteRecords, run.records);
                metrics::count(Counter::ShuffleWriteBytes, run.bytes);
            }
            *writer.written.lock() = Some(Written {
                runs: runs
                    .into_iter()
                    .map(|(bucket, run)| (bucket, Some(RunRef::Sole(run))))
                    .collect(),
                is_damaged: Arc::default(),
                _memory: memory,
            });
            writer.has_succeeded.store(true, Ordering::Relaxed);
            Ok(())
        })
    }

    /// The `splits` buckets of one partition, from all writers.
    pub fn fetch_partition(&self, at: At<'_>, splits: usize) -> Result<Vec<Bucket<T>>> {
        let buckets = at.partition * splits..(at.partition + 1) * splits;
        self.fetch(
            at,
            0..self.writers.len(),
            buckets,
            at.task.job().may_consume(at.slot),
        )
    }

    /// All that one writer wrote to its only bucket.
    pub fn fetch_from(&self, at: At<'_>, writer: usize, consume: bool) -> Result<Bucket<T>> {
        Ok(self.fetch(at, writer..writer + 1, 0..1, consume)?.remove(0))
    }

    fn fetch(
        &self,
        at: At<'_>,
        writers: Range<usize>,
        buckets: Range<usize>,
        consume: bool,
    ) -> Result<Vec<Bucket<T>>> {
        let mut fetched: Vec<Bucket<T>> = buckets
            .clone()
            .map(|_| Bucket::with_capacity(writers.len().min(256)))
            .collect();
        let mut is_whole = true;
        for writer in &self.writers[writers] {
            let mut written = writer.written.lock();
            let Some(Written {
                runs, is_damaged, ..
            }) = &mut *written
            else {
                is_whole = false;
                continue;
            };
            let first = runs.partition_point(|(bucket, _)| *bucket < buckets.start);
            for (bucket, run) in runs[first..]
                .iter_mut()
                .take_while(|(bucket, _)| *bucket < buckets.end)
            {
                match if consume {
                    run.take()
                } else {
                    run.as_mut().map(RunRef::share)
                } {
                    Some(run) => fetched[*bucket - buckets.start].add(run, Some(is_damaged)),
                    None => {
                        is_damaged.store(true, Ordering::Relaxed);
                        is_whole = false;
                    }
                }
            }
        }
        if !is_whole {
            return Err(at
                .slot
                .lost(Error::new(ErrorKind::Io, "shuffle output is missing")));
        }
        for bucket in &fetched {
            metrics::count(Counter::ShuffleReadRecords, bucket.records);
            metrics::count(Counter::ShuffleReadBytes, bucket.bytes);
        }
        Ok(fetched)
    }

    pub fn release(&self) {
        (0..self.writers.len()).for_each(|writer| self.release_writer(writer));
    }

    pub fn release_writer(&self, writer: usize) {
        let _freed = self.writers[writer].written.lock().take();
    }
}
