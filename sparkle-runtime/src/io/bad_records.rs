//! What becomes of a record that cannot be read.

use std::cell::Cell;
use std::fmt::{self, Display};
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::base::Result;
use crate::base::terminal::escape;
use crate::engine::shared::{Accumulate, Accumulator};

const USUALLY_KEPT: usize = 100;

/// A record that a source has skipped. It is shown as `path:line: cause`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SkippedRecord {
    /// The path of its file.
    pub path: String,
    /// The line of the fault, counted from 1.
    pub line: u64,
    /// Why it cannot be read, with the value at fault.
    pub cause: String,
}

impl Display for SkippedRecord {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}: {}", escape(&self.path), self.line, self.cause)
    }
}

/// The total of an accumulator for `skip_bad_records_into`: how many records were skipped, and the
/// first of them. The default keeps 100.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SkippedRecords {
    count: u64,
    most_kept: usize,
    kept: Vec<SkippedRecord>,
}

impl SkippedRecords {
    /// Keeps the first `most` records. Each task of a stage may hold as many in memory.
    #[must_use]
    pub fn keeping(most: usize) -> Self {
        Self {
            count: 0,
            most_kept: most,
            kept: Vec::new(),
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
            self.kept.extend(record);
        }
    }

    fn merge(&mut self, other: Self) {
        self.count += other.count;
        let room = self.most_kept.saturating_sub(self.kept.len());
        self.kept.extend(other.kept.into_iter().take(room));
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

    /// `describe` gives the line and the cause, and is called only for a record that may be kept.
    pub fn skip(&self, path: &Path, describe: &dyn Fn() -> Result<(u64, String)>) -> Result<()> {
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
            path: path.to_string_lossy().into_owned(),
            line,
            cause,
        }));
        Ok(())
    }
}
