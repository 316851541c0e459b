//! Actions that fold all records into one value with the user's closures.

use std::sync::Arc;

use super::each_partition;
use super::run::refusal;
use crate::base::{Result, Site};
use crate::dataset::{Fused, LoopBuilder};
use crate::engine::Job;
use crate::record::{IntoOwned, Record};

/// The sink of `aggregate`, whose first closure is part of the loop and so may take borrowed records.
pub struct Fold<A>(Option<A>);

impl<A> Fold<A> {
    #[inline(always)]
    pub fn push<T>(&mut self, record: T, add: impl FnOnce(A, T) -> A) -> Result<()> {
        self.0 = self.0.take().map(|so_far| add(so_far, record));
        Ok(())
    }
}

impl<'a, S, P, A> LoopBuilder<'a, S, P, Fold<A>> {
    /// Tells the body the type of `aggregate`'s zero.
    pub fn folding(self, _zero: &A) -> Self {
        self
    }
}

fn folded_partitions<A: Record>(
    input: &Fused<'_, Fold<A>>,
    zero: &A,
) -> Result<impl Iterator<Item = A> + use<A>> {
    let parts = each_partition(input, &|_| Ok(Fold(Some(zero.clone()))), &|sink| Ok(sink.0))?;
    Ok(parts.into_iter().flatten())
}

pub fn aggregate<A: Record>(
    input: Fused<'_, Fold<A>>,
    site: &Site,
    zero: A,
    merge: impl Fn(A, A) -> A,
) -> Result<A> {
    let parts = folded_partitions(&input, &zero)?;
    Job::on_driver(site, || Ok(parts.fold(zero, merge)))
}

/// Merges in a tree as wide as Spark's, and with a zero wherever Spark uses one. A branch takes
/// neighbouring partitions, so that they merge in their own order.
pub fn tree_aggregate<A: Record>(
    input: Fused<'_, Fold<A>>,
    site: &Site,
    zero: A,
    merge: impl Fn(A, A) -> A,
    depth: Option<usize>,
) -> Result<A> {
    let depth = checked_depth(depth, site, "tree_aggregate")?;
    let parts = folded_partitions(&input, &zero)?.collect();
    Job::on_driver(site, || {
        Ok(merge_in_tree(parts, depth, &|| zero.clone(), &merge))
    })
}

fn checked_depth(depth: Option<usize>, site: &Site, operator: &str) -> Result<usize> {
    match depth.unwrap_or(2) {
        0 => Err(refusal(site, operator, "the depth must be at least 1")),
        depth => Ok(depth),
    }
}

fn merge_in_tree<A>(
    mut parts: Vec<A>,
    depth: usize,
    zero: &dyn Fn() -> A,
    merge: &dyn Fn(A, A) -> A,
) -> A {
    let fan_in = ((parts.len() as f64).powf(1.0 / depth as f64).ceil() as usize).max(2);
    while parts.len() > fan_in + parts.len().div_ceil(fan_in) {
        let branches = parts.len() / fan_in;
        let mut rest = parts.into_iter().map(|part| merge(zero(), part));
        parts = (1..=branches)
            .rev()
            .filter_map(|branches_left| {
                let share = rest.len() / branches_left;
                rest.by_ref().take(share).reduce(merge)
            })
            .collect();
    }
    parts
        .into_iter()
        .map(|part| merge(zero(), part))
        .fold(zero(), merge)
}

pub struct Reduce<T, F> {
    so_far: Option<T>,
    reduce: Arc<F>,
}

impl<T, F: Fn(T, T) -> T> Reduce<T, F> {
    #[inline(always)]
    pub fn push(&mut self, record: impl IntoOwned<Owned = T>) -> Result<()> {
        let record = record.into_owned();
        self.so_far = Some(match self.so_far.take() {
            Some(so_far) => (self.reduce)(so_far, record),
            None => record,
        });
        Ok(())
    }
}

fn reduced_partitions<T: Record, F: Send + Sync>(
    input: &Fused<'_, Reduce<T, F>>,
    start: Option<&T>,
    reduce: &Arc<F>,
) -> Result<Vec<Option<T>>> {
    let open = |_: &_| {
        Ok(Reduce {
            so_far: start.cloned(),
            reduce: Arc::clone(reduce),
        })
    };
    each_partition(input, &open, &|sink| Ok(sink.so_far))
}

pub fn reduce<T: Record, F: Fn(T, T) -> T + Send + Sync>(
    input: Fused<'_, Reduce<T, F>>,
    site: &Site,
    reduce: F,
) -> Result<Option<T>> {
    let reduce = Arc::new(reduce);
    let parts = reduced_partitions(&input, None, &reduce)?;
    Job::on_driver(site, || Ok(parts.into_iter().flatten().reduce(&*reduce)))
}

pub fn tree_reduce<T: Record, F: Fn(T, T) -> T + Send + Sync>(
    input: Fused<'_, Reduce<T, F>>,
    site: &Site,
    reduce: F,
    depth: Option<usize>,
) -> Result<Option<T>> {
    let (depth, reduce) = (checked_depth(depth, site, "tree_reduce")?, Arc::new(reduce));
    let parts = reduced_partitions(&input, None, &reduce)?;
    let merge = |a: Option<T>, b: Option<T>| a.into_iter().chain(b).reduce(&*reduce);
    Job::on_driver(site, || Ok(merge_in_tree(parts, depth, &|| None, &merge)))
}

pub fn fold<T: Record, F: Fn(T, T) -> T + Send + Sync>(
    input: Fused<'_, Reduce<T, F>>,
    site: &Site,
    zero: T,
    fold: F,
) -> Result<T> {
    let fold = Arc::new(fold);
    let parts = reduced_partitions(&input, Some(&zero), &fold)?;
    Job::on_driver(site, || Ok(parts.into_iter().flatten().fold(zero, &*fold)))
}
