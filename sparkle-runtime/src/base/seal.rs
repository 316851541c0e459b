//! Keeps users from implementing the traits that only name a set of types.

/// Stands in a hidden item that such a trait requires. No other crate can name it. Unlike a private
/// supertrait, it adds no second error where a bound is not met.
#[derive(Clone, Copy)]
pub struct Seal;
