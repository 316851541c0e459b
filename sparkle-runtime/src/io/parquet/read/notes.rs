//! Tells which rows have equal keys, by the places of their values in the columns' dictionaries. A
//! combiner then hashes and compares each key once in a row group, and not once for each row.

use super::column::{BoundColumn, Feed};
use crate::dataset::KeyNote;

/// With fewer, too many rows are the first with their key.
const LEAST_ROWS_PER_NOTE: u64 = 4;
const MOST_NOTES: u64 = 1 << 18;

/// The notes of one row group: one for each combination of the dictionaries' values and nulls.
#[derive(Default)]
pub struct GroupNotes {
    most: usize,
    pub notes: Vec<KeyNote>,
    /// For each row of the batch, the position of its note. Empty if they have none.
    pub positions: Vec<u32>,
}

impl GroupNotes {
    pub fn start_group(&mut self, rows: u64) {
        self.most = (rows / LEAST_ROWS_PER_NOTE).min(MOST_NOTES) as usize;
        self.notes.clear();
    }

    /// For the batch that `columns` hold.
    pub fn load(&mut self, columns: &[BoundColumn], rows: usize) {
        self.positions.clear();
        let noted = || columns.iter().filter(|column| column.values.is_noted);
        // A folder's value is the same in all rows.
        let stored = || noted().filter(|column| column.feed != Feed::Folder);
        let count = stored().try_fold(1_usize, |count, column| count.checked_mul(choices(column)?));
        let Some(count) = count.filter(|count| *count <= self.most && noted().next().is_some())
        else {
            return;
        };
        self.notes.resize(count, KeyNote::new(0));
        self.positions.resize(rows, 0);
        for column in stored() {
            let choices = choices(column).unwrap_or_default() as u32;
            let add =
                |(position, choice): (&mut u32, u32)| *position = *position * choices + choice;
            let (positions, indices) = (self.positions.iter_mut(), &column.values.indices);
            if column.nulls.is_empty() {
                positions.zip(indices.iter().copied()).for_each(add);
                continue;
            }
            let mut present = 0;
            let choice = |&is_null: &bool| {
                let index = indices.get(present).copied().unwrap_or_default();
                present += usize::from(!is_null);
                std::hint::select_unpredictable(is_null, choices - 1, index)
            };
            positions.zip(column.nulls.iter().map(choice)).for_each(add);
        }
    }
}

/// The last one stands for null. `None` unless the dictionary has all the values of the batch.
fn choices(column: &BoundColumn) -> Option<usize> {
    let len = column.decoder.as_ref()?.dictionary_len()?;
    (!column.values.has_plain).then_some(len + 1)
}
