//! The options that all file sources have.

use std::path::PathBuf;
use std::sync::Arc;

use encoding_rs::Encoding;

use super::{IntoPaths, encoding};
use crate::base::{Error, Result, Seal};

const DEFAULT_RECORD_BYTES: usize = 64 << 20;

/// Positions within a block are 32 bits wide, and decoding can triple a line's length.
const MAX_RECORD_BYTES: usize = 1 << 30;

#[derive(Clone, Debug)]
pub struct ReadOptions {
    /// The source's name in messages.
    pub source: &'static str,
    pub paths: Arc<[PathBuf]>,
    pub partitions: Option<usize>,
    pub encoding_label: Option<Arc<str>>,
    pub max_record_bytes: usize,
}

impl ReadOptions {
    pub fn new(source: &'static str, path: &dyn IntoPaths) -> Self {
        let mut paths = Vec::new();
        path.append_to(&mut paths, Seal);
        Self {
            source,
            paths: paths.into(),
            partitions: None,
            encoding_label: None,
            max_record_bytes: DEFAULT_RECORD_BYTES,
        }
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

/// The builder methods of a source that has an `options: ReadOptions` field.
macro_rules! source_options {
    () => {
        /// Sets the number of partitions. The default grows with the size of the files.
        pub fn partitions(mut self, count: usize) -> Self {
            self.options.partitions = Some(count);
            self
        }

        /// Names the encoding of files that have no byte-order mark, by a WHATWG label such as
        /// `"shift_jis"`. Bytes that are not valid in it are an error.
        ///
        /// The default is UTF-8, with Windows-1252 and a warning for lines that are not UTF-8.
        pub fn encoding(mut self, label: impl AsRef<str>) -> Self {
            self.options.encoding_label = Some(label.as_ref().into());
            self
        }

        /// Sets the size past which a record is refused: 64 MiB by default, and 1 GiB at most.
        pub fn max_record_bytes(mut self, bytes: usize) -> Self {
            self.options.max_record_bytes = bytes;
            self
        }
    };
}

pub(crate) use source_options;
