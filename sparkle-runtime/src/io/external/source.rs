//! Another engine as a source, and Sparkle's files as a source of that engine.

use std::io::Read;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use crate::base::{Error, Layout, Result, Seal, Site};
use crate::dataset::{AsInput, Compute, Consumer, Emitter, Lent, LoopBuilder, Rdd};
use crate::engine::{At, Job, Operation, Plan, PlannedVertex, Schedule, SparkleContext, Task};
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

/// Fails if the file is no longer as it was listed.
pub fn read_range(file: &Arc<ListedFile>, range: Range<u64>) -> Result<Vec<u8>> {
    let mut bytes =
        Vec::with_capacity(range.end.min(file.len()).saturating_sub(range.start) as usize);
    (Snapshot::open(file).and_then(|open| open.range(range).read_to_end(&mut bytes)))
        .map_err(|cause| Error::io("read", file.path(), cause))?;
    Ok(bytes)
}

/// A source of owned records, such as `read_csv`, as a dataset.
pub fn rdd_of<S: AsInput<'static>, T: 'static>(source: &S, site: &'static Site) -> Rdd<'static, T>
where
    for<'r> Lent<'r, S::Source>: Iterator<Item = T>,
{
    LoopBuilder::new(source.as_input(site), site, ())
        .lazy(|mut batch, (), out| batch.try_for_each(|record| out.emit(record)))
}

/// Reads the partitions of a dataset without shuffles on the caller's own threads. The context's
/// threads may all be waiting for what the caller makes of them.
pub struct Scanner<T: 'static> {
    rdd: Rdd<'static, T>,
    job: Arc<Job>,
}

impl<T> Scanner<T> {
    /// Lists the files.
    pub fn open(rdd: &Rdd<'static, T>) -> Result<Self> {
        Ok(Self {
            job: Schedule::plan(&rdd.vertex)?.job,
            rdd: rdd.clone(),
        })
    }

    pub fn outline(&self) -> Outline {
        let layout = &self.job.planned(self.rdd.vertex.id).layout;
        Outline {
            partitions: layout.partitions,
            records: layout.weight,
            version: layout.version,
        }
    }

    pub fn read(&self, partition: usize, each: &mut dyn FnMut(T) -> Result<()>) -> Result<()> {
        let task = Task::new(&self.job, self.rdd.vertex.site, partition, false, false);
        self.rdd.read(&task, partition, &mut |batch| {
            batch.records.drain(..).try_for_each(&mut *each)
        })
    }
}
