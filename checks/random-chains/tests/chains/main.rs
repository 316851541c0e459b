//! Random chains: pure ones against a model, and impure ones under faults.

mod agree;
mod impure;
