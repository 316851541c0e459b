//! One attempt at one partition of a stage.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use super::{Job, PlannedVertex};
use crate::base::{Result, Site};
use crate::storage::Store;

/// Turns a place in a file into words. It is called only after a failure, so it may be slow.
pub trait Locate {
    /// `path:line` of `position`, in whatever unit the source counts.
    fn locate(&self, position: u64) -> String;
}

/// Where the record in hand came from: one of the task's files, and a position in it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Origin(u64);

impl Origin {
    pub const NONE: Self = Self(0);
    const POSITION_BITS: u32 = 44;

    #[inline]
    pub fn plus(self, distance: u64) -> Self {
        Self(self.0.wrapping_add(distance))
    }
}

/// A cheap handle, so that sinks can keep one.
#[derive(Clone)]
pub struct Task(Rc<Attempt>);

struct Attempt {
    job: Arc<Job>,
    partition: usize,
    stops_early: bool,
    is_repeat: Cell<bool>,
    origin: Cell<Origin>,
    files: RefCell<Vec<Box<dyn Locate>>>,
    site: Cell<&'static Site>,
    leaving_buckets: RefCell<Option<Arc<[bool]>>>,
}

impl Task {
    pub(crate) fn new(
        job: &Arc<Job>,
        site: &'static Site,
        partition: usize,
        stops_early: bool,
        is_repeat: bool,
    ) -> Self {
        Self(Rc::new(Attempt {
            job: Arc::clone(job),
            partition,
            stops_early,
            is_repeat: Cell::new(is_repeat),
            origin: Cell::new(Origin::NONE),
            files: RefCell::default(),
            site: Cell::new(site),
            leaving_buckets: RefCell::default(),
        }))
    }

    pub fn job(&self) -> &Arc<Job> {
        &self.0.job
    }

    pub fn store(&self) -> &Arc<Store> {
        self.0.job.context.store()
    }

    pub fn partition(&self) -> usize {
        self.0.partition
    }

    /// Whether the action may need only the first records. If so, no closure may run ahead of it.
    pub fn stops_early(&self) -> bool {
        self.0.stops_early
    }

    /// Whether the task has succeeded before, so that its accumulator updates have counted.
    pub fn is_repeat(&self) -> bool {
        self.0.is_repeat.get()
    }

    /// For the part of a task that makes a lost partition again.
    pub fn set_repeat(&self, is_repeat: bool) {
        self.0.is_repeat.set(is_repeat);
    }

    /// For each bucket of the shuffle that the task writes, whether only other processes read it.
    pub fn leaving_buckets(&self) -> Option<Arc<[bool]>> {
        self.0.leaving_buckets.borrow().clone()
    }

    pub fn set_leaving_buckets(&self, leaving: Option<Arc<[bool]>>) {
        self.0.leaving_buckets.replace(leaving);
    }

    /// Fails once the job is cancelled or another of its tasks has failed. Call it for each batch.
    pub fn check(&self) -> Result<()> {
        self.0.job.check()
    }

    /// Registers a file that the task reads, and gives the origin of its position 0.
    pub fn trace(&self, file: impl Locate + 'static) -> Origin {
        let mut files = self.0.files.borrow_mut();
        files.push(Box::new(file));
        Origin((files.len() as u64) << Origin::POSITION_BITS)
    }

    /// A source sets this before it lends each record, and clears it when it has no more.
    #[inline]
    pub fn origin(&self) -> &Cell<Origin> {
        &self.0.origin
    }

    /// The loop that is running, which takes the blame for a failure.
    pub fn site(&self) -> &Cell<&'static Site> {
        &self.0.site
    }

    /// Where a failure would be reported now.
    pub fn place(&self) -> (&'static Site, Origin) {
        (self.site().get(), self.origin().get())
    }

    pub fn return_to(&self, (site, origin): (&'static Site, Origin)) {
        self.site().set(site);
        self.origin().set(origin);
    }

    pub(super) fn describe_place(&self, stage: usize) -> String {
        let site = self.site().get();
        let place = format!(
            "in stage {stage} ({}), partition {}, of the pipeline at {site}",
            site.operators, self.0.partition
        );
        match self.locate(self.origin().get()) {
            Some(record) => format!("{place}, while reading {record}"),
            None => place,
        }
    }

    /// `path:line` of a record that this task has read.
    pub(crate) fn locate(&self, Origin(origin): Origin) -> Option<String> {
        let file = ((origin >> Origin::POSITION_BITS) as usize).checked_sub(1)?;
        let position = origin & ((1 << Origin::POSITION_BITS) - 1);
        Some(self.0.files.borrow().get(file)?.locate(position))
    }
}

/// What an operation needs to compute one of its partitions.
#[derive(Clone, Copy)]
pub struct At<'t> {
    pub task: &'t Task,
    pub planned: &'t PlannedVertex,
    /// The operation's own partition. Below a union or a coalesce it is not the task's.
    pub partition: usize,
}
