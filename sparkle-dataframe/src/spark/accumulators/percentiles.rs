//! Exact percentiles.

use std::ops::Range;
use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, AsArray, Float64Array, UInt64Array};
use datafusion::arrow::buffer::NullBuffer;
use datafusion::arrow::compute::take;
use datafusion::arrow::datatypes::{DataType, Float64Type, Int64Type};
use datafusion::common::exec_datafusion_err;

use super::gather::Gather;
use super::groups::{Groups, keys, list_kind, lists};
use crate::error::EngineResult;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Method {
    /// Between the two nearest doubles. A second argument is how often a row counts.
    Interpolated,
    /// The first value, of any type, up to which there is the fraction of all values.
    Nearest,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Percentiles {
    pub method: Method,
    /// The bits of doubles from 0 to 1.
    pub fractions: Vec<u64>,
    pub is_array: bool,
    pub is_descending: bool,
}

impl Gather for Percentiles {
    fn kind(&self, arguments: &[DataType]) -> DataType {
        match self.is_array {
            true => list_kind(&arguments[0]),
            false => arguments[0].clone(),
        }
    }

    fn finish(&self, groups: &Groups) -> EngineResult<ArrayRef> {
        let (values, has_values) = match self.method {
            Method::Interpolated => self.interpolated(groups)?,
            Method::Nearest => self.nearest(groups)?,
        };
        if !self.is_array {
            return Ok(values);
        }
        let edges = (0..groups.edges.len()).map(|group| group * self.fractions.len());
        let nulls = NullBuffer::from(has_values);
        lists(values, &edges.collect::<Vec<_>>(), Some(nulls))
    }
}

impl Percentiles {
    fn fractions(&self) -> impl Iterator<Item = f64> + '_ {
        self.fractions.iter().copied().map(f64::from_bits)
    }

    /// The place in ascending order of what has this place in the order that was asked for.
    fn ascending(&self, place: u64, count: u64) -> u64 {
        match self.is_descending {
            true => count - 1 - place,
            false => place,
        }
    }

    /// A value for each group and fraction, and whether each group has any.
    fn nearest(&self, groups: &Groups) -> EngineResult<(ArrayRef, Vec<bool>)> {
        let keys = keys(&groups.columns, &[])?;
        let mut picked = Vec::new();
        for rows in groups.ranges() {
            let mut rows: Vec<_> = rows.collect();
            let count = rows.len() as u64;
            picked.extend(self.fractions().map(|fraction| {
                let rank = (fraction * count as f64).ceil() as u64;
                let place = rank.saturating_sub(1).min(count.checked_sub(1)?);
                let place = self.ascending(place, count) as usize;
                let (_, row, _) = rows.select_nth_unstable_by_key(place, |&row| keys.row(row));
                Some(*row as u64)
            }));
        }
        let values = take(&groups.columns[0], &UInt64Array::from(picked), None)?;
        let has_values = groups.ranges().map(|rows| !rows.is_empty());
        Ok((values, has_values.collect()))
    }

    fn interpolated(&self, groups: &Groups) -> EngineResult<(ArrayRef, Vec<bool>)> {
        let (mut values, mut has_values) = (Vec::new(), Vec::new());
        for rows in groups.ranges() {
            let mut sample = Sample::new(groups, rows)?;
            let count = sample.count();
            has_values.push(count > 0);
            values.extend(self.fractions().map(|fraction| {
                let last = count.checked_sub(1)?;
                let position = last as f64 * fraction;
                let (lower, higher) = (position.floor(), position.ceil());
                let [low, high] = [lower, higher]
                    .map(|place| sample.at(self.ascending((place as u64).min(last), count)));
                Some(match lower == higher || low == high {
                    true => low,
                    false => low + (position - lower) * (high - low),
                })
            }));
        }
        Ok((Arc::new(Float64Array::from(values)), has_values))
    }
}

enum Sample {
    Plain(Vec<f64>),
    /// Ascending, each with the number of values up to and including it.
    Weighted(Vec<(f64, u64)>),
}

impl Sample {
    fn new(groups: &Groups, rows: Range<usize>) -> EngineResult<Self> {
        let values = &groups.columns[0].as_primitive::<Float64Type>().values()[rows.clone()];
        // A NaN is greatest, whatever its sign.
        let values = values
            .iter()
            .map(|x| if x.is_nan() { f64::NAN } else { *x });
        let Some(weights) = groups.columns.get(1) else {
            return Ok(Self::Plain(values.collect()));
        };
        let weights = &weights.as_primitive::<Int64Type>().values()[rows];
        let mut pairs: Vec<_> = values.zip(weights).collect();
        pairs.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let mut total = 0_u64;
        let running = pairs.into_iter().map(|(value, &weight)| {
            let sum = (weight.try_into().ok()).and_then(|weight| total.checked_add(weight));
            total = sum.ok_or_else(|| {
                exec_datafusion_err!("percentile cannot count a value {weight} times")
            })?;
            Ok((value, total))
        });
        running.collect::<EngineResult<_>>().map(Self::Weighted)
    }

    fn count(&self) -> u64 {
        match self {
            Self::Plain(values) => values.len() as u64,
            Self::Weighted(values) => values.last().map_or(0, |(_, total)| *total),
        }
    }

    fn at(&mut self, place: u64) -> f64 {
        match self {
            Self::Plain(values) => {
                *(values.select_nth_unstable_by(place as usize, f64::total_cmp)).1
            }
            Self::Weighted(values) => values[values.partition_point(|(_, to)| *to <= place)].0,
        }
    }
}
