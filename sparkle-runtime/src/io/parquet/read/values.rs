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
}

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

    /// Text goes through `bytes`, to be checked all at once.
    fn add_with_lengths(
        &mut self,
        is_text: bool,
        rest: &mut &[u8],
        count: usize,
    ) -> FileResult<()> {
        let mut starts_mid_letter = false;
        for _ in 0..count {
            let Some((value, after)) = (rest.split_first_chunk())
                .and_then(|(len, after)| after.split_at_checked(u32::from_le_bytes(*len) as usize))
            else {
                return cut_short();
            };
            starts_mid_letter |= matches!(value, [0x80..0xC0, ..]);
            self.words
                .push(word_of(self.text.len() + self.bytes.len(), value.len()));
            self.bytes.extend_from_slice(value);
            *rest = after;
        }
        if is_text {
            match simdutf8::basic::from_utf8(&self.bytes) {
                Ok(text) if !starts_mid_letter => self.text.push_str(text),
                _ => self.add_each_text(count),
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
