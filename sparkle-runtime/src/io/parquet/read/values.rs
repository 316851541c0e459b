//! The decoded values of one column, for one batch of rows.

use std::ops::Range;

use crate::io::parquet::file::{FileFault, FileResult, damaged};

/// How the plain encoding stores a value.
#[derive(Clone, Copy, PartialEq)]
pub enum Storage {
    Bit,
    Signed32,
    /// Also a float.
    Unsigned32,
    Word,
    /// After their length.
    Text,
    Bytes,
    Fixed(usize),
}

#[derive(Default)]
pub struct ColumnValues {
    /// A number's bits, or the start and end of a value in `text` or `bytes`.
    pub words: Vec<u64>,
    /// These two start with the values of the dictionary.
    pub text: String,
    pub bytes: Vec<u8>,
    /// Whether `indices` are kept: the places in the dictionary of the values that are not null.
    pub is_noted: bool,
    pub indices: Vec<u32>,
    /// Whether some values have no such place.
    pub has_plain: bool,
    /// Whether any word so far has been [`NOT_UTF8`].
    pub has_met_bad_text: bool,
}

const LENGTH_BYTES: usize = 4;

/// The word of a text that is not UTF-8. Its span ends before it starts, so no text has it.
pub const NOT_UTF8: u64 = u32::MAX as u64;

#[inline(always)]
pub fn span(word: u64) -> Range<usize> {
    word as u32 as usize..(word >> 32) as usize
}

impl ColumnValues {
    /// Adds `count` values of `page`, from `position` on. That counts bits for booleans, and else bytes.
    pub fn add_plain(
        &mut self,
        storage: Storage,
        page: &[u8],
        position: &mut usize,
        count: usize,
    ) -> FileResult<()> {
        let start = *position;
        let mut take = |width: usize| {
            *position = start.saturating_add(width.saturating_mul(count));
            page.get(start..*position).map_or_else(cut_short, Ok)
        };
        match storage {
            Storage::Bit => {
                *position += count;
                if position.div_ceil(8) > page.len() {
                    return cut_short();
                }
                let bit = |index: usize| u64::from(page[index / 8] >> (index % 8) & 1);
                self.words.extend((start..*position).map(bit));
            }
            Storage::Signed32 => {
                let word = |bytes: &[u8; 4]| i64::from(i32::from_le_bytes(*bytes)) as u64;
                self.words.extend(take(4)?.as_chunks().0.iter().map(word));
            }
            Storage::Unsigned32 => {
                let word = |bytes: &[u8; 4]| u64::from(u32::from_le_bytes(*bytes));
                self.words.extend(take(4)?.as_chunks().0.iter().map(word));
            }
            Storage::Word => {
                let word = |bytes: &[u8; 8]| u64::from_le_bytes(*bytes);
                self.words.extend(take(8)?.as_chunks().0.iter().map(word));
            }
            Storage::Fixed(width) => {
                let base = self.bytes.len();
                self.bytes.extend_from_slice(take(width)?);
                let word = |index| word_of(base + index * width, width);
                self.words.extend((0..count).map(word));
            }
            Storage::Text | Storage::Bytes => {
                let mut rest = &page[start..];
                self.add_with_lengths(storage == Storage::Text, &mut rest, count)?;
                *position = page.len() - rest.len();
            }
        }
        match u32::try_from(self.text.len() + self.bytes.len()) {
            Ok(_) => Ok(()),
            Err(_) => Err(FileFault::Content(
                "a few of its rows hold over 4 GiB".into(),
            )),
        }
    }

    /// The values are copied and checked all at once, with their lengths between them.
    fn add_with_lengths(
        &mut self,
        is_text: bool,
        rest: &mut &[u8],
        count: usize,
    ) -> FileResult<()> {
        if count > rest.len() / LENGTH_BYTES {
            return cut_short();
        }
        let (base, first) = (self.text.len() + self.bytes.len(), self.words.len());
        let (page, mut end, mut all_lengths) = (*rest, 0, 0);
        self.words.resize(first + count, 0);
        for word in &mut self.words[first..] {
            let Some(len) = page.get(end..).and_then(<[u8]>::first_chunk) else {
                return cut_short();
            };
            let len = u32::from_le_bytes(*len) as usize;
            *word = word_of(base + end + LENGTH_BYTES, len);
            end = (end + LENGTH_BYTES).saturating_add(len);
            all_lengths |= len;
        }
        let values = rest.split_off(..end).map_or_else(cut_short, Ok)?;
        // Between bytes of ASCII, each value is UTF-8 if the whole is.
        if is_text
            && all_lengths < 0x80
            && let Ok(text) = simdutf8::basic::from_utf8(values)
        {
            self.text.push_str(text);
            return Ok(());
        }
        self.bytes.extend_from_slice(values);
        if is_text && u32::try_from(base + end).is_ok() {
            for word in &self.words[first..] {
                let start = span(*word).start - base;
                self.bytes[start - LENGTH_BYTES..start].fill(0);
            }
            match simdutf8::basic::from_utf8(&self.bytes) {
                Ok(text) => self.text.push_str(text),
                Err(_) => self.add_each_text(count),
            }
            self.bytes.clear();
        }
        Ok(())
    }

    /// Moves the last `count` values from `bytes` to `text`, and marks those that are not UTF-8.
    #[cold]
    fn add_each_text(&mut self, count: usize) {
        let (base, first) = (self.text.len(), self.words.len() - count);
        for word in &mut self.words[first..] {
            let Range { start, end } = span(*word);
            let bytes = self
                .bytes
                .get(start.wrapping_sub(base)..end.wrapping_sub(base));
            *word = match bytes.map(str::from_utf8) {
                Some(Ok(text)) => {
                    self.text.push_str(text);
                    word_of(self.text.len() - text.len(), text.len())
                }
                _ => NOT_UTF8,
            };
            self.has_met_bad_text |= *word == NOT_UTF8;
        }
    }
}

#[inline(always)]
fn word_of(start: usize, len: usize) -> u64 {
    start as u64 | ((start + len) as u64) << 32
}

#[cold]
pub fn cut_short<T>() -> FileResult<T> {
    damaged("a page has fewer values than it declares")
}
