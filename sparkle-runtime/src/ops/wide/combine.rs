//! `combine_by_key`, and the operators that start each key from a zero.

use std::marker::PhantomData;

use serde::{Deserialize, Serialize};

use crate::base::Site;
use crate::dataset::{Fused, Rdd};
use crate::record::{Record, StoredKey};
use crate::shuffle::plan::placement::{Request, Reuse};
use crate::shuffle::read::merge::Merge;
use crate::shuffle::write::combiner::{Aggregator, Combiner, aggregated};

/// Spark's `combineByKey`, where `create` runs once for each key in each partition. A partition
/// that stops combining ships its further values raw, and the reader goes on where it stopped.
pub struct Combine<V, C, F>(F, PhantomData<fn(V, C)>);

pub trait CombineFns<V, C>: Send + Sync {
    fn create(&self, first: V) -> C;
    fn add(&self, combined: C, next: V) -> C;
    fn merge(&self, a: C, b: C) -> C;
}

impl<V, C, Create, Add, Unite> CombineFns<V, C> for (Create, Add, Unite)
where
    Create: Fn(V) -> C + Send + Sync,
    Add: Fn(C, V) -> C + Send + Sync,
    Unite: Fn(C, C) -> C + Send + Sync,
{
    #[inline(always)]
    fn create(&self, first: V) -> C {
        self.0(first)
    }

    #[inline(always)]
    fn add(&self, combined: C, next: V) -> C {
        self.1(combined, next)
    }

    #[inline(always)]
    fn merge(&self, a: C, b: C) -> C {
        self.2(a, b)
    }
}

pub struct FromZero<C, Add, Unite>(C, Add, Unite);

impl<V, C: Record, Add, Unite> CombineFns<V, C> for FromZero<C, Add, Unite>
where
    Add: Fn(C, V) -> C + Send + Sync,
    Unite: Fn(C, C) -> C + Send + Sync,
{
    #[inline(always)]
    fn create(&self, first: V) -> C {
        self.1(self.0.clone(), first)
    }

    #[inline(always)]
    fn add(&self, combined: C, next: V) -> C {
        self.1(combined, next)
    }

    #[inline(always)]
    fn merge(&self, a: C, b: C) -> C {
        self.2(a, b)
    }
}

pub struct Folding<V, F>(V, F);

impl<V: Record, F: Fn(V, V) -> V + Send + Sync> CombineFns<V, V> for Folding<V, F> {
    #[inline(always)]
    fn create(&self, first: V) -> V {
        self.1(self.0.clone(), first)
    }

    #[inline(always)]
    fn add(&self, combined: V, next: V) -> V {
        self.1(combined, next)
    }

    #[inline(always)]
    fn merge(&self, a: V, b: V) -> V {
        self.1(a, b)
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Shipped<V, C> {
    // The names are short because a spill writes them for each record.
    #[serde(rename = "r")]
    Raw(u32, V),
    #[serde(rename = "c")]
    Combined(u32, C),
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Merging<C> {
    earlier_partitions: Option<C>,
    partition: u32,
    combined: C,
}

impl<V: Record, C: Record, F: CombineFns<V, C>> Merge for Combine<V, C, F> {
    type Shipped = Shipped<V, C>;
    type Merging = Merging<C>;
    type Merged = C;

    #[inline(always)]
    fn open(&self, first: Shipped<V, C>) -> Merging<C> {
        let (partition, combined) = match first {
            Shipped::Raw(partition, value) => (partition, self.0.create(value)),
            Shipped::Combined(partition, combined) => (partition, combined),
        };
        Merging {
            earlier_partitions: None,
            partition,
            combined,
        }
    }

    #[inline(always)]
    fn merge(&self, merging: Merging<C>, next: Shipped<V, C>) -> Merging<C> {
        match next {
            Shipped::Raw(partition, value) if partition == merging.partition => Merging {
                combined: self.0.add(merging.combined, value),
                ..merging
            },
            next => Merging {
                earlier_partitions: Some(self.close(merging)),
                ..self.open(next)
            },
        }
    }

    #[inline(always)]
    fn close(&self, merging: Merging<C>) -> C {
        match merging.earlier_partitions {
            Some(earlier) => self.0.merge(earlier, merging.combined),
            None => merging.combined,
        }
    }
}

impl<V: Record, C: Record, F: CombineFns<V, C>> Aggregator<V, C> for Combine<V, C, F> {
    const MAY_RESTART: bool = false;

    #[inline(always)]
    fn create(&self, first: V) -> C {
        self.0.create(first)
    }

    #[inline(always)]
    fn add(&self, combined: C, next: V) -> C {
        self.0.add(combined, next)
    }

    #[inline(always)]
    fn ship_combined(combined: C, partition: u32) -> Shipped<V, C> {
        Shipped::Combined(partition, combined)
    }

    #[inline(always)]
    fn ship_raw(value: V, partition: u32) -> Shipped<V, C> {
        Shipped::Raw(partition, value)
    }
}

type Combining<'a, K, V, C, F> = Fused<'a, Combiner<K, V, C, Shipped<V, C>, Combine<V, C, F>>>;

pub fn fold_by_key<'a, K: StoredKey, V: Record, F: Fn(V, V) -> V + Send + Sync + 'a>(
    input: Combining<'a, K, V, V, Folding<V, F>>,
    site: &'static Site,
    reuse: Reuse,
    zero: V,
    partitions: Option<usize>,
    fold: F,
) -> Rdd<'a, (K::Key, V)> {
    aggregated(
        input,
        Combine(Folding(zero, fold), PhantomData),
        Request {
            site,
            partitions,
            reuse,
        },
    )
}

pub fn aggregate_by_key<'a, K: StoredKey, V: Record, C: Record, Add, Unite>(
    input: Combining<'a, K, V, C, FromZero<C, Add, Unite>>,
    site: &'static Site,
    reuse: Reuse,
    zero: C,
    partitions: Option<usize>,
    add: Add,
    merge: Unite,
) -> Rdd<'a, (K::Key, C)>
where
    Add: Fn(C, V) -> C + Send + Sync + 'a,
    Unite: Fn(C, C) -> C + Send + Sync + 'a,
{
    let combine = Combine(FromZero(zero, add, merge), PhantomData);
    aggregated(
        input,
        combine,
        Request {
            site,
            partitions,
            reuse,
        },
    )
}

pub fn combine_by_key<'a, K: StoredKey, V: Record, C: Record, Create, Add, Unite>(
    input: Combining<'a, K, V, C, (Create, Add, Unite)>,
    site: &'static Site,
    reuse: Reuse,
    create: Create,
    add: Add,
    merge: Unite,
    partitions: Option<usize>,
) -> Rdd<'a, (K::Key, C)>
where
    Create: Fn(V) -> C + Send + Sync + 'a,
    Add: Fn(C, V) -> C + Send + Sync + 'a,
    Unite: Fn(C, C) -> C + Send + Sync + 'a,
{
    aggregated(
        input,
        Combine((create, add, merge), PhantomData),
        Request {
            site,
            partitions,
            reuse,
        },
    )
}
