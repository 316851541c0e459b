//! One open file: what kind it is, and its bytes without compression, byte-order mark or foreign
//! encoding.

use std::io::{self, BufReader, Cursor, Read};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_8};

use super::encoding::{Detected, Transcoder};
use super::line_counts::LineCounter;
use super::listing::ListedFile;
use super::options::ReadOptions;
use super::packing::Packer;
use super::place::Place;
use super::snapshot::{HeldBytes, RAW_BUFFER_BYTES, Snapshot, fill, is_damage};
use super::splits::FileSplit;
use super::unpacked::estimate_len;
use crate::base::terminal::shown;
use crate::base::{Error, ErrorKind, Result};
use crate::engine::Task;
use crate::storage::Reservation;

const HEAD_BYTES: usize = 1 << 10;

/// Formats that get mistaken for text: the offset and bytes of a signature, and a name.
const NOT_TEXT: &[(usize, &[u8], &str)] = &[
    (0, b"PK\x03\x04", "a zip archive or a spreadsheet"),
    (0, b"\xD0\xCF\x11\xE0\xA1\xB1", "an Office document"),
    (0, b"7z\xBC\xAF\x27\x1C", "a 7z archive"),
    (0, b"\x04\x22\x4D\x18", "LZ4 data"),
    (0, b"PAR1\x15", "a Parquet file"),
    (257, b"ustar\x0000", "a tar archive"),
    (257, b"ustar  \0", "a tar archive"),
    (0, b"\xFF\xFE\0\0", "UTF-32 text"),
    (0, b"\0\0\xFE\xFF", "UTF-32 text"),
];

/// Hadoop's other codecs write no signature.
const UNSUPPORTED_EXTENSIONS: &[&str] = &["snappy", "lz4", "deflate", "lzo", "br"];

/// An open input file, whose text can be streamed.
pub struct Content {
    snapshot: Snapshot,
    packing: Packing,
    encoding_option: Option<&'static Encoding>,
    pub max_record_bytes: usize,
    line_counter: Option<LineCounter>,
}

/// How a file's bytes hold its text.
#[derive(Clone, Copy)]
enum Packing {
    Plain(Detected),
    Compressed(Packer),
}

/// Bytes that are meant to be UTF-8, but have not been checked.
pub struct Stream {
    pub(super) reader: Box<dyn Read>,
    /// Where they start in the file, if they are its own and not unpacked or decoded.
    pub(super) start: Option<u64>,
    /// What the bytes were decoded from, if that is not a guess.
    pub encoding: Option<&'static Encoding>,
}

impl Content {
    pub fn open(file: &Arc<ListedFile>, options: &ReadOptions) -> Result<Self> {
        Self::examine(file, Snapshot::open(file), options)
    }

    /// Opens the file of a split that `task` is to read.
    pub fn open_split(split: &FileSplit, options: &ReadOptions, task: &Task) -> Result<Self> {
        let snapshot = Snapshot::open_for(&split.file, &split.range, task);
        Self::examine(&split.file, snapshot, options)
    }

    fn examine(
        file: &ListedFile,
        snapshot: io::Result<Snapshot>,
        options: &ReadOptions,
    ) -> Result<Self> {
        let path = file.path();
        let failed = |cause| failure(file, None, cause);
        let snapshot = snapshot.map_err(failed)?;
        let head = read_head(&mut snapshot.range(0..HEAD_BYTES as u64)).map_err(failed)?;
        let encoding_option = options.encoding()?;
        let packing = match Packer::from_signature(&head) {
            _ if file.unpacked.is_some() => {
                Packing::Plain(detect_text(path, &head, encoding_option)?)
            }
            Some(packer) => Packing::Compressed(packer),
            None => {
                check_name(path, &head)?;
                Packing::Plain(detect_text(path, &head, encoding_option)?)
            }
        };
        Ok(Self {
            snapshot,
            packing,
            encoding_option,
            max_record_bytes: options.max_record_bytes,
            line_counter: None,
        })
    }

    /// See [`Snapshot::hold`].
    pub(super) fn hold(
        &mut self,
        range: Range<u64>,
        memory: Reservation,
    ) -> Result<Arc<HeldBytes>> {
        let held = self.snapshot.hold(range, memory);
        held.map_err(|cause| self.failure(cause))
    }

    /// Reads from `held` what that has.
    pub fn with_held(mut self, held: Option<Arc<HeldBytes>>) -> Self {
        self.snapshot.held = held;
        self
    }

    pub fn file(&self) -> &Arc<ListedFile> {
        &self.snapshot.listed
    }

    /// `None` also for a file that is read as its unpacked text.
    pub(super) fn packer(&self) -> Option<Packer> {
        match self.packing {
            Packing::Plain(_) => None,
            Packing::Compressed(packer) => Some(packer),
        }
    }

    /// About how much text the compressed file holds, or `None` if its start is damaged.
    pub(super) fn estimate_len(&self, packer: Packer) -> Result<Option<u64>> {
        match estimate_len(&self.snapshot, packer) {
            Err(cause) if is_damage(&cause) => Ok(None),
            outcome => outcome.map(Some).map_err(|cause| self.failure(cause)),
        }
    }

    /// Whether going back to an earlier split means unpacking the file from its start.
    pub fn is_sequential(&self) -> bool {
        self.file().unpacked.is_some()
    }

    /// Whether reading can start in the middle.
    pub fn is_splittable(&self) -> bool {
        matches!(self.packing, Packing::Plain(detected) if detected.has_plain_line_ends())
    }

    pub fn whole(&self) -> Range<u64> {
        0..self.file().len()
    }

    /// The place from which the lines of a range that begins at `start` are counted.
    pub fn place(&self, start: u64) -> Place {
        Place::new(self.file(), start)
    }

    /// Has the lines of `range` counted, as streams pass over them from now on.
    pub fn count_lines(&mut self, range: Range<u64>) -> LineCounter {
        let mark_bytes = match self.packing {
            Packing::Plain(detected) => detected.bom_len as u64,
            Packing::Compressed(_) => 0,
        };
        let counter = LineCounter::new(self.file(), range, mark_bytes);
        self.line_counter.insert(counter).clone()
    }

    /// `range` must be the whole file, or come from [`Self::whole_lines`].
    pub fn stream(&self, range: Range<u64>) -> Result<Stream> {
        let (reader, detected): (Box<dyn Read>, _) = match self.packing {
            Packing::Plain(detected) => {
                let start = range.start.max(detected.bom_len as u64);
                let reader = self.snapshot.range(start..range.end);
                match &self.line_counter {
                    Some(counter) => (counter.watch(reader, start), detected),
                    None => (reader, detected),
                }
            }
            Packing::Compressed(packer) => {
                let mut reader =
                    (self.snapshot.decompress(packer)).map_err(|cause| self.failure(cause))?;
                let mut head = read_head(&mut reader).map_err(|cause| self.failure(cause))?;
                let detected = detect_text(self.file().path(), &head, self.encoding_option)?;
                head.drain(..detected.bom_len);
                (Box::new(Cursor::new(head).chain(reader)), detected)
            }
        };
        let is_own = matches!(self.packing, Packing::Plain(_))
            && detected.encoding.is_none_or(|encoding| encoding == UTF_8);
        let reader = match detected.encoding {
            Some(encoding) if encoding != UTF_8 => {
                let buffered = BufReader::with_capacity(RAW_BUFFER_BYTES, reader);
                Box::new(Transcoder::new(buffered, encoding))
            }
            _ => reader,
        };
        Ok(Stream {
            reader,
            start: is_own.then(|| range.start.max(detected.bom_len as u64)),
            encoding: detected.encoding,
        })
    }

    /// Fills `buffer`, unless the stream ends first.
    pub fn read(&self, stream: &mut Stream, buffer: &mut [u8]) -> Result<usize> {
        fill(&mut stream.reader, buffer).map_err(|cause| self.failure(cause))
    }

    /// The bytes of the lines that start within `range`.
    pub fn whole_lines(&self, range: Range<u64>) -> Result<Range<u64>> {
        let start = self.line_start(range.start, range.end)?;
        if start >= range.end {
            return Ok(range.end..range.end);
        }
        // A line this long is refused in any encoding, so its true end does not matter.
        let give_up = range.end + 2 * self.max_record_bytes as u64 + 8;
        Ok(start..self.line_start(range.end, give_up)?)
    }

    /// The first start of a line at or after `from`, or any position from `give_up` on.
    fn line_start(&self, from: u64, give_up: u64) -> Result<u64> {
        let len = self.file().len();
        if from == 0 || from >= len {
            return Ok(from.min(len));
        }
        let mut buffer = vec![0; HEAD_BYTES];
        let mut position = from - 1;
        while position < give_up.min(len) {
            let window = position..position + buffer.len() as u64;
            let count = fill(&mut self.snapshot.range(window), &mut buffer)
                .map_err(|cause| self.failure(cause))?;
            // The last byte is kept for the next round, since a CR needs the byte after it.
            let searched = if count == buffer.len() {
                count - 1
            } else {
                count
            };
            if let Some(end) = memchr::memchr2(b'\n', b'\r', &buffer[..searched]) {
                let is_pair = buffer[end..count].starts_with(b"\r\n");
                return Ok(position + end as u64 + 1 + u64::from(is_pair));
            }
            position += searched as u64;
            // Unpacked text ends before its nominal length.
            if count < buffer.len() {
                return Ok(position.max(from));
            }
            buffer.resize((buffer.len() * 4).min(RAW_BUFFER_BYTES), 0);
        }
        Ok(position)
    }

    pub fn failure(&self, cause: io::Error) -> Error {
        failure(self.file(), self.packer(), cause)
    }
}

fn failure(file: &ListedFile, packer: Option<Packer>, cause: io::Error) -> Error {
    // A task that waits for unpacked text may be cancelled.
    let cause = match cause.downcast::<Error>() {
        Ok(error) => return error,
        Err(cause) => cause,
    };
    match packer.or(file.unpacked.as_ref().map(|text| text.packer)) {
        Some(packer) if is_damage(&cause) => {
            let reason = format!("its {packer} is cut short or damaged ({cause})");
            unreadable(file.path(), &reason).caused_by(cause)
        }
        _ => Error::io("read", file.path(), cause),
    }
}

fn read_head(reader: &mut dyn Read) -> io::Result<Vec<u8>> {
    let mut head = vec![0; HEAD_BYTES];
    let count = fill(reader, &mut head)?;
    head.truncate(count);
    Ok(head)
}

/// A browser may unpack a download and keep its name, so plain text passes under any name.
fn check_name(path: &Path, head: &[u8]) -> Result<()> {
    let extension = path
        .extension()
        .unwrap_or_default()
        .to_string_lossy()
        .to_ascii_lowercase();
    let is_text = || {
        let is_control = |byte: &u8| *byte < b' ' && !byte.is_ascii_whitespace();
        head.contains(&b'\n') && !head.iter().any(is_control)
    };
    match Packer::from_extension(&extension) {
        Some(packer) if !is_text() => Err(unreadable(
            path,
            &format!("its {packer} is cut short or damaged"),
        )),
        None if UNSUPPORTED_EXTENSIONS.contains(&&*extension) && !is_text() => {
            let reason =
                format!("{extension} compression is not supported; use gzip, zstd, bzip2 or xz");
            Err(unreadable(path, &reason))
        }
        _ => Ok(()),
    }
}

fn detect_text(path: &Path, head: &[u8], option: Option<&'static Encoding>) -> Result<Detected> {
    let has = |offset: usize, signature| {
        head.get(offset..)
            .is_some_and(|at| at.starts_with(signature))
    };
    let format = (NOT_TEXT
        .iter()
        .find(|(offset, signature, _)| has(*offset, *signature)))
    .map(|(.., format)| *format)
    .or_else(|| Packer::from_signature(head).map(|_| "data that is compressed twice"));
    match format {
        Some(format) => Err(unreadable(
            path,
            &format!("it holds {format}. Unpack it, or save it as UTF-8 text"),
        )),
        None => Ok(Detected::from_head(head, option)),
    }
}

pub(super) fn unreadable(path: &Path, reason: &str) -> Error {
    Error::new(
        ErrorKind::InvalidData,
        format!("cannot read {}: {reason}", shown(path)),
    )
}
