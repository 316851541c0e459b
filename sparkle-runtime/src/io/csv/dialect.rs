//! How one file is to be read, and how one of its records becomes a row.

use serde::de::{DeserializeOwned, Error as _};

use super::number::Decimal;
use super::row::{RowDeserializer, RowFault};
use super::syntax::{CellForm, CellSpan, Quoting, Syntax};
use crate::io::input::Excerpt;
use crate::record::table::Scalar;

pub const QUOTING_ADVICE: &str = "If the file does not double the quotes inside a cell, set .quoting(Quoting::Backslash) or \
     .quoting(Quoting::None)";

/// All that the options and the guesses say about one file.
#[derive(Clone, Debug)]
pub struct Dialect {
    pub syntax: Syntax,
    /// Lines before the first record: a title and the header.
    pub preamble_lines: u64,
    pub columns: Vec<CsvColumn>,
    /// Whether cells are matched to fields by their column's key, and not by their order.
    pub is_by_name: bool,
    /// The cells that a record must have.
    pub width: usize,
    /// How many of a record's cells are used at most.
    pub used_width: usize,
    /// The cells that a record may have, if the unused ones are empty.
    pub padded_width: usize,
    pub decimal: Decimal,
    /// Whether `""` is an empty text, as opposed to a missing value.
    pub keeps_quoted_empty: bool,
    pub removes_guards: bool,
    pub skips_empty_rows: bool,
    pub keeps_rows_of_nulls: bool,
}

/// One column of a file, and what the row type makes of it.
#[derive(Clone, Debug)]
pub struct CsvColumn {
    /// As in the header, if there is one.
    pub title: Option<String>,
    /// The name of the field that it feeds, or else its title.
    pub key: String,
    pub kind: Option<Scalar>,
}

impl Dialect {
    /// A list can be longer than `columns`, and has one kind throughout.
    pub fn kind_of(&self, column: usize) -> Option<Scalar> {
        self.columns.get(column).or(self.columns.last())?.kind
    }

    #[inline]
    pub fn skips(&self, cells: &[CellSpan]) -> bool {
        self.skips_empty_rows
            && cells.iter().all(|cell| {
                cell.is_empty()
                    && (cell.form == CellForm::Bare
                        || (cell.form == CellForm::Quoted && !self.keeps_quoted_empty))
            })
            && !(self.keeps_rows_of_nulls && cells.len() > 1)
    }

    #[inline]
    pub fn fits(&self, cells: &[CellSpan]) -> bool {
        cells.len() == self.width
            || (self.width..=self.padded_width).contains(&cells.len())
                && cells
                    .iter()
                    .skip(self.used_width)
                    .all(|cell| cell.is_empty())
    }

    #[inline(always)]
    pub fn parse<T: DeserializeOwned>(
        &self,
        block: &str,
        cells: &[CellSpan],
    ) -> Result<T, RowFault> {
        if !self.fits(cells) {
            return Err(self.misfit(block, cells));
        }
        T::deserialize(&mut RowDeserializer::new(
            block,
            &cells[..cells.len().min(self.used_width)],
            self,
        ))
    }

    #[cold]
    fn misfit(&self, block: &str, cells: &[CellSpan]) -> RowFault {
        let delimiter = char::from(self.syntax.delimiter);
        let shown: Vec<_> = cells.iter().take(40).map(|cell| cell.raw(block)).collect();
        RowFault::custom(format_args!(
            "the record {} should have {} cells, but has {}. A cell that holds {delimiter:?} needs \
             quotes; if that is not the delimiter, set .delimiter(…)",
            Excerpt(&shown.join(&delimiter.to_string())),
            self.width,
            cells.len(),
        ))
    }

    #[cold]
    pub fn malformed(&self, cells: &[CellSpan]) -> RowFault {
        let advice = if self.syntax.quoting == Quoting::Doubled {
            QUOTING_ADVICE
        } else {
            "Check .quoting(…)"
        };
        RowFault::custom(format_args!("text follows the closing quote. {advice}")).in_column(
            cells
                .iter()
                .position(|cell| cell.form == CellForm::Malformed)
                .unwrap_or(0),
        )
    }

    #[cold]
    pub fn describe(&self, fault: &RowFault, block: &str, cells: &[CellSpan]) -> String {
        let Some((column, cell)) = fault
            .0
            .column
            .and_then(|column| Some((column, cells.get(column)?)))
        else {
            return match fault.0.missing_field {
                Some(_) => format!("{fault}. The header has {}", self.titles()),
                None => fault.to_string(),
            };
        };
        let title = self
            .columns
            .get(column)
            .and_then(|column| column.title.as_deref());
        let title = title
            .map(|title| format!(" ({})", title.escape_debug()))
            .unwrap_or_default();
        let value = cell.text(block, self.syntax);
        format!(
            "cannot read {} in column {}{title}: {fault}",
            Excerpt(&value),
            column + 1
        )
    }

    pub fn titles(&self) -> String {
        let titles = self
            .columns
            .iter()
            .filter_map(|column| column.title.as_deref());
        titles
            .take(100)
            .map(|title| Excerpt(title).to_string())
            .collect::<Vec<_>>()
            .join(", ")
    }
}
