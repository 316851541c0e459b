//! What a save needs to know of text, CSV and JSON Lines: above all, how to make one file of several.

use std::error::Error as StdError;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::Path;

use serde::de::IgnoredAny;

use super::SaveOptions;
use super::csv_lines::CsvLayout;
use super::run::{SavedFormat, TaskFiles};
use crate::base::url::without_secrets;
use crate::base::{Error, Result};
use crate::io::Compression;
use crate::io::compression::Compressor;
use crate::io::file_system::Address;
use crate::io::input::{self, ListedFile, Packer, Snapshot};

pub const BYTE_ORDER_MARK: &[u8] = input::BYTE_ORDER_MARK.as_bytes();

const BLOCK_BYTES: usize = 256 << 10;

/// As much as a reader takes by default.
const FIRST_LINE_BYTES: u64 = 64 << 20;

pub enum LineKind {
    Text,
    Json,
    Csv(CsvLayout),
}

pub struct LineFormat {
    pub kind: LineKind,
    pub compression: Option<Compression>,
    pub is_single_file: bool,
}

impl LineFormat {
    /// A single file is compressed as its name says, since other tools go by that.
    pub fn new(kind: LineKind, target: &Path, options: &SaveOptions) -> Result<Self> {
        let extension = (target.extension().unwrap_or_default()).to_ascii_lowercase();
        let by_name = Packer::from_extension(&extension.to_string_lossy());
        let mut compression = options.compression;
        if let Some(by_name) = by_name.filter(|_| options.single_file) {
            compression = compression.or(compression_of(by_name));
            if compression.is_none() || compression != compression_of(by_name) {
                let own = compression.map_or("gzip, zstd or bzip2".into(), |own| own.to_string());
                return Err(Error::invalid_argument(format!(
                    "cannot save to {}: its name stands for {by_name}, and the save writes {own}",
                    without_secrets(target)
                )));
            }
        }
        Ok(Self {
            kind,
            compression,
            is_single_file: options.single_file,
        })
    }

    /// With its line end, or else empty.
    pub fn header(&self, columns: &[String]) -> Vec<u8> {
        match &self.kind {
            LineKind::Csv(layout) => layout.header(columns),
            LineKind::Text | LineKind::Json => Vec::new(),
        }
    }

    /// Writes a member or a frame of its own. A reader takes several of those as one text.
    fn write_packed(&self, out: &mut dyn Write, bytes: &[u8]) -> io::Result<()> {
        let mut packed = Compressor::new(out, self.compression)?;
        packed.write_all(bytes)?;
        packed.finish().map(drop)
    }

    /// Unpacks the file, to find damage and to see whether its last line has an end.
    fn copy_earlier(&self, file: &Address, out: &mut dyn Write) -> io::Result<()> {
        let mut text = unpacked(file)?.0;
        let (mut packed, mut last) = (Compressor::new(out, self.compression)?, b'\n');
        while let block @ [.., end] = text.fill_buf()? {
            packed.write_all(block)?;
            let len = block.len();
            last = *end;
            text.consume(len);
        }
        if !matches!(last, b'\n' | b'\r') {
            packed.write_all(b"\n")?;
        }
        packed.finish().map(drop)
    }

    /// The first record that is not blank, without its line end.
    fn first_record(&self, file: &Address) -> io::Result<(Option<Vec<u8>>, Option<Packer>)> {
        let (text, packer) = unpacked(file)?;
        let (mut text, mut record) = (text.take(FIRST_LINE_BYTES), Vec::new());
        while next_record(
            &mut text,
            matches!(self.kind, LineKind::Csv(_)),
            &mut record,
        )? {
            let line = record.strip_prefix(BYTE_ORDER_MARK).unwrap_or(&record);
            if !line.trim_ascii().is_empty() {
                let line = line.strip_suffix(b"\r").unwrap_or(line);
                return Ok((Some(line.to_owned()), packer));
            }
        }
        Ok((None, packer))
    }

    /// Copies a part whose cells need another order.
    fn copy_reordered(
        &self,
        (layout, order): (&CsvLayout, &[Option<usize>]),
        part: &Address,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let (mut text, mut packed) = (unpacked(part)?.0, Compressor::new(out, self.compression)?);
        let (mut row, mut block) = (Vec::new(), Vec::new());
        while next_record(&mut text, true, &mut row)? {
            layout.reorder(&row, order, &mut block);
            if block.len() >= BLOCK_BYTES {
                packed.write_all(&std::mem::take(&mut block))?;
            }
        }
        packed.write_all(&block)?;
        packed.finish().map(drop)
    }
}

impl SavedFormat for LineFormat {
    fn ending(&self) -> String {
        let own = match self.kind {
            LineKind::Text => "",
            LineKind::Json => ".json",
            LineKind::Csv(_) => ".csv",
        };
        match self.compression {
            Some(compression) => format!("{own}.{}", compression.extension()),
            None => own.into(),
        }
    }

    fn columns_in(&self, file: &Address) -> Result<Option<Vec<String>>, Box<dyn StdError>> {
        if !(self.is_single_file || matches!(self.kind, LineKind::Csv(_))) {
            return Ok(None);
        }
        let (record, packer) = self.first_record(file)?;
        if self.is_single_file && packer.map(compression_of) != self.compression.map(Some) {
            let its = packer.map_or("plain text".into(), |packer| packer.to_string());
            let own = (self.compression).map_or("plain text".into(), |own| own.to_string());
            return Err(format!("it holds {its}, and the save writes {own}").into());
        }
        let Some(record) = record else {
            return Ok(None);
        };
        if matches!(record[..], [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..]) || record.contains(&0) {
            return Err("it is not UTF-8 text".into());
        }
        match &self.kind {
            LineKind::Csv(layout) => Ok(Some(layout.titles_in(&record))),
            LineKind::Json if serde_json::from_slice::<IgnoredAny>(&record).is_err() => {
                Err("it does not hold JSON Lines".into())
            }
            LineKind::Text | LineKind::Json => Ok(None),
        }
    }

    fn may_follow(&self, earlier: &[String], own: &[String]) -> bool {
        earlier.len() == own.len()
            && match &self.kind {
                LineKind::Csv(layout) if !layout.has_header => {
                    self.is_single_file || earlier != own
                }
                _ => own.iter().all(|name| earlier.contains(name)),
            }
    }

    fn empty_file(&self) -> Result<Option<Vec<u8>>> {
        let LineKind::Csv(layout) = &self.kind else {
            return Ok(None);
        };
        let Some(titles) = layout.titles_without_rows() else {
            return Ok(None);
        };
        let mut bytes = Vec::new();
        (self.write_packed(&mut bytes, &layout.header(&titles)))
            .map_err(|cause| Error::invalid_data(format!("cannot compress a header: {cause}")))?;
        Ok(Some(bytes))
    }

    fn join(
        &self,
        earlier: Option<&Address>,
        parts: &[(Address, &TaskFiles)],
        out: &mut (dyn Write + Send),
    ) -> Result<(), Box<dyn StdError + Send + Sync>> {
        let first = parts.first().map(|(_, first)| *first);
        let mut columns = first.and_then(|first| first.columns.clone());
        let mut start = self.header(columns.as_deref().unwrap_or_default());
        if let Some(earlier) = earlier {
            match (&self.kind, self.first_record(earlier)?.0, first) {
                (LineKind::Csv(layout), Some(header), _) => {
                    (columns, start) = (Some(layout.titles_in(&header)), Vec::new());
                }
                (LineKind::Json, Some(line), Some(first))
                    if line.trim_ascii().starts_with(b"[") && !first.start.starts_with(b"[") =>
                {
                    return Err("it holds an array, and records are appended as JSON Lines".into());
                }
                _ => {}
            }
            self.copy_earlier(earlier, out)?;
        } else if start.is_empty() && first.is_some_and(|first| first.start == BYTE_ORDER_MARK) {
            // A reader drops one.
            start = BYTE_ORDER_MARK.into();
        }
        if !start.is_empty() || parts.is_empty() && earlier.is_none() {
            self.write_packed(out, &start)?;
        }
        for (part, written) in parts {
            if let (LineKind::Csv(layout), Some(wanted), Some(own)) =
                (&self.kind, &columns, &written.columns)
                && let Some(order) = layout.order_for(wanted, own)?
            {
                self.copy_reordered((layout, &order), part, out)?;
            } else {
                io::copy(
                    &mut BufReader::with_capacity(BLOCK_BYTES, part.read()?),
                    out,
                )?;
            }
        }
        Ok(())
    }
}

fn compression_of(packer: Packer) -> Option<Compression> {
    match packer {
        Packer::Gzip => Some(Compression::Gzip),
        Packer::Zstd => Some(Compression::Zstd),
        Packer::Bzip2 => Some(Compression::Bzip2),
        Packer::Xz | Packer::Zip => None,
    }
}

/// The text of a file, and how it is compressed.
fn unpacked(file: &Address) -> io::Result<(impl BufRead + use<>, Option<Packer>)> {
    let (file, mut head) = (Snapshot::open(&ListedFile::at(file)?.into())?, Vec::new());
    file.range(0..16).read_to_end(&mut head)?;
    let packer = Packer::from_signature(&head);
    let text = match packer {
        Some(packer) => file.decompress(packer)?,
        None => file.range(0..u64::MAX),
    };
    Ok((BufReader::with_capacity(BLOCK_BYTES, text), packer))
}

/// Reads a line without its LF. With `has_quotes`, one that ends within quotes goes on.
fn next_record(text: &mut dyn BufRead, has_quotes: bool, record: &mut Vec<u8>) -> io::Result<bool> {
    record.clear();
    let mut quotes = 0;
    loop {
        let start = record.len();
        let count = text.read_until(b'\n', record)?;
        quotes += memchr::memchr_iter(b'"', &record[start..]).count();
        if count == 0 || !has_quotes || quotes % 2 == 0 {
            let has_any = !record.is_empty();
            record.pop_if(|last| *last == b'\n');
            return Ok(has_any);
        }
    }
}
