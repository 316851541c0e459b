//! Finds the few lines that may not be records: comments, and the tops of files that were joined.
//! One search of a block spares each record the question.

use memchr::memmem::Finder;

use super::syntax::Syntax;
use crate::io::input::BYTE_ORDER_MARK;

/// Looks for lines that start with a byte-order mark, the comment character or a header.
#[derive(Default)]
pub struct MarkedLines(Vec<LineSearch>);

struct LineSearch {
    start: Finder<'static>,
    /// The next such line in this block or else its end, once that has been looked for.
    next: Option<usize>,
}

impl MarkedLines {
    pub fn new(syntax: Syntax, headers: &[String]) -> Self {
        let starts = [BYTE_ORDER_MARK.as_bytes(), syntax.comment.as_slice()];
        let starts = starts
            .into_iter()
            .chain(headers.iter().map(String::as_bytes));
        let search = |start| LineSearch {
            start: Finder::new(start).into_owned(),
            next: None,
        };
        Self(
            starts
                .filter(|start| !start.is_empty())
                .map(search)
                .collect(),
        )
    }

    pub fn start_block(&mut self) {
        self.0.iter_mut().for_each(|search| search.next = None);
    }

    /// The first marked line at or after the line at `from`, or else the end of `block`.
    pub fn next(&mut self, block: &[u8], from: usize) -> usize {
        let next_of = |search: &mut LineSearch| match search.next {
            Some(next) if next >= from => next,
            _ => {
                let mut hits = (search.start.find_iter(&block[from..])).map(|hit| from + hit);
                let line = hits.find(|&at| at == from || matches!(block[at - 1], b'\n' | b'\r'));
                *search.next.insert(line.unwrap_or(block.len()))
            }
        };
        self.0.iter_mut().map(next_of).min().unwrap_or(block.len())
    }
}
