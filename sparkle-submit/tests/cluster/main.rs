//! Real processes on loopback. The program that a test launches is this binary, running that test.

mod answers;
#[path = "../../../tests/pipelines/conformance/mod.rs"]
mod conformance;
mod derived;
mod divergence;
mod failures;
mod harness;
mod joining;
mod launcher;
mod losses;
mod one_run;
mod random_lineages;
mod relay;
mod scale;
mod ssh;
#[allow(dead_code)]
#[path = "../../../tests/pipelines/support.rs"]
mod support;
mod verdicts;
mod web_ui;
