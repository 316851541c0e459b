//! Asks a store for the columns that a task is about to read, side by side.

use std::collections::VecDeque;
use std::ops::Range;

use parquet::file::metadata::RowGroupMetaData;

use crate::io::file_system::FetchedAhead;
use crate::io::input::Snapshot;
use crate::io::parquet::file::{GAP_BYTES, range_of};

/// The one that is being read, and those after it.
const GROUPS_AT_ONCE: usize = 4;
/// Of a larger column only the start is asked for. Its reader then keeps ahead by itself.
const MAX_RUN_BYTES: u64 = 8 << 20;

/// The row groups of one split.
pub struct GroupsAhead<'f> {
    file: &'f Snapshot,
    columns: Vec<usize>,
    unasked: std::slice::Iter<'f, RowGroupMetaData>,
    asked: VecDeque<Vec<FetchedAhead>>,
}

impl<'f> GroupsAhead<'f> {
    pub fn new(file: &'f Snapshot, groups: &'f [RowGroupMetaData], columns: Vec<usize>) -> Self {
        Self {
            file,
            columns,
            unasked: groups.iter(),
            asked: VecDeque::new(),
        }
    }

    /// For a task that begins the next row group, and holds the result until it has read that.
    pub fn next(&mut self) -> Option<Vec<FetchedAhead>> {
        while self.asked.len() < GROUPS_AT_ONCE
            && let Some(group) = self.unasked.next()
        {
            let runs = self.runs_of(group).into_iter();
            let fetched = runs.map_while(|run| self.file.listed.fetch_ahead(run));
            self.asked.push_back(fetched.collect());
        }
        self.asked.pop_front()
    }

    /// Columns that lie close together take one request. Damage is left for the reader to report.
    fn runs_of(&self, group: &RowGroupMetaData) -> Vec<Range<u64>> {
        let range = |&column: &usize| range_of(group.column(column), self.file).ok();
        let mut runs = Vec::from_iter(self.columns.iter().filter_map(range));
        runs.sort_by_key(|run| run.start);
        runs.dedup_by(|next, run| {
            let is_near =
                next.start <= run.end + GAP_BYTES && next.end - run.start <= MAX_RUN_BYTES;
            run.end = if is_near {
                run.end.max(next.end)
            } else {
                run.end
            };
            is_near
        });
        for run in &mut runs {
            run.end = run.end.min(run.start + MAX_RUN_BYTES);
        }
        runs.retain(|run| !run.is_empty());
        runs
    }
}
