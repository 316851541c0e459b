//! Counts a split's lines while it is read, for a store, where counting later takes a second download.

use std::io::{self, Read};
use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::listing::ListedFile;
use crate::base::Mutex;
use crate::io::scan::count_line_ends;
use crate::record::hash_of;

/// The lines between two bytes of the file with this hash.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct CountedLines {
    file: u64,
    pub start: u64,
    end: u64,
    pub lines: u64,
}

/// Counts that each reach back as far as the earlier ones allow. They are sorted by file and end.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct LineCounts(Vec<CountedLines>);

impl LineCounts {
    fn search(&self, file: u64, end: u64) -> Result<usize, usize> {
        (self.0).binary_search_by_key(&(file, end), |counted| (counted.file, counted.end))
    }

    pub fn ending_at(&self, file: u64, end: u64) -> Option<CountedLines> {
        Some(self.0[self.search(file, end).ok()?])
    }

    pub fn add(&mut self, mut counted: CountedLines) {
        if let Some(before) = self.ending_at(counted.file, counted.start) {
            (counted.start, counted.lines) = (before.start, before.lines + counted.lines);
        }
        match self.search(counted.file, counted.end) {
            Ok(index) if self.0[index].start <= counted.start => {}
            Ok(index) => self.0[index] = counted,
            Err(index) => self.0.insert(index, counted),
        }
    }

    pub fn merge(&mut self, later: Self) {
        later.0.into_iter().for_each(|counted| self.add(counted));
    }
}

/// Several readers may pass over the range, and each byte counts once.
#[derive(Clone)]
pub struct LineCounter(Arc<Mutex<CountSoFar>>);

struct CountSoFar {
    counted: CountedLines,
    /// The first byte that has not been seen.
    next: u64,
    ends_in_cr: bool,
}

impl LineCounter {
    /// No reader passes over the file's first `mark_bytes`.
    pub(super) fn new(file: &ListedFile, range: Range<u64>, mark_bytes: u64) -> Self {
        Self(Arc::new(Mutex::new(CountSoFar {
            counted: CountedLines {
                file: hash_of(file),
                start: range.start,
                end: range.end,
                lines: 0,
            },
            next: range.start.max(mark_bytes),
            ends_in_cr: false,
        })))
    }

    /// For a reader that starts at the byte `position`.
    pub(super) fn watch(&self, reader: Box<dyn Read>, position: u64) -> Box<dyn Read> {
        Box::new(CountingReader {
            reader,
            position,
            counter: self.clone(),
        })
    }

    /// `None` unless all of the range has been read.
    pub fn result(&self) -> Option<CountedLines> {
        let so_far = self.0.lock();
        (so_far.next >= so_far.counted.end).then_some(so_far.counted)
    }

    fn see(&self, position: u64, bytes: &[u8]) {
        let so_far = &mut *self.0.lock();
        let end = so_far.counted.end.min(position + bytes.len() as u64);
        if (position..end).contains(&so_far.next) {
            let new = &bytes[(so_far.next - position) as usize..(end - position) as usize];
            let is_half = so_far.ends_in_cr && new.starts_with(b"\n");
            so_far.counted.lines += count_line_ends(new) - u64::from(is_half);
            (so_far.next, so_far.ends_in_cr) = (end, new.ends_with(b"\r"));
        }
    }
}

struct CountingReader {
    reader: Box<dyn Read>,
    position: u64,
    counter: LineCounter,
}

impl Read for CountingReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.reader.read(buffer)?;
        self.counter.see(self.position, &buffer[..count]);
        self.position += count as u64;
        Ok(count)
    }
}
