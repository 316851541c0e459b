//! The handle to a lazy dataset.

use std::collections::HashSet;
use std::fmt::{self, Write};
use std::sync::Arc;

use super::cached::CachedConsumer;
use super::partitions::Dataset;
use super::{Consumer, Needs};
use crate::base::{Result, Site};
use crate::engine::{At, Operation, Schedule, SparkleContext, Task, Vertex, stack};
use crate::record::Record;
use crate::record::flat::Within;
use crate::storage::{Cache, StorageLevel};

/// A lazy dataset of `T`: what a pipeline without an action gives. `'a` is how long its closures
/// and sources borrow.
///
/// Clones are cheap and stand for the same dataset. Each action computes it again, unless it is
/// persisted.
#[must_use = "a pipeline without an action does nothing: end it with one, such as `.collect()`, or use this `Rdd` in a later pipeline"]
pub struct Rdd<'a, T> {
    // The vertex shares this, and must drop last: it guards the stack against a deep lineage.
    dataset: Arc<Dataset<'a, T>>,
    pub(crate) vertex: Arc<Vertex<'a>>,
}

impl<T: Within<Route>, Route> Within<Route> for Rdd<'_, T> {
    type Found = T::Found;
}

/// Makes a dataset's partitions.
pub trait Compute<T>: Operation {
    /// Hands a partition's records to `consume`, in order and in batches.
    fn compute(&self, at: At<'_>, consume: &mut Consumer<'_, T>) -> Result<()>;
}

impl<'a, T> Rdd<'a, T> {
    /// A dataset that `compute` makes from `inputs`, of which there is at least one.
    pub(crate) fn derived(
        site: &'static Site,
        inputs: &[Arc<Vertex<'a>>],
        compute: impl Compute<T> + 'a,
    ) -> Self
    where
        T: 'a,
    {
        Self::new(&inputs[0].context, site, inputs, Arc::new(compute))
    }

    pub(crate) fn new(
        context: &SparkleContext,
        site: &'static Site,
        inputs: &[Arc<Vertex<'a>>],
        compute: Arc<dyn Compute<T> + 'a>,
    ) -> Self
    where
        T: 'a,
    {
        let dataset = Arc::new(Dataset::new(compute));
        Self {
            vertex: Vertex::new(context, site, inputs.to_vec(), Arc::clone(&dataset) as _),
            dataset,
        }
    }

    pub(crate) fn vertex(&self) -> Arc<Vertex<'a>> {
        Arc::clone(&self.vertex)
    }

    pub(crate) fn read(
        &self,
        task: &Task,
        partition: usize,
        consume: &mut Consumer<'_, T>,
    ) -> Result<()> {
        let planned = &task.job().planned(self.vertex.id);
        let at = At {
            task,
            planned,
            partition,
        };
        stack::deeper(|| self.dataset.read(at, consume))
    }

    /// `None` unless the partition is persisted, and best read where it lies.
    pub(super) fn lend_cached(
        &self,
        at: At<'_>,
        needs: &Needs,
        consume: &mut CachedConsumer<'_, T>,
    ) -> Option<Result<()>> {
        self.dataset.lend_cached(at, needs, consume)
    }

    /// The context that runs this dataset's jobs.
    #[must_use]
    pub fn context(&self) -> &SparkleContext {
        &self.vertex.context
    }

    /// How many partitions the dataset has. Files are listed, but nothing is computed.
    ///
    /// # Errors
    /// If a file is missing, or an operator's argument is invalid.
    pub fn num_partitions(&self) -> Result<usize> {
        Ok(Schedule::plan(&self.vertex)?
            .job
            .planned(self.vertex.id)
            .layout
            .partitions)
    }

    /// How the dataset is persisted, if it is.
    #[must_use]
    pub fn storage_level(&self) -> Option<StorageLevel> {
        self.vertex.cache().map(|cache| cache.level)
    }

    /// Frees the persisted partitions, for every clone. Later actions compute the dataset again.
    pub fn unpersist(&self) {
        let _freed = self.vertex.cache.lock().take();
    }

    /// The lineage, one dataset on each line with its inputs below it, and what is persisted.
    #[must_use]
    pub fn to_debug_string(&self) -> String {
        const DEEPEST_INDENT: usize = 32;
        let mut text = String::new();
        let mut seen = HashSet::new();
        let mut to_visit = vec![(&self.vertex, 0)];
        while let Some((vertex, depth)) = to_visit.pop() {
            let indent = "  ".repeat(DEEPEST_INDENT.min(depth));
            let _ = write!(text, "{indent}{} at {}", vertex.site.operators, vertex.site);
            if !seen.insert(vertex.id) {
                text.push_str(" (as above)\n");
                continue;
            }
            if let Some(cache) = vertex.cache() {
                let _ = write!(text, " [{cache}]");
            }
            text.push('\n');
            to_visit.extend(vertex.inputs.iter().rev().map(|input| (input, depth + 1)));
        }
        text
    }
}

impl<'a, T: Record> Rdd<'a, T> {
    /// Persists the dataset with [`StorageLevel::MemoryOnly`], and gives a clone of it: write
    /// `let rdd = rdd.cache();`.
    pub fn cache(&self) -> Self {
        self.persist(StorageLevel::MemoryOnly)
    }

    /// Keeps each partition once an action has computed it. This holds for every clone, and ends
    /// with `unpersist` or when the last clone and the last dataset made from it are dropped.
    /// Changing the level discards what was kept. It gives a clone, as [`cache`](Self::cache) does.
    pub fn persist(&self, level: StorageLevel) -> Self {
        self.dataset.allow_persisting();
        self.vertex.lend.get_or_init(|| super::lending::lend::<T>);
        let mut cache = self.vertex.cache.lock();
        if cache.as_ref().is_none_or(|cache| cache.level != level) {
            let fresh = Cache::new(self.context().store(), level);
            if let Some(observer) = &self.context().monitor().observer {
                observer.dataset_persisted(self.vertex.site, &fresh);
            }
            *cache = Some(fresh);
        }
        self.clone()
    }
}

pub fn cache<'a, T: Record>(rdd: Rdd<'a, T>, _: &Site) -> Rdd<'a, T> {
    rdd.cache()
}

pub fn persist<'a, T: Record>(
    rdd: Rdd<'a, T>,
    _: &Site,
    level: Option<StorageLevel>,
) -> Rdd<'a, T> {
    rdd.persist(level.unwrap_or(StorageLevel::MemoryOnly))
}

impl<T> Clone for Rdd<'_, T> {
    fn clone(&self) -> Self {
        Self {
            dataset: Arc::clone(&self.dataset),
            vertex: self.vertex(),
        }
    }
}

impl<T> fmt::Debug for Rdd<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "Rdd({} at {})",
            self.vertex.site.operators, self.vertex.site
        )
    }
}
