//! Random chains: pure ones against a model, impure ones under faults, and ones over structs.

mod agree;
mod impure;
mod records;
