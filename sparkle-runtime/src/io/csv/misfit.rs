//! Words the faults of a record's layout: the wrong number of cells, a comment, another header.

use serde::de::Error as _;

use super::cursor::RecordCells;
use super::dialect::Dialect;
use super::looks::{comment_mark, is_note};
use super::row::RowFault;
use super::short_rows::Shortfall;
use crate::io::input::Excerpt;

impl Dialect {
    #[cold]
    pub fn misfit(&self, cells: &RecordCells<'_>) -> RowFault {
        let delimiter = char::from(self.syntax.delimiter);
        let advice = match self.shortfall(cells) {
            _ if comment_mark(cells.text()).is_some() => String::new(),
            _ if !self.is_by_name && self.top.width() == Some(cells.len()) => {
                ", as has the header. The row type takes all columns in order; a struct takes \
                 those that it names"
                    .into()
            }
            _ if cells.len() > self.width => format!(
                ". A cell that holds {delimiter:?} needs quotes; if that is not the delimiter, set \
                 .delimiter(…)"
            ),
            Some(Shortfall::CutShort) => {
                ". It has no line end either, so the file may be cut short".into()
            }
            Some(Shortfall::Needs(column)) => format!(
                ". Column {} needs a value: make its field an `Option` if rows may end before it, \
                 or else check .delimiter(…)",
                self.column_name(column)
            ),
            Some(Shortfall::MayBeNote) => {
                ". If it is a row whose last cells are missing, set .short_rows(true)".into()
            }
            Some(Shortfall::Forbidden) | None => String::new(),
        };
        RowFault::custom(format_args!(
            "the record {} should have {} cells, but has {}{advice}",
            Excerpt(cells.text()),
            self.width,
            cells.len(),
        ))
    }

    fn column_name(&self, column: usize) -> String {
        match self.columns.get(column).and_then(|it| it.title.as_deref()) {
            Some(title) => format!("{} ({})", column + 1, title.escape_debug()),
            None => (column + 1).to_string(),
        }
    }

    /// What to add to the fault of a record that may be a comment, a title or a row of units.
    #[cold]
    pub fn stray_line_advice(&self, cells: &RecordCells<'_>) -> String {
        if let Some((row, advice)) = &self.top.first_row_advice
            && row == cells.text()
            && comment_mark(row).is_none()
        {
            return format!(". {advice}");
        }
        match comment_mark(cells.text()) {
            Some(mark) => format!(". If such lines are comments, set .comment({mark:?})"),
            None if self.preamble_lines == 0 && cells.len() < self.width => {
                ". A title above the rows needs .skip_lines(…)".into()
            }
            None => String::new(),
        }
    }

    /// Whether a fault is one that a footer would cause, and not a row with one bad cell.
    #[cold]
    pub fn may_be_footer(&self, fault: &RowFault, cells: &RecordCells<'_>) -> bool {
        let text_of = |column| cells.span(column, self.syntax).raw(cells.block);
        !self.fits(cells)
            || is_note(text_of(0))
            || (fault.0.column).is_some_and(|column| column == 0 || text_of(0).is_empty())
    }

    /// Whether a line has something in each column.
    pub fn is_full_line(&self, line: &str) -> bool {
        let cells = line.split(char::from(self.syntax.delimiter));
        cells.filter(|cell| !cell.is_empty()).count() >= self.columns.len().max(2)
    }

    #[cold]
    pub fn other_header(&self, cells: &RecordCells<'_>) -> String {
        format!(
            "{} looks like a second header, unlike the first: {}. Put each table in a file of its \
             own, or choose one with .skip_lines(…) or .skip_footer(…). {}",
            Excerpt(cells.text()),
            self.titles(),
            self.advice_to_keep_all_rows()
        )
    }

    pub fn advice_to_keep_all_rows(&self) -> String {
        format!(
            "If it is data, set .skip_lines({}) and .header(false), which takes the columns in order",
            self.preamble_lines
        )
    }

    /// Whether each line of a record that spans several has the cells of a whole row.
    pub fn may_be_merged_rows(&self, cells: &RecordCells<'_>) -> bool {
        let width = self.columns.len();
        let mut lines = (cells.text().split(['\n', '\r'])).filter(|line| !line.is_empty());
        let delimiter = char::from(self.syntax.delimiter);
        width > 1 && lines.all(|line| line.split(delimiter).count() >= width)
    }
}
