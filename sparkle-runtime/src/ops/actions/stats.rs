//! Statistics of numbers in one pass, by Welford's update and Chan's merge.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::each_partition;
use crate::base::{Result, Seal, Site};
use crate::dataset::Fused;
use crate::record::IntoOwned;

/// A number that statistics can be taken of: any of Rust's integers and floats.
/// It cannot be implemented for other types.
#[diagnostic::on_unimplemented(
    message = "cannot take statistics of records of type `{Self}`",
    label = "needs numbers",
    note = "map the records to numbers first"
)]
pub trait Numeric: Copy + 'static {
    #[doc(hidden)]
    const SEAL: Seal;

    #[doc(hidden)]
    fn to_f64(self) -> f64;
}

macro_rules! numeric {
    ($($number:ty)*) => {$(
        #[diagnostic::do_not_recommend]
        impl Numeric for $number {
            const SEAL: Seal = Seal;

            #[inline(always)]
            fn to_f64(self) -> f64 {
                self as f64
            }
        }
    )*};
}

numeric!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize f32 f64);

/// What the `stats` action gives for a dataset that is not empty.
// Users may store this, so its fields are fixed: a new one needs `#[serde(default)]`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Stats {
    count: u64,
    mean: f64,
    /// The sum of squared distances from the mean.
    spread: f64,
    min: f64,
    max: f64,
}

impl Stats {
    const EMPTY: Self = Self {
        count: 0,
        mean: 0.0,
        spread: 0.0,
        min: f64::INFINITY,
        max: f64::NEG_INFINITY,
    };

    /// The number of records.
    #[must_use]
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The arithmetic mean.
    #[must_use]
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// The mean times the count.
    #[must_use]
    pub fn sum(&self) -> f64 {
        self.mean * self.count as f64
    }

    /// The least record; NaN if any is.
    #[must_use]
    pub fn min(&self) -> f64 {
        self.min
    }

    /// The greatest record; NaN if any is.
    #[must_use]
    pub fn max(&self) -> f64 {
        self.max
    }

    /// The population variance.
    #[must_use]
    pub fn variance(&self) -> f64 {
        self.spread / self.count as f64
    }

    /// The population standard deviation.
    #[must_use]
    pub fn stdev(&self) -> f64 {
        self.variance().sqrt()
    }

    /// The variance with `count - 1` as its divisor; NaN for one record.
    #[must_use]
    pub fn sample_variance(&self) -> f64 {
        self.spread / (self.count as f64 - 1.0)
    }

    /// The square root of the sample variance.
    #[must_use]
    pub fn sample_stdev(&self) -> f64 {
        self.sample_variance().sqrt()
    }

    #[inline(always)]
    fn include_range(&mut self, min: f64, max: f64) {
        self.min = if min < self.min || min.is_nan() {
            min
        } else {
            self.min
        };
        self.max = if max > self.max || max.is_nan() {
            max
        } else {
            self.max
        };
    }

    fn merge(mut self, other: Self) -> Self {
        let (ours, theirs) = (self.count as f64, other.count as f64);
        let (gap, their_share) = (other.mean - self.mean, theirs / (ours + theirs));
        self.spread += other.spread + gap * gap * ours * their_share;
        self.mean += gap * their_share;
        self.count += other.count;
        self.include_range(other.min, other.max);
        self
    }
}

impl fmt::Display for Stats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            count,
            mean,
            min,
            max,
            ..
        } = self;
        write!(
            f,
            "(count: {count}, mean: {mean:.6}, stdev: {:.6}, max: {max:.6}, min: {min:.6})",
            self.stdev()
        )
    }
}

pub struct Moments(Stats);

impl Moments {
    #[inline(always)]
    pub fn push<T: Numeric>(&mut self, record: impl IntoOwned<Owned = T>) -> Result<()> {
        self.add(record.into_owned().to_f64())
    }

    #[inline(always)]
    pub(super) fn add(&mut self, value: f64) -> Result<()> {
        let stats = &mut self.0;
        let gap = value - stats.mean;
        stats.count += 1;
        stats.mean += gap / stats.count as f64;
        stats.spread += gap * (value - stats.mean);
        stats.include_range(value, value);
        Ok(())
    }
}

pub fn stats(input: Fused<'_, Moments>, _: &Site) -> Result<Option<Stats>> {
    stats_of(&input)
}

/// The job counts as running until `input` is dropped.
pub(super) fn stats_of(input: &Fused<'_, Moments>) -> Result<Option<Stats>> {
    let parts = each_partition(input, &|_| Ok(Moments(Stats::EMPTY)), &|sink| Ok(sink.0))?;
    Ok(parts
        .into_iter()
        .filter(|part| part.count > 0)
        .reduce(Stats::merge))
}

macro_rules! statistics {
    ($($statistic:ident)*) => {$(
        pub fn $statistic(input: Fused<'_, Moments>, site: &Site) -> Result<Option<f64>> {
            Ok(stats(input, site)?.map(|stats| stats.$statistic()))
        }
    )*};
}

statistics!(mean variance stdev sample_variance sample_stdev);
