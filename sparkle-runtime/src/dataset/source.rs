//! What a loop reads from.

use std::sync::Arc;

use super::rdd_batch::RddBatch;
use super::{Batch, Lending, Needs, Rdd};
use crate::base::{Result, Site};
use crate::engine::{At, Operation, Pace, SparkleContext, Task, Vertex};

/// The batches that a source lends for `'r`. The second parameter only implies `Self: 'r`.
pub trait Lend<'r, Bound = &'r Self> {
    type Batch: Lending;
}

pub type Lent<'r, S> = <S as Lend<'r>>::Batch;

/// What a loop can read: a collection, files or an `Rdd`.
pub trait Source: for<'r> Lend<'r> + Send + Sync {
    /// Lends a partition's records to `consume`, in order. One batch should take milliseconds at
    /// most (see `Pace`), because a job stops only between batches.
    ///
    /// It may leave out of a record what `needs` does not name.
    fn read<'s>(
        &'s self,
        at: At<'_>,
        needs: &'static Needs,
        consume: &'s mut dyn FnMut(Lent<'_, Self>) -> Result<()>,
    ) -> Result<()>;
}

/// A source and its place in the lineage.
pub struct Input<'a, S> {
    pub(crate) source: Arc<S>,
    pub(crate) vertex: Arc<Vertex<'a>>,
}

impl<'a, S: Source + 'a> Input<'a, S> {
    /// A source that depends on no other dataset.
    pub(crate) fn root(context: &SparkleContext, site: &'static Site, source: S) -> Self
    where
        S: Operation,
    {
        let source = Arc::new(source);
        let vertex = Vertex::new(context, site, Vec::new(), Arc::clone(&source) as _);
        Self { source, vertex }
    }

    pub(super) fn read<'s>(
        &'s self,
        task: &Task,
        partition: usize,
        needs: &'static Needs,
        consume: &'s mut dyn FnMut(Lent<'_, S>) -> Result<()>,
    ) -> Result<()> {
        let planned = &task.job().planned(self.vertex.id);
        self.source.read(
            At {
                task,
                planned,
                partition,
            },
            needs,
            consume,
        )
    }
}

#[diagnostic::on_unimplemented(
    message = "a pipeline cannot start from `{Self}`",
    label = "this is not a dataset",
    note = "start from an `Rdd` or a source, such as `sc.parallelize(data)` or `sc.text_file(path)`"
)]
pub trait AsInput<'a> {
    type Source: Source + 'a;

    fn as_input(&self, site: &'static Site) -> Input<'a, Self::Source>;
}

#[diagnostic::do_not_recommend]
impl<'a, S: AsInput<'a>> AsInput<'a> for &S {
    type Source = S::Source;

    fn as_input(&self, site: &'static Site) -> Input<'a, S::Source> {
        S::as_input(self, site)
    }
}

#[diagnostic::do_not_recommend]
impl<'a, S: AsInput<'a>> AsInput<'a> for &mut S {
    type Source = S::Source;

    fn as_input(&self, site: &'static Site) -> Input<'a, S::Source> {
        S::as_input(self, site)
    }
}

pub fn input<'a, S: AsInput<'a>>(source: &S, site: &'static Site) -> Input<'a, S::Source> {
    source.as_input(site)
}

impl<'r, T> Lend<'r> for Rdd<'_, T> {
    type Batch = RddBatch<'r, T>;
}

impl<T> Source for Rdd<'_, T> {
    fn read<'s>(
        &'s self,
        at: At<'_>,
        needs: &'static Needs,
        consume: &'s mut dyn FnMut(Lent<'_, Self>) -> Result<()>,
    ) -> Result<()> {
        let from_cache = self.lend_cached(at, needs, &mut |cached| {
            let mut nothing = Batch::default();
            consume(RddBatch::new(nothing.drain(at.task), Some(cached)))
        });
        from_cache.unwrap_or_else(|| {
            let mut pace = Pace::new(1, 1 << 13);
            Rdd::read(self, at.task, at.partition, &mut |batch| {
                batch.drain_at(&mut pace, at.task, &mut |fresh| {
                    consume(RddBatch::new(fresh, None))
                })
            })
        })
    }
}

#[diagnostic::do_not_recommend]
impl<'a, 'b: 'a, T: 'a> AsInput<'a> for Rdd<'b, T> {
    type Source = Rdd<'a, T>;

    fn as_input(&self, _: &'static Site) -> Input<'a, Rdd<'a, T>> {
        Input::of(self.clone())
    }
}

impl<'a, T> Input<'a, Rdd<'a, T>> {
    pub fn of(rdd: Rdd<'a, T>) -> Self {
        Self {
            vertex: rdd.vertex(),
            source: Arc::new(rdd),
        }
    }

    /// An `Rdd` stays the same dataset, so that persisting it shows in all its clones. This method
    /// takes precedence over [`IntoRdd`]'s.
    pub fn into_rdd<R>(self, _copy: impl FnOnce(Self) -> R) -> Rdd<'a, T> {
        Rdd::clone(&self.source)
    }
}

/// Makes an `Rdd` of a source, with the loop that `copy` holds.
pub trait IntoRdd: Sized {
    fn into_rdd<R>(self, copy: impl FnOnce(Self) -> R) -> R {
        copy(self)
    }
}

impl<S> IntoRdd for Input<'_, S> {}
