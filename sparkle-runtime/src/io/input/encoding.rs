//! Finds a file's encoding, and turns it into UTF-8.

use std::io::{self, BufRead, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_16BE, UTF_16LE};

use crate::base::{Error, Result};

/// Stands for malformed input in transcoded text. It is never valid UTF-8, so the check that every
/// block gets finds it and can name its line.
const MALFORMED: u8 = 0xFF;

pub fn for_label(label: &str) -> Result<&'static Encoding> {
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
        Error::invalid_argument(format!(
            ".encoding({label:?}): there is no such encoding. Labels are those of the WHATWG \
             Encoding Standard, such as \"utf-8\", \"utf-16le\", \"windows-1251\", \"shift_jis\", \
             \"gbk\" and \"euc-kr\""
        ))
    })
}

/// The encoding that a file's start shows.
#[derive(Clone, Copy)]
pub struct Detected {
    /// `None` means UTF-8, with Windows-1252 for the lines that are not.
    pub encoding: Option<&'static Encoding>,
    pub bom_len: usize,
}

impl Detected {
    /// A byte-order mark outranks the option, as in browsers.
    pub fn from_head(head: &[u8], option: Option<&'static Encoding>) -> Self {
        match Encoding::for_bom(head) {
            Some((encoding, bom_len)) if encoding == encoding_rs::UTF_8 => Self {
                encoding: option.and(Some(encoding)),
                bom_len,
            },
            Some((encoding, bom_len)) => Self {
                encoding: Some(encoding),
                bom_len,
            },
            None => Self {
                encoding: option.or_else(|| unmarked_utf16(head)),
                bom_len: 0,
            },
        }
    }

    /// Whether the bytes of CR and LF always mean a line end, so that reading can start at one.
    pub fn has_plain_line_ends(self) -> bool {
        self.encoding.is_none_or(Encoding::is_ascii_compatible)
    }
}

/// Recognises UTF-16 by the zero bytes of its line ends or its ASCII, which are on the same side.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let (units, []) = head.as_chunks::<2>() else {
        return None;
    };
    memchr::memchr(0, head)?;
    let fits = |low: usize| {
        let ascii = units
            .iter()
            .filter(|unit| unit[1 - low] == 0 && unit[low] != 0)
            .count();
        let has_narrow_line_end = units.iter().any(|unit| unit[1 - low] == b'\n');
        let wide_line_ends = units
            .iter()
            .filter(|unit| unit[low] == b'\n' && unit[1 - low] == 0)
            .count();
        (wide_line_ends >= 2 || ascii >= 2 && ascii * 2 > units.len()) && !has_narrow_line_end
    };
    [(0, UTF_16LE), (1, UTF_16BE)]
        .into_iter()
        .find(|(low, _)| fits(*low))
        .map(|(_, found)| found)
}

/// Reads text of another encoding as UTF-8.
pub struct Transcoder<R> {
    source: R,
    /// `None` once the source has ended.
    decoder: Option<Decoder>,
    decoded: io::Cursor<Vec<u8>>,
}

impl<R: BufRead> Transcoder<R> {
    pub fn new(source: R, encoding: &'static Encoding) -> Self {
        let decoder = Some(encoding.new_decoder_without_bom_handling());
        Self {
            source,
            decoder,
            decoded: io::Cursor::default(),
        }
    }
}

impl<R: BufRead> Read for Transcoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.decoded.fill_buf()?.is_empty()
            && let Some(decoder) = &mut self.decoder
        {
            let input = self.source.fill_buf()?;
            let is_last = input.is_empty();
            let output = self.decoded.get_mut();
            output.resize(input.len().min(8 << 10) * 3 + 16, 0);
            let (outcome, read, written) =
                decoder.decode_to_utf8_without_replacement(input, output, is_last);
            output.truncate(written);
            if let DecoderResult::Malformed(..) = outcome {
                output.push(MALFORMED);
            }
            self.decoded.set_position(0);
            self.source.consume(read);
            if is_last {
                self.decoder = None;
            }
        }
        self.decoded.read(buffer)
    }
}
