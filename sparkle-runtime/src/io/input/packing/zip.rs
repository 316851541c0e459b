//! Reads a zip archive that holds one file.

use std::io::{self, BufRead, Read};
use std::ops::Range;

use flate2::bufread::DeflateDecoder;
use rawzip::{CompressionMethod, MAX_CENTRAL_DIRECTORY_RECORD_SIZE, ReaderAt, ZipLocator};

use crate::base::folders::is_left_by_file_manager;
use crate::io::input::Excerpt;
use crate::io::input::content::unreadable;
use crate::io::input::snapshot::{Snapshot, fill};

/// Where an archive's file lies, and what it must unpack to.
pub struct ZippedFile {
    pub range: Range<u64>,
    is_deflated: bool,
    len: u64,
    checksum: u32,
}

impl ReaderAt for Snapshot {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let end = offset.saturating_add(buffer.len() as u64);
        fill(&mut self.range(offset..end), buffer)
    }
}

impl ZippedFile {
    pub fn only_one_in(file: &Snapshot) -> io::Result<Self> {
        let refusal = |reason: &str| io::Error::other(unreadable(file.listed.path(), reason));
        let mut buffer = vec![0; MAX_CENTRAL_DIRECTORY_RECORD_SIZE];
        let archive = ZipLocator::new().locate_in_reader(file, &mut buffer, file.listed.len());
        let archive = archive.map_err(|(_, fault)| cause_of(fault))?;
        let mut entries = archive.entries(&mut buffer);
        let (mut files, mut first, mut listed) = (0_u64, None, 0);
        while let Some(entry) = entries.next_entry().map_err(cause_of)? {
            listed += 1;
            let name = String::from_utf8_lossy(entry.file_path().as_bytes());
            if ["[Content_Types].xml", "META-INF/manifest.xml"].contains(&&*name) {
                return Err(refusal(
                    "it holds a spreadsheet or another document. Save it as CSV or UTF-8 text",
                ));
            }
            if entry.is_dir() || is_clutter(&name) {
                continue;
            }
            files += 1;
            first.get_or_insert_with(|| {
                let packing = (entry.compression_method(), entry.flags().is_encrypted());
                (name.into_owned(), entry.wayfinder(), packing, entry.crc32())
            });
        }
        if listed < archive.entries_hint() {
            return Err(damage("its list of files is incomplete"));
        }
        let Some((name, place, (method, is_encrypted), checksum)) = first else {
            return Err(refusal("it is a zip archive without any file"));
        };
        let obstacle = match method {
            _ if files > 1 => format!("of {files} files, such as {}", Excerpt(&name)),
            _ if is_encrypted => "that needs a password".into(),
            CompressionMethod::STORE | CompressionMethod::DEFLATE => {
                let entry = archive.get_entry(place).map_err(cause_of)?;
                let (start, end) = entry.compressed_data_range();
                return Ok(Self {
                    range: start..end,
                    is_deflated: method == CompressionMethod::DEFLATE,
                    len: place.uncompressed_size_hint(),
                    checksum,
                });
            }
            _ => format!("packed by the method {method}"),
        };
        Err(refusal(&format!(
            "it is a zip archive {obstacle}. Unpack it first: only an archive of one file, \
             deflated or stored, is read as it is"
        )))
    }

    pub fn unpack<'s>(self, source: impl BufRead + Send + 's) -> impl Read + Send + 's {
        let text: Box<dyn Read + Send + 's> = match self.is_deflated {
            true => Box::new(DeflateDecoder::new(source)),
            false => Box::new(source),
        };
        CheckedText {
            text,
            len: 0,
            checksum: crc32fast::Hasher::new(),
            expected: self,
        }
    }
}

/// What the Finder and other file managers add to an archive.
fn is_clutter(path: &str) -> bool {
    let name = path.rsplit('/').next().unwrap_or(path);
    path.starts_with("__MACOSX/") || is_left_by_file_manager(name)
}

fn cause_of(fault: rawzip::Error) -> io::Error {
    let problem = fault.to_string();
    match fault.into_kind() {
        rawzip::ErrorKind::IO(cause) => cause,
        _ => damage(&problem),
    }
}

fn damage(problem: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, problem)
}

/// Fails at the end of a text that is not what the archive lists.
struct CheckedText<R> {
    text: R,
    len: u64,
    checksum: crc32fast::Hasher,
    expected: ZippedFile,
}

impl<R: Read> Read for CheckedText<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.text.read(buffer)?;
        self.len += count as u64;
        self.checksum.update(&buffer[..count]);
        let expected = (self.expected.len, self.expected.checksum);
        let has_ended = count == 0 && !buffer.is_empty();
        if has_ended && (self.len, self.checksum.clone().finalize()) != expected {
            return Err(damage("the file's size or checksum differs"));
        }
        Ok(count)
    }
}
