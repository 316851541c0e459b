//! Decodes the pages of one column of one row group, a batch of rows at a time.

use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::{Compression, Encoding, Type as Physical};
use parquet::column::page::{Page, PageReader};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::serialized_reader::SerializedPageReader;

use super::hadoop_lz4::unpack_page;
use super::hybrid::HybridDecoder;
use super::rare_encodings::to_plain;
use super::values::{ColumnValues, Storage, cut_short};
use crate::io::parquet::file::{ChunkBytes, FileFault, FileResult, damaged, guarded};
use crate::io::parquet::node::Meaning;

/// The levels of a batch's entries. Each entry is a value, a null or an empty list.
#[derive(Default)]
pub struct Levels {
    pub count: usize,
    /// Empty for a column that is in no list.
    pub repeated: Vec<u8>,
    /// Empty if every entry is a value.
    pub defined: Vec<u8>,
}

pub struct ChunkDecoder {
    bytes: ChunkBytes,
    pages: SerializedPageReader<ChunkBytes>,
    /// Set if `pages` leaves them packed.
    lz4_bytes: Option<usize>,
    storage: Storage,
    most_repeated: u8,
    most_defined: u8,
    /// The entries that are in pages not yet begun, and those left in the current one.
    later_entries: u64,
    page_entries: usize,
    repeated: HybridDecoder,
    defined: HybridDecoder,
    page: PageValues,
    /// Indices into the dictionary, or booleans.
    numbers: HybridDecoder,
    dictionary: Vec<u64>,
    /// How much of the batch's text and bytes is the dictionary's.
    kept: (usize, usize),
}

enum PageValues {
    NotBegun,
    Plain(Bytes, usize),
    InDictionary,
}

impl ChunkDecoder {
    pub fn new(
        chunk: &ColumnChunkMetaData,
        bytes: ChunkBytes,
        meaning: Meaning,
    ) -> FileResult<Self> {
        if matches!(
            chunk.compression(),
            Compression::BROTLI(_) | Compression::LZO
        ) {
            let problem = "it is compressed with Brotli or LZO. Use snappy, zstd, gzip or lz4";
            return Err(FileFault::Content(problem.into()));
        }
        let column = chunk.column_descr();
        let storage = match (column.physical_type(), meaning) {
            (Physical::BOOLEAN, _) => Storage::Bit,
            (Physical::INT32, Meaning::Unsigned) | (Physical::FLOAT, _) => Storage::Unsigned32,
            (Physical::INT32, _) => Storage::Signed32,
            (Physical::INT64 | Physical::DOUBLE, _) => Storage::Word,
            (Physical::INT96, _) => Storage::Fixed(12),
            (Physical::BYTE_ARRAY, Meaning::Text) => Storage::Text,
            (Physical::BYTE_ARRAY, _) => Storage::Bytes,
            (Physical::FIXED_LEN_BYTE_ARRAY, _) => match usize::try_from(column.type_length()) {
                Ok(width @ 1..) => Storage::Fixed(width),
                _ => return damaged("its values have no length"),
            },
        };
        let is_lz4 = chunk.compression() == Compression::LZ4;
        let open = |chunk: &ColumnChunkMetaData| {
            SerializedPageReader::new(Arc::new(bytes.clone()), chunk, 0, None)
        };
        Ok(Self {
            pages: guarded(|| match is_lz4 {
                true => open(
                    &chunk
                        .clone()
                        .into_builder()
                        .set_compression(Compression::UNCOMPRESSED)
                        .build()?,
                ),
                false => open(chunk),
            })?,
            lz4_bytes: is_lz4.then(|| chunk.uncompressed_size().max(0) as usize),
            bytes,
            storage,
            most_repeated: column.max_rep_level() as u8,
            most_defined: column.max_def_level() as u8,
            later_entries: chunk.num_values().max(0) as u64,
            page_entries: 0,
            repeated: HybridDecoder::default(),
            defined: HybridDecoder::default(),
            page: PageValues::NotBegun,
            numbers: HybridDecoder::default(),
            dictionary: Vec::new(),
            kept: (0, 0),
        })
    }

    pub fn is_at_end(&self) -> bool {
        self.later_entries == 0 && self.page_entries == 0
    }

    /// It stays the same once a value has been read. Booleans may change their dictionary.
    pub fn dictionary_len(&self) -> Option<usize> {
        (self.storage != Storage::Bit).then_some(self.dictionary.len())
    }

    /// Replaces `levels` and `values` with those of the next `rows`. Nulls have no word yet.
    pub fn read(
        &mut self,
        mut rows: usize,
        levels: &mut Levels,
        values: &mut ColumnValues,
    ) -> FileResult<()> {
        levels.count = 0;
        levels.repeated.clear();
        levels.defined.clear();
        values.words.clear();
        values.indices.clear();
        values.has_plain = false;
        values.text.truncate(self.kept.0);
        values.bytes.truncate(self.kept.1);
        // A row with a list may go on in the next page.
        while (rows > 0 || self.most_repeated > 0) && self.has_entries(values)? {
            let entries = self.read_repeated(&mut rows, &mut levels.repeated)?;
            if entries == 0 {
                break;
            }
            let present = self.read_defined(entries, levels)?;
            self.read_values(present, values)?;
            self.page_entries -= entries;
        }
        // Slicing up to the end takes another branch, which a small dictionary would often mispredict.
        if self.storage == Storage::Text {
            values.text.push('\0');
        }
        match (rows, levels.repeated.first()) {
            (0, None | Some(0)) => Ok(()),
            _ => damaged("it has fewer rows than its row group"),
        }
    }

    /// Gives the number of entries up to the end of `rows`, or fewer, and counts off the rows that begin there.
    fn read_repeated(&mut self, rows: &mut usize, out: &mut Vec<u8>) -> FileResult<usize> {
        if self.most_repeated == 0 {
            let entries = self.page_entries.min(*rows);
            *rows -= entries;
            return Ok(entries);
        }
        let start = out.len();
        for &level in self.repeated.peek(self.page_entries)? {
            match level {
                0 if *rows == 0 => break,
                0 => *rows -= 1,
                _ if level > self.most_repeated.into() => return damaged("a level is too high"),
                _ => {}
            }
            out.push(level as u8);
        }
        self.repeated.advance(out.len() - start);
        Ok(out.len() - start)
    }

    /// Gives the number of values among the next `entries`.
    fn read_defined(&mut self, entries: usize, levels: &mut Levels) -> FileResult<usize> {
        let (start, most, out) = (levels.count, self.most_defined, &mut levels.defined);
        levels.count += entries;
        if most == 0 || out.is_empty() && self.defined.skip_run_of(most.into(), entries) {
            return Ok(entries);
        }
        out.resize(start, most);
        (self.defined).read(entries, |block| {
            out.extend(block.iter().map(|level| *level as u8))
        })?;
        if out[start..]
            .iter()
            .fold(0, |highest, level| highest.max(*level))
            > most
        {
            return damaged("a level is too high");
        }
        let present = out[start..].iter().filter(|level| **level == most).count();
        if present == entries && start == 0 {
            out.clear();
        }
        Ok(present)
    }

    fn read_values(&mut self, count: usize, values: &mut ColumnValues) -> FileResult<()> {
        if let PageValues::Plain(page, position) = &mut self.page {
            values.has_plain |= count > 0;
            return values.add_plain(self.storage, page, position, count);
        }
        let (dictionary, mut is_damaged) = (&self.dictionary[..], false);
        self.numbers.read(count, |indices| {
            let look_up = |index: &u32| match dictionary.get(*index as usize) {
                Some(word) => *word,
                None => {
                    std::hint::cold_path();
                    is_damaged = true;
                    0
                }
            };
            values.words.extend(indices.iter().map(look_up));
            if values.is_noted {
                values.indices.extend_from_slice(indices);
            }
        })?;
        match is_damaged {
            true => damaged("a value is not in its dictionary"),
            false => Ok(()),
        }
    }

    /// Goes on to the next page if the current one is used up.
    fn has_entries(&mut self, values: &mut ColumnValues) -> FileResult<bool> {
        while self.page_entries == 0 && self.later_entries > 0 {
            let Some(mut page) = self.bytes.guarded(|| self.pages.get_next_page())? else {
                return damaged("a page is missing");
            };
            if let Some(most_bytes) = self.lz4_bytes {
                unpack_page(&mut page, most_bytes)?;
            }
            self.begin_page(page, values)?;
        }
        Ok(self.page_entries > 0)
    }

    fn begin_page(&mut self, page: Page, values: &mut ColumnValues) -> FileResult<()> {
        let (mut bytes, entries) = (page.buffer().clone(), page.num_values() as usize);
        let sections = match page {
            Page::DictionaryPage { .. } => return self.take_dictionary(&page, values),
            Page::DataPage {
                rep_level_encoding,
                def_level_encoding,
                ..
            } => {
                let mut section = |most, encoding| match (most, encoding) {
                    (0, _) => Ok(Bytes::new()),
                    (_, Encoding::RLE) => split_after_length(&mut bytes),
                    _ => Err(FileFault::Content(
                        "its levels have an obsolete encoding".into(),
                    )),
                };
                [
                    section(self.most_repeated, rep_level_encoding)?,
                    section(self.most_defined, def_level_encoding)?,
                ]
            }
            Page::DataPageV2 {
                rep_levels_byte_len,
                def_levels_byte_len,
                ..
            } => [
                split(&mut bytes, rep_levels_byte_len)?,
                split(&mut bytes, def_levels_byte_len)?,
            ],
        };
        let [repeated, defined] = sections;
        let width = |most: u8| (u8::BITS - most.leading_zeros()) as usize;
        self.repeated.start(repeated, width(self.most_repeated))?;
        self.defined.start(defined, width(self.most_defined))?;
        let Some(later) = self.later_entries.checked_sub(entries as u64) else {
            return damaged("its pages have more values than it declares");
        };
        (self.later_entries, self.page_entries) = (later, entries);
        self.page = match page.encoding() {
            _ if bytes.is_empty() => PageValues::Plain(bytes, 0),
            Encoding::PLAIN => PageValues::Plain(bytes, 0),
            Encoding::PLAIN_DICTIONARY | Encoding::RLE_DICTIONARY => {
                self.numbers.start(bytes.slice(1..), bytes[0].into())?;
                PageValues::InDictionary
            }
            Encoding::RLE if self.storage == Storage::Bit => {
                self.numbers.start(split_after_length(&mut bytes)?, 1)?;
                self.dictionary = vec![0, 1];
                PageValues::InDictionary
            }
            other => PageValues::Plain(to_plain(other, self.storage, &bytes, entries)?.into(), 0),
        };
        Ok(())
    }

    fn take_dictionary(&mut self, page: &Page, values: &mut ColumnValues) -> FileResult<()> {
        let is_plain = matches!(
            page.encoding(),
            Encoding::PLAIN | Encoding::PLAIN_DICTIONARY
        );
        if !(is_plain && matches!(self.page, PageValues::NotBegun)) {
            return damaged("a dictionary is out of place");
        }
        values.add_plain(
            self.storage,
            page.buffer(),
            &mut 0,
            page.num_values() as usize,
        )?;
        self.dictionary = std::mem::take(&mut values.words);
        self.kept = (values.text.len(), values.bytes.len());
        Ok(())
    }
}

fn split(bytes: &mut Bytes, len: u32) -> FileResult<Bytes> {
    match len as usize <= bytes.len() {
        true => Ok(bytes.split_to(len as usize)),
        false => cut_short(),
    }
}

fn split_after_length(bytes: &mut Bytes) -> FileResult<Bytes> {
    let len = bytes::Buf::get_u32_le(&mut split(bytes, 4)?);
    split(bytes, len)
}
