//! The runtime's `NameFilter`, on which loops and the derive must agree.

/// The bit that stands for a field's name.
pub fn bit_of(name: &str) -> u64 {
    let step = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    1 << (name.bytes().fold(0, step) >> 58)
}
