//! `sc.parallelize`: slices a collection as Spark does.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::collection::Borrowed;
use crate::base::meter::{self, Counter};
use crate::base::{Layout, Result, Seal, Site, checked_partitions};
use crate::dataset::{AsInput, Input, Lend, Lent, Needs, Source};
use crate::engine::peers;
use crate::engine::{At, Operation, Pace, Plan, SparkleContext};

/// What [`SparkleContext::parallelize`] takes: a `Vec`, an array, a borrowed slice or an integer range.
/// It cannot be implemented for other types.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be parallelized",
    note = "give a `Vec`, an array, a slice or an integer range, of items that are `Clone + Send + Sync`",
    note = "collect an iterator first: `.collect::<Vec<_>>()`"
)]
pub trait Collection {
    #[doc(hidden)]
    const SEAL: Seal;

    #[doc(hidden)]
    type Items: Items;

    #[doc(hidden)]
    fn into_items(self) -> Self::Items;
}

/// Records that are found by position.
pub trait Items: for<'r> Lend<'r> + Send + Sync {
    fn count(&self) -> u128;
    fn lend(&self, positions: Range<u128>) -> Lent<'_, Self>;
}

/// Items whose content the processes of a cluster can compare.
pub trait Fingerprint {
    fn digest(&self) -> u64;
}

/// A collection as the source of a pipeline. Clones share the collection.
///
/// `I` cannot be named. To store or return a source, make an [`Rdd`](crate::Rdd) of it with
/// `pipeline!(source)`.
#[must_use = "a source does nothing until a pipeline reads it"]
pub struct Parallelized<I> {
    context: SparkleContext,
    items: Arc<I>,
    /// Set on a cluster only.
    digest: Arc<OnceLock<u64>>,
    partitions: Option<usize>,
}

impl SparkleContext {
    /// A source of the collection's values, which are cloned as they are read. A range is never
    /// materialised.
    pub fn parallelize<C: Collection>(&self, data: C) -> Parallelized<C::Items> {
        Parallelized::new(self, data.into_items())
    }

    /// A source of references to the slice's items, which are not cloned.
    pub fn parallelize_ref<'d, T: Sync>(&self, data: &'d [T]) -> Parallelized<Borrowed<'d, T>> {
        Parallelized::new(self, Borrowed(data))
    }
}

impl<I> Parallelized<I> {
    fn new(context: &SparkleContext, items: I) -> Self {
        Self {
            context: context.clone(),
            items: Arc::new(items),
            digest: Arc::default(),
            partitions: None,
        }
    }

    /// Sets the number of partitions. The default grows with the collection's length.
    pub fn partitions(mut self, count: usize) -> Self {
        self.partitions = Some(count);
        self
    }
}

impl<I> Clone for Parallelized<I> {
    fn clone(&self) -> Self {
        Self {
            context: self.context.clone(),
            items: Arc::clone(&self.items),
            digest: Arc::clone(&self.digest),
            ..*self
        }
    }
}

impl<I> std::fmt::Debug for Parallelized<I> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Parallelized")
            .field("partitions", &self.partitions)
            .finish_non_exhaustive()
    }
}

/// A few partitions for a short list, whose records may each be much work; enough for a large
/// machine for a long one; and more only to keep each to a few million records.
fn default_partitions(count: u128) -> usize {
    let by_size = (count >> 12).min(64).max((count >> 22).min(4096));
    by_size.max(count.clamp(1, 8)) as usize
}

impl<I: Items> Operation for Parallelized<I> {
    fn plan(&self, _: &[Layout]) -> Result<Plan> {
        let count = self.items.count();
        let partitions = self.partitions.unwrap_or_else(|| default_partitions(count));
        let weight = u64::try_from(count).unwrap_or(u64::MAX);
        Ok(Plan::new(Layout {
            version: self.digest.get().copied().unwrap_or(0),
            ..Layout::of_source(checked_partitions(partitions, "parallelize")?, weight)
        }))
    }
}

impl<'r, I: Items> Lend<'r> for Parallelized<I> {
    type Batch = Lent<'r, I>;
}

impl<I: Items> Source for Parallelized<I> {
    fn read<'s>(
        &'s self,
        at: At<'_>,
        _: &'static Needs,
        consume: &'s mut dyn FnMut(Lent<'_, Self>) -> Result<()>,
    ) -> Result<()> {
        for_each_batch(at, self.items.count(), &mut |positions| {
            consume(self.items.lend(positions))
        })
    }
}

fn for_each_batch(
    at: At<'_>,
    count: u128,
    lend: &mut dyn FnMut(Range<u128>) -> Result<()>,
) -> Result<()> {
    let partitions = at.planned.layout.partitions as u128;
    // `index * count / partitions`, without the product that could overflow.
    let edge =
        |index: u128| index * (count / partitions) + index * (count % partitions) / partitions;
    let (mut start, end) = (edge(at.partition as u128), edge(at.partition as u128 + 1));
    let mut pace = Pace::new(1, 1 << 13);
    while start < end {
        let stop = end.min(start + pace.size() as u128);
        meter::count(Counter::InputRecords, (stop - start) as usize);
        lend(start..stop)?;
        pace.batch_done();
        start = stop;
    }
    Ok(())
}

#[diagnostic::do_not_recommend]
impl<'a, I: Items + 'a> AsInput<'a> for Parallelized<I> {
    type Source = Self;

    fn as_input(&self, site: &'static Site) -> Input<'a, Self> {
        Input::root(&self.context, site, self.clone())
    }
}

impl<I: Fingerprint> Input<'_, Parallelized<I>> {
    /// Has a cluster check that all processes hold the same items. Emitted code calls this on
    /// every source, and gets [`Uncompared`]'s method for those that are not serialisable.
    pub fn compared(self) -> Self {
        if peers::IS_BUILT && peers::current().is_some() {
            (self.source.digest).get_or_init(|| self.source.items.digest());
        }
        self
    }
}

pub trait Uncompared: Sized {
    fn compared(self) -> Self {
        self
    }
}

impl<S> Uncompared for Input<'_, S> {}
