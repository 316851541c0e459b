//! The direct way from columns to the fields of a type that derives `Record`. It is inlined in the
//! loop, where no code is left for the fields that are not used.

use std::marker::PhantomData;

use serde::de::DeserializeOwned;

use super::cell::ColumnCell;
use super::column::{BoundColumn, Feed};
use crate::io::parquet::node::Meaning;
use crate::record::field_source::{CommonField, FieldSource, FieldUse};

/// The fields of a row for which `BoundRow::is_ready_for_loop` holds.
pub struct DirectFields<'c> {
    columns: &'c [BoundColumn],
    row: usize,
    /// A constant once it is inlined.
    field: usize,
}

impl<'c> DirectFields<'c> {
    #[inline(always)]
    pub fn new(columns: &'c [BoundColumn], row: usize) -> Self {
        Self {
            columns,
            row,
            field: 0,
        }
    }

    #[inline(always)]
    fn peek(&self) -> Option<ColumnCell<'c>> {
        let (column, index) = (self.columns.get(self.field)?, self.row);
        Some(ColumnCell { column, index })
    }

    /// With its word, if it is a value of this meaning. Only a column that is read has a meaning.
    #[inline(always)]
    fn next(
        &mut self,
        is_meant: impl Fn(&Meaning) -> bool,
    ) -> Option<(ColumnCell<'c>, Option<u64>)> {
        let cell = self.peek()?;
        self.field += 1;
        let is_usual = is_meant(&cell.column.meaning) && !cell.is_null();
        let word = cell.column.values.words.get(self.row).copied();
        Some((cell, word.filter(|_| is_usual)))
    }
}

/// A field that is not used may still come here, if its name shares a bit with another.
#[inline(always)]
fn unusual<T: CommonField>(cell: ColumnCell<'_>) -> Option<T> {
    #[inline(never)]
    fn by_serde<T: DeserializeOwned>(cell: ColumnCell<'_>) -> Option<T> {
        cell.give(PhantomData).ok()
    }
    match cell.column.feed {
        Feed::Blank | Feed::Lent => Some(T::default()),
        Feed::Stored | Feed::Folder => by_serde(cell),
    }
}

impl FieldSource for DirectFields<'_> {
    #[inline(always)]
    fn integer<N: CommonField + TryFrom<i64>>(&mut self) -> Option<N> {
        match self.next(|meaning| matches!(meaning, Meaning::Signed | Meaning::Unsigned))? {
            (cell, Some(word))
                if matches!(cell.column.meaning, Meaning::Signed) || word as i64 >= 0 =>
            {
                N::try_from(word as i64).ok()
            }
            (cell, _) => unusual(cell),
        }
    }

    #[inline(always)]
    fn double(&mut self) -> Option<f64> {
        match self.next(|meaning| matches!(meaning, Meaning::Double))? {
            (_, Some(word)) => Some(f64::from_bits(word)),
            (cell, None) => unusual(cell),
        }
    }

    #[inline(always)]
    fn text(&mut self, is_built: bool) -> Option<String> {
        if !is_built && self.skip() {
            return Some(String::new());
        }
        match self.next(|meaning| matches!(meaning, Meaning::Text))? {
            (cell, Some(_)) if cell.column.feed == Feed::Stored => {
                cell.stored_text().map(str::to_owned)
            }
            (cell, _) => unusual(cell),
        }
    }

    #[inline(always)]
    fn any<T: DeserializeOwned>(&mut self) -> Option<T> {
        self.next(|_| false)?.0.give(PhantomData).ok()
    }

    #[inline(always)]
    fn optional<T: CommonField>(&mut self) -> Option<Option<T>> {
        let cell = self.peek()?;
        match cell.column.feed {
            Feed::Stored if cell.is_null() => self.skip().then_some(None),
            Feed::Stored => T::next_of(self, FieldUse::WHOLE).map(Some),
            _ => self.skip().then(|| unusual(cell))?,
        }
    }

    #[inline(always)]
    fn skip(&mut self) -> bool {
        self.field += 1;
        true
    }
}
