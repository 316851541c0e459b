//! Cuts a stream into blocks of whole lines, and makes each a `&str`.

use std::io::Read;
use std::ops::Range;

use encoding_rs::{Encoding, WINDOWS_1252};

use super::content::{Content, Stream};
use super::place::count_lines;
use crate::base::terminal::shown;
use crate::base::{Error, Result};
use crate::engine::Locate;
use crate::io::scan::{count_line_ends, raw_lines};

/// Small enough to stay in the second-level cache from the read to the last closure.
pub const BLOCK_BYTES: usize = 256 << 10;

/// A warning is not worth reading more than this again, only to find a line number.
const WARNING_SEARCH_BYTES: u64 = 1 << 30;

/// A range of a file, read a block at a time into one buffer.
pub struct Blocks<'c> {
    content: &'c Content,
    range: Range<u64>,
    stream: Stream,
    buffer: Vec<u8>,
    /// The part of `buffer` that has been read but not handed out.
    unread: Range<usize>,
    /// Bytes of the stream before `unread`.
    offset: u64,
    is_exhausted: bool,
    has_fallen_back: bool,
    repaired: String,
}

impl<'c> Blocks<'c> {
    pub fn new(content: &'c Content, range: Range<u64>) -> Result<Self> {
        Self::with_size(content, range, BLOCK_BYTES)
    }

    pub fn with_size(content: &'c Content, range: Range<u64>, block_bytes: usize) -> Result<Self> {
        let expansion = if content.is_splittable() { 1 } else { 8 };
        let expected = (range.end - range.start)
            .saturating_mul(expansion)
            .saturating_add(2);
        Ok(Self {
            content,
            stream: content.stream(range.clone())?,
            range,
            buffer: vec![0; expected.min(block_bytes as u64) as usize],
            unread: 0..0,
            offset: 0,
            is_exhausted: false,
            has_fallen_back: false,
            repaired: String::new(),
        })
    }

    /// One or more lines with their line ends; only the stream's last line may lack one.
    pub fn next(&mut self) -> Result<Option<&str>> {
        let offset = self.offset;
        let Some(block) = self.next_raw()? else {
            return Ok(None);
        };
        let bytes = &self.buffer[block];
        if let Ok(text) = simdutf8::basic::from_utf8(bytes) {
            return Ok(Some(text));
        }
        if self.stream.encoding.is_some() || !self.has_fallen_back {
            let offset = offset + first_invalid(bytes).unwrap_or(0) as u64;
            if let Some(encoding) = self.stream.encoding {
                return Err(self.error_at(offset, &malformed(encoding)));
            }
            warn_of_fallback(self.content, || self.locate_first_invalid(offset));
            self.has_fallen_back = true;
        }
        self.repaired.clear();
        repair(bytes, &mut self.repaired);
        Ok(Some(&self.repaired))
    }

    /// Where in the file the next block starts, unless its text is unpacked or decoded.
    pub fn position(&self) -> Option<u64> {
        Some(self.stream.start? + self.offset)
    }

    fn next_raw(&mut self) -> Result<Option<Range<usize>>> {
        let limit = self.content.max_record_bytes;
        self.buffer.copy_within(self.unread.clone(), 0);
        let mut filled = self.unread.len();
        let end = loop {
            if !self.is_exhausted {
                filled += self
                    .content
                    .read(&mut self.stream, &mut self.buffer[filled..])?;
                self.is_exhausted = filled < self.buffer.len();
            }
            if self.is_exhausted {
                break filled;
            }
            // A CR at the very end may be half of a CRLF.
            let decided = filled - usize::from(self.buffer[filled - 1] == b'\r');
            if let Some(last) = memchr::memrchr2(b'\n', b'\r', &self.buffer[..decided]) {
                break last + 1;
            }
            if decided > limit {
                return Err(self.error_at(self.offset, &too_long("line", limit)));
            }
            let grown = filled.saturating_mul(2).min(limit + 2);
            self.buffer.reserve_exact(grown - filled);
            self.buffer.resize(grown, 0);
        };
        if end > limit {
            self.check_line_lengths(&self.buffer[..end])?;
        }
        self.unread = end..filled;
        self.offset += end as u64;
        Ok((end > 0).then_some(0..end))
    }

    fn check_line_lengths(&self, block: &[u8]) -> Result<()> {
        let limit = self.content.max_record_bytes;
        let mut offset = self.offset;
        for (line, line_end) in raw_lines(block) {
            if line.len() > limit {
                return Err(self.error_at(offset, &too_long("line", limit)));
            }
            offset += (line.len() + line_end.len()) as u64;
        }
        Ok(())
    }

    #[cold]
    fn error_at(&self, offset: u64, problem: &str) -> Error {
        if self.content.file().is_in_store() {
            return Error::invalid_data(format!("{}: {problem}", self.byte_at(offset)));
        }
        match self.line_at(offset) {
            Ok(line) => self.content.place(self.range.start).error(line, problem),
            Err(error) => error,
        }
    }

    /// A place that takes no reading.
    fn byte_at(&self, offset: u64) -> String {
        let path = shown(self.content.file().path());
        match (self.stream.start, self.range.start) {
            (Some(start), _) => format!("{path}, at byte {}", start + offset),
            (None, 0) => format!("{path}, at byte {offset} of its text"),
            (None, start) => format!("{path}, at byte {offset} of the text after byte {start}"),
        }
    }

    /// Reads the range again, which spares the usual case from counting lines twice.
    fn line_at(&self, offset: u64) -> Result<u64> {
        let stream = self.content.stream(self.range.clone())?;
        count_lines(&mut stream.reader.take(offset), u64::MAX)
            .map_err(|cause| self.content.failure(cause))
    }

    /// Looks through the earlier ranges too, so that the answer is the same whichever task asks.
    fn locate_first_invalid(&self, own_offset: u64) -> Result<String> {
        if self.range.start > WARNING_SEARCH_BYTES || self.content.file().is_in_store() {
            return Ok(self.byte_at(own_offset));
        }
        let mut lines = 0;
        if self.range.start > 0 {
            let mut earlier = Blocks::new(self.content, 0..self.range.start)?;
            while let Some(block) = earlier.next_raw()? {
                let bytes = &earlier.buffer[block];
                let invalid = first_invalid(bytes);
                lines += count_line_ends(&bytes[..invalid.unwrap_or(bytes.len())]);
                if invalid.is_some() {
                    return Ok(self.content.place(0).locate(lines));
                }
            }
        }
        Ok(self
            .content
            .place(0)
            .locate(lines + self.line_at(own_offset)?))
    }
}

pub fn first_invalid(bytes: &[u8]) -> Option<usize> {
    simdutf8::compat::from_utf8(bytes)
        .err()
        .map(|error| error.valid_up_to())
}

/// Appends `bytes` to `text`, reading each line that is not UTF-8 as Windows-1252.
pub fn repair(mut bytes: &[u8], text: &mut String) {
    while let Some(invalid) = first_invalid(bytes) {
        let start = memchr::memrchr2(b'\n', b'\r', &bytes[..invalid]).map_or(0, |end| end + 1);
        let rest = &bytes[invalid..];
        let end = invalid + memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len());
        text.push_str(simdutf8::basic::from_utf8(&bytes[..start]).unwrap_or_default());
        text.push_str(
            &WINDOWS_1252
                .decode_without_bom_handling(&bytes[start..end])
                .0,
        );
        bytes = &bytes[end..];
    }
    text.push_str(simdutf8::basic::from_utf8(bytes).unwrap_or_default());
}

pub fn warn_of_fallback(content: &Content, locate: impl FnOnce() -> Result<String>) {
    let file = content.file();
    file.warn(
        "encoding",
        || locate().unwrap_or_else(|_| shown(file.path())),
        "this line is not UTF-8, so it and any others like it are read as Windows-1252. If the \
         file has another encoding, name it with .encoding(\"…\")",
    );
}

pub fn malformed(encoding: &'static Encoding) -> String {
    format!(
        "this line is not valid {}. The file is damaged or cut short, or needs another \
         .encoding(\"…\")",
        encoding.name()
    )
}

pub fn too_long(what: &str, limit: usize) -> String {
    format!(
        "this {what} is longer than the limit of {limit} bytes. Raise it with .max_record_bytes(…)"
    )
}
