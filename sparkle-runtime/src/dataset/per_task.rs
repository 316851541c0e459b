//! State that some narrow operators carry from one record to the next.

use crate::base::random::{Rng, unpredictable};
use crate::base::{Error, Result};
use crate::engine::peers::{self, Peers};
use crate::record::flat::Mentions;

/// An operator's arguments, from which each task makes its state. Pairs nest to hold several.
pub trait PerTask: Send + Sync {
    type State;

    fn check(&self) -> Result<()> {
        Ok(())
    }

    fn start(&self, partition: usize, partitions: usize) -> Self::State;
}

impl PerTask for () {
    type State = ();

    fn start(&self, _: usize, _: usize) {}
}

impl<A: PerTask, B: PerTask> PerTask for (A, B) {
    type State = (A::State, B::State);

    fn check(&self) -> Result<()> {
        self.0.check().and_then(|()| self.1.check())
    }

    fn start(&self, partition: usize, partitions: usize) -> Self::State {
        (
            self.0.start(partition, partitions),
            self.1.start(partition, partitions),
        )
    }
}

/// Lets a loop's body name its records' types to the code that builds the loop.
impl<Found> PerTask for Mentions<Found> {
    type State = Self;

    fn start(&self, _: usize, _: usize) -> Self {
        *self
    }
}

/// Spark's ids: partition `k` of `n` gives `k`, `n + k`, `2n + k` and so on.
pub struct UniqueIds;

pub struct IdCounter {
    next: u64,
    step: u64,
}

impl PerTask for UniqueIds {
    type State = IdCounter;

    fn start(&self, partition: usize, partitions: usize) -> IdCounter {
        IdCounter {
            next: partition as u64,
            step: partitions as u64,
        }
    }
}

impl IdCounter {
    #[inline]
    pub fn next_id(&mut self) -> u64 {
        self.next += self.step;
        self.next - self.step
    }
}

/// For an operator that was given no seed. It is drawn once, so the dataset stays the same.
pub(crate) fn random_seed() -> u64 {
    peers::outside_tasks().map_or_else(unpredictable, Peers::random_seed)
}

pub struct Sampling {
    with_replacement: bool,
    fraction: f64,
    seed: u64,
}

impl Sampling {
    pub fn new(with_replacement: bool, fraction: f64, seed: Option<u64>) -> Self {
        Self {
            with_replacement,
            fraction,
            seed: seed.unwrap_or_else(random_seed),
        }
    }
}

impl PerTask for Sampling {
    type State = Sampler;

    fn check(&self) -> Result<()> {
        let (most, rule) = match self.with_replacement {
            // A record's draws are counted in one go, during which the job cannot stop.
            true => (1e6, "from 0 to 1000000"),
            false => (1.0, "from 0 to 1 without replacement"),
        };
        if (0.0..=most).contains(&self.fraction) {
            return Ok(());
        }
        let message = format!(
            "sample: the fraction must be {rule}, but is {}",
            self.fraction
        );
        Err(Error::invalid_argument(message))
    }

    fn start(&self, partition: usize, _: usize) -> Sampler {
        let mut rng = Rng::new(self.seed, partition as u64);
        Sampler {
            with_replacement: self.with_replacement,
            fraction: self.fraction,
            until_next_draw: exponential(&mut rng),
            rng,
        }
    }
}

pub struct Sampler {
    with_replacement: bool,
    fraction: f64,
    rng: Rng,
    until_next_draw: f64,
}

fn exponential(rng: &mut Rng) -> f64 {
    -(1.0 - rng.fraction()).ln()
}

impl Sampler {
    /// The record, as often as it is drawn.
    #[inline]
    pub fn draw<T: Clone>(&mut self, record: T) -> std::iter::RepeatN<T> {
        let mut copies = 0;
        if self.with_replacement {
            // Draws fall as a Poisson process, of which each record covers `fraction`.
            self.until_next_draw -= self.fraction;
            while self.until_next_draw < 0.0 {
                self.until_next_draw += exponential(&mut self.rng);
                copies += 1;
            }
        } else {
            copies = usize::from(self.rng.fraction() < self.fraction);
        }
        std::iter::repeat_n(record, copies)
    }
}
