//! In a store, tells from a split's own first lines that it starts outside quotes,
//! which spares a second download of what lies before it.
//!
//! Where those lines hold quotes, that is a proof. Where they hold none, it is a presumption, which
//! the task before checks: it knows how its own split ends. A wrong one fails the job.

use super::cursor::{RecordCursor, RecordForm};
use super::dialect::Dialect;
use super::marked_lines::MarkedLines;
use super::split::preamble_left;
use super::syntax::is_blank;
use crate::base::Result;
use crate::io::input::{Blocks, Content};

/// Within what the task before fetches past its own end.
const WINDOW_BYTES: u64 = 12 << 10;

/// What the lines from some point on say about it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum StartSign {
    /// A cell that was open there would end with text after its quote, which fails any job.
    Outside,
    /// No quote could close a cell, and the lines are like the table's rows.
    PresumedOutside,
    None,
}

/// The answer rests on the file and on `line_start` alone, so that all tasks agree on it.
pub fn start_sign(content: &Content, dialect: &Dialect, line_start: u64) -> Result<StartSign> {
    let is_downloaded = content.file().is_in_store() && !content.is_sequential();
    let is_at_end = line_start >= content.file().len();
    if !is_downloaded || is_at_end || preamble_left(content, dialect, line_start)? > 0 {
        return Ok(StartSign::None);
    }
    let end = (line_start + WINDOW_BYTES).min(content.file().len());
    let mut blocks = Blocks::new(content, content.whole_lines(line_start..end)?)?;
    Ok((blocks.next()?).map_or(StartSign::None, |text| sign_of(text, dialect)))
}

fn sign_of(text: &str, dialect: &Dialect) -> StartSign {
    let (syntax, bytes) = (dialect.syntax, text.as_bytes());
    match syntax.closing_quote(bytes, 0) {
        Some((quote, _))
            if !is_blank(&bytes[quote + 1..syntax.next_separator(bytes, quote + 1)]) =>
        {
            StartSign::Outside
        }
        None if !dialect.is_quoting_set && has_rows(text, dialect) => StartSign::PresumedOutside,
        _ => StartSign::None,
    }
}

/// Whether most lines have the cells of a row.
fn has_rows(text: &str, dialect: &Dialect) -> bool {
    let mut cursor = RecordCursor::default();
    cursor.marked = MarkedLines::new(dialect.syntax, &[]);
    let (mut rows, mut others) = (0, 0);
    while cursor.advance(text, &dialect.syntax).is_some() {
        let cells = cursor.cells(text);
        let has_width = match dialect.is_list() {
            true => cells.len() == dialect.columns.len(),
            false => dialect.fits(&cells) || dialect.fills_up(&cells),
        };
        if !dialect.skips(&cells) {
            let is_row = has_width && cursor.latest.form != RecordForm::Malformed;
            *(if is_row { &mut rows } else { &mut others }) += 1;
        }
    }
    rows > others
}

pub const WRONG_PRESUMPTION: &str = "a quoted cell of this record goes on for many lines that look like rows, so the next \
     partition has taken them for rows. Set .quoting(…), which has each partition make sure, at \
     the cost of a second download";
