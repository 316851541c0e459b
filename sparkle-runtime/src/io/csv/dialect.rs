//! How one file is to be read, and how one of its records becomes a row.

use std::sync::Arc;

use serde::de::{DeserializeOwned, Error as _};

use super::cursor::RecordCells;
use super::folders::FolderCells;
use super::joined::FileTop;
use super::number::Decimal;
use super::row::{RowCells, RowFault};
use super::short_rows::ShortRows;
use super::syntax::{CellForm, MAX_COLUMNS, Quoting, Syntax};
use super::values::ValueRules;
use crate::io::derived::LentTexts;
use crate::io::input::Excerpt;
use crate::record::table::Scalar;

pub const QUOTING_ADVICE: &str = "If the file does not double the quotes inside a cell, set .quoting(Quoting::Backslash) or \
     .quoting(Quoting::None)";

/// All that the options and the guesses say about one file.
#[derive(Clone, Debug)]
pub struct Dialect {
    pub syntax: Syntax,
    /// Whether the user has said how cells are quoted.
    pub is_quoting_set: bool,
    /// Lines before the first record: a title and the header.
    pub preamble_lines: u64,
    /// A byte of the file that lies after those lines.
    pub past_preamble: u64,
    pub top: FileTop,
    pub footer_lines: u64,
    pub columns: Vec<CsvColumn>,
    /// The columns that follow the file's own, from its folders.
    pub folders: Option<Arc<FolderCells>>,
    /// Whether cells are matched to fields by their column's key, and not by their order.
    pub is_by_name: bool,
    /// The column of each field, if each has one and the row type needs no names.
    pub direct_fields: Option<Vec<usize>>,
    /// The cells that a record must have.
    pub width: usize,
    /// How many of a record's cells are used at most.
    pub used_width: usize,
    /// The cells that a record may have, if the unused ones are empty.
    pub padded_width: usize,
    pub short_rows: ShortRows,
    pub decimal: Decimal,
    pub values: ValueRules,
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

    /// Whether the row type takes records of any length.
    pub fn is_list(&self) -> bool {
        self.used_width == MAX_COLUMNS
    }

    #[inline(always)]
    pub fn skips(&self, cells: &RecordCells<'_>) -> bool {
        !cells.is_plainly_filled(0) && self.skips_empty_rows && self.is_empty_row(cells)
    }

    #[inline(never)]
    fn is_empty_row(&self, cells: &RecordCells<'_>) -> bool {
        cells.spans(self.syntax).all(|cell| {
            cell.is_empty()
                && (cell.form == CellForm::Bare
                    || (cell.form == CellForm::Quoted && !self.keeps_quoted_empty))
        }) && !(self.keeps_rows_of_nulls && cells.len() > 1)
    }

    #[inline(always)]
    pub fn fits(&self, cells: &RecordCells<'_>) -> bool {
        cells.len() == self.width || self.fits_with_padding(cells)
    }

    #[inline(never)]
    fn fits_with_padding(&self, cells: &RecordCells<'_>) -> bool {
        (self.width..=self.padded_width).contains(&cells.len())
            && (self.used_width..cells.len())
                .all(|column| cells.span(column, self.syntax).is_empty())
    }

    pub fn can_read<T: DeserializeOwned>(&self, cells: &RecordCells<'_>) -> bool {
        self.try_row::<T>(cells).is_ok()
    }

    /// Likewise, where folders will feed the fields that have no column.
    pub fn can_read_part<T: DeserializeOwned>(&self, cells: &RecordCells<'_>) -> bool {
        let fault = self.try_row::<T>(cells).err();
        fault.is_none_or(|fault| fault.0.missing_field.is_some())
    }

    fn try_row<T: DeserializeOwned>(&self, cells: &RecordCells<'_>) -> Result<(), RowFault> {
        let row = RowCells {
            cells: *cells,
            dialect: self,
            treatments: &[],
            lent: &LentTexts::default(),
            split: None,
        };
        row.parse::<T>().map(drop)
    }

    #[cold]
    pub fn malformed(&self, cells: &RecordCells<'_>) -> RowFault {
        let advice = if self.syntax.quoting == Quoting::Doubled {
            QUOTING_ADVICE
        } else {
            "Check .quoting(…)"
        };
        RowFault::custom(format_args!("text follows the closing quote. {advice}")).in_column(
            cells
                .spans(self.syntax)
                .position(|cell| cell.form == CellForm::Malformed)
                .unwrap_or(0),
        )
    }

    #[cold]
    pub fn describe(&self, fault: &RowFault, cells: &RecordCells<'_>) -> String {
        let Some((column, cell)) = fault
            .0
            .column
            .and_then(|column| Some((column, cells.spans(self.syntax).nth(column)?)))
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
        let value = cell.text(cells.block, self.syntax);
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
