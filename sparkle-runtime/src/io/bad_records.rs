//! What becomes of a record that cannot be read.

use std::cell::Cell;
use std::fmt::{self, Display};

use serde::{Deserialize, Serialize};

use super::input::{CountedLines, LineCounts, ListedFile};
use crate::base::Result;
use crate::base::terminal::escape;
use crate::engine::shared::{Accumulate, Accumulator};
use crate::record::hash_of;

const USUALLY_KEPT: usize = 100;

/// A record that a source has skipped. It is shown as `path:line: cause`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SkippedRecord {
    /// The path of its file.
    pub path: String,
    /// The line of the fault, counted from 1. See also [`after_byte`](Self::after_byte).
    pub line: u64,
    /// Why it cannot be read, with the value at fault.
    pub cause: String,
    after_byte: u64,
    /// The hash of its file, for as long as `after_byte` is not 0.
    file: u64,
}

impl SkippedRecord {
    /// The byte from which `line` is counted. It is 0, unless the file is in a store and no job has
    /// read all the lines before this one.
    #[must_use]
    pub fn after_byte(&self) -> u64 {
        self.after_byte
    }

    /// Counts its line from as far back as `counts` reach.
    fn placed_by(mut self, counts: &LineCounts) -> Self {
        if let Some(before) = counts.ending_at(self.file, self.after_byte) {
            (self.line, self.after_byte) = (self.line + before.lines, before.start);
        }
        self.file = if self.after_byte == 0 { 0 } else { self.file };
        self
    }
}

impl Display for SkippedRecord {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (path, line, cause) = (escape(&self.path), self.line, &self.cause);
        match self.after_byte {
            0 => write!(f, "{path}:{line}: {cause}"),
            byte => write!(f, "{path}, line {line} after byte {byte}: {cause}"),
        }
    }
}

/// The total of an accumulator for `skip_bad_records_into`: how many records were skipped, and the
/// first of them. The default keeps 100.
#[derive(Clone, Debug, Eq, Serialize, Deserialize)]
pub struct SkippedRecords {
    count: u64,
    most_kept: usize,
    kept: Vec<SkippedRecord>,
    /// In a store each task counts its own lines. Merging in order then gives those before a record.
    line_counts: LineCounts,
}

impl PartialEq for SkippedRecords {
    fn eq(&self, other: &Self) -> bool {
        (self.count, self.most_kept, &self.kept) == (other.count, other.most_kept, &other.kept)
    }
}

impl SkippedRecords {
    /// Keeps the first `most` records. Each task of a stage may hold as many in memory.
    #[must_use]
    pub fn keeping(most: usize) -> Self {
        Self {
            count: 0,
            most_kept: most,
            kept: Vec::new(),
            line_counts: LineCounts::default(),
        }
    }

    /// How many were skipped, kept or not.
    #[must_use]
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The first of them, in the order of the input.
    #[must_use]
    pub fn records(&self) -> &[SkippedRecord] {
        &self.kept
    }
}

impl Default for SkippedRecords {
    fn default() -> Self {
        Self::keeping(USUALLY_KEPT)
    }
}

impl Accumulate for SkippedRecords {
    /// `None` is only counted.
    type Item = Option<SkippedRecord>;

    fn zero(&self) -> Self {
        Self::keeping(self.most_kept)
    }

    fn add(&mut self, record: Option<SkippedRecord>) {
        self.count += 1;
        if self.kept.len() < self.most_kept {
            (self.kept).extend(record.map(|record| record.placed_by(&self.line_counts)));
        }
    }

    fn merge(&mut self, other: Self) {
        self.count += other.count;
        let room = self.most_kept.saturating_sub(self.kept.len());
        let kept = other.kept.into_iter().take(room);
        (self.kept).extend(kept.map(|record| record.placed_by(&self.line_counts)));
        if room > 0 {
            self.line_counts.merge(other.line_counts);
        }
    }
}

/// Where bad records are noted, if they are to be skipped.
#[derive(Clone, Default)]
pub struct BadRecords {
    counted: Option<Accumulator<u64>>,
    listed: Option<Accumulator<SkippedRecords>>,
}

impl BadRecords {
    pub fn count_in(&mut self, skipped: &Accumulator<u64>) {
        self.counted = Some(skipped.clone());
    }

    pub fn list_in(&mut self, skipped: &Accumulator<SkippedRecords>) {
        self.listed = Some(skipped.clone());
    }

    pub fn for_partition(&self) -> RecordSkipper<'_> {
        let most_kept = (self.listed.as_ref()).map_or(0, |listed| listed.zero().most_kept);
        RecordSkipper {
            noted_in: self,
            left_to_describe: Cell::new(most_kept),
        }
    }
}

/// Skips the bad records of one partition.
pub struct RecordSkipper<'b> {
    noted_in: &'b BadRecords,
    left_to_describe: Cell<usize>,
}

impl RecordSkipper<'_> {
    /// Whether the user asked to skip bad records. Otherwise each must end the job.
    pub fn skips(&self) -> bool {
        self.noted_in.counted.is_some() || self.noted_in.listed.is_some()
    }

    /// Whether the line of a later record may be needed.
    pub fn describes_more(&self) -> bool {
        self.left_to_describe.get() > 0
    }

    pub fn note_lines(&self, counted: CountedLines) {
        if let Some(listed) = &self.noted_in.listed {
            listed.change_in_task(|sum| sum.line_counts.add(counted));
        }
    }

    /// `describe` gives the line, counted from `after_byte`, and the cause. It is called only for a
    /// record that may be kept.
    pub fn skip(
        &self,
        file: &ListedFile,
        after_byte: u64,
        describe: &dyn Fn() -> Result<(u64, String)>,
    ) -> Result<()> {
        if let Some(counted) = &self.noted_in.counted {
            counted.add(1);
        }
        let Some(listed) = &self.noted_in.listed else {
            return Ok(());
        };
        let left = self.left_to_describe.get();
        self.left_to_describe.set(left.saturating_sub(1));
        let described = (left > 0).then(describe).transpose()?;
        listed.add(described.map(|(line, cause)| SkippedRecord {
            path: file.path().to_string_lossy().into_owned(),
            line,
            after_byte,
            cause,
            file: hash_of(file),
        }));
        Ok(())
    }
}
