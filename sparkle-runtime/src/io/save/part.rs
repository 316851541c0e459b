//! One file of the output.

use std::path::{Path, PathBuf};

use crate::base::meter::{self, Counter};
use crate::base::{Error, Result};
use crate::io::Compression;
use crate::io::compression::Compressor;
use crate::io::file_system::{Address, NewFile};

const BUFFER_BYTES: usize = 256 << 10;

/// The file that one task writes.
pub struct OutputPart {
    /// Sinks append a record here, and then call [`Self::record_done`].
    pub buffer: Vec<u8>,
    file: Compressor<Box<dyn NewFile>>,
    has_written: bool,
    /// In the buffer.
    records: usize,
    /// Where the part will be, for messages.
    path: PathBuf,
}

impl OutputPart {
    /// A task that runs again starts its part afresh.
    pub(super) fn create(
        (target, output): (&Path, &Address),
        mut name: String,
        compression: Option<Compression>,
    ) -> Result<Self> {
        if let Some(compression) = compression {
            name = format!("{name}.{}", compression.extension());
        }
        let path = target.join(&name);
        let file = (output.join(name).create())
            .and_then(|file| Compressor::new(file, compression))
            .map_err(|cause| Error::io("write", &path, cause))?;
        Ok(Self {
            buffer: Vec::new(),
            file,
            has_written: false,
            records: 0,
            path,
        })
    }

    #[inline]
    pub fn record_done(&mut self) -> Result<()> {
        self.records += 1;
        self.line_done()
    }

    #[inline]
    pub fn line_done(&mut self) -> Result<()> {
        self.buffer.push(b'\n');
        if self.buffer.len() >= BUFFER_BYTES {
            self.flush()
        } else {
            Ok(())
        }
    }

    pub(super) fn name(&self) -> String {
        (self.path.file_name().unwrap_or_default().to_string_lossy()).into_owned()
    }

    #[cold]
    pub fn refusal(&self, problem: impl std::fmt::Display) -> Error {
        Error::invalid_data(format!(
            "cannot write a record to {}: {problem}",
            self.path.display()
        ))
    }

    #[inline(never)]
    fn flush(&mut self) -> Result<()> {
        // A reader drops one byte-order mark, so text that starts with that character needs two.
        let mark = "\u{FEFF}".as_bytes();
        if !std::mem::replace(&mut self.has_written, true) && self.buffer.starts_with(mark) {
            self.buffer.splice(..0, mark.iter().copied());
        }
        let written = self.file.write_all(&self.buffer);
        meter::count(Counter::OutputRecords, std::mem::take(&mut self.records));
        meter::count(Counter::OutputBytes, self.buffer.len());
        self.buffer.clear();
        written.map_err(|cause| Error::io("write", &self.path, cause))
    }

    pub(super) fn close(mut self) -> Result<WrittenPart> {
        if !self.buffer.is_empty() {
            self.flush()?;
        }
        let path = self.path;
        let file = (self.file.finish()).map_err(|cause| Error::io("write", &path, cause))?;
        Ok(WrittenPart { file, path })
    }
}

/// A part that has all its bytes, but may not be durable yet.
pub struct WrittenPart {
    file: Box<dyn NewFile>,
    path: PathBuf,
}

impl WrittenPart {
    pub fn finish(self) -> Result<()> {
        (self.file.finish()).map_err(|cause| Error::io("write", &self.path, cause))
    }
}
