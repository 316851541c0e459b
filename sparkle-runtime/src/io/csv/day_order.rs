//! Searches a file for the date that shows whether a column has the day or the month first.

use super::cursor::{RecordCells, RecordCursor, RecordForm};
use super::dialect::Dialect;
use super::footer::Body;
use super::marked_lines::MarkedLines;
use super::probe::CellType;
use crate::base::Result;
use crate::io::dates::ShownOrder;
use crate::io::format::OpenSplit;
use crate::io::known_types::KnownType;
use crate::io::scan::skip_lines;

/// A column that never shows its order has that of the other columns of dates, if they agree.
#[cold]
pub fn find_day_order(
    split: &OpenSplit<'_>,
    dialect: &Dialect,
    column: usize,
) -> Result<Option<ShownOrder>> {
    let rules = &dialect.values;
    let own = rules.slot(column);
    let mut shown: Vec<Option<ShownOrder>> = vec![None; rules.slot(usize::MAX) + 1];
    visit_records(split, dialect, &mut |cells| {
        for column in 0..cells.len() {
            let slot = rules.slot(column);
            let is_date = slot == own
                || matches!(
                    rules.type_of(slot).cell,
                    CellType::Known(KnownType::Date(_))
                );
            if is_date && shown[slot].is_none() {
                shown[slot] = ShownOrder::by(cells.span(column, dialect.syntax).raw(cells.block));
            }
        }
        shown[own].is_none()
    })?;
    Ok(shown[own].take().or_else(|| {
        let mut others = shown.into_iter().flatten();
        others
            .next()
            .filter(|first| others.all(|other| other.order == first.order))
    }))
}

/// Goes through the sound records from the file's start, for as long as `goes_on` says so.
fn visit_records(
    split: &OpenSplit<'_>,
    dialect: &Dialect,
    goes_on: &mut dyn FnMut(RecordCells<'_>) -> bool,
) -> Result<()> {
    let content = &split.content;
    let mut blocks = Body::new(content, content.whole(), dialect.footer_lines, 64 << 10)?;
    let (mut cursor, mut text, mut to_skip) = (
        RecordCursor::default(),
        String::new(),
        dialect.preamble_lines,
    );
    cursor.marked = MarkedLines::new(dialect.syntax, &[]);
    while text.len() <= content.max_record_bytes
        && let Some(block) = blocks.next()?
    {
        split.task.check()?;
        let is_still_open = !text.is_empty() && dialect.syntax.end_of_open_record(block).is_none();
        text.push_str(skip_lines(block, &mut to_skip));
        if is_still_open {
            continue;
        }
        cursor.start_block();
        while cursor.advance(&text, &dialect.syntax).is_some() {
            let cells = cursor.cells(&text);
            let is_row = dialect.fits(&cells) || dialect.fills_up(&cells);
            if cursor.latest.form != RecordForm::Malformed && is_row && !goes_on(cells) {
                return Ok(());
            }
        }
        text.drain(..cursor.position);
    }
    Ok(())
}
