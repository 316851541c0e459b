//! A task's way into a shuffle: combine or filter, route by key, and buffer by bucket.

pub mod combiner;
pub mod compact;
pub mod payoff;
pub mod router;
pub mod scatter;
pub mod sieve;
