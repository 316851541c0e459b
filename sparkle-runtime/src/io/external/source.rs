//! Another engine as a source, and Sparkle's files as a source of that engine.

use std::io::{self, Read};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use crate::base::{Error, Layout, Result, Seal, Site};
use crate::dataset::{Compute, Consumer, Emitter, Rdd};
use crate::engine::{At, Job, Operation, Plan, PlannedVertex, SparkleContext};
use crate::io::IntoPaths;
use crate::io::input::{ListedFile, Snapshot};

/// Fails once the job is cancelled.
pub type Check<'c> = &'c dyn Fn() -> Result<()>;

#[derive(Clone, Copy)]
pub struct Outline {
    pub partitions: usize,
    /// A rough number.
    pub records: u64,
    /// Equal in two jobs only if each partition holds the same records in both.
    pub version: u64,
}

/// A source during one job.
pub trait Partitions<T>: Send + Sync {
    fn outline(&self) -> Outline;

    /// Called before any partition is read, and perhaps again.
    fn prepare(&self, check: Check<'_>) -> Result<()>;

    /// Partitions are read in any order, and any of them never or many times.
    fn read(
        &self,
        partition: usize,
        check: Check<'_>,
        emit: &mut dyn FnMut(Vec<T>) -> Result<()>,
    ) -> Result<()>;
}

type Opened<T> = Box<dyn Partitions<T>>;

struct External<T>(Box<dyn Fn() -> Result<Opened<T>> + Send + Sync>);

/// A dataset for which each job calls `open`.
pub fn source<T: 'static>(
    context: &SparkleContext,
    site: &'static Site,
    open: impl Fn() -> Result<Opened<T>> + Send + Sync + 'static,
) -> Rdd<'static, T> {
    Rdd::new(context, site, &[], Arc::new(External(Box::new(open))))
}

impl<T: 'static> Operation for External<T> {
    fn plan(&self, _: &[Layout]) -> Result<Plan> {
        let opened = (self.0)()?;
        let outline = opened.outline();
        let mut layout = Layout::of_source(outline.partitions, outline.records);
        layout.version = outline.version;
        Ok(Plan::new(layout).with_state(opened))
    }

    fn prepare(&self, job: &Arc<Job>, planned: &PlannedVertex) -> Result<()> {
        planned.state::<Opened<T>>().prepare(&|| job.check())
    }
}

impl<T: 'static> Compute<T> for External<T> {
    fn compute(&self, at: At<'_>, consume: &mut Consumer<'_, T>) -> Result<()> {
        let opened = at.planned.state::<Opened<T>>();
        Emitter::run(at.task, consume, &mut |emitter| {
            opened.read(at.partition, &|| at.task.check(), &mut |records| {
                emitter.extend(records.into_iter())
            })
        })
    }
}

pub fn paths(path: &dyn IntoPaths) -> Vec<PathBuf> {
    let mut paths = Vec::new();
    path.append_to(&mut paths, Seal);
    paths
}

/// A store is asked for all the ranges at once. Fails if the file is no longer as it was listed.
pub fn read_ranges(file: &Arc<ListedFile>, ranges: &[Range<u64>]) -> Result<Vec<Vec<u8>>> {
    let failed = |cause| Error::io("read", file.path(), cause);
    if (ranges.iter()).any(|range| range.start > range.end || range.end > file.len()) {
        let problem = "it is damaged (a part of it lies beyond its end)";
        return Err(failed(io::Error::new(io::ErrorKind::InvalidData, problem)));
    }
    let open = Snapshot::open(file).map_err(failed)?;
    let requests = Vec::from_iter(ranges.iter().map(|range| file.fetch_ahead(range.clone())));
    let read = |(range, _request): (&Range<u64>, _)| {
        let mut bytes = vec![0; (range.end - range.start) as usize];
        (open.range(range.clone()).read_exact(&mut bytes)).map_err(failed)?;
        Ok(bytes)
    };
    ranges.iter().zip(requests).map(read).collect()
}
