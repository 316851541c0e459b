//! Divides a dataset at random. Every part draws the same numbers, and keeps a different range.

use std::ops::Range;

use crate::base::random::Rng;
use crate::base::{Error, Result, Site};
use crate::dataset::{Input, LoopBuilder, PerTask, Rdd, random_seed};

pub fn random_split<'a, T: 'a>(
    input: Rdd<'a, T>,
    site: &'static Site,
    weights: impl AsRef<[f64]>,
    seed: Option<u64>,
) -> Vec<Rdd<'a, T>> {
    let (weights, seed) = (weights.as_ref(), seed.unwrap_or_else(random_seed));
    let total: f64 = weights.iter().sum();
    let is_valid = weights.iter().all(|weight| *weight >= 0.0) && total > 0.0 && total.is_finite();
    let mut so_far = 0.0;
    let part = |weight: &f64| {
        let kept: Range<f64> = so_far / total..(so_far + weight) / total;
        so_far += weight;
        let draws = Draws {
            seed,
            invalid_weights: (!is_valid).then(|| weights.to_vec()),
        };
        (LoopBuilder::new(Input::of(input.clone()), site, draws).keeping_keys(true)).lazy(
            move |batch, rng, out| {
                batch
                    .filter(|_| kept.contains(&rng.fraction()))
                    .try_for_each(|record| out.emit(record))
            },
        )
    };
    weights.iter().map(part).collect()
}

struct Draws {
    seed: u64,
    invalid_weights: Option<Vec<f64>>,
}

impl PerTask for Draws {
    type State = Rng;

    fn check(&self) -> Result<()> {
        match &self.invalid_weights {
            None => Ok(()),
            Some(weights) => Err(Error::invalid_argument(format!(
                "random_split: the weights must be finite, not negative and not all zero, but are {weights:?}"
            ))),
        }
    }

    fn start(&self, partition: usize, _: usize) -> Rng {
        Rng::new(self.seed, partition as u64)
    }
}
