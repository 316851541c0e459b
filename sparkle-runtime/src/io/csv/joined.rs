//! Files that were joined, as by `cat`, and so have a header in the middle.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use super::cursor::RecordCells;
use super::dialect::Dialect;
use super::looks::is_number;
use super::syntax::Syntax;

/// The title and the header of a file, by which they are known when they come again.
#[derive(Clone, Debug, Default)]
pub struct FileTop {
    /// The header is the last.
    rows: Vec<Vec<String>>,
    /// The header's names, sorted regardless of case.
    names: Vec<String>,
    /// Headers as they are written, if they would pass for rows and must be searched for.
    pub header_lines: Vec<String>,
    /// The row below the header as it is written, and what to advise if it cannot be read.
    pub first_row_advice: Option<(String, String)>,
}

impl FileTop {
    pub fn new<'r>(rows: impl Iterator<Item = RecordCells<'r>>, syntax: Syntax) -> Self {
        let owned = |row| Vec::from_iter(texts(row, syntax).into_iter().map(String::from));
        let rows = Vec::from_iter(rows.map(owned));
        let mut names = rows.last().cloned().unwrap_or_default();
        names.retain(|name| !name.is_empty() && !is_number(name));
        names.sort_unstable_by(|one, other| order(one, other));
        Self {
            rows,
            names,
            ..Self::default()
        }
    }

    /// The number of the header's cells, up to its last name.
    pub fn width(&self) -> Option<usize> {
        self.rows.last().map(Vec::len)
    }

    /// Whether a row has all the header's names. Single letters could well be values.
    pub fn has_all_names_in(&self, cells: &RecordCells<'_>, syntax: Syntax) -> bool {
        let is_name = |cell: &str| self.position(cell).is_some() && cell.len() > 1;
        is_name(cells.span(0, syntax).raw(cells.block)) && {
            let row = texts(*cells, syntax);
            let shared = BTreeSet::from_iter(row.iter().filter_map(|cell| self.position(cell)));
            shared.len() == self.names.len()
        }
    }

    /// Whether a row is the header, and in the same case.
    pub fn is_exact_header(&self, cells: &RecordCells<'_>, syntax: Syntax) -> bool {
        (self.rows.last()).is_some_and(|header| *header == texts(*cells, syntax))
    }

    fn position(&self, cell: &str) -> Option<usize> {
        self.names.binary_search_by(|name| order(name, cell)).ok()
    }

    /// Whether a row has several of the header's names, and not much else.
    pub fn shares_names_with(&self, row: &[impl AsRef<str>]) -> bool {
        let filled = || (row.iter().map(AsRef::as_ref)).filter(|cell| !cell.is_empty());
        let shared = BTreeSet::from_iter(filled().filter_map(|cell| self.position(cell))).len();
        shared >= 2 && shared * 2 >= filled().count()
    }
}

/// How a record stands to the top of its file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Likeness {
    /// The header or a title once more.
    Repeat,
    /// Mostly the header's names, but other columns or another order.
    OtherHeader,
    None,
}

impl Dialect {
    pub fn likeness_to_top(&self, cells: &RecordCells<'_>) -> Likeness {
        if self.top.rows.is_empty() {
            return Likeness::None;
        }
        let row = texts(*cells, self.syntax);
        let is_same = |top: &Vec<String>| {
            top.len() == row.len() && top.iter().zip(&row).all(|(a, b)| a.eq_ignore_ascii_case(b))
        };
        if self.top.rows.iter().any(is_same) {
            Likeness::Repeat
        } else if self.top.shares_names_with(&row) {
            Likeness::OtherHeader
        } else {
            Likeness::None
        }
    }
}

/// The cells, without the empty ones at the end.
fn texts(cells: RecordCells<'_>, syntax: Syntax) -> Vec<&str> {
    let mut row = Vec::from_iter(cells.spans(syntax).map(|cell| cell.raw(cells.block).trim()));
    while row.pop_if(|cell| cell.is_empty()).is_some() {}
    row
}

fn order(one: &str, other: &str) -> Ordering {
    let [one, other] = [one, other].map(|text| text.bytes().map(|byte| byte.to_ascii_lowercase()));
    one.cmp(other)
}
