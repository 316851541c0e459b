//! `reduce_by_key`, and the operators that are special cases of it.

use std::marker::PhantomData;

use crate::base::Site;
use crate::dataset::{Fused, Rdd, transformed};
use crate::record::{Record, StoredKey};
use crate::shuffle::plan::placement::{Request, Reuse};
use crate::shuffle::read::merge::Merge;
use crate::shuffle::write::combiner::{Aggregator, Combiner, aggregated};

pub struct ReduceValues<V, F>(F, PhantomData<fn(V)>);

/// A user's closure, or one of the runtime's own that has a name.
pub trait Reducer<V>: Send + Sync {
    fn reduce(&self, a: V, b: V) -> V;
}

impl<V, F: Fn(V, V) -> V + Send + Sync> Reducer<V> for F {
    #[inline(always)]
    fn reduce(&self, a: V, b: V) -> V {
        self(a, b)
    }
}

pub struct KeepOne;

impl Reducer<()> for KeepOne {
    #[inline(always)]
    fn reduce(&self, (): (), (): ()) {}
}

pub struct AddCounts;

impl Reducer<u64> for AddCounts {
    #[inline(always)]
    fn reduce(&self, a: u64, b: u64) -> u64 {
        a + b
    }
}

impl<V: Record, F: Reducer<V>> Merge for ReduceValues<V, F> {
    type Shipped = V;
    type Merging = V;
    type Merged = V;

    #[inline(always)]
    fn open(&self, first: V) -> V {
        first
    }

    #[inline(always)]
    fn merge(&self, merging: V, next: V) -> V {
        self.0.reduce(merging, next)
    }

    #[inline(always)]
    fn close(&self, merging: V) -> V {
        merging
    }
}

impl<V: Record, F: Reducer<V>> Aggregator<V, V> for ReduceValues<V, F> {
    const MAY_RESTART: bool = true;

    #[inline(always)]
    fn create(&self, first: V) -> V {
        first
    }

    #[inline(always)]
    fn add(&self, combined: V, next: V) -> V {
        self.0.reduce(combined, next)
    }

    #[inline(always)]
    fn ship_combined(combined: V, _: u32) -> V {
        combined
    }

    #[inline(always)]
    fn ship_raw(value: V, _: u32) -> V {
        value
    }
}

type Reducing<K, V, F> = Combiner<K, V, V, V, ReduceValues<V, F>>;

pub fn reduce_by_key<'a, K: StoredKey, V: Record, F: Fn(V, V) -> V + Send + Sync + 'a>(
    input: Fused<'a, Reducing<K, V, F>>,
    site: &'static Site,
    reuse: Reuse,
    reduce: F,
    partitions: Option<usize>,
) -> Rdd<'a, (K::Key, V)> {
    aggregated(
        input,
        ReduceValues(reduce, PhantomData),
        Request {
            site,
            partitions,
            reuse,
        },
    )
}

pub fn distinct<'a, K: StoredKey>(
    input: Fused<'a, Reducing<K, (), KeepOne>>,
    site: &'static Site,
    partitions: Option<usize>,
) -> Rdd<'a, K::Key> {
    let request = Request {
        site,
        partitions,
        reuse: Reuse::Nothing,
    };
    let keys = aggregated(input, ReduceValues(KeepOne, PhantomData), request);
    transformed(keys, site, |(key, ()), out| out.emit(key))
}

pub type Counting<K> = Reducing<K, u64, AddCounts>;

pub fn count_keys<'a, K: StoredKey>(
    input: Fused<'a, Counting<K>>,
    site: &'static Site,
) -> Rdd<'a, (K::Key, u64)> {
    let request = Request {
        site,
        partitions: None,
        reuse: Reuse::Nothing,
    };
    aggregated(input, ReduceValues(AddCounts, PhantomData), request)
}
