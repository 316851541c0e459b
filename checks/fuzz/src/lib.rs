//! What the targets share. libFuzzer ends a run at any panic, even one that a job would catch.

use std::fmt::Debug;
use std::path::PathBuf;
use std::sync::LazyLock;

use serde::Serialize;
use serde::de::DeserializeOwned;
use sparkle::prelude::*;
use sparkle_runtime::__private::derive::{Decoder, encode};

pub fn context() -> &'static SparkleContext {
    static CONTEXT: LazyLock<SparkleContext> = LazyLock::new(|| {
        let context = SparkleContext::builder().threads(1).build().unwrap();
        log::set_max_level(log::LevelFilter::Off);
        context
    });
    &CONTEXT
}

/// The process's one input file, with this content.
pub fn file(content: &[u8]) -> PathBuf {
    static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());
    let path = FOLDER.path().join("input");
    std::fs::write(&path, content).unwrap();
    path
}

/// The rows that `read` gives for a number of partitions, which must make no difference.
pub fn at_any_split(
    choice: u8,
    read: impl Fn(usize) -> sparkle::Result<Vec<String>>,
) -> Option<Vec<String>> {
    let whole = read(1).ok();
    if choice % 4 > 0 {
        assert_eq!(read(usize::from(choice % 4) * 2).ok(), whole);
    }
    whole
}

/// Whatever `bytes` decode to must come back from its own bytes.
pub fn decode_and_store<T: Serialize + DeserializeOwned + Debug>(bytes: &[u8]) -> Option<T> {
    let value: T = Decoder::new(bytes).read().ok()?;
    let mut stored = Vec::new();
    if encode(&value, &mut stored).is_ok() {
        let mut decoder = Decoder::new(&stored);
        let copy: T = decoder.read().unwrap();
        assert_eq!(format!("{copy:?}"), format!("{value:?}"));
        assert!(decoder.rest().is_empty());
    }
    Some(value)
}
