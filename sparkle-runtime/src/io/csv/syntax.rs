//! The grammar of CSV: where cells and records end.
//!
//! A quote opens a cell only at the cell's start, after optional padding; anywhere else it is an
//! ordinary character. All text given to this module starts at the start of a line.

use std::borrow::Cow;

use crate::io::input::BYTE_ORDER_MARK;

/// Cells past this many are dropped, which bounds memory. No row that wide is accepted.
pub const MAX_COLUMNS: usize = 1 << 20;

/// How a CSV file puts a quote inside a quoted cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Quoting {
    /// `"say ""hi"""`, as in RFC 4180 and spreadsheets.
    Doubled,
    /// `"say \"hi\""`, as Spark writes by default.
    Backslash,
    /// Cells are never quoted, and a quote is an ordinary character.
    None,
}

/// What decides where cells begin and end.
#[derive(Clone, Copy, Debug)]
pub struct Syntax {
    pub delimiter: u8,
    pub quoting: Quoting,
    /// Whether spaces and tabs around a cell are padding, and not part of it.
    pub trims: bool,
    /// A line that starts with this, outside quotes, is no record.
    pub comment: Option<u8>,
}

impl Syntax {
    #[inline]
    pub fn is_padding(self, byte: u8) -> bool {
        matches!(byte, b' ' | b'\t') && self.trims && byte != self.delimiter
    }

    #[inline]
    pub fn opens_cell(self, bytes: &[u8], quote: usize) -> bool {
        let last = bytes[..quote]
            .iter()
            .rposition(|&byte| !self.is_padding(byte));
        last.is_none_or(|last| bytes[last] == self.delimiter || is_at_line_start(&bytes[..=last]))
    }

    #[inline]
    pub fn is_comment(self, line: &[u8]) -> bool {
        self.comment.is_some() && line.get(leading_marks(line)).copied() == self.comment
    }

    /// Whether `quote` is in a comment, given that all from `from` up to it is outside quotes.
    fn is_in_comment(self, bytes: &[u8], from: usize, quote: usize) -> bool {
        self.comment.is_some()
            && (memchr::memrchr2(b'\n', b'\r', &bytes[from..quote]).map(|end| from + end + 1))
                .or((from == 0).then_some(0))
                .is_some_and(|line| self.is_comment(&bytes[line..]))
    }

    /// The quote that closes the cell which is open at `from`, and whether anything was escaped.
    pub fn closing_quote(self, bytes: &[u8], mut from: usize) -> Option<(usize, bool)> {
        let escape = if self.quoting == Quoting::Backslash {
            b'\\'
        } else {
            b'"'
        };
        let mut has_escapes = false;
        loop {
            let at = from + memchr::memchr2(b'"', escape, &bytes[from..])?;
            match bytes[at..] {
                [_, b'"', ..] | [b'\\', b'\\', ..] => (from, has_escapes) = (at + 2, true),
                [b'"', ..] => return Some((at, has_escapes)),
                _ => from = at + 1,
            }
        }
    }

    /// Whether a quoted cell is open at the end of `text`, given whether one is at its start.
    pub fn ends_in_quotes(self, text: &str, mut is_open: bool) -> bool {
        let (bytes, mut from) = (text.as_bytes(), 0);
        loop {
            let next = if is_open {
                self.closing_quote(bytes, from).map(|(quote, _)| quote)
            } else {
                let mut quotes =
                    memchr::memchr_iter(b'"', &bytes[from..]).map(|quote| from + quote);
                quotes
                    .find(|&at| self.opens_cell(bytes, at) && !self.is_in_comment(bytes, from, at))
            };
            let Some(quote) = next else { return is_open };
            (from, is_open) = (quote + 1, !is_open);
        }
    }

    /// Where the next record starts, for text that starts inside a quoted cell.
    pub fn end_of_open_record(self, text: &str) -> Option<usize> {
        let bytes = text.as_bytes();
        let mut from = self.closing_quote(bytes, 0)?.0 + 1;
        while let Some(distance) = memchr::memchr3(b'"', b'\n', b'\r', &bytes[from..]) {
            let at = from + distance;
            from = match bytes[at..] {
                [b'"', ..] if self.opens_cell(bytes, at) => {
                    self.closing_quote(bytes, at + 1)?.0 + 1
                }
                [b'"', ..] => at + 1,
                [b'\r', b'\n', ..] => return Some(at + 2),
                _ => return Some(at + 1),
            };
        }
        Some(bytes.len())
    }

    /// The quote that opens the cell which starts at `start`, if it is a quoted one.
    #[inline]
    pub fn opening_quote(self, bytes: &[u8], start: usize) -> Option<usize> {
        let first = start + self.leading_padding(&bytes[start..]);
        (bytes.get(first) == Some(&b'"') && self.quoting != Quoting::None).then_some(first)
    }

    #[inline]
    fn leading_padding(self, bytes: &[u8]) -> usize {
        bytes
            .iter()
            .take_while(|&&byte| self.is_padding(byte))
            .count()
    }

    /// The first delimiter or line end from `from` on. The end of the text counts as a line end.
    #[inline]
    pub fn next_separator(self, bytes: &[u8], from: usize) -> usize {
        memchr::memchr3(self.delimiter, b'\n', b'\r', &bytes[from..])
            .map_or(bytes.len(), |distance| from + distance)
    }

    /// The text of the cell that starts at `start`, and ends where `bytes` do.
    pub fn span(self, bytes: &[u8], start: usize) -> CellSpan {
        let span = |start: usize, end: usize, form| CellSpan {
            start: start as u32,
            end: end as u32,
            form,
        };
        let Some(opening) = self.opening_quote(bytes, start) else {
            let start = start + self.leading_padding(&bytes[start..]);
            let last = bytes[start..]
                .iter()
                .rposition(|&byte| !self.is_padding(byte));
            return span(
                start,
                last.map_or(start, |last| start + last + 1),
                CellForm::Bare,
            );
        };
        match self.closing_quote(bytes, opening + 1) {
            Some((closing, has_escapes)) if is_blank(&bytes[closing + 1..]) => {
                let form = match (
                    has_escapes,
                    closing == opening + 1 && closing + 1 < bytes.len(),
                ) {
                    (true, _) => CellForm::Escaped,
                    (_, true) => CellForm::Placeholder,
                    _ => CellForm::Quoted,
                };
                span(opening + 1, closing, form)
            }
            _ => span(opening, bytes.len(), CellForm::Malformed),
        }
    }

    pub fn unescape(self, escaped: &str) -> String {
        let bytes = escaped.as_bytes();
        let mut text = String::with_capacity(bytes.len());
        let (mut copied, mut at) = (0, 0);
        while let Some(&[first, next]) = bytes.get(at..at + 2) {
            let is_escape = first == b'"' || (first == b'\\' && self.quoting == Quoting::Backslash);
            if is_escape && (next == b'"' || next == first) {
                text.push_str(&escaped[copied..at]);
                at += 1;
                copied = at;
            }
            at += 1;
        }
        text.push_str(&escaped[copied..]);
        text
    }
}

/// The length of the byte-order marks at the start of `line`, as joined files have them.
pub fn leading_marks(line: &[u8]) -> usize {
    let marks = line.chunks(BYTE_ORDER_MARK.len());
    marks
        .take_while(|&mark| mark == BYTE_ORDER_MARK.as_bytes())
        .count()
        * BYTE_ORDER_MARK.len()
}

/// Whether nothing but byte-order marks follows the last line end of `before`.
#[inline]
fn is_at_line_start(mut before: &[u8]) -> bool {
    while let Some(rest) = before.strip_suffix(BYTE_ORDER_MARK.as_bytes()) {
        before = rest;
    }
    matches!(before, [] | [.., b'\n' | b'\r'])
}

/// Whether `bytes` may follow a closing quote.
#[inline]
pub fn is_blank(bytes: &[u8]) -> bool {
    bytes.iter().all(|byte| matches!(byte, b' ' | b'\t'))
}

/// How a cell is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CellForm {
    Bare,
    Quoted,
    Escaped,
    /// `""` and a space: a missing value that keeps its row from counting as empty.
    Placeholder,
    /// Something other than padding follows the closing quote.
    Malformed,
}

/// A cell's text within its block, without quotes or padding.
#[derive(Clone, Copy, Debug)]
pub struct CellSpan {
    start: u32,
    end: u32,
    pub form: CellForm,
}

impl CellSpan {
    #[inline]
    pub fn is_empty(self) -> bool {
        self.start == self.end
    }

    #[inline(always)]
    pub fn raw(self, block: &str) -> &str {
        &block[self.start as usize..self.end as usize]
    }

    #[inline]
    pub fn text(self, block: &str, syntax: Syntax) -> Cow<'_, str> {
        match self.form {
            CellForm::Escaped => syntax.unescape(self.raw(block)).into(),
            _ => self.raw(block).into(),
        }
    }
}
