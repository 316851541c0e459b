//! Goes through the records of a block: the plain ones in runs, and each other one by itself.

use std::ops::Range;

use super::marked_lines::MarkedLines;
use super::plain::PlainRecords;
use super::syntax::{CellSpan, MAX_COLUMNS, Quoting, Syntax, is_blank, leading_marks};
use crate::io::scan::{count_line_ends, raw_lines};

/// A position between the records of a block.
#[derive(Default)]
pub struct RecordCursor {
    pub position: usize,
    /// Lines passed so far, in all blocks.
    pub line: u64,
    pub marked: MarkedLines,
    plain: PlainRecords,
    /// The next of the plain records, and the index of its first start.
    next_plain: (usize, usize),
    /// The starts of the latest record that was not plain.
    other_starts: Vec<u32>,
    pub latest: CutRecord,
}

/// A record that has been cut into cells. It stays in the cursor, since a copy would stall the
/// processor.
#[derive(Default)]
pub struct CutRecord {
    pub line: u64,
    /// Its bytes, without the last line end.
    pub len: usize,
    pub form: RecordForm,
    is_plain: bool,
    has_plain_quotes: bool,
    /// Its place among the starts of the plain records, if it is one.
    starts: Range<usize>,
}

/// Whether a record needs a closer look before it is read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum RecordForm {
    #[default]
    Usual,
    /// One of its cells is, in the sense of `CellForm::Malformed`.
    Malformed,
    /// It follows a byte-order mark, and so starts a file that was joined to another.
    AfterMark,
    /// It starts as the header does.
    LikeHeader,
    /// It spans lines, in a kind of file that often has stray quotes and no quoted cells.
    Spanning,
}

/// A record that is made up of cells as they would be written.
pub struct OwnedRecord {
    text: String,
    starts: Vec<u32>,
}

impl OwnedRecord {
    pub fn new<'c>(cells: impl Iterator<Item = &'c str>, syntax: Syntax) -> Self {
        let (mut text, mut starts) = (String::with_capacity(128), vec![0]);
        for cell in cells {
            text.push_str(cell);
            text.push(syntax.delimiter.into());
            starts.push(text.len() as u32);
        }
        Self { text, starts }
    }

    pub fn cells(&self) -> RecordCells<'_> {
        RecordCells {
            block: &self.text,
            starts: &self.starts,
            has_plain_quotes: false,
        }
    }
}

/// The cells of a record. Quotes and padding are taken off only those that are read.
#[derive(Clone, Copy)]
pub struct RecordCells<'r> {
    pub block: &'r str,
    /// Where each cell starts, and where one more would. A separator lies between any two.
    pub starts: &'r [u32],
    /// Whether a quoted cell is known to end with its quote, and to hold no escape.
    pub has_plain_quotes: bool,
}

impl<'r> RecordCells<'r> {
    /// The whole record as it is written, without its line end.
    pub fn text(&self) -> &'r str {
        &self.block[self.starts[0] as usize..self.starts[self.len()] as usize - 1]
    }

    /// A cell with any quotes and padding. One that the record lacks is empty.
    pub fn written(&self, column: usize) -> &'r str {
        (self.bounds(column)).map_or("", |(start, end)| &self.block[start..end])
    }

    pub fn has_line_end(&self) -> bool {
        self.starts[self.len()] as usize <= self.block.len()
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// Where a cell starts and ends, with any quotes and padding.
    #[inline(always)]
    pub fn bounds(&self, column: usize) -> Option<(usize, usize)> {
        let &[start, next] = self.starts.get(column..)?.first_chunk()?;
        Some((start as usize, next as usize - 1))
    }

    /// The same without plain quotes, and without the one space that many files put after a delimiter.
    #[inline(always)]
    pub fn inner_bounds(&self, column: usize, syntax: &Syntax) -> Option<(usize, usize)> {
        let (mut start, end) = self.bounds(column)?;
        let mut first = *self.block.as_bytes().get(start)?;
        if first == b' ' && syntax.is_padding(first) {
            start += 1;
            first = *self.block.as_bytes().get(start)?;
        }
        let quotes = usize::from((first == b'"') & self.has_plain_quotes);
        Some((start + quotes, end - quotes))
    }

    /// Whether a cell is sure to hold something. If not, its span tells.
    #[inline(always)]
    pub fn is_plainly_filled(&self, column: usize) -> bool {
        self.bounds(column)
            .is_some_and(|(start, end)| match self.block.as_bytes().get(start) {
                Some(b'"') => self.has_plain_quotes && end > start + 2,
                first => start < end && first.is_some_and(|&first| first > b' '),
            })
    }

    pub fn span(&self, column: usize, syntax: Syntax) -> CellSpan {
        let (start, end) = self.bounds(column).unwrap_or_default();
        syntax.span(&self.block.as_bytes()[..end], start)
    }

    pub fn spans(&self, syntax: Syntax) -> impl Iterator<Item = CellSpan> {
        (0..self.len()).map(move |column| self.span(column, syntax))
    }
}

impl RecordCursor {
    pub fn start_block(&mut self) {
        self.position = 0;
        self.plain.clear();
        self.marked.start_block();
    }

    /// Reads one record. At the block's end, or if a quote is still open there, it gives `None`
    /// and stays where it is.
    #[inline(always)]
    pub fn advance(&mut self, block: &str, syntax: &Syntax) -> Option<()> {
        let bytes = block.as_bytes();
        let end = (self.plain.end_of(self.next_plain.0)).or_else(|| self.next_run(bytes, syntax));
        let Some(end) = end else {
            return self.advance_by_grammar(bytes, syntax);
        };
        let (record, first) = self.next_plain;
        let after = self.plain.starts[end] as usize;
        let pair = usize::from(self.plain.has_cr && bytes[after - 1..].starts_with(b"\r\n"));
        self.latest = CutRecord {
            line: self.line,
            len: after - 1 - self.position,
            form: RecordForm::Usual,
            is_plain: true,
            has_plain_quotes: syntax.quoting != Quoting::None
                && !self.plain.may_have_escapes(self.position..after - 1),
            starts: first..end + 1,
        };
        (self.position, self.line) = (after + pair, self.line + 1);
        self.next_plain = (record + 1, end + pair);
        Some(())
    }

    /// The cells of the latest record.
    #[inline(always)]
    pub fn cells<'r>(&'r self, block: &'r str) -> RecordCells<'r> {
        RecordCells {
            block,
            starts: match self.latest.is_plain {
                true => &self.plain.starts[self.latest.starts.clone()],
                false => &self.other_starts,
            },
            has_plain_quotes: self.latest.has_plain_quotes,
        }
    }

    /// A run ends before a marked line, which is skipped if it is a comment and else not plain.
    #[inline(never)]
    fn next_run(&mut self, bytes: &[u8], syntax: &Syntax) -> Option<usize> {
        while syntax.is_comment(&bytes[self.position..])
            && let Some((line, line_end)) = raw_lines(&bytes[self.position..]).next()
        {
            self.position += line.len() + line_end.len();
            self.line += 1;
        }
        let marked = self.marked.next(bytes, self.position);
        self.plain.find(&bytes[..marked], self.position, *syntax);
        self.next_plain = (0, 0);
        self.plain.end_of(0)
    }

    #[inline(never)]
    fn advance_by_grammar(&mut self, bytes: &[u8], syntax: &Syntax) -> Option<()> {
        if self.position >= bytes.len() {
            return None;
        }
        let starts = &mut self.other_starts;
        starts.clear();
        let marks = leading_marks(&bytes[self.position..]);
        let (mut start, mut lines, mut is_malformed) = (self.position + marks, 1, false);
        starts.push(start as u32);
        let end = loop {
            let opening = syntax.opening_quote(bytes, start);
            let mut from = start;
            if let Some(opening) = opening {
                from = syntax.closing_quote(bytes, opening + 1)?.0 + 1;
                lines += count_line_ends(&bytes[opening..from]);
            }
            let end = syntax.next_separator(bytes, from);
            is_malformed |= opening.is_some() && !is_blank(&bytes[from..end]);
            start = end + 1;
            if starts.len() <= MAX_COLUMNS + 1 {
                starts.push(start as u32);
            }
            if bytes.get(end) != Some(&syntax.delimiter) {
                break end;
            }
        };
        let pair = usize::from(bytes[end..].starts_with(b"\r\n"));
        let form = if is_malformed {
            RecordForm::Malformed
        } else if marks > 0 {
            RecordForm::AfterMark
        } else if self.marked.next(bytes, self.position) == self.position {
            RecordForm::LikeHeader
        } else if lines > 1 && syntax.delimiter != b',' {
            RecordForm::Spanning
        } else {
            RecordForm::Usual
        };
        self.latest = CutRecord {
            line: self.line,
            len: end - self.position,
            form,
            is_plain: false,
            has_plain_quotes: false,
            starts: 0..0,
        };
        (self.position, self.line) = ((start + pair).min(bytes.len()), self.line + lines);
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::super::syntax::CellForm;
    use super::*;
    use crate::base::random::Rng;

    #[test]
    fn runs_of_plain_records_are_cut_as_the_grammar_cuts_them() {
        let mut rng = Rng::new(2, 0);
        let plain = [
            "é,",
            "a long cell,",
            "\"a,b\",",
            "\"\"\n",
            " a\r\n",
            "\r",
            "\n",
            ",",
        ];
        let other = ["\"", "\\", " ", "\"a\"\"b\",", "\"\\\"\",", "\"\r\n\"", "a"];
        for round in 0..900 {
            // Some texts are longer than a window.
            let (most, rarity) = (
                if round % 50 == 0 { 20_000 } else { 200 },
                2 + rng.below(60),
            );
            let text: String = (0..rng.below(most))
                .map(|_| match rng.below(rarity) {
                    0 => other[rng.below(7) as usize],
                    _ => plain[rng.below(8) as usize],
                })
                .collect();
            let syntax = Syntax {
                delimiter: [b',', b',', b',', b' '][rng.below(4) as usize],
                quoting: [Quoting::Doubled, Quoting::Backslash, Quoting::None][round % 3],
                trims: rng.below(2) == 0,
                comment: None,
            };
            let seen = |cursor: &RecordCursor| {
                let record = &cursor.latest;
                let starts = cursor.cells(&text).starts.to_vec();
                let places = (record.line, record.len, cursor.line, cursor.position);
                (starts, places, record.form)
            };
            let [mut quick, mut general] = <[RecordCursor; 2]>::default();
            loop {
                let expected = general.advance_by_grammar(text.as_bytes(), &syntax);
                assert_eq!(quick.advance(&text, &syntax), expected, "{text:?}");
                assert!(
                    expected.is_none() || seen(&quick) == seen(&general),
                    "{text:?}"
                );
                if expected.is_none() {
                    break;
                }
                let cells = quick.cells(&text);
                for column in (0..cells.len()).filter(|_| cells.has_plain_quotes) {
                    let form = cells.span(column, syntax).form;
                    assert!(
                        matches!(form, CellForm::Bare | CellForm::Quoted),
                        "{text:?}"
                    );
                }
            }
        }
    }
}
