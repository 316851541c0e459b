//! The compression formats that saves write.

use std::fmt::{self, Display};
use std::io::{self, Write};

use bzip2::write::BzEncoder;
use flate2::write::GzEncoder;

/// Lower levels are up to twice as fast, and write up to a sixth more.
const GZIP_LEVEL: u32 = 6;

/// On tables and logs the default level, 3, is no smaller, and takes two to four times as long.
const ZSTD_LEVEL: i32 = 1;

/// A compression format. Readers recognise each by its content.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Compression {
    /// gzip, in files that end in `.gz`.
    Gzip,
    /// Zstandard, in files that end in `.zst`.
    Zstd,
    /// bzip2, in files that end in `.bz2`.
    Bzip2,
}

impl Compression {
    pub(crate) fn extension(self) -> &'static str {
        match self {
            Self::Gzip => "gz",
            Self::Zstd => "zst",
            Self::Bzip2 => "bz2",
        }
    }
}

impl Display for Compression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Gzip => "gzip",
            Self::Zstd => "zstd",
            Self::Bzip2 => "bzip2",
        })
    }
}

/// Writes to a file in one of the formats, or as it is.
pub(crate) enum Compressor<W: Write> {
    Plain(W),
    Gzip(GzEncoder<W>),
    Zstd(ZstdFrames<W>),
    Bzip2(BzEncoder<W>),
}

impl<W: Write> Compressor<W> {
    pub fn new(file: W, compression: Option<Compression>) -> io::Result<Self> {
        Ok(match compression {
            None => Self::Plain(file),
            Some(Compression::Gzip) => {
                Self::Gzip(GzEncoder::new(file, flate2::Compression::new(GZIP_LEVEL)))
            }
            Some(Compression::Zstd) => Self::Zstd(ZstdFrames::new(file)?),
            Some(Compression::Bzip2) => {
                Self::Bzip2(BzEncoder::new(file, bzip2::Compression::best()))
            }
        })
    }

    pub fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        match self {
            Self::Plain(file) => file.write_all(bytes),
            Self::Gzip(encoder) => encoder.write_all(bytes),
            Self::Zstd(frames) => frames.write(bytes),
            Self::Bzip2(encoder) => encoder.write_all(bytes),
        }
    }

    /// Writes what is pending and the format's trailer.
    pub fn finish(self) -> io::Result<W> {
        match self {
            Self::Plain(file) => Ok(file),
            Self::Gzip(encoder) => encoder.finish(),
            Self::Zstd(frames) => frames.finish(),
            Self::Bzip2(encoder) => encoder.finish(),
        }
    }
}

/// Makes a frame of each write. For writes of some hundred KiB that is as small as one stream, and
/// faster, since nothing is copied to a window.
pub(crate) struct ZstdFrames<W> {
    file: W,
    compressor: zstd::bulk::Compressor<'static>,
    /// The latest one.
    frame: Vec<u8>,
}

impl<W: Write> ZstdFrames<W> {
    fn new(file: W) -> io::Result<Self> {
        let mut compressor = zstd::bulk::Compressor::new(ZSTD_LEVEL)?;
        compressor.include_checksum(true)?;
        Ok(Self {
            file,
            compressor,
            frame: Vec::new(),
        })
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.frame.clear();
        self.frame.reserve(zstd::compress_bound(bytes.len()));
        self.compressor.compress_to_buffer(bytes, &mut self.frame)?;
        self.file.write_all(&self.frame)
    }

    /// A file without any frame would count as cut short.
    fn finish(mut self) -> io::Result<W> {
        if self.frame.is_empty() {
            self.write(&[])?;
        }
        Ok(self.file)
    }
}
