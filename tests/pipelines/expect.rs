//! Assertions and data for the tests of operators and their meaning.

use std::fmt::Debug;
use std::sync::atomic::{AtomicUsize, Ordering};

use sparkle::{Error, ErrorKind, Partitioner, Result};

/// The result is an error of `kind` whose text holds each of `parts`.
#[track_caller]
pub fn assert_fails<T: Debug>(result: Result<T>, kind: ErrorKind, parts: &[&str]) -> Error {
    let error = result.unwrap_err();
    let text = error.to_string();
    assert_eq!(error.kind(), kind, "{text}");
    for part in parts {
        assert!(text.contains(part), "{part:?} is missing from: {text}");
    }
    error
}

/// An argument is refused, for a reason that holds `parts`, at a place in the caller's file.
#[track_caller]
pub fn assert_refused<T: Debug>(result: Result<T>, parts: &[&str]) {
    let parts = [parts, &[std::panic::Location::caller().file()]].concat();
    assert_fails(result, ErrorKind::InvalidArgument, &parts);
}

/// Names the first difference, where `assert_eq!` would print both long lists.
#[track_caller]
pub fn assert_same<T: PartialEq + Debug>(found: &[T], expected: &[T]) {
    for (index, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert_eq!(found, expected, "at position {index}");
    }
    assert_eq!(found.len(), expected.len());
}

pub fn sorted<T: Ord>(records: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut records: Vec<T> = records.into_iter().collect();
    records.sort();
    records
}

/// Spreads neighbouring numbers over all 64 bits.
pub fn scramble(number: u64) -> u64 {
    let mixed = number.wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let mixed = (mixed ^ mixed >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    mixed ^ mixed >> 32
}

/// Counts calls, whether or not their task succeeds.
#[derive(Default)]
pub struct Calls(AtomicUsize);

impl Calls {
    pub fn note(&self) {
        self.0.fetch_add(1, Ordering::Relaxed);
    }

    /// The calls since the last time.
    pub fn take(&self) -> usize {
        self.0.swap(0, Ordering::Relaxed)
    }
}

/// Places a key by its remainder.
pub struct Modulo(pub usize);

impl Partitioner<u64> for Modulo {
    fn num_partitions(&self) -> usize {
        self.0
    }

    fn partition(&self, key: &u64) -> usize {
        *key as usize % self.0
    }
}
