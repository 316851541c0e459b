//! Random numbers: repeatable ones from a seed, and unpredictable ones.

use std::hash::{BuildHasher, RandomState};

/// Differs from call to call and from process to process. Not for secrets.
pub fn unpredictable() -> u64 {
    RandomState::new().hash_one(std::process::id())
}

/// The SplitMix64 generator.
///
/// A seed must choose the same records in every build and release. Crates change their generators
/// between compatible versions, which would tie results to the user's lock file, and the hash of
/// keys may change too. So this uses neither, and its numbers must stay as they are.
pub struct Rng(u64);

impl Rng {
    /// The streams of one seed are independent. A task uses the one of its partition's number.
    pub fn new(seed: u64, stream: u64) -> Self {
        Self(Self(Self(seed).next_u64() ^ stream).next_u64())
    }

    #[inline]
    pub fn next_u64(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let bits = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let bits = (bits ^ (bits >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        bits ^ (bits >> 31)
    }

    /// At least 0 and less than 1.
    #[inline]
    pub fn fraction(&mut self) -> f64 {
        (self.next_u64() >> 11) as f64 / (1_u64 << 53) as f64
    }

    /// Each number's chance is within 2^-64 of `1 / bound`.
    pub fn below(&mut self, bound: u64) -> u64 {
        ((u128::from(self.next_u64()) * u128::from(bound)) >> 64) as u64
    }
}
