//! Makes rows of a block's records, each just before the loop takes it. Its strings then come from
//! the memory that the row before has freed.

use std::cell::Cell;
use std::marker::PhantomData;

use serde::de::DeserializeOwned;

use super::cursor::RecordCursor;
use super::direct::DirectRow;
use super::row::{RowCells, RowFault};
use super::split::CsvSplit;
use crate::base::Result;
use crate::dataset::Lending;
use crate::engine::Origin;

/// Up to `left` records of a block.
pub struct CsvBatch<'r> {
    pub split: &'r CsvSplit<'r>,
    pub block: &'r str,
    pub cursor: &'r mut RecordCursor,
    pub origin: &'r Cell<Origin>,
    pub left: usize,
    pub taken: &'r Cell<usize>,
    /// Set at the end of the block, or at a record that ends the job.
    pub stop: &'r mut Option<Result<()>>,
}

impl<'r> CsvBatch<'r> {
    pub fn rows<T>(self) -> CsvRows<'r, T> {
        CsvRows {
            batch: self,
            direct_fields: None,
            row: PhantomData,
        }
    }

    #[inline(always)]
    fn latest(&self) -> RowCells<'_> {
        let split = self.split;
        RowCells {
            cells: self.cursor.cells(self.block),
            dialect: split.dialect,
            treatments: &split.treatments,
            lent: &split.lent,
            split: Some(split.open),
        }
    }

    /// Reads the latest record the general way.
    #[inline(never)]
    fn parse<T: DeserializeOwned>(&mut self) -> Option<T> {
        (self.latest().parse())
            .map_err(|fault| self.reject(&fault))
            .ok()
    }

    #[inline]
    fn stop(&mut self, outcome: Result<()>) {
        (self.left, *self.stop) = (0, Some(outcome));
    }

    /// For a record that is too long or malformed.
    #[cold]
    fn refuse(&mut self) {
        let (dialect, record) = (self.split.dialect, &self.cursor.latest);
        if record.len > self.split.open.content.max_record_bytes {
            return self.stop(Err(self.split.too_long(record.line)));
        }
        self.reject(&dialect.malformed(&self.cursor.cells(self.block)));
    }

    /// Skips the latest record, or ends the job with it.
    #[cold]
    fn reject(&mut self, fault: &RowFault) {
        let (CsvSplit { dialect, open, .. }, record) = (self.split, &self.cursor.latest);
        // A stray quote can swallow good lines, which must not vanish as one bad record.
        let may_hide_others = record.is_malformed && self.cursor.line > record.line + 1;
        let cells = self.cursor.cells(self.block);
        let problem = || dialect.describe(fault, &cells);
        let outcome = match may_hide_others || fault.0.is_of_file {
            true => Err(open.error(record.line, problem())),
            false => open.reject(&|| (record.line, problem())),
        };
        if outcome.is_err() {
            self.stop(outcome);
        }
    }
}

/// A batch, read as rows of `T`.
pub struct CsvRows<'r, T> {
    batch: CsvBatch<'r>,
    /// Set once a row has been read the general way. That shows that the type has nothing against
    /// the header, as it might with `deny_unknown_fields`.
    direct_fields: Option<&'r [usize]>,
    row: PhantomData<fn() -> T>,
}

impl<T: DeserializeOwned> Lending for CsvRows<'_, T> {
    #[inline(always)]
    fn lent(&self, slot: usize) -> Option<&str> {
        self.batch.split.lent.get(slot, self.batch.block)
    }
}

impl<T: DeserializeOwned> Iterator for CsvRows<'_, T> {
    type Item = T;

    #[inline(always)]
    fn next(&mut self) -> Option<T> {
        let batch = &mut self.batch;
        let CsvSplit { dialect, open, .. } = *batch.split;
        while batch.left > 0 {
            batch.left -= 1;
            if batch.cursor.advance(batch.block, &dialect.syntax).is_none() {
                batch.stop(Ok(()));
                break;
            }
            let record = &batch.cursor.latest;
            if record.is_malformed || record.len > open.content.max_record_bytes {
                batch.refuse();
                continue;
            }
            let row = &batch.latest();
            if dialect.skips(&row.cells) {
                continue;
            }
            batch.origin.set(open.origin_at(record.line));
            batch.taken.set(batch.taken.get() + 1);
            if let Some(fields) = self.direct_fields
                && dialect.fits(&row.cells)
                && let Ok(row) = T::deserialize(DirectRow { row, fields })
            {
                return Some(row);
            }
            if let Some(row) = batch.parse() {
                self.direct_fields = dialect.direct_fields.as_deref();
                return Some(row);
            }
        }
        None
    }
}
