//! `histogram`, for a number of even buckets or for given edges.
//!
//! `#[inline]` leaves the compiling of this to the programs that use it.

use super::run::in_waves;
use super::stats::stats_of;
use super::{Moments, Numeric};
use crate::base::{Error, Result, Site};
use crate::dataset::{Fused, Rdd, transformed};
use crate::engine::metrics::JobLog;
use crate::storage::StorageLevel;

/// Each task has a counter for each bucket.
const MOST_BUCKETS: usize = 1 << 24;

#[diagnostic::on_unimplemented(
    message = "`{Self}` does not describe a histogram's buckets",
    note = "give their number as a `usize`, or their edges as a list of numbers"
)]
pub trait Buckets {
    type Histogram;

    fn histogram(self, values: Rdd<'_, f64>, site: &'static Site) -> Result<Self::Histogram>;
}

pub fn histogram<T: Numeric, B: Buckets>(
    input: Rdd<'_, T>,
    site: &'static Site,
    buckets: B,
) -> Result<B::Histogram> {
    buckets.histogram(
        transformed(input, site, |record, out| out.emit(record.to_f64())),
        site,
    )
}

impl Buckets for usize {
    type Histogram = Option<(Vec<f64>, Vec<u64>)>;

    #[inline]
    fn histogram(self, values: Rdd<'_, f64>, site: &'static Site) -> Result<Self::Histogram> {
        if !(1..=MOST_BUCKETS).contains(&self) {
            return Err(refusal(
                site,
                &format!("the number of buckets must be from 1 to {MOST_BUCKETS}, but is {self}"),
            ));
        }
        // Two passes are needed, but the user's closures run once.
        let values = values.persist(StorageLevel::MemoryAndDisk);
        let Some((min, max)) = finite_range(values.clone(), site)? else {
            return Ok(None);
        };
        let edges = even_edges(min, max, if min == max { 1 } else { self });
        let counts = tally(values, site, &edges)?;
        Ok(Some((edges, counts)))
    }
}

#[inline]
fn finite_range(values: Rdd<'_, f64>, site: &'static Site) -> Result<Option<(f64, f64)>> {
    let input = Fused::over(values, site, Moments::add);
    let range = stats_of(&input)?.map(|stats| (stats.min(), stats.max()));
    if range.is_some_and(|(min, max)| !(min.is_finite() && max.is_finite())) {
        let reason =
            "even buckets need finite values: filter out NaN and infinity, or give the edges";
        return Err(refusal(site, reason)).inspect_err(JobLog::fail_latest);
    }
    Ok(range)
}

fn even_edges(min: f64, max: f64, buckets: usize) -> Vec<f64> {
    let (span, count) = (max - min, buckets as f64);
    let edge = |index: f64| match (span * count).is_finite() {
        true => min + index * span / count,
        false => min / count * (count - index) + max / count * index,
    };
    let inner = (1..buckets).map(|index| edge(index as f64));
    [min].into_iter().chain(inner).chain([max]).collect()
}

impl<E: Numeric> Buckets for &[E] {
    type Histogram = Vec<u64>;

    fn histogram(self, values: Rdd<'_, f64>, site: &'static Site) -> Result<Vec<u64>> {
        let edges: Vec<f64> = self.iter().map(|edge| edge.to_f64()).collect();
        if edges.len() < 2 || !edges.is_sorted_by(|a, b| a < b) {
            return Err(refusal(
                site,
                &format!("the edges must be at least two, and ascend, but are {edges:?}"),
            ));
        }
        tally(values, site, &edges)
    }
}

macro_rules! lists_of_edges {
    ($([$($generics:tt)*] $list:ty;)*) => {$(
        impl<E: Numeric, $($generics)*> Buckets for $list {
            type Histogram = Vec<u64>;

            fn histogram(self, values: Rdd<'_, f64>, site: &'static Site) -> Result<Vec<u64>> {
                self.as_slice().histogram(values, site)
            }
        }
    )*};
}

lists_of_edges! {
    [] Vec<E>;
    [] &Vec<E>;
    [const N: usize] [E; N];
    [const N: usize] &[E; N];
}

/// A bucket includes its lower edge, and the last its upper edge too.
#[inline]
fn tally(values: Rdd<'_, f64>, site: &'static Site, edges: &[f64]) -> Result<Vec<u64>> {
    let buckets = edges.len() - 1;
    let input = Fused::over(values, site, |counts: &mut Vec<u64>, value| {
        if (edges[0]..=edges[buckets]).contains(&value) {
            counts[edges[1..buckets].partition_point(|edge| *edge <= value)] += 1;
        }
        Ok(())
    });
    let empty = || vec![0; buckets];
    let open = |_: &_| Ok(empty());
    in_waves(&input, buckets, &open, &Ok, &empty, &|totals, parts| {
        for counts in parts {
            for (total, count) in totals.iter_mut().zip(counts) {
                *total += count;
            }
        }
    })
}

fn refusal(site: &Site, reason: &str) -> Error {
    super::run::refusal(site, "histogram", reason)
}
