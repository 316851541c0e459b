//! Reads row groups, and decodes them a batch of rows at a time.

use std::ops::Range;
use std::sync::Arc;

use parquet::file::metadata::RowGroupMetaData;

use super::ahead::GroupsAhead;
use super::batch::{ConsumeRows, LoadedRows};
use super::bind::{BoundRow, RowRules};
use super::chunk::ChunkDecoder;
use super::fault::ValueFault;
use super::notes::GroupNotes;
use crate::base::meter::{self, Counter};
use crate::base::terminal::{escape, shown};
use crate::base::{Error, Result};
use crate::dataset::Projection;
use crate::engine::{Locate, Pace, Task};
use crate::io::bad_records::RecordSkipper;
use crate::io::input::{ListedFile, Snapshot};
use crate::io::parquet::file::{
    ChunkBytes, FileFault, FileResult, Footer, damaged, has_legacy_dates, range_of,
};
use crate::io::parquet::node::Meaning;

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
        let mut notes = GroupNotes::default();
        for group in own {
            let _fetched = ahead.as_mut().and_then(GroupsAhead::next);
            let end = first_row + group.num_rows() as u64;
            if first_row == end {
                continue;
            }
            let batch_rows = self.open_group(group, &mut row).map_err(failed)?;
            notes.start_group(end - first_row);
            while first_row < end {
                let rows = (end - first_row).min(batch_rows) as usize;
                row.root.load(rows).map_err(failed)?;
                meter::count(Counter::InputRecords, rows);
                notes.load(&row.root.children, rows);
                let loaded = LoadedRows::new(self, &row, &notes, first_row, origin);
                loaded.give(rows, &mut pace, consume)?;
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
    pub fn reject(&self, row: u64, fault: &ValueFault) -> Result<()> {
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
