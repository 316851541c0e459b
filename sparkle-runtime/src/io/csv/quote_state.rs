//! Tells whether a split of a file starts inside a quoted cell, exactly and without guessing.
//!
//! A quick scan of a split gives its state at the end for both possible states at its start. A task
//! scans the splits before its own, going back until the state is known. Scans are shared, so each
//! split gets at most one, and `take` scans no further than it reads.

use std::sync::OnceLock;

use super::dialect::Dialect;
use super::split::preamble_left;
use super::syntax::Quoting;
use crate::base::{Mutex, Result};
use crate::engine::Task;
use crate::io::input::{Blocks, Content, FileSplit};
use crate::io::scan::skip_lines;

/// What is known of the quotes at both ends of a split.
#[derive(Default)]
pub struct QuoteState {
    starts_in_quotes: OnceLock<bool>,
    /// Whether the split ends inside quotes, if it starts outside and if it starts inside.
    ends_in_quotes: Mutex<Option<[bool; 2]>>,
}

/// Answers for the last of `splits`. `states` has one entry for each of them.
pub fn starts_in_quotes(
    task: &Task,
    content: &Content,
    dialect: &Dialect,
    splits: &[FileSplit],
    states: &[QuoteState],
) -> Result<bool> {
    if dialect.syntax.quoting == Quoting::None {
        return Ok(false);
    }
    let ends_of = |index: usize| {
        let mut scanned = states[index].ends_in_quotes.lock();
        match *scanned {
            Some(ends) => Ok(ends),
            None => scan(task, content, dialect, &splits[index]).map(|ends| *scanned.insert(ends)),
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

fn scan(task: &Task, content: &Content, dialect: &Dialect, split: &FileSplit) -> Result<[bool; 2]> {
    let range = content.whole_lines(split.range.clone())?;
    let mut to_skip = preamble_left(content, dialect, range.start)?;
    let mut blocks = Blocks::new(content, range)?;
    let mut ends = [false, true];
    while let Some(block) = blocks.next()? {
        task.check()?;
        let text = skip_lines(block, &mut to_skip);
        if ends[0] == ends[1] {
            ends = [dialect.syntax.ends_in_quotes(text, ends[0]); 2];
        } else if memchr::memchr(b'"', text.as_bytes()).is_some() {
            ends = ends.map(|is_open| dialect.syntax.ends_in_quotes(text, is_open));
        }
    }
    Ok(ends)
}
