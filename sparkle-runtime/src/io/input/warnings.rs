//! Warnings about files. Those of one kind become one warning, however many files an input has.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;
use std::hash::Hash;
use std::path::PathBuf;

use super::listing::ListedFile;
use crate::base::Mutex;
use crate::base::warning::warn;
use crate::record::hash_of;

/// How many files a warning names.
const NAMED_FILES: usize = 3;

/// The warnings about the files of one listing. They are given when it drops, at the job's end.
#[derive(Default)]
pub(super) struct FileWarnings(Mutex<BTreeMap<(&'static str, String), AlikeWarnings>>);

#[derive(Default)]
struct AlikeWarnings {
    files: usize,
    /// The place and message for each of the first files, whichever tasks came first.
    first: BTreeMap<PathBuf, (String, String)>,
}

impl ListedFile {
    /// Warns of `message` at the `path:line` that `locate` gives, unless this process has warned
    /// on `topic` for this version of the file.
    pub(crate) fn warn(
        &self,
        topic: &'static str,
        locate: impl FnOnce() -> String,
        message: impl Display,
    ) {
        if !is_first_warning(self, topic) {
            return;
        }
        match self
            .input
            .as_ref()
            .and_then(|input| input.warnings.as_ref())
        {
            Some(warnings) => warnings.add(self, topic, locate(), message.to_string()),
            None => warn(format_args!("{}: {message}", locate())),
        }
    }
}

impl FileWarnings {
    fn add(&self, file: &ListedFile, topic: &'static str, place: String, message: String) {
        // Messages are alike if they agree up to their first name, value or number.
        let is_particular = |letter: char| matches!(letter, '"' | '`' | '\'' | '0'..='9');
        let wording = message.split(is_particular).next().unwrap_or_default();
        let mut kinds = self.0.lock();
        let alike = kinds.entry((topic, wording.to_owned())).or_default();
        alike.files += 1;
        alike.first.insert(file.path().into(), (place, message));
        if alike.first.len() > NAMED_FILES {
            alike.first.pop_last();
        }
    }
}

impl Drop for FileWarnings {
    fn drop(&mut self) {
        for alike in std::mem::take(&mut *self.0.lock()).into_values() {
            let mut first = alike.first.into_values();
            let Some((place, message)) = first.next() else {
                continue;
            };
            let places = Vec::from_iter(first.map(|(place, _)| place)).join(" and ");
            let others = match alike.files - 1 {
                0 => String::new(),
                count if count < NAMED_FILES => format!(". Likewise at {places}"),
                count => format!(". Likewise in {count} more files, as at {places}"),
            };
            warn(format_args!("{place}: {message}{others}"));
        }
    }
}

/// Whether this is the process's first warning on `topic` for `subject`.
pub fn is_first_warning(subject: &(impl Hash + ?Sized), topic: &str) -> bool {
    static WARNED: Mutex<BTreeSet<u64>> = Mutex::new(BTreeSet::new());
    WARNED.lock().insert(hash_of(&(subject, topic)))
}
