//! The first records of a file, on which all guesses rest. Every task sees the same ones.

use super::cursor::{RecordCells, RecordCursor, RecordForm};
use super::footer::Body;
use super::looks::comment_mark;
use super::marked_lines::MarkedLines;
use super::options::CsvOptions;
use super::syntax::{CellForm, CellSpan, Syntax};
use crate::base::Result;
use crate::io::input::Content;
use crate::io::scan::skip_lines;

const SAMPLE_BYTES: usize = 64 << 10;
const SAMPLE_RECORDS: usize = 1000;

/// The text at the start of a file.
pub struct CsvSample {
    pub text: String,
    /// Lines of the file before `text`.
    first_line: u64,
    is_whole_file: bool,
    /// The bytes of text up to the end of `text`.
    pub reach: u64,
    /// From Excel's `sep=;` line.
    pub declared_delimiter: Option<u8>,
}

pub struct SampleRecord {
    pub cells: Vec<CellSpan>,
    starts: Vec<u32>,
    pub lines: std::ops::Range<u64>,
    pub is_malformed: bool,
    pub may_be_comment: bool,
}

/// A sample, cut into records by one syntax.
pub struct SampleTable {
    /// Without the empty ones.
    pub records: Vec<SampleRecord>,
    /// The line of a record whose quote does not close within the sample.
    pub open_record: Option<u64>,
    pub is_unclosed: bool,
}

impl CsvSample {
    /// Reads `scale` times the usual amount.
    pub fn read(content: &Content, options: &CsvOptions, scale: usize) -> Result<Self> {
        let skipped_lines = options.skip_lines.unwrap_or(0);
        let mut blocks = Body::new(content, content.whole(), options.footer_lines, SAMPLE_BYTES)?;
        let (mut text, mut to_skip) = (String::new(), skipped_lines);
        let (mut is_whole_file, mut reach) = (false, 0);
        while !is_whole_file && text.len() < SAMPLE_BYTES / 2 * scale {
            match blocks.next()? {
                Some(block) => {
                    reach += block.len() as u64;
                    text.push_str(skip_lines(block, &mut to_skip));
                }
                None => is_whole_file = true,
            }
        }
        let declared_delimiter = match *text.as_bytes() {
            [b's', b'e', b'p', b'=', delimiter, b'\n' | b'\r', ..]
                if !b"\"\\\r\n".contains(&delimiter) =>
            {
                text = skip_lines(&text, &mut 1).to_owned();
                Some(delimiter)
            }
            _ => None,
        };
        let first_line = skipped_lines + u64::from(declared_delimiter.is_some());
        Ok(Self {
            text,
            first_line,
            is_whole_file,
            reach,
            declared_delimiter,
        })
    }

    pub fn of_text(text: &str) -> Self {
        Self {
            text: text.into(),
            first_line: 0,
            is_whole_file: true,
            reach: text.len() as u64,
            declared_delimiter: None,
        }
    }

    pub fn is_whole_file(&self) -> bool {
        self.is_whole_file
    }

    pub fn first_line(&self) -> u64 {
        self.first_line
    }

    pub fn table(&self, syntax: Syntax, skips_empty_rows: bool) -> SampleTable {
        let mut cursor = RecordCursor::default();
        cursor.line = self.first_line;
        cursor.marked = MarkedLines::new(syntax, &[]);
        let mut table = SampleTable {
            records: Vec::new(),
            open_record: None,
            is_unclosed: false,
        };
        while table.records.len() < SAMPLE_RECORDS {
            if cursor.advance(&self.text, &syntax).is_none() {
                table.open_record = (cursor.position < self.text.len()).then_some(cursor.line);
                table.is_unclosed = table.open_record.is_some() && self.is_whole_file;
                break;
            }
            let (record, cut) = (&cursor.latest, cursor.cells(&self.text));
            let cells: Vec<_> = cut.spans(syntax).collect();
            let is_empty = cells
                .iter()
                .all(|cell| cell.is_empty() && cell.form == CellForm::Bare);
            if !(is_empty && skips_empty_rows) {
                table.records.push(SampleRecord {
                    cells,
                    starts: cut.starts.to_vec(),
                    lines: record.line..cursor.line,
                    is_malformed: record.form == RecordForm::Malformed,
                    may_be_comment: comment_mark(cut.text()).is_some(),
                });
            }
        }
        table
    }
}

impl SampleRecord {
    pub fn within<'s>(&'s self, sample_text: &'s str) -> RecordCells<'s> {
        RecordCells {
            block: sample_text,
            starts: &self.starts,
            has_plain_quotes: false,
        }
    }

    /// The number of cells, without the empty ones at the end.
    pub fn filled_width(&self) -> usize {
        self.cells
            .iter()
            .rposition(|cell| !cell.is_empty())
            .map_or(0, |last| last + 1)
    }
}

impl SampleTable {
    /// The most frequent number of cells; the larger one, if two are as frequent. Comments at the
    /// top do not count.
    pub fn usual_width(&self) -> usize {
        let first = (self.records.iter()).position(|record| !record.may_be_comment);
        let mut widths: Vec<_> = self.records[first.unwrap_or(0)..]
            .iter()
            .map(|record| record.cells.len())
            .collect();
        widths.sort_unstable();
        widths
            .chunk_by(PartialEq::eq)
            .max_by_key(|run| run.len())
            .map_or(1, |run| run[0])
    }
}
