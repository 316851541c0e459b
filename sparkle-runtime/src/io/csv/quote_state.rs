//! Tells whether a split of a file starts inside a quoted cell.
//!
//! A quick scan of a split gives its state at the end for both possible states at its start. A task
//! scans the splits before its own, going back until the state is known. Scans are shared, and leave
//! out what a split's own task has read by then. `take` scans no further than it reads.
//!
//! In a store, `split_start` spares nearly all of them. On a cluster, each process scans its own
//! splits of local files beforehand, and tells the others.

use std::ops::Range;
use std::sync::OnceLock;

use super::dialect::Dialect;
use super::split::preamble_left;
use super::split_start::{StartSign, start_sign};
use super::syntax::{Quoting, Syntax};
use crate::base::{Mutex, Result};
use crate::engine::Job;
use crate::io::format::OpenSplit;
use crate::io::input::{Blocks, Content, FileSplit, SplitsPreview};
use crate::io::scan::skip_lines;

/// A quoted cell is usually enough to settle the state, so the end of a split is scanned first,
/// and likewise that of a block.
const SPLIT_TAIL_BYTES: u64 = 16 << 10;
const BLOCK_TAIL_BYTES: usize = 2 << 10;

/// What is known of the quotes at both ends of a split.
#[derive(Default)]
pub struct QuoteState {
    starts_in_quotes: OnceLock<bool>,
    /// Whether the split ends inside quotes, if it starts outside and if it starts inside.
    ends_in_quotes: Mutex<Option<[bool; 2]>>,
    /// The start of the line up to which its task has read, and whether that is inside quotes.
    progress: Mutex<Option<(u64, bool)>>,
}

impl QuoteState {
    pub fn note_progress(&self, position: u64, is_open: bool) {
        *self.progress.lock() = Some((position, is_open));
    }
}

/// `states` has one entry for each of the job's splits.
pub fn starts_in_quotes(
    split: &OpenSplit<'_>,
    dialect: &Dialect,
    states: &[QuoteState],
) -> Result<bool> {
    let (job, content, splits) = (split.task.job(), &split.content, split.so_far);
    if dialect.syntax.quoting == Quoting::None || split.lines.start == 0 {
        return Ok(false);
    }
    if !split.lines.is_empty()
        && start_sign(content, dialect, split.lines.start)? != StartSign::None
    {
        return Ok(*states[splits.len() - 1]
            .starts_in_quotes
            .get_or_init(|| false));
    }
    let ends_of = |index: usize| {
        let mut scanned = states[index].ends_in_quotes.lock();
        match *scanned {
            Some(ends) => Ok(ends),
            None => scan(job, content, dialect, &splits[index], &states[index])
                .map(|ends| *scanned.insert(ends)),
        }
    };
    let mut index = splits.len() - 1;
    // Each step back would unpack the file anew, so whatever may be needed is scanned in order.
    if content.is_sequential() {
        let is_known = |&index: &usize| {
            splits[index].range.start == 0 || states[index].starts_in_quotes.get().is_some()
        };
        for earlier in (0..=index).rfind(is_known).unwrap_or(0)..index {
            ends_of(earlier)?;
        }
    }
    let mut later_ends = Vec::new();
    let known = loop {
        if splits[index].range.start == 0 {
            break false;
        }
        if let Some(&known) = states[index].starts_in_quotes.get() {
            break known;
        }
        index -= 1;
        let ends = ends_of(index)?;
        if ends[0] == ends[1] {
            break ends[0];
        }
        later_ends.push(ends);
    };
    let is_open = later_ends
        .iter()
        .rfold(known, |is_open, ends| ends[usize::from(is_open)]);
    Ok(*states[splits.len() - 1]
        .starts_in_quotes
        .get_or_init(|| is_open))
}

/// Fills in `states`, so that no task needs to scan another process's split.
pub fn scan_in_shares(
    preview: &SplitsPreview<'_>,
    dialect_of: &(dyn Fn(&Content) -> Result<Option<Dialect>> + Sync),
    states: &[QuoteState],
) -> Result<()> {
    let found = preview.in_shares(&|index, content| {
        let (job, range) = (preview.job, preview.splits.pieces[index].range.clone());
        let is_quoted = |dialect: &Dialect| dialect.syntax.quoting != Quoting::None;
        let Some(dialect) = dialect_of(content)?.filter(is_quoted) else {
            return Ok([false; 2]);
        };
        if let Some(ends) = *states[index].ends_in_quotes.lock() {
            return Ok(ends);
        }
        if let Some(ends) = settled_by_tail(job, content, &dialect, range.clone())? {
            return Ok(ends);
        }
        preview.hold(index, content)?;
        scan_range(job, content, &dialect, range)
    })?;
    for (index, ends) in found {
        *states[index].ends_in_quotes.lock() = Some(ends);
    }
    Ok(())
}

fn scan(
    job: &Job,
    content: &Content,
    dialect: &Dialect,
    split: &FileSplit,
    state: &QuoteState,
) -> Result<[bool; 2]> {
    let Range { start, end } = split.range;
    let progress = *state.progress.lock();
    let from = progress.map_or(start, |(position, _)| position.min(end));
    if let Some(ends) = settled_by_tail(job, content, dialect, from..end)? {
        return Ok(ends);
    }
    let ends = match from < end {
        true => scan_range(job, content, dialect, from..end)?,
        false => [false, true],
    };
    Ok(progress.map_or(ends, |(_, is_open)| [ends[usize::from(is_open)]; 2]))
}

fn settled_by_tail(
    job: &Job,
    content: &Content,
    dialect: &Dialect,
    Range { start, end }: Range<u64>,
) -> Result<Option<[bool; 2]>> {
    if end - start <= SPLIT_TAIL_BYTES || content.is_sequential() {
        return Ok(None);
    }
    let ends = scan_range(job, content, dialect, end - SPLIT_TAIL_BYTES..end)?;
    Ok((ends[0] == ends[1]).then_some(ends))
}

fn scan_range(
    job: &Job,
    content: &Content,
    dialect: &Dialect,
    range: Range<u64>,
) -> Result<[bool; 2]> {
    let range = content.whole_lines(range)?;
    let mut to_skip = preamble_left(content, dialect, range.start)?;
    let mut blocks = Blocks::new(content, range)?;
    let mut ends = [false, true];
    while let Some(block) = blocks.next()? {
        job.check()?;
        ends = after_block(dialect.syntax, skip_lines(block, &mut to_skip), ends);
    }
    Ok(ends)
}

fn after_block(syntax: Syntax, text: &str, before: [bool; 2]) -> [bool; 2] {
    if memchr::memchr(b'"', text.as_bytes()).is_none() {
        return before;
    }
    let head = &text.as_bytes()[..text.len().saturating_sub(BLOCK_TAIL_BYTES)];
    let tail = &text[memchr::memrchr2(b'\n', b'\r', head).map_or(0, |end| end + 1)..];
    let by_tail = [false, true].map(|is_open| syntax.ends_in_quotes(tail, is_open));
    match before {
        _ if by_tail[0] == by_tail[1] => by_tail,
        [one, other] if one == other => [syntax.ends_in_quotes(text, one); 2],
        _ => before.map(|is_open| syntax.ends_in_quotes(text, is_open)),
    }
}
