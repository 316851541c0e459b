//! Data that outgrows memory, gets lost or must last.

mod cancellation;
mod checkpoints;
mod concurrency;
mod deep;
mod faults;
mod nested_rayon;
mod one_run;
mod persistence;
mod recovery;
mod scratch;
mod spilling;
mod stacks;
mod unwinding;

use std::fs;
use std::path::{Path, PathBuf};

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use sparkle::{ContextBuilder, ErrorKind, SparkleContext, StorageLevel};

const LEVELS: [StorageLevel; 5] = [
    StorageLevel::MemoryOnly,
    StorageLevel::MemoryOnlySer,
    StorageLevel::MemoryAndDisk,
    StorageLevel::MemoryAndDiskSer,
    StorageLevel::DiskOnly,
];

fn limited(memory_limit: usize, spill_dir: impl AsRef<Path>) -> ContextBuilder {
    let builder = SparkleContext::builder().threads(2);
    (builder.memory_limit(memory_limit)).spill_dir(spill_dir.as_ref())
}

/// Counts every call, which an accumulator does not.
#[derive(Default)]
struct Calls(AtomicUsize);

impl Calls {
    /// Gives the number of earlier calls.
    fn note(&self) -> usize {
        self.0.fetch_add(1, Relaxed)
    }

    fn take(&self) -> usize {
        self.0.swap(0, Relaxed)
    }
}

/// Panics without printing.
fn crash() -> ! {
    std::panic::resume_unwind(Box::new("a planned crash"))
}

fn sorted<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.sort();
    items
}

/// Every file in `folder` and below it, sorted.
fn files_in(folder: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        match entry.path() {
            path if path.is_dir() => files.extend(files_in(&path)),
            path => files.push(path),
        }
    }
    files.sort();
    files
}

fn files_ending(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let mut files = files_in(folder);
    files.retain(|file| file.extension().is_some_and(|found| found == extension));
    files
}

#[track_caller]
fn assert_fails<T>(outcome: sparkle::Result<T>, kind: ErrorKind, words: &[&str]) {
    let Err(error) = outcome else {
        panic!("it succeeded");
    };
    assert_eq!(error.kind(), kind, "{error}");
    for word in words {
        assert!(error.to_string().contains(word), "no `{word}` in: {error}");
    }
}
