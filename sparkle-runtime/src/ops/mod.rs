//! The operators that are no step of a loop. Emitted code calls each by its name.

pub mod actions;
mod narrow;
mod wide;

pub use actions::*;
pub use narrow::*;
pub use wide::*;
