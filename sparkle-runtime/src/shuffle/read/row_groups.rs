//! A bucket's rows, gathered by key. Only the group that is due is built.

use std::ops::Range;

use super::bucket::Bucket;
use super::table::{KeyTable, RowLookups};
use crate::base::Result;
use crate::base::hints::prefetch;
use crate::engine::At;
use crate::record::{Record, StoredKey};
use crate::shuffle::rows::{PairRows, build};

const VALUES_AHEAD: usize = 6;

#[derive(Default)]
pub struct RowGroups {
    rows: Vec<u8>,
    /// Each row's entry in the table, and where its value is.
    arrivals: Vec<(usize, Range<usize>)>,
    /// The values, group by group, and where each group ends.
    values: Vec<Range<usize>>,
    ends: Vec<usize>,
}

impl RowGroups {
    /// Adds the bucket's keys to `table`, with empty values. False, and nothing is read, unless it
    /// holds rows and is so small that no group needs watching.
    pub fn gather<K: StoredKey, V: Record, G: Default>(
        &mut self,
        at: At<'_>,
        bucket: &mut Bucket<(K, V)>,
        table: &mut KeyTable<K, G>,
    ) -> Result<bool> {
        self.ends.clear();
        if !bucket.holds_rows() || bucket.bytes > at.task.store().working_bytes / 2 {
            return Ok(false);
        }
        bucket.read_all_rows(at, &mut self.rows)?;
        let mut lookups = RowLookups::new(PairRows(&self.rows));
        while let Some((hash, key, value)) = lookups.next(table)? {
            let start = value.as_ptr().addr() - self.rows.as_ptr().addr();
            let entry = table.entry_of(hash, key, G::default);
            self.arrivals.push((entry, start..start + value.len()));
        }
        self.arrange(table.entries.len());
        Ok(true)
    }

    fn arrange(&mut self, groups: usize) {
        self.ends.resize(groups, 0);
        for (entry, _) in &self.arrivals {
            self.ends[*entry] += 1;
        }
        let mut start = 0;
        for count in &mut self.ends {
            start += std::mem::replace(count, start);
        }
        self.values.resize(start, 0..0);
        for (entry, value) in self.arrivals.drain(..) {
            self.values[self.ends[entry]] = value;
            self.ends[entry] += 1;
        }
    }

    /// Adds what the last `gather` found for an entry, if anything.
    pub fn build_into<V: Record>(&self, entry: usize, group: &mut Vec<V>) -> Result<()> {
        let Some(&end) = self.ends.get(entry) else {
            return Ok(());
        };
        let start = entry.checked_sub(1).map_or(0, |before| self.ends[before]);
        group.reserve_exact(end - start);
        for (value, position) in self.values[start..end].iter().zip(start..) {
            if let Some(later) = self.values.get(position + VALUES_AHEAD) {
                prefetch(self.rows.as_ptr().wrapping_add(later.start));
                prefetch(self.rows.as_ptr().wrapping_add(later.end));
            }
            group.push(build(&self.rows[value.clone()])?);
        }
        Ok(())
    }
}
