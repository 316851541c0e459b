//! Behaviour through the public API, in one binary so that it links once.

mod budgeted;
mod conformance;
mod derived;
mod expect;
mod language;
mod meaning;
mod metrics;
mod operators;
mod plan_graphs;
#[cfg(target_os = "linux")]
mod progress;
mod resilience;
mod support;
