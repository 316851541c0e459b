//! Makes rows of a block's records, each just before the loop takes it. Its strings then come from
//! the memory that the row before has freed.

use std::cell::Cell;
use std::marker::PhantomData;

use serde::de::DeserializeOwned;

use super::cursor::{OwnedRecord, RecordCursor, RecordForm};
use super::direct::DirectRow;
use super::joined::Likeness;
use super::row::{RowCells, RowFault};
use super::split::CsvSplit;
use crate::base::Result;
use crate::dataset::{Lending, MOST_LENT};
use crate::engine::Origin;
use crate::record::fields::{Inlines, UsedFields};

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
        let is_short = self.latest().cells.len() < self.split.dialect.width;
        if is_short && self.pass_header() {
            return None;
        }
        let parsed = match is_short.then(|| self.filled_up()).flatten() {
            Some(filled) => RowCells {
                cells: filled.cells(),
                treatments: &[],
                ..self.latest()
            }
            .parse()
            .inspect(|_| self.split.warn_of_short_row(self.cursor.latest.line)),
            None => self.latest().parse(),
        };
        parsed.map_err(|fault| self.reject(&fault)).ok()
    }

    /// The latest record with the cells that it lacks, if it may lack them.
    fn filled_up(&self) -> Option<OwnedRecord> {
        let (dialect, cells) = (self.split.dialect, self.cursor.cells(self.block));
        // The copy is not in the block, so it lends nothing.
        (0..MOST_LENT).for_each(|slot| self.split.lent.set(slot, None));
        let filled = (0..dialect.width).map(|column| cells.written(column));
        dialect
            .fills_up(&cells)
            .then(|| OwnedRecord::new(filled, dialect.syntax))
    }

    #[inline]
    fn stop(&mut self, outcome: Result<()>) {
        (self.left, *self.stop) = (0, Some(outcome));
    }

    /// Looks at a record that is too long or of an unusual form, and tells whether to read it.
    #[cold]
    fn admits(&mut self) -> bool {
        let (split, record) = (self.split, &self.cursor.latest);
        let (dialect, cells) = (split.dialect, self.cursor.cells(self.block));
        if record.len > split.open.content.max_record_bytes {
            self.stop(Err(split.too_long(record.line)));
            return false;
        }
        match record.form {
            RecordForm::Malformed => {
                self.reject(&dialect.malformed(&cells));
                false
            }
            RecordForm::AfterMark => !self.pass_header(),
            // A saved row may happen to hold the names of its columns.
            RecordForm::LikeHeader => split.is_saved_output() || self.admits_like_header(),
            RecordForm::Spanning => {
                split.warn_of_merged_rows(record.line, &cells);
                true
            }
            RecordForm::Usual => true,
        }
    }

    /// For a record with the header's names that would pass for a row, and so may be one.
    fn admits_like_header(&mut self) -> bool {
        let (dialect, cells) = (self.split.dialect, self.cursor.cells(self.block));
        if dialect.likeness_to_top(&cells) != Likeness::Repeat {
            return !self.pass_header();
        }
        let is_row = !dialect.top.is_exact_header(&cells, dialect.syntax);
        self.split.warn_of_repeat(self.cursor.latest.line, is_row);
        is_row
    }

    /// Tells whether the latest record is the top of a joined file. The same header is passed over,
    /// and another one ends the job.
    fn pass_header(&mut self) -> bool {
        let (CsvSplit { dialect, open, .. }, cells) = (self.split, self.cursor.cells(self.block));
        let likeness = dialect.likeness_to_top(&cells);
        if likeness == Likeness::OtherHeader {
            let error = open.error(self.cursor.latest.line, dialect.other_header(&cells));
            self.stop(Err(error));
        }
        likeness != Likeness::None
    }

    /// Skips the latest record, or ends the job with it.
    #[cold]
    fn reject(&mut self, fault: &RowFault) {
        if fault.0.missing_field.is_none() && self.pass_header() {
            return;
        }
        let (CsvSplit { dialect, open, .. }, record) = (self.split, &self.cursor.latest);
        // A stray quote can swallow good lines, which must not vanish as one bad record.
        let spans_lines = self.cursor.line > record.line + 1;
        let may_hide_others = record.form == RecordForm::Malformed && spans_lines;
        let cells = self.cursor.cells(self.block);
        let problem = || dialect.describe(fault, &cells) + &dialect.stray_line_advice(&cells);
        let outcome = match may_hide_others || fault.0.is_of_file {
            true => Err(open.error(record.line, problem())),
            false => open.reject(&|| (record.line, problem())),
        };
        if outcome.is_err() {
            let is_suspect =
                !spans_lines && !fault.0.is_of_file && dialect.may_be_footer(fault, &cells);
            self.split.may_have_met_footer.set(is_suspect);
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
    fn next_tested<C>(
        &mut self,
        (_, used): (C, UsedFields),
        test: impl FnOnce(&T) -> bool,
    ) -> Option<Option<T>>
    where
        T: Inlines<C>,
    {
        // Only a projection shows that serde would do the same, and that the names are of fields.
        let is_projected = !self.batch.split.treatments.is_empty();
        // Text is lent as it is read.
        let built = used.all;
        let used = UsedFields { built, ..used };
        let row = match T::READS_SOURCES {
            true if is_projected => self.next_by(
                #[inline(always)]
                |mut row| T::from_source(&mut row, used),
            ),
            true => self.next_out_of_line(),
            false => self.next(),
        }?;
        Some(test(&row).then_some(row))
    }

    #[inline(always)]
    fn lent(&self, slot: usize) -> Option<&str> {
        self.batch.split.lent.get(slot, self.batch.block)
    }
}

impl<T: DeserializeOwned> Iterator for CsvRows<'_, T> {
    type Item = T;

    #[inline(always)]
    fn next(&mut self) -> Option<T> {
        self.next_by(
            #[inline(always)]
            |row| T::deserialize(row).ok(),
        )
    }
}

impl<T: DeserializeOwned> CsvRows<'_, T> {
    #[inline(never)]
    fn next_out_of_line(&mut self) -> Option<T> {
        self.next()
    }

    /// A record that `read_directly` refuses goes the general way.
    #[inline(always)]
    fn next_by(&mut self, read_directly: impl Fn(DirectRow<'_>) -> Option<T>) -> Option<T> {
        let batch = &mut self.batch;
        let CsvSplit { dialect, open, .. } = *batch.split;
        while batch.left > 0 {
            batch.left -= 1;
            if batch.cursor.advance(batch.block, &dialect.syntax).is_none() {
                batch.stop(Ok(()));
                break;
            }
            let record = &batch.cursor.latest;
            if (record.form != RecordForm::Usual || record.len > open.content.max_record_bytes)
                && !batch.admits()
            {
                continue;
            }
            let (record, row) = (&batch.cursor.latest, &batch.latest());
            if dialect.skips(&row.cells) {
                continue;
            }
            batch.origin.set(open.origin_at(record.line));
            batch.taken.set(batch.taken.get() + 1);
            if let Some(fields) = self.direct_fields
                && dialect.fits(&row.cells)
                && let Some(row) = read_directly(DirectRow { row, fields })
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
