//! Line numbers. A task counts only its own lines; those before them are counted when a message
//! needs them. In a store that would be a second download, so a message counts from a byte, and
//! skipped records go by `line_counts`.

use std::fmt::{self, Display};
use std::io::{self, Read};
use std::sync::Arc;

use super::listing::ListedFile;
use super::snapshot::{Snapshot, fill};
use crate::base::Error;
use crate::base::terminal::shown;
use crate::engine::Locate;
use crate::io::scan::count_line_ends;
use crate::record::hash_of;

/// The start of a line in a file. It keeps no file open, since a task may read thousands.
#[derive(Clone)]
pub struct Place {
    file: Arc<ListedFile>,
    start: u64,
}

impl Place {
    pub(super) fn new(file: &Arc<ListedFile>, start: u64) -> Self {
        Self {
            file: Arc::clone(file),
            start,
        }
    }

    /// How many lines come before this place. Counting may stop once there are `enough`.
    pub fn lines_before(&self, enough: u64) -> io::Result<u64> {
        if self.start == 0 || enough == 0 {
            return Ok(0);
        }
        count_lines(
            &mut Snapshot::open(&self.file)?.range(0..self.start),
            enough,
        )
    }

    /// All the lines before this place. They are counted from the nearest place that the job has
    /// asked about, so that it may ask in each split of a large file.
    pub fn all_lines_before(&self) -> io::Result<u64> {
        let Some(input) = self.file.input.as_ref().filter(|_| self.start > 0) else {
            return self.lines_before(u64::MAX);
        };
        let file = hash_of(&self.file);
        let nearest = (input
            .lines_before
            .lock()
            .range((file, 0)..=(file, self.start)))
        .next_back()
        .map(|(&(_, start), &lines)| (start, lines));
        let (from, mut lines) = nearest.unwrap_or_default();
        if from < self.start {
            let mut between = Snapshot::open(&self.file)?.range(from..self.start);
            lines += count_lines(&mut between, u64::MAX)?;
            input.lines_before.lock().insert((file, self.start), lines);
        }
        Ok(lines)
    }

    /// An error in the line that comes `line` lines after this place.
    #[cold]
    pub fn error(&self, line: u64, problem: impl Display) -> Error {
        Error::invalid_data(format!("{}: {problem}", self.locate(line)))
    }
}

impl Locate for Place {
    fn locate(&self, line: u64) -> String {
        let path = shown(self.file.path());
        let is_countable = self.start == 0 || !self.file.is_in_store();
        match is_countable.then(|| self.lines_before(u64::MAX)) {
            Some(Ok(before)) => format!("{path}:{}", before + line + 1),
            _ => format!("{path}, line {} after byte {}", line + 1, self.start),
        }
    }
}

/// Counts line ends, and may stop once there are `enough`.
pub(super) fn count_lines(reader: &mut dyn Read, enough: u64) -> io::Result<u64> {
    let mut buffer = vec![0; 16 << 10];
    let (mut lines, mut ended_in_cr) = (0, false);
    while lines < enough {
        let count = fill(reader, &mut buffer)?;
        let Some(&last) = buffer[..count].last() else {
            break;
        };
        lines += count_line_ends(&buffer[..count]) - u64::from(ended_in_cr && buffer[0] == b'\n');
        ended_in_cr = last == b'\r';
    }
    Ok(lines)
}

/// A value from a file, quoted, and cut short if it is long.
pub struct Excerpt<'t>(pub &'t str);

impl Display for Excerpt<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.char_indices().nth(80) {
            Some((cut, _)) => write!(f, "{:?}…", &self.0[..cut]),
            None => write!(f, "{:?}", self.0),
        }
    }
}
