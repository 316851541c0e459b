//! `sc.text_file`: the lines of files, borrowed from the block that holds them.

use std::cell::Cell;

use super::input::{Blocks, Content, IntoPaths, ReadOptions, Splits, source_options};
use super::scan::Marks;
use crate::base::meter::{self, Counter};
use crate::base::{Layout, Result, Site};
use crate::dataset::{AsInput, Input, Lend, Lent, Source};
use crate::engine::{At, Operation, Origin, Pace, Plan, SparkleContext};

/// The lines of text files, as the source of a pipeline. See [`SparkleContext::text_file`].
#[derive(Clone, Debug)]
#[must_use = "a source does nothing until a pipeline reads it"]
pub struct TextFile {
    context: SparkleContext,
    options: ReadOptions,
}

impl SparkleContext {
    /// A source of the lines of a file, a folder, a glob or a list of them, each as a `&str`
    /// without its LF, CRLF or CR. Compressed files are unpacked as they are read.
    pub fn text_file(&self, path: impl IntoPaths) -> TextFile {
        TextFile {
            context: self.clone(),
            options: ReadOptions::new("text_file", &path),
        }
    }
}

impl TextFile {
    source_options!();
}

impl Operation for TextFile {
    fn plan(&self, _: &[Layout]) -> Result<Plan> {
        let splits = Splits::plan(&self.options, &|_| Ok(true))?;
        Ok(Plan::new(splits.layout()).with_state(splits))
    }
}

impl<'r> Lend<'r> for TextFile {
    type Batch = Lines<'r>;
}

impl Source for TextFile {
    fn read(
        &self,
        at: At<'_>,
        consume: &mut dyn FnMut(Lent<'_, Self>) -> Result<()>,
    ) -> Result<()> {
        let splits = at.planned.state::<Splits>();
        let mut reader = LineReader::new(at);
        for piece in &splits.pieces[splits.of_partition(at.partition)] {
            let content = Content::open(&piece.file, &self.options)?;
            reader.read(
                &content,
                content.whole_lines(piece.range.clone())?,
                &mut |lines, _| consume(lines),
            )?;
        }
        Ok(())
    }
}

#[diagnostic::do_not_recommend]
impl<'a> AsInput<'a> for TextFile {
    type Source = Self;

    fn as_input(&self, site: &'static Site) -> Input<'a, Self> {
        Input::root(&self.context, site, self.clone())
    }
}

/// Lends lines in batches, and keeps its buffer and pace from one file to the next.
pub(super) struct LineReader<'t> {
    at: At<'t>,
    ends: Marks,
    pace: Pace,
}

impl<'t> LineReader<'t> {
    pub fn new(at: At<'t>) -> Self {
        Self {
            at,
            ends: Marks::default(),
            pace: Pace::new(1, 1 << 13),
        }
    }

    /// `consume` also gets the number of lines of `range` that came before the batch.
    pub fn read(
        &mut self,
        content: &Content,
        range: std::ops::Range<u64>,
        consume: &mut dyn FnMut(Lines<'_>, u64) -> Result<()>,
    ) -> Result<()> {
        let task = self.at.task;
        task.check()?;
        let (first_origin, mut line) = (task.trace(content.place(range.start)), 0);
        let mut blocks = Blocks::new(content, range)?;
        while let Some(text) = blocks.next()? {
            meter::count(Counter::InputBytes, text.len());
            let has_cr = self.ends.find_line_ends(text.as_bytes());
            let (mut ends, mut start) = (self.ends.as_slice(), 0);
            while !ends.is_empty() {
                let batch;
                (batch, ends) = ends.split_at(self.pace.size().min(ends.len()));
                meter::count(Counter::InputRecords, batch.len());
                let lines = Lines::new(text, batch, first_origin.plus(line), task.origin());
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
            task.origin().set(Origin::NONE);
        }
        Ok(())
    }
}

pub struct Lines<'r> {
    text: &'r str,
    start: usize,
    has_cr: bool,
    ends: std::slice::Iter<'r, u32>,
    next_origin: Origin,
    origin: &'r Cell<Origin>,
}

impl<'r> Lines<'r> {
    pub(super) fn new(
        text: &'r str,
        ends: &'r [u32],
        next_origin: Origin,
        origin: &'r Cell<Origin>,
    ) -> Self {
        Self {
            text,
            start: 0,
            has_cr: false,
            ends: ends.iter(),
            next_origin,
            origin,
        }
    }
}

impl<'r> Iterator for Lines<'r> {
    type Item = &'r str;

    #[inline(always)]
    fn next(&mut self) -> Option<&'r str> {
        let end = *self.ends.next()? as usize;
        self.origin.set(self.next_origin);
        self.next_origin = self.next_origin.plus(1);
        let line = &self.text[std::mem::replace(&mut self.start, end + 1)..end];
        Some(if self.has_cr {
            line.strip_suffix('\r').unwrap_or(line)
        } else {
            line
        })
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        self.ends.size_hint()
    }
}
