//! Keeps a file's footer from the reader. A compressed file shows its end only when it is reached,
//! so the last lines are held back until enough others have followed them.

use std::ops::Range;

use crate::base::Result;
use crate::io::input::{Blocks, Content};
use crate::io::scan::count_line_ends;

/// For a look past the end of a split, where a few lines are usually enough.
const LOOK_AHEAD_BYTES: usize = 16 << 10;

const MAX_FOOTER_BYTES: usize = 16 << 20;

/// A bad record further from the end than this is not taken for the start of a footer.
const LIKELY_FOOTER_LINES: u64 = 20;

/// The blocks of a range of a file, without those of its lines that belong to the footer.
pub struct Body<'c> {
    content: &'c Content,
    blocks: Blocks<'c>,
    end: u64,
    footer_lines: u64,
    held: String,
    /// How much of `held` was given out last.
    given: usize,
    is_exhausted: bool,
}

impl<'c> Body<'c> {
    pub fn new(
        content: &'c Content,
        range: Range<u64>,
        footer_lines: u64,
        block_bytes: usize,
    ) -> Result<Self> {
        Ok(Self {
            content,
            end: range.end,
            blocks: Blocks::with_size(content, range, block_bytes)?,
            footer_lines,
            held: String::new(),
            given: 0,
            is_exhausted: false,
        })
    }

    /// Where in the file the next block starts, if that is known.
    pub fn position(&self) -> Option<u64> {
        self.blocks.position().filter(|_| self.footer_lines == 0)
    }

    /// All that follows this range, unless the file ends with it.
    pub fn beyond(&self) -> Result<Option<Self>> {
        let rest = self.end..self.content.file().len();
        let open = || {
            Self::new(
                self.content,
                rest.clone(),
                self.footer_lines,
                LOOK_AHEAD_BYTES,
            )
        };
        (!rest.is_empty()).then(open).transpose()
    }

    pub fn next(&mut self) -> Result<Option<&str>> {
        if self.footer_lines == 0 {
            return self.blocks.next();
        }
        self.held.drain(..std::mem::take(&mut self.given));
        while self.given == 0 && !self.is_exhausted {
            self.is_exhausted = !double(&mut self.held, &mut self.blocks)?;
            self.given = self.held_before_footer()?;
            if self.is_exhausted {
                self.given = self.look_ahead(self.given)?;
            }
        }
        Ok((self.given > 0).then(|| &self.held[..self.given]))
    }

    /// How much of what is held at the range's end has enough lines after it in later ranges.
    fn look_ahead(&mut self, mut cleared: usize) -> Result<usize> {
        let (own, rest) = (self.held.len(), self.end..self.content.file().len());
        if cleared < own && !rest.is_empty() {
            let mut later = Blocks::with_size(self.content, rest, LOOK_AHEAD_BYTES)?;
            let mut has_more = true;
            while cleared < own && has_more {
                has_more = double(&mut self.held, &mut later)?;
                cleared = self.held_before_footer()?;
            }
        }
        Ok(cleared.min(own))
    }

    fn held_before_footer(&self) -> Result<usize> {
        let start = start_of_last_lines(&self.held, self.footer_lines);
        if self.held.len() - start > MAX_FOOTER_BYTES {
            return Err(self.content.place(0).error(
                0,
                format_args!(
                    "with .skip_footer({}) the footer would be longer than {MAX_FOOTER_BYTES} bytes",
                    self.footer_lines
                ),
            ));
        }
        Ok(start)
    }

    /// What to tell the user, if the record before `following` is among the file's last. That is
    /// the rest of the latest block. No line of a footer `is_row`.
    #[cold]
    pub fn footer_advice(
        &mut self,
        mut following: String,
        is_row: impl Fn(&str) -> bool,
    ) -> Option<String> {
        let count = |text: &str| {
            let text = text.trim_ascii_end();
            1 + count_line_ends(text.as_bytes()) + u64::from(!text.is_empty())
        };
        let mut read_on = |body: &mut Self| {
            while count(&following) <= LIKELY_FOOTER_LINES {
                match body.next().ok()? {
                    Some(block) if following.len() < MAX_FOOTER_BYTES => following.push_str(block),
                    Some(_) => break,
                    None => return Some(()),
                }
            }
            None
        };
        read_on(self)?;
        if let Some(mut beyond) = self.beyond().ok()? {
            read_on(&mut beyond)?;
        }
        if following.split(['\n', '\r']).any(is_row) {
            return None;
        }
        Some(match self.footer_lines {
            0 => format!(
                "If it starts a footer, set .skip_footer({})",
                count(&following)
            ),
            _ => "If it is part of the footer, raise .skip_footer(…)".into(),
        })
    }
}

/// Appends blocks until `held` is twice as long, so that a long footer is not counted again for
/// each. Tells whether there may be more.
fn double(held: &mut String, blocks: &mut Blocks<'_>) -> Result<bool> {
    let enough = held.len() * 2;
    while held.len() <= enough {
        match blocks.next()? {
            Some(block) => held.push_str(block),
            None => return Ok(false),
        }
    }
    Ok(true)
}

/// Blank lines at the very end are not counted.
fn start_of_last_lines(text: &str, count: u64) -> usize {
    let mut before = text.as_bytes().trim_ascii_end();
    let mut start = text.len();
    for _ in 0..count {
        let Some(end) = memchr::memrchr2(b'\n', b'\r', before) else {
            return 0;
        };
        start = end + 1;
        before = &before[..end - usize::from(before[..start].ends_with(b"\r\n"))];
    }
    start
}
