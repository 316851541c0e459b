//! The seam between stages: holds what each task of one stage wrote until the next reads it.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use super::directory::Directory;
use super::read::bucket::{Bucket, RunRef};
use super::write::bucket_writer::Output;
use crate::base::meter::{self, Counter};
use crate::base::{Error, ErrorKind, Mutex, Result, Site};
use crate::engine::peers::{IS_BUILT, Readers, Sender, Shipment, Team};
use crate::engine::{At, Job, StageSpec, Task};
use crate::record::Record;
use crate::storage::{Reservation, Run, Segment};

/// One shuffle's output: for each writing task, a `Run` for each bucket.
pub struct Exchange<T> {
    writers: Vec<WritingTask<T>>,
    /// There only while every writer's output is.
    directory: Mutex<Option<Arc<Directory>>>,
    stage_number: AtomicUsize,
}

struct WritingTask<T> {
    written: Mutex<Option<Written<T>>>,
    has_succeeded: AtomicBool,
    /// The records that it wrote in this process, and their bytes.
    size: Mutex<(usize, usize)>,
}

struct Written<T> {
    /// By bucket. A run is `None` once a reader has moved it out.
    runs: Vec<(usize, Option<RunRef<T>>)>,
    is_damaged: Arc<AtomicBool>,
    /// On a cluster, the reading partitions whose runs are in this process, unless that is all.
    partitions_here: Option<Arc<[bool]>>,
    memory: Reservation,
}

impl<T: Record> Written<T> {
    fn new(runs: Vec<(usize, Run<T>)>, memory: Reservation) -> Self {
        Self {
            runs: (runs.into_iter())
                .map(|(bucket, run)| (bucket, Some(RunRef::Sole(run))))
                .collect(),
            is_damaged: Arc::default(),
            partitions_here: None,
            memory,
        }
    }

    /// What the records own stays reserved until no run is left, since runs may share it.
    fn free_unless(&mut self, stays: &dyn Fn(usize) -> bool) {
        let mut freed = 0;
        for (_, run) in self.runs.extract_if(.., |(bucket, _)| !stays(*bucket)) {
            let segments = run.iter().flat_map(|run| &run.segments);
            freed += segments.map(Segment::buffer_bytes).sum::<usize>();
        }
        match self.runs.is_empty() {
            true => self.memory.clear(),
            false => _ = (self.memory).try_resize(self.memory.bytes().saturating_sub(freed)),
        }
    }
}

pub type Write<'w, T> = dyn Fn(&Task) -> Result<Output<T>> + Sync + 'w;

impl<T: Record> Exchange<T> {
    pub fn new(writers: usize) -> Self {
        let writer = |_| WritingTask {
            written: Mutex::new(None),
            has_succeeded: AtomicBool::new(false),
            size: Mutex::default(),
        };
        Self {
            writers: (0..writers).map(writer).collect(),
            directory: Mutex::new(None),
            stage_number: AtomicUsize::new(0),
        }
    }

    /// The writers whose output is not there, in any process.
    pub fn missing(&self, job: &Job, site: &Site) -> Result<Vec<usize>> {
        let is_whole = |written: &Written<T>| !written.is_damaged.load(Ordering::Relaxed);
        let missing = (0..self.writers.len())
            .filter(|&writer| {
                !self.writers[writer]
                    .written
                    .lock()
                    .as_ref()
                    .is_some_and(is_whole)
            })
            .collect();
        job.missing_anywhere(site, missing)
    }

    /// Whether the writer has succeeded in this job, even if its output is gone.
    pub fn has_written(&self, writer: usize) -> bool {
        self.writers[writer].has_succeeded.load(Ordering::Relaxed)
    }

    /// Runs the writers whose output is not there.
    pub fn fill(
        &self,
        job: &Arc<Job>,
        site: &'static Site,
        readers: Readers<'_>,
        write: &Write<'_, T>,
    ) -> Result<()> {
        self.fill_among(
            job,
            site,
            readers,
            &Vec::from_iter(0..self.writers.len()),
            write,
        )
    }

    pub fn fill_among(
        &self,
        job: &Arc<Job>,
        site: &'static Site,
        readers: Readers<'_>,
        writers: &[usize],
        write: &Write<'_, T>,
    ) -> Result<()> {
        let mut partitions = self.missing(job, site)?;
        partitions.retain(|writer| writers.binary_search(writer).is_ok());
        let is_repeat: Vec<bool> = (0..self.writers.len())
            .map(|writer| self.has_written(writer))
            .collect();
        *self.directory.lock() = None;
        let stage = StageSpec {
            site,
            number: &self.stage_number,
            partitions: &partitions,
            is_repeat: &|partition| is_repeat[partition],
            stops_early: false,
        };
        let team = job.team.as_deref().filter(|_| IS_BUILT);
        let leaving = team.and_then(|team| team.routes(readers).leaving_buckets());
        let work = |task: &Task| {
            task.set_leaving_buckets(leaving.clone());
            let writer = &self.writers[task.partition()];
            let _damaged = writer.written.lock().take();
            let Output { runs, memory } = write(task)?;
            for (_, run) in &runs {
                meter::count(Counter::ShuffleWriteRecords, run.records);
                meter::count(Counter::ShuffleWriteBytes, run.bytes);
            }
            let size = |(records, bytes), (_, run): &(_, Run<T>)| {
                (records + run.records, bytes + run.bytes)
            };
            *writer.size.lock() = runs.iter().fold((0, 0), size);
            *writer.written.lock() = Some(Written::new(runs, memory));
            writer.has_succeeded.store(true, Ordering::Relaxed);
            Ok(())
        };
        match team {
            Some(team) if IS_BUILT && !partitions.is_empty() => {
                self.deliver(job, team, readers, &partitions, &|shipment| {
                    job.run_and_send(&stage, &work, Some(shipment))
                })?;
            }
            _ => job.run_stage(&stage, &work)?,
        }
        if let Readers::ByBucket(planned, _) = readers {
            let directory = self.make_directory(planned.layout.partitions);
            *self.directory.lock() = directory.map(Arc::new);
        }
        Ok(())
    }

    fn make_directory(&self, readers: usize) -> Option<Directory> {
        let mut directory = Directory::default();
        for (number, writer) in self.writers.iter().enumerate() {
            let written = writer.written.lock();
            let written = written.as_ref()?;
            let buckets = &mut written.runs.iter().map(|(bucket, _)| *bucket);
            directory.add(number, buckets, readers, written.partitions_here.as_ref());
        }
        Some(directory.finish())
    }

    /// Lets `run` run `writers`, and sends what each writes to the processes that will read it.
    fn deliver(
        &self,
        job: &Job,
        team: &dyn Team,
        readers: Readers<'_>,
        writers: &[usize],
        run: &dyn Fn(Shipment<'_>) -> Result<()>,
    ) -> Result<()> {
        let foreign = || writers.iter().filter(|&&writer| !team.owns(writer));
        foreign().for_each(|&writer| self.release_writer(writer));
        let (routes, planned) = (team.routes(readers), readers.planned());
        let partitions_here = routes.partitions_here();
        let supply = |writer: usize, process, sender: &mut Sender<'_>| {
            let written = self.writers[writer].written.lock();
            (written.iter().flat_map(|written| &written.runs))
                .filter(|(bucket, _)| routes.leads_to(process, writer, *bucket))
                .try_for_each(|(bucket, run)| {
                    run.iter().try_for_each(|run| sender.send(*bucket, run))
                })
                .map_err(|error| match error.is_damage() {
                    true => planned.lost(error),
                    false => error,
                })
        };
        let keep_what_stays = |writer: usize| {
            if let Some(written) = &mut *self.writers[writer].written.lock() {
                written.partitions_here.clone_from(&partitions_here);
                written.free_unless(&|bucket| routes.stays_here(writer, bucket));
            }
        };
        let mut parcels = team.ship::<T>(job, planned, (&supply, &keep_what_stays), true, run)?;
        for &writer in foreign() {
            *self.writers[writer].written.lock() = Some(match parcels.remove(&writer) {
                Some(parcel) => Written::new(parcel.runs, parcel.memory),
                None => Written::new(Vec::new(), job.context.store().empty_reservation()),
            });
            keep_what_stays(writer);
        }
        Ok(())
    }

    /// The `splits` buckets of one partition, from all writers.
    pub fn fetch_partition(&self, at: At<'_>, splits: usize) -> Result<Vec<Bucket<T>>> {
        let buckets = at.partition * splits..(at.partition + 1) * splits;
        let directory = self.directory.lock().clone();
        // Where output is missing, a visit to every writer finds out whose.
        let writers = directory
            .and_then(|directory| directory.writers(at.partition, &buckets))
            .unwrap_or_else(|| (0..self.writers.len()).collect());
        self.fetch(at, &writers, buckets, at.task.job().may_consume(at.planned))
    }

    /// All that one writer wrote to its only bucket.
    pub fn fetch_from(&self, at: At<'_>, writer: usize, consume: bool) -> Result<Bucket<T>> {
        Ok(self.fetch(at, &[writer], 0..1, consume)?.remove(0))
    }

    fn fetch(
        &self,
        at: At<'_>,
        writers: &[usize],
        buckets: Range<usize>,
        consume: bool,
    ) -> Result<Vec<Bucket<T>>> {
        let mut fetched: Vec<Bucket<T>> = buckets
            .clone()
            .map(|_| Bucket::with_capacity(writers.len().min(256)))
            .collect();
        let mut is_whole = true;
        for &writer in writers {
            let mut written = self.writers[writer].written.lock();
            let Some(Written {
                runs,
                is_damaged,
                partitions_here,
                ..
            }) = &mut *written
            else {
                is_whole = false;
                continue;
            };
            // Recovery can bring a reader that the shuffle was not sent to.
            if partitions_here
                .as_ref()
                .is_some_and(|here| !here[at.partition])
            {
                is_damaged.store(true, Ordering::Relaxed);
                is_whole = false;
            }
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
                .planned
                .lost(Error::new(ErrorKind::Io, "shuffle output is missing")));
        }
        for bucket in &fetched {
            meter::count(Counter::ShuffleReadRecords, bucket.records);
            meter::count(Counter::ShuffleReadBytes, bucket.bytes);
        }
        Ok(fetched)
    }

    /// The records that all processes' writers have written, and their bytes.
    pub fn size(&self, job: &Job, site: &Site) -> Result<(usize, usize)> {
        let add = |a: (usize, usize), b: (usize, usize)| (a.0 + b.0, a.1 + b.1);
        let own = (self.writers.iter().map(|writer| *writer.size.lock())).fold((0, 0), add);
        Ok(job.gather(site, own)?.into_iter().fold((0, 0), add))
    }

    /// Shows `visit` the segments, in no order. False if some are gone, or it says so.
    pub fn peek(&self, job: &Job, visit: &(dyn Fn(&Segment<T>) -> bool + Sync)) -> bool {
        let peek_at = |writer: &WritingTask<T>| {
            for (_, run) in &writer.written.lock().as_ref()?.runs {
                run.as_ref()?.segments.iter().all(visit).then_some(())?;
            }
            Some(())
        };
        let is_whole = AtomicBool::new(true);
        job.context.pool().for_each(self.writers.iter(), &|writer| {
            is_whole.fetch_and(peek_at(writer).is_some(), Ordering::Relaxed);
        });
        is_whole.into_inner()
    }

    pub fn release(&self) {
        (0..self.writers.len()).for_each(|writer| self.release_writer(writer));
    }

    pub fn release_writer(&self, writer: usize) {
        *self.directory.lock() = None;
        let _freed = self.writers[writer].written.lock().take();
    }
}
