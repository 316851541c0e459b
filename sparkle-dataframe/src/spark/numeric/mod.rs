//! What Spark's functions do to numbers, and the hashes that they make of values.

pub mod floats;
pub mod hashing;
pub mod rounding;
