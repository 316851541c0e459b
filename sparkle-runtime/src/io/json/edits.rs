//! The values of a record that `unusual` has read in another way than serde_json would.
//!
//! When a record goes to serde_json after all, they are first put in its terms. It then finds the
//! record's true fault, and gives a type that overlooks faults the same values.

use std::borrow::Cow;
use std::ops::Range;

use crate::io::dates::{DateFault, Spelling};

/// What has been made of a value.
pub enum Edit {
    Null,
    /// NaN or an infinity, for which JSON has no word.
    NonFinite,
    Whole(String),
    /// A number that was given as text.
    Quoted,
    Date(Spelling),
    Refused(DateFault),
}

/// The edits of the latest record, in order, with their places in its block.
#[derive(Default)]
pub struct Edits(pub Vec<(Range<usize>, Edit)>);

/// A record as serde_json is to see it.
pub struct EditedRecord<'r> {
    pub text: Cow<'r, str>,
    /// Each edit, where its value stood in the record, and where it stands in `text`.
    moves: Vec<(&'r Edit, Range<usize>, Range<usize>)>,
}

impl Edits {
    #[inline(never)]
    pub fn forget(&mut self) {
        self.0.clear();
    }

    pub fn apply<'r>(&'r self, block: &'r str, record: Range<usize>) -> EditedRecord<'r> {
        let (mut text, mut moves, mut copied) = (String::new(), Vec::new(), record.start);
        for (range, edit) in &self.0 {
            text.push_str(&block[copied..range.start]);
            let start = text.len();
            match edit {
                Edit::Null => text.push_str("null"),
                Edit::NonFinite => text.push_str("0.0"),
                Edit::Whole(digits) => text.push_str(digits),
                Edit::Quoted => text.extend(["\"", &block[range.clone()], "\""]),
                Edit::Date(spelling) => text.push_str(&spelling.to_json()),
                Edit::Refused(_) => text.push_str("\"?\""),
            }
            moves.push((
                edit,
                range.start - record.start..range.end - record.start,
                start..text.len(),
            ));
            copied = range.end;
        }
        let rest = &block[copied..record.end];
        EditedRecord {
            text: if moves.is_empty() {
                rest.into()
            } else {
                (text + rest).into()
            },
            moves,
        }
    }
}

impl EditedRecord<'_> {
    /// Where the first value ends for which `text` has only a stand-in, which must not become a row.
    pub fn stand_in(&self) -> Option<usize> {
        let (_, old, _) = (self.moves.iter()).find(|(edit, ..)| matches!(edit, Edit::NonFinite))?;
        Some(old.end)
    }

    /// The first date that must end the job, and where it ends in the record.
    pub fn fault_of_file(&self) -> Option<(usize, &DateFault)> {
        self.moves.iter().find_map(|(edit, old, _)| match edit {
            Edit::Refused(fault) if fault.is_of_file => Some((old.end, fault)),
            _ => None,
        })
    }

    /// Where a fault at `at` in `text` lies in the record, and the edit that it is about.
    pub fn trace(&self, at: usize) -> (usize, Option<&Edit>) {
        match self.moves.iter().rfind(|(.., new)| new.start < at) {
            Some((edit, old, new)) if at <= new.end => (old.end, Some(edit)),
            Some((_, old, new)) => (old.end + at - new.end, None),
            None => (at, None),
        }
    }
}

/// `text` with a zero of the same width for each `NaN` and `Infinity`, so that serde_json can
/// judge its shape. Strings keep theirs, whatever they then say.
pub fn without_non_finite(text: &str) -> String {
    text.replace("NaN", "0.0").replace("Infinity", "0.000000")
}
