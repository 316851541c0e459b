//! The options that all file sources have.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use encoding_rs::Encoding;

use super::{IntoPaths, ListedFile, encoding};
use crate::base::url::without_secrets;
use crate::base::{Error, Result, Seal};

const DEFAULT_RECORD_BYTES: usize = 64 << 20;

/// Positions within a block are 32 bits wide, and decoding can triple a line's length.
const MAX_RECORD_BYTES: usize = 1 << 30;

/// Which files a source reads, and how their bytes become text.
#[derive(Clone)]
pub struct ReadOptions {
    /// The source's name in messages.
    pub source: &'static str,
    pub paths: Arc<[PathBuf]>,
    /// The files to read, where they are not to be listed for each job.
    pub listed: Option<Arc<[ListedFile]>>,
    pub partitions: Option<usize>,
    pub encoding_label: Option<Arc<str>>,
    pub max_record_bytes: usize,
}

// Sources are promised to be so. The listed files are only ever read.
impl std::panic::UnwindSafe for ReadOptions {}
impl std::panic::RefUnwindSafe for ReadOptions {}

impl ReadOptions {
    pub fn new(source: &'static str, path: &dyn IntoPaths) -> Self {
        let mut paths = Vec::new();
        path.append_to(&mut paths, Seal);
        Self {
            source,
            paths: paths.into(),
            listed: None,
            partitions: None,
            encoding_label: None,
            max_record_bytes: DEFAULT_RECORD_BYTES,
        }
    }

    /// For a caller that chooses the files, and takes the values of their folders itself.
    pub fn read_only(&mut self, files: &[ListedFile]) {
        self.listed = Some(
            files
                .iter()
                .map(ListedFile::without_found_folders)
                .collect(),
        );
    }

    pub fn shown_paths(&self) -> Vec<String> {
        self.paths
            .iter()
            .map(|path| without_secrets(path))
            .collect()
    }

    pub fn encoding(&self) -> Result<Option<&'static Encoding>> {
        self.encoding_label
            .as_deref()
            .map(encoding::for_label)
            .transpose()
    }

    pub fn check(&self) -> Result<()> {
        if !(1..=MAX_RECORD_BYTES).contains(&self.max_record_bytes) {
            return Err(Error::invalid_argument(format!(
                "{}: max_record_bytes must be at least 1 and at most {MAX_RECORD_BYTES}, but is {}",
                self.source, self.max_record_bytes
            )));
        }
        self.encoding().map(drop)
    }
}

impl fmt::Debug for ReadOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ReadOptions")
            .field("source", &self.source)
            .field("paths", &self.shown_paths())
            .field("partitions", &self.partitions)
            .field("encoding_label", &self.encoding_label)
            .field("max_record_bytes", &self.max_record_bytes)
            .finish()
    }
}
