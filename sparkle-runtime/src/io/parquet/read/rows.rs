//! Reads row groups, and makes each record just before the loop takes it.

use std::cell::Cell;
use std::marker::PhantomData;
use std::ops::Range;
use std::sync::Arc;

use parquet::file::metadata::RowGroupMetaData;
use serde::de::DeserializeOwned;

use super::ahead::GroupsAhead;
use super::bind::{BoundRow, RowRules};
use super::cell::ColumnCell;
use super::chunk::ChunkDecoder;
use super::fault::ValueFault;
use crate::base::meter::{self, Counter};
use crate::base::terminal::{escape, shown};
use crate::base::{Error, Result};
use crate::dataset::{Lending, Projection};
use crate::engine::{Locate, Origin, Pace, Task};
use crate::io::bad_records::RecordSkipper;
use crate::io::input::{ListedFile, Snapshot};
use crate::io::parquet::file::{
    ChunkBytes, FileFault, FileResult, Footer, damaged, has_legacy_dates, range_of,
};
use crate::io::parquet::node::Meaning;
use crate::record::fields::{Inlines, NameFilter};

/// A batch's values should stay in the processor's cache.
const BATCH_ROWS: u64 = 2048;
const BATCH_BYTES: u64 = 4 << 20;

pub fn file_error(file: &ListedFile, fault: FileFault) -> Error {
    match fault {
        FileFault::Io(cause) => Error::io("read", file.path(), cause),
        FileFault::Content(problem) => {
            Error::invalid_data(format!("cannot read {}: {problem}", shown(file.path())))
        }
    }
}

/// Its positions are the file's rows, counted from 0.
struct RowPlace(Arc<ListedFile>);

impl Locate for RowPlace {
    fn locate(&self, row: u64) -> String {
        format!("{}, row {}", shown(self.0.path()), row + 1)
    }
}

/// One file, while a task reads it.
pub struct RowGroupReader<'t> {
    pub task: &'t Task,
    pub file: &'t Snapshot,
    pub footer: &'t Footer,
    /// That of the source's first file, if it matters.
    pub first_footer: Option<&'t Footer>,
    pub skipper: &'t RecordSkipper<'t>,
}

pub type ConsumeRows<'c> = dyn FnMut(RowBatch<'_>) -> Result<()> + 'c;

impl RowGroupReader<'_> {
    pub fn read(
        &self,
        groups: Range<usize>,
        (rules, projection): (&RowRules, Option<&Projection>),
        consume: &mut ConsumeRows<'_>,
    ) -> Result<()> {
        let failed = |fault| file_error(&self.file.listed, fault);
        let first = self.first_footer.map(|first| &first.root);
        let bound = rules.bind((&self.footer.root, first), &self.file.listed, projection);
        let mut row =
            bound.map_err(|problem| failed(FileFault::Content(self.with_columns(&problem))))?;
        let origin = self.task.trace(RowPlace(Arc::clone(&self.file.listed)));
        let (all, mut pace) = (
            self.footer.metadata.row_groups(),
            Pace::new(1, BATCH_ROWS as usize),
        );
        let mut first_row: u64 = all
            .iter()
            .take(groups.start)
            .map(|group| group.num_rows() as u64)
            .sum();
        let own = all
            .get(groups.start..groups.end.min(all.len()))
            .unwrap_or_default();
        let mut ahead = self.groups_ahead(own, &mut row);
        for group in own {
            let _fetched = ahead.as_mut().and_then(GroupsAhead::next);
            let end = first_row + group.num_rows() as u64;
            if first_row == end {
                continue;
            }
            let batch_rows = self.open_group(group, &mut row).map_err(failed)?;
            while first_row < end {
                let rows = (end - first_row).min(batch_rows) as usize;
                row.root.load(rows).map_err(failed)?;
                meter::count(Counter::InputRecords, rows);
                let mut start = 0;
                while start < rows {
                    self.task.check()?;
                    let (left, mut stop) = (start..rows.min(start + pace.size()), Ok(()));
                    start = left.end;
                    consume(RowBatch {
                        reader: self,
                        row: &row,
                        left,
                        first_row,
                        first_origin: origin.plus(first_row),
                        origin: self.task.origin(),
                        stop: &mut stop,
                    })?;
                    self.task.origin().set(Origin::NONE);
                    stop?;
                    pace.batch_done();
                }
                first_row += rows as u64;
            }
            close_group(&mut row).map_err(failed)?;
        }
        Ok(())
    }

    fn groups_ahead<'g>(
        &'g self,
        groups: &'g [RowGroupMetaData],
        row: &mut BoundRow,
    ) -> Option<GroupsAhead<'g>> {
        (self.file.listed.is_in_store() && !self.task.stops_early()).then(|| {
            let mut leaves = Vec::new();
            row.root.add_leaves(&mut leaves);
            let columns = leaves.iter().filter_map(|leaf| leaf.leaf).collect();
            GroupsAhead::new(self.file, groups, columns)
        })
    }

    /// Gives the number of rows for a batch.
    fn open_group(&self, group: &RowGroupMetaData, row: &mut BoundRow) -> FileResult<u64> {
        let mut leaves = Vec::new();
        row.root.add_leaves(&mut leaves);
        let chunks = Vec::from_iter(
            leaves
                .iter()
                .filter_map(|leaf| Some(group.column(leaf.leaf?))),
        );
        let ranges = chunks.iter().map(|chunk| range_of(chunk, self.file));
        let ranges = ranges.collect::<FileResult<Vec<_>>>()?;
        meter::count(
            Counter::InputBytes,
            ranges
                .iter()
                .map(|range| (range.end - range.start) as usize)
                .sum(),
        );
        let mut unpacked = 1_u64;
        for ((leaf, chunk), bytes) in leaves
            .into_iter()
            .zip(chunks)
            .zip(ChunkBytes::open_all(self.file, &ranges)?)
        {
            let about = self.footer.metadata.file_metadata();
            leaf.has_legacy_dates = has_legacy_dates(about, leaf.meaning == Meaning::Int96);
            let decoder = ChunkDecoder::new(chunk, bytes, leaf.meaning);
            leaf.decoder = Some(decoder.map_err(|fault| leaf.named_in(fault))?.into());
            let words = (chunk.num_values().max(0) as u64).saturating_mul(8);
            unpacked = unpacked.saturating_add(words.max(chunk.uncompressed_size().max(0) as u64));
        }
        Ok((BATCH_BYTES / unpacked.div_ceil(group.num_rows() as u64)).clamp(1, BATCH_ROWS))
    }

    fn with_columns(&self, problem: &str) -> String {
        const MOST_SHOWN: usize = 50;
        let fields = self.footer.root.fields();
        let mut columns =
            Vec::from_iter(fields.map(|field| format!("`{}` ({})", field.name, field.kind)));
        if columns.len() > MOST_SHOWN {
            columns.splice(MOST_SHOWN.., ["…".into()]);
        }
        format!(
            "{problem}. The columns are: {}",
            escape(&columns.join(", "))
        )
    }

    /// Skips the row, or gives the error that ends the job.
    #[cold]
    fn reject(&self, row: u64, fault: &ValueFault) -> Result<()> {
        let (file, mut problem) = (&self.file.listed, fault.to_string());
        if fault.is_of_file() {
            problem = self.with_columns(&problem);
        } else if self.skipper.skips() {
            return self
                .skipper
                .skip(file, 0, &|| Ok((row + 1, problem.clone())));
        }
        let place = RowPlace(Arc::clone(file)).locate(row);
        Err(Error::invalid_data(format!("{place}: {problem}")))
    }
}

fn close_group(row: &mut BoundRow) -> FileResult<()> {
    let mut leaves = Vec::new();
    row.root.add_leaves(&mut leaves);
    for leaf in leaves {
        if leaf
            .decoder
            .take()
            .is_some_and(|decoder| !decoder.is_at_end())
        {
            return damaged("it has more rows than its row group")
                .map_err(|fault| leaf.named_in(fault));
        }
    }
    Ok(())
}

/// Some of the rows that are decoded.
pub struct RowBatch<'r> {
    reader: &'r RowGroupReader<'r>,
    row: &'r BoundRow,
    left: Range<usize>,
    /// Those of the row at the index 0.
    first_row: u64,
    first_origin: Origin,
    origin: &'r Cell<Origin>,
    stop: &'r mut Result<()>,
}

impl<'r> RowBatch<'r> {
    pub fn rows<T>(self) -> ParquetRows<'r, T> {
        ParquetRows(self, PhantomData)
    }

    pub fn file(&self) -> &'r ListedFile {
        &self.reader.file.listed
    }

    /// Reads the row through serde. Not inlined, so that a loop holds only the quickest way.
    #[inline(never)]
    fn parse<T: DeserializeOwned>(&mut self, index: usize) -> Option<T> {
        let (column, is_direct) = (&self.row.root, self.row.is_direct);
        let record = match is_direct {
            true => T::deserialize(ColumnCell { column, index }.fields()),
            false => T::deserialize(ColumnCell { column, index }),
        };
        record.map_err(|fault| self.reject(index, fault)).ok()
    }

    #[inline(always)]
    fn next_index(&mut self) -> Option<usize> {
        let index = self.left.next()?;
        self.origin.set(self.first_origin.plus(index as u64));
        Some(index)
    }

    #[cold]
    fn reject(&mut self, index: usize, fault: ValueFault) {
        let fault = fault.within(&self.row.root);
        *self.stop = self.reader.reject(self.first_row + index as u64, &fault);
        if self.stop.is_err() {
            self.left.end = self.left.start;
        }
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
            if let Some(record) = self.0.parse(index) {
                return Some(record);
            }
        }
    }
}

impl<T: DeserializeOwned> Lending for ParquetRows<'_, T> {
    #[inline(always)]
    fn next_tested<C>(
        &mut self,
        (_, used): (C, NameFilter),
        test: impl FnOnce(&T) -> bool,
    ) -> Option<Option<T>>
    where
        T: Inlines<C>,
    {
        let (index, row) = (self.0.next_index()?, self.0.row);
        let mut fields = ColumnCell {
            column: &row.root,
            index,
        }
        .fields();
        let record = if T::READS_SOURCES
            && row.is_projected
            && let Some(record) = T::from_source(&mut fields, used)
        {
            record
        } else if let Some(record) = self.0.parse(index) {
            record
        } else {
            return Some(None);
        };
        Some(test(&record).then_some(record))
    }

    #[inline(always)]
    fn lent(&self, slot: usize) -> Option<&str> {
        let RowBatch { row, left, .. } = &self.0;
        let column = row.root.children.get(*row.lent.get(slot)?)?;
        let index = left.start - 1;
        ColumnCell { column, index }.stored_text()
    }
}
