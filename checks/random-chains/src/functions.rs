//! What the chains' closures call. Values stay below 2^32, so that no sum overflows.

pub trait ChainKey: sparkle::Key + Ord + std::fmt::Debug {
    fn of(number: u64) -> Self;
    fn number(&self) -> u64;
}

impl ChainKey for u64 {
    fn of(number: u64) -> Self {
        number
    }

    fn number(&self) -> u64 {
        *self
    }
}

/// Some are short enough to be stored inline, and some are not.
impl ChainKey for String {
    fn of(number: u64) -> Self {
        format!("{number:0width$}", width = number as usize % 30)
    }

    fn number(&self) -> u64 {
        self.parse().unwrap()
    }
}

// These are pointers, so that the runtime's operators are compiled once and not for each chain.
type Merge = fn(u64, u64) -> u64;

pub const SAME: fn(u64) -> u64 = |value| value;
pub const ADD: Merge = |a, b| (a + b) % (1 << 32);

/// Reads a value as the map `x -> (2 * high + 1) * x + low` on 16 bits, and composes two of them.
/// That is associative and has 0 as its identity, but is not commutative.
pub const COMPOSE: Merge = |a, b| {
    let factor = |value: u64| (value >> 16) * 2 + 1;
    let high = (factor(a) * factor(b) / 2) & 0xFFFF;
    (high << 16) | (((a & 0xFFFF) * factor(b) + b) & 0xFFFF)
};

pub fn mix(a: u64, b: u64) -> u64 {
    (a.wrapping_mul(31) ^ b).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32
}

pub fn digest(group: Vec<u64>, merge: Merge) -> u64 {
    mix(group.len() as u64, group.into_iter().fold(0, merge))
}

pub fn or_zero(value: impl Into<Option<u64>>) -> u64 {
    value.into().map_or(0, |value| value + 1)
}
