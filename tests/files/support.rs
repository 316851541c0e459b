//! Scratch folders, and ways to look at errors and at a process's output.

use std::fmt::Debug;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::LazyLock;

use sparkle::prelude::*;

const CHILD_FOLDER: &str = "FILES_TEST_CHILD_FOLDER";

pub fn context() -> &'static SparkleContext {
    static CONTEXT: LazyLock<SparkleContext> =
        LazyLock::new(|| SparkleContext::builder().threads(3).build().unwrap());
    // Hundreds of warnings are expected here. The tests that check them run in a child.
    if std::env::var_os(CHILD_FOLDER).is_none() {
        log::set_max_level(log::LevelFilter::Error);
    }
    &CONTEXT
}

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/files/fixtures")
        .join(name)
}

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn join(&self, name: &str) -> PathBuf {
        self.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, content).unwrap();
        path
    }
}

pub fn names_in(folder: &Path) -> Vec<String> {
    let entries = std::fs::read_dir(folder).unwrap();
    let mut names: Vec<_> = entries
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    names.sort();
    names
}

#[track_caller]
pub fn assert_mentions(text: &str, words: &[&str]) {
    for word in words {
        assert!(text.contains(word), "{word:?} is not in:\n{text}");
    }
}

#[track_caller]
pub fn assert_fails<T: Debug>(outcome: sparkle::Result<T>, words: &[&str]) {
    assert_mentions(&outcome.unwrap_err().to_string(), words);
}

/// What `read` gives, which must be the same for 1 to 24 partitions. An error counts by its first line.
#[track_caller]
pub fn at_every_split<T: PartialEq + Debug>(
    read: impl Fn(usize) -> sparkle::Result<T>,
) -> sparkle::Result<T> {
    let comparable =
        |count| read(count).map_err(|error| error.to_string().lines().next().map(String::from));
    let whole = comparable(1);
    for count in 2..=24 {
        assert_eq!(comparable(count), whole, "with {count} partitions");
    }
    read(1)
}

/// Runs `body` in a process of its own, after the shell command `setup`. `test` is the caller's name.
pub fn in_child(test: &str, folder: &Folder, setup: &str, body: impl FnOnce(&Path)) -> Output {
    if let Some(folder) = std::env::var_os(CHILD_FOLDER) {
        body(Path::new(&folder));
        std::process::exit(0);
    }
    let script = format!("{setup}\nexec \"$0\" --exact {test} --nocapture");
    let mut shell = Command::new("sh");
    shell
        .args(["-c", &script])
        .arg(std::env::current_exe().unwrap())
        .env(CHILD_FOLDER, folder.path());
    shell.output().unwrap()
}
