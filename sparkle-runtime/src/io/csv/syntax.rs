//! The grammar of CSV: where cells and records end.
//!
//! A quote opens a cell only at the cell's start, after optional padding; anywhere else it is an
//! ordinary character. All text given to this module starts at the start of a line.

use std::borrow::Cow;

use crate::io::scan::{Marks, count_line_ends};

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
}

impl Syntax {
    #[inline]
    fn is_padding(self, byte: u8) -> bool {
        matches!(byte, b' ' | b'\t') && self.trims && byte != self.delimiter
    }

    fn opens_cell(self, bytes: &[u8], quote: usize) -> bool {
        let before = bytes[..quote].iter().rfind(|&&byte| !self.is_padding(byte));
        before.is_none_or(|&byte| matches!(byte, b'\n' | b'\r') || byte == self.delimiter)
    }

    /// The quote that closes the cell which is open at `from`, and whether anything was escaped.
    fn closing_quote(self, bytes: &[u8], mut from: usize) -> Option<(usize, bool)> {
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
                quotes.find(|&quote| self.opens_cell(bytes, quote))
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

    pub fn mark<'t>(self, text: &'t str, marks: &'t mut Marks) -> Marked<'t> {
        let bytes = text.as_bytes();
        let has = |byte: u8| memchr::memchr(byte, bytes).is_some();
        let has_quotes = self.quoting != Quoting::None && has(b'"');
        match (has_quotes, has(b'\r')) {
            (true, _) => marks.find(bytes, [self.delimiter, b'\n', b'\r', b'"']),
            (false, true) => marks.find(bytes, [self.delimiter, b'\n', b'\r']),
            (false, false) => marks.find(bytes, [self.delimiter, b'\n']),
        }
        let may_have_padding = b" \t"
            .iter()
            .any(|&byte| self.is_padding(byte) && has(byte));
        Marked {
            text,
            marks: marks.as_slice(),
            syntax: self,
            may_have_padding,
        }
    }

    #[cold]
    pub fn unescape(self, escaped: &str) -> String {
        let mut text = String::with_capacity(escaped.len());
        let mut chars = escaped.chars().peekable();
        while let Some(first) = chars.next() {
            let is_escape = first == '"' || (first == '\\' && self.quoting == Quoting::Backslash);
            text.push(
                chars
                    .next_if(|&next| is_escape && (next == '"' || next == first))
                    .unwrap_or(first),
            );
        }
        text
    }
}

/// How a cell is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
// Leaves `CellSpan` without padding, which the hot loop would otherwise copy.
#[repr(u32)]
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

/// A block, and the positions of its delimiters, line ends and quotes.
#[derive(Clone, Copy)]
pub struct Marked<'t> {
    pub text: &'t str,
    marks: &'t [u32],
    syntax: Syntax,
    may_have_padding: bool,
}

/// A position between the records of a block, and the record before it.
#[derive(Default)]
pub struct RecordCursor {
    pub position: usize,
    next_mark: usize,
    /// Lines passed so far, in all blocks.
    pub line: u64,
    pub cells: Vec<CellSpan>,
}

/// Where a record lies.
#[derive(Clone, Copy)]
pub struct RecordExtent {
    pub line: u64,
    /// Its bytes, without the last line end.
    pub len: usize,
    pub is_malformed: bool,
}

impl RecordCursor {
    pub fn start_block(&mut self) {
        (self.position, self.next_mark) = (0, 0);
    }

    /// Reads one record into `cells`. At the block's end, or if a quote is still open there, it
    /// gives `None` and stays where it is.
    #[inline(always)]
    pub fn advance(&mut self, block: &Marked<'_>) -> Option<RecordExtent> {
        let (bytes, syntax) = (block.text.as_bytes(), block.syntax);
        if self.position >= bytes.len() {
            return None;
        }
        self.cells.clear();
        let (mut start, mut mark, mut lines) = (self.position, self.next_mark, 1);
        let mut is_malformed = false;
        loop {
            let (mut end, mut byte) = block.at_mark(mark);
            let cell = if byte != b'"' {
                bare_cell(block, start, end)
            } else if syntax.opens_cell(bytes, end) {
                let (cell, line_ends);
                (cell, mark, line_ends) = quoted_cell(block, mark)?;
                lines += line_ends;
                is_malformed |= cell.form == CellForm::Malformed;
                (end, byte) = block.at_mark(mark);
                cell
            } else {
                mark += 1;
                continue;
            };
            if self.cells.len() <= MAX_COLUMNS {
                self.cells.push(cell);
            }
            (start, mark) = (end + 1, mark + 1);
            if byte != syntax.delimiter {
                let pair = usize::from(byte == b'\r' && bytes.get(start) == Some(&b'\n'));
                let record = RecordExtent {
                    line: self.line,
                    len: end - self.position,
                    is_malformed,
                };
                (self.position, self.next_mark) = ((start + pair).min(bytes.len()), mark + pair);
                self.line += lines;
                return Some(record);
            }
        }
    }
}

impl Marked<'_> {
    /// The end of the text counts as a line end.
    #[inline(always)]
    fn at_mark(&self, mark: usize) -> (usize, u8) {
        match self.marks.get(mark) {
            Some(&at) => (at as usize, self.text.as_bytes()[at as usize]),
            None => (self.text.len(), b'\n'),
        }
    }
}

#[inline(always)]
fn bare_cell(block: &Marked<'_>, mut start: usize, mut end: usize) -> CellSpan {
    let bytes = block.text.as_bytes();
    if block.may_have_padding {
        while start < end && block.syntax.is_padding(bytes[start]) {
            start += 1;
        }
        while start < end && block.syntax.is_padding(bytes[end - 1]) {
            end -= 1;
        }
    }
    CellSpan {
        start: start as u32,
        end: end as u32,
        form: CellForm::Bare,
    }
}

/// The cell that opens at `mark`, the mark of the delimiter or line end after it, and the number of
/// line ends within it.
fn quoted_cell(block: &Marked<'_>, mut mark: usize) -> Option<(CellSpan, usize, u64)> {
    let bytes = block.text.as_bytes();
    let start = block.at_mark(mark).0 + 1;
    let (close, has_escapes) = block.syntax.closing_quote(bytes, start)?;
    let mut has_line_ends = false;
    let end = loop {
        mark += 1;
        match block.at_mark(mark) {
            (_, b'"') => {}
            (at, byte) if at < close => has_line_ends |= byte != block.syntax.delimiter,
            (at, _) => break at,
        }
    };
    let line_ends = if has_line_ends {
        count_line_ends(&bytes[start..close])
    } else {
        0
    };
    let after = &bytes[close + 1..end];
    if !after.iter().all(|byte| matches!(byte, b' ' | b'\t')) {
        return Some((
            CellSpan {
                start: start as u32 - 1,
                end: end as u32,
                form: CellForm::Malformed,
            },
            mark,
            line_ends,
        ));
    }
    let form = match (has_escapes, start == close && !after.is_empty()) {
        (true, _) => CellForm::Escaped,
        (_, true) => CellForm::Placeholder,
        _ => CellForm::Quoted,
    };
    Some((
        CellSpan {
            start: start as u32,
            end: close as u32,
            form,
        },
        mark,
        line_ends,
    ))
}
