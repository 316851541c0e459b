//! Makes records of decoded rows, each just before the loop takes it.

use std::cell::Cell;
use std::marker::PhantomData;
use std::ops::Range;

use serde::de::DeserializeOwned;

use super::bind::BoundRow;
use super::cell::ColumnCell;
use super::column::BoundColumn;
use super::direct::DirectFields;
use super::fault::ValueFault;
use super::notes::GroupNotes;
use super::rows::RowGroupReader;
use super::values::span;
use crate::base::{Error, Result};
use crate::dataset::{KeyNote, Lending, MOST_LENT};
use crate::engine::{Origin, Pace};
use crate::io::input::ListedFile;
use crate::record::fields::{Inlines, UsedFields};

pub type ConsumeRows<'c> = dyn FnMut(RowBatch<'_>) -> Result<()> + 'c;

/// The rows that are decoded. Their indices start at 0.
pub struct LoadedRows<'r> {
    reader: &'r RowGroupReader<'r>,
    row: &'r BoundRow,
    /// For each slot, its column's words and text.
    lent: [(&'r [u64], &'r str); MOST_LENT],
    notes: &'r GroupNotes,
    first_row: u64,
    first_origin: Origin,
    stop: Cell<Option<EarlyEnd>>,
}

/// Why a batch has ended before its last row.
enum EarlyEnd {
    Failure(Error),
    /// The direct way refuses the row at this index. Serde will read it, or word its fault.
    Refusal(usize),
}

impl<'r> LoadedRows<'r> {
    /// `origin` is that of the file's first row.
    pub fn new(
        reader: &'r RowGroupReader<'r>,
        row: &'r BoundRow,
        notes: &'r GroupNotes,
        first_row: u64,
        origin: Origin,
    ) -> Self {
        let texts = |column: &'r BoundColumn| (&column.values.words[..], &column.values.text[..]);
        Self {
            reader,
            row,
            lent: row.lent().map(|lent| lent.map(texts).unwrap_or_default()),
            notes,
            first_row,
            first_origin: origin.plus(first_row),
            stop: Cell::new(None),
        }
    }

    pub fn give(&self, rows: usize, pace: &mut Pace, consume: &mut ConsumeRows<'_>) -> Result<()> {
        let (task, mut start) = (self.reader.task, 0);
        let mut is_direct = self.row.is_ready_for_loop();
        while start < rows {
            task.check()?;
            let left = start..rows.min(start + pace.size());
            start = left.end;
            consume(RowBatch {
                loaded: self,
                columns: &self.row.root.children,
                notes: (&self.notes.positions, &self.notes.notes),
                left,
                origin: task.origin(),
                is_direct,
            })?;
            task.origin().set(Origin::NONE);
            match self.stop.take() {
                Some(EarlyEnd::Failure(error)) => return Err(error),
                Some(EarlyEnd::Refusal(index)) => (start, is_direct) = (index, false),
                None => pace.batch_done(),
            }
        }
        Ok(())
    }

    /// Reads a row through serde. `Err` tells whether the job goes on without it.
    #[inline(never)]
    fn parse<T: DeserializeOwned>(&self, index: usize) -> Result<T, bool> {
        let column = &self.row.root;
        let record = match self.row.is_in_order {
            true => T::deserialize(ColumnCell { column, index }.fields()),
            false => T::deserialize(ColumnCell { column, index }),
        };
        record.map_err(|fault| self.reject(index, fault))
    }

    #[cold]
    fn reject(&self, index: usize, fault: ValueFault) -> bool {
        let fault = fault.within(&self.row.root);
        let outcome = self.reader.reject(self.first_row + index as u64, &fault);
        (outcome.map_err(|error| self.stop.set(Some(EarlyEnd::Failure(error))))).is_ok()
    }

    #[cold]
    fn refuse(&self, index: usize) {
        self.stop.set(Some(EarlyEnd::Refusal(index)));
    }
}

/// Some of those rows. No function that is not inlined gets its address, so it stays in registers.
pub struct RowBatch<'r> {
    loaded: &'r LoadedRows<'r>,
    columns: &'r [BoundColumn],
    notes: (&'r [u32], &'r [KeyNote]),
    left: Range<usize>,
    origin: &'r Cell<Origin>,
    is_direct: bool,
}

impl<'r> RowBatch<'r> {
    #[inline(always)]
    pub fn rows<T>(self) -> ParquetRows<'r, T> {
        ParquetRows(self, PhantomData)
    }

    pub fn file(&self) -> &'r ListedFile {
        &self.loaded.reader.file.listed
    }

    #[inline(always)]
    fn next_index(&mut self) -> Option<usize> {
        let index = self.left.next()?;
        self.origin.set(self.loaded.first_origin.plus(index as u64));
        Some(index)
    }
}

/// A batch, read as records of `T`.
pub struct ParquetRows<'r, T>(RowBatch<'r>, PhantomData<fn() -> T>);

impl<T: DeserializeOwned> Iterator for ParquetRows<'_, T> {
    type Item = T;

    #[inline(always)]
    fn next(&mut self) -> Option<T> {
        loop {
            let index = self.0.next_index()?;
            match self.0.loaded.parse(index) {
                Ok(record) => return Some(record),
                Err(true) => {}
                Err(false) => self.0.left.end = self.0.left.start,
            }
        }
    }
}

impl<T: DeserializeOwned> Lending for ParquetRows<'_, T> {
    /// In a loop that only reads directly, the compiler knows which texts are blank, and drops them.
    #[inline(always)]
    fn give_to<R>(self, mut body: impl FnMut(Self) -> R) -> R {
        let with = |is_direct| {
            RowBatch {
                is_direct,
                left: self.0.left.clone(),
                ..self.0
            }
            .rows()
        };
        match self.0.is_direct {
            true => body(with(true)),
            false => body(with(false)),
        }
    }

    #[inline(always)]
    fn next_tested<C>(
        &mut self,
        (_, used): (C, UsedFields),
        test: impl FnOnce(&T) -> bool,
    ) -> Option<Option<T>>
    where
        T: Inlines<C>,
    {
        let record = if T::READS_SOURCES && self.0.is_direct {
            let index = self.0.next_index()?;
            let fields = &mut DirectFields::new(self.0.columns, index);
            let Some(record) = T::from_source(fields, used) else {
                self.0.loaded.refuse(index);
                return None;
            };
            record
        } else {
            self.next()?
        };
        Some(test(&record).then_some(record))
    }

    #[inline(always)]
    fn lent(&self, slot: usize) -> Option<&str> {
        let (words, text) = self.0.loaded.lent.get(slot)?;
        text.get(span(*words.get(self.0.left.start.wrapping_sub(1))?))
    }

    #[inline(always)]
    fn key_note(&self, ahead: usize) -> Option<&KeyNote> {
        let (positions, notes) = self.0.notes;
        notes.get(*positions.get((self.0.left.start + ahead).wrapping_sub(1))? as usize)
    }
}
