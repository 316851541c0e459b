//! Behaviour through the public API, in one binary so that it links once.

mod conformance;
mod metrics;
mod resilience;
mod support;
