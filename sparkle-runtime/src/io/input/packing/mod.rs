//! The ways in which a file may be compressed, and how each is unpacked.

mod members;
mod window;
mod zip;
mod zstd;

use std::fmt::{self, Display};
use std::io::{self, BufRead, Read};
use std::ops::Range;
use std::sync::Arc;

use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;
use lzma_rust2::XzReader;

use self::members::Members;
pub(super) use self::window::WindowMemory;
use self::window::{Window, too_large};
use self::zip::ZippedFile;
use self::zstd::ZstdReader;
use super::listing::ListedFile;
use super::snapshot::Snapshot;

/// What has compressed a file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Packer {
    Gzip,
    Zstd,
    Bzip2,
    Xz,
    Zip,
}

impl Packer {
    pub fn from_signature(head: &[u8]) -> Option<Self> {
        match head {
            [0x1F, 0x8B, ..] => Some(Self::Gzip),
            [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => Some(Self::Zstd),
            // Text may start with "BZh9" too, so the first block's own signature must follow.
            [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..]
                if rest.starts_with(b"1AY&SY") || rest.starts_with(b"\x17rE8P\x90") =>
            {
                Some(Self::Bzip2)
            }
            [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Some(Self::Zip),
            _ => None,
        }
    }

    pub fn from_extension(extension: &str) -> Option<Self> {
        match extension {
            "gz" => Some(Self::Gzip),
            "zst" => Some(Self::Zstd),
            "bz2" => Some(Self::Bzip2),
            "xz" => Some(Self::Xz),
            "zip" => Some(Self::Zip),
            _ => None,
        }
    }

    /// Finds the compressed bytes in the file.
    pub fn locate(self, file: &Snapshot) -> io::Result<PackedText> {
        let zipped = (self == Self::Zip).then(|| ZippedFile::only_one_in(file));
        let zipped = zipped.transpose()?;
        Ok(PackedText {
            packer: self,
            range: (zipped.as_ref()).map_or(0..file.listed.len(), |zipped| zipped.range.clone()),
            zipped,
            file: Arc::clone(&file.listed),
        })
    }
}

impl Display for Packer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Gzip => "gzip data",
            Self::Zstd => "zstd data",
            Self::Bzip2 => "bzip2 data",
            Self::Xz => "xz data",
            Self::Zip => "zip archive",
        })
    }
}

/// The compressed bytes of a file.
pub struct PackedText {
    packer: Packer,
    pub range: Range<u64>,
    zipped: Option<ZippedFile>,
    file: Arc<ListedFile>,
}

impl PackedText {
    /// `source` gives the bytes at `range`. The reader goes through all members or frames, and
    /// fails if the last is incomplete or a checksum differs.
    pub fn unpack<'s>(
        self,
        source: impl BufRead + Send + 's,
    ) -> io::Result<Box<dyn Read + Send + 's>> {
        let source: Box<dyn BufRead + Send + 's> = Box::new(source);
        let window = Window::new(self.file);
        Ok(match (self.zipped, self.packer) {
            (Some(zipped), _) => Box::new(zipped.unpack(source)),
            (None, Packer::Zstd) => Box::new(ZstdReader::new(source, window)?),
            (None, Packer::Bzip2) => Box::new(Members::new(BzDecoder::new(source))),
            (None, Packer::Xz) => Box::new(XzStreams::new(source, window)),
            (None, _) => Box::new(Members::new(GzDecoder::new(source))),
        })
    }
}

/// Reads xz, and words the refusal of a dictionary that is too large.
struct XzStreams<R: Read>(XzReader<R>, Window);

impl<R: Read> XzStreams<R> {
    fn new(source: R, window: Window) -> Self {
        let most_kib = u32::try_from(window.most_bytes() >> 10).unwrap_or(u32::MAX);
        Self(XzReader::new_mem_limit(source, true, most_kib), window)
    }
}

impl<R: Read> Read for XzStreams<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|cause| match cause.kind() {
            io::ErrorKind::OutOfMemory => too_large(&self.1, "its xz dictionary"),
            _ => cause,
        })
    }
}
