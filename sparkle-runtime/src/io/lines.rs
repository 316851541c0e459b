//! Lends the lines of a split, for the formats that have a record on each.

use std::cell::Cell;
use std::ops::Range;

use super::format::OpenSplit;
use super::input::{BYTE_ORDER_MARK, without_marks};
use super::scan::Marks;
use crate::base::Result;
use crate::dataset::Lending;
use crate::engine::{Origin, Pace};

/// Lends lines in batches, and keeps its buffer and pace from one split to the next.
pub struct LineReader {
    ends: Marks,
    pace: Pace,
    unmarked: String,
}

impl Default for LineReader {
    fn default() -> Self {
        Self {
            ends: Marks::default(),
            pace: Pace::new(1, 1 << 13),
            unmarked: String::new(),
        }
    }
}

impl LineReader {
    /// `consume` also gets the number of the split's lines that came before the batch.
    pub fn read(
        &mut self,
        split: &OpenSplit<'_>,
        consume: &mut dyn FnMut(Lines<'_>, u64) -> Result<()>,
    ) -> Result<()> {
        let mut line = 0;
        split.for_each_block(&mut |block| {
            // One search shows that most blocks have neither.
            let (bytes, mark) = (block.as_bytes(), BYTE_ORDER_MARK.as_bytes()[0]);
            let plain_len = memchr::memchr2(b'\r', mark, bytes).unwrap_or(bytes.len());
            let mut text = block;
            if memchr::memchr(mark, &bytes[plain_len..]).is_some() {
                let starts_file = line == 0 && split.lines.start == 0;
                text = without_marks(block, starts_file, split.content.file(), &mut self.unmarked);
            }
            let has_cr = self.ends.find_line_ends(text.as_bytes(), plain_len);
            let (mut ends, mut start) = (self.ends.as_slice(), 0);
            while !ends.is_empty() {
                let batch;
                (batch, ends) = ends.split_at(self.pace.size().min(ends.len()));
                split.count_records(batch.len());
                let lines = Lines::new(text, batch, split, line);
                consume(
                    Lines {
                        start,
                        has_cr,
                        ..lines
                    },
                    line,
                )?;
                self.pace.batch_done();
                start = batch.last().map_or(start, |&end| end as usize + 1);
                line += batch.len() as u64;
            }
            Ok(())
        })
    }
}

/// A batch of lines, without their line ends.
pub struct Lines<'r> {
    text: &'r str,
    start: usize,
    has_cr: bool,
    ends: std::slice::Iter<'r, u32>,
    next_origin: Origin,
    origin: &'r Cell<Origin>,
}

impl<'r> Lines<'r> {
    /// The first of them is the split's line number `line`, counted from 0.
    pub(super) fn new(text: &'r str, ends: &'r [u32], split: &'r OpenSplit<'_>, line: u64) -> Self {
        Self {
            text,
            start: 0,
            has_cr: false,
            ends: ends.iter(),
            next_origin: split.origin_at(line),
            origin: split.task.origin(),
        }
    }

    #[inline]
    pub(super) fn block(&self) -> &'r str {
        self.text
    }

    /// Where the next line lies in the block.
    #[inline(always)]
    pub(super) fn next_range(&mut self) -> Option<Range<usize>> {
        let end = *self.ends.next()? as usize;
        self.origin.set(self.next_origin);
        self.next_origin = self.next_origin.plus(1);
        let start = std::mem::replace(&mut self.start, end + 1);
        let ends_in_cr = self.has_cr && self.text.as_bytes()[start..end].ends_with(b"\r");
        Some(start..end - usize::from(ends_in_cr))
    }
}

impl Lending for Lines<'_> {}

impl<'r> Iterator for Lines<'r> {
    type Item = &'r str;

    #[inline(always)]
    fn next(&mut self) -> Option<&'r str> {
        self.next_range().map(|line| &self.text[line])
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        self.ends.size_hint()
    }
}
