//! One file of the output.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use bzip2::write::BzEncoder;
use flate2::write::GzEncoder;
use ruzstd::encoding::{CompressionLevel, compress_to_vec};

use crate::base::meter::{self, Counter};
use crate::base::{Error, Result};
use crate::io::Compression;
use crate::io::file_system::{Address, NewFile};

const BUFFER_BYTES: usize = 256 << 10;

/// The file that one task writes.
pub struct OutputPart {
    /// Sinks append a record here, and then call [`Self::record_done`].
    pub buffer: Vec<u8>,
    encoder: Compressor,
    has_written: bool,
    /// In the buffer.
    records: usize,
    /// Where the part will be, for messages.
    path: PathBuf,
}

enum Compressor {
    Plain(Box<dyn NewFile>),
    Gzip(GzEncoder<Box<dyn NewFile>>),
    /// Each buffer becomes a frame, since ruzstd compresses only input that it can pull.
    Zstd(Box<dyn NewFile>),
    Bzip2(BzEncoder<Box<dyn NewFile>>),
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
        let file =
            (output.join(name).create()).map_err(|cause| Error::io("write", &path, cause))?;
        let encoder = match compression {
            None => Compressor::Plain(file),
            Some(Compression::Gzip) => {
                Compressor::Gzip(GzEncoder::new(file, flate2::Compression::default()))
            }
            Some(Compression::Zstd) => Compressor::Zstd(file),
            Some(Compression::Bzip2) => {
                Compressor::Bzip2(BzEncoder::new(file, bzip2::Compression::best()))
            }
        };
        Ok(Self {
            buffer: Vec::new(),
            encoder,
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
        let written = match &mut self.encoder {
            Compressor::Plain(file) => file.write_all(&self.buffer),
            Compressor::Gzip(encoder) => encoder.write_all(&self.buffer),
            Compressor::Zstd(file) => {
                file.write_all(&compress_to_vec(&*self.buffer, CompressionLevel::Fastest))
            }
            Compressor::Bzip2(encoder) => encoder.write_all(&self.buffer),
        };
        meter::count(Counter::OutputRecords, std::mem::take(&mut self.records));
        meter::count(Counter::OutputBytes, self.buffer.len());
        self.buffer.clear();
        written.map_err(|cause| Error::io("write", &self.path, cause))
    }

    pub(super) fn finish(mut self) -> Result<()> {
        if !self.buffer.is_empty() || !self.has_written {
            self.flush()?;
        }
        let file: io::Result<Box<dyn NewFile>> = match self.encoder {
            Compressor::Plain(file) | Compressor::Zstd(file) => Ok(file),
            Compressor::Gzip(encoder) => encoder.finish(),
            Compressor::Bzip2(encoder) => encoder.finish(),
        };
        file.and_then(NewFile::finish)
            .map_err(|cause| Error::io("write", &self.path, cause))
    }
}
