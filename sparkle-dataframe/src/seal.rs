//! Keeps users from implementing the traits that only name a set of types.

/// Stands in a hidden item that such a trait requires. No other crate can name it.
pub struct Seal;
