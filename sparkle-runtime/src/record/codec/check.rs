//! Finds out whether one record comes back from its bytes as it was.
//!
//! A record need not have `PartialEq`, so its copy is written too, and the two writings are compared.
//! That cannot show what writing itself loses. Where there is a sign of such a loss, it is a warning.

use std::collections::BTreeSet;
use std::fmt::Display;

use super::Coded;
use super::decode::Reader;
use super::digest::is_same_data;
use super::encode::{Encoder, Rows};
use super::notes::{Read, WriteNotes};
use super::shapes::{Classes, TypePosition};
use super::tree::EncodedTree;
use crate::base::{Error, Mutex, Result};

const CURE: &str = "Add `#[derive(sparkle::Record)]` to the type, which stores its fields as they \
                    are. Or `map` it to a type without such attributes, before it is shuffled, \
                    persisted or checkpointed";

/// For a type that has the derive, in a place where that cannot be used.
pub fn hidden_derive(type_name: &str) -> String {
    let generic = match type_name.contains('<') {
        true => {
            ". If no type does, let a pipeline outside generic code read it first, as in \
             `pipeline!(sc.parallelize(records))`"
        }
        false => "",
    };
    format!(
        "`{type_name}` derives `sparkle::Record`, but here it is reached only through serde. Add \
         `#[derive(sparkle::Record)]` to the type that holds it{generic}"
    )
}

/// Reads a record, and writes it again.
pub type Rewrite = fn(&mut Reader<'_>, &mut Encoder<'_>) -> Coded;

/// A record whose type is erased, so that the check is compiled once.
pub struct ErasedRecord<'r> {
    pub type_name: &'static str,
    /// As they are about to be stored.
    pub bytes: &'r [u8],
    pub write: &'r dyn Fn(&mut Encoder<'_>) -> Coded,
    pub rewrite: Rewrite,
    pub rows: Rows,
}

/// What a record that came back has shown.
pub struct Passed {
    pub classes: Vec<(TypePosition, Classes)>,
    /// Whether a function converts a value as it is read, and none as it is written.
    pub has_one_way_conversion: bool,
    /// Whether trees had to be compared, as for a hash map.
    pub was_slow: bool,
}

impl ErasedRecord<'_> {
    /// Costs less than `check`, and learns nothing about the type.
    pub fn has_same_data_again(&self) -> bool {
        let mut again = Vec::with_capacity(self.bytes.len() + 8);
        let mut reader = Reader::new(self.bytes, None);
        let mut writer = Encoder::plain(&mut again);
        writer.rows = self.rows;
        (self.rewrite)(&mut reader, &mut writer).is_ok() && is_same_data(self.bytes, &again)
    }

    pub fn check(&self) -> Result<Passed> {
        let (mut old, mut new) = (Writing::like(self.bytes), Writing::like(self.bytes));
        (self.write)(&mut old.writer(self.rows)).map_err(|fault| self.failure(&fault, CURE))?;
        let mut read = Read::new(old.bytes.len());
        let mut reader = Reader::new(&old.bytes, Some(&mut read));
        let rewritten = (self.rewrite)(&mut reader, &mut new.writer(self.rows));
        if let Some((name, _)) = read.derived.iter().find(|(_, skips_fields)| *skips_fields) {
            return Err(self.failure(&"it skips a field", &hidden_derive(name)));
        }
        let hidden = read.derived.first().map(|(name, _)| hidden_derive(name));
        let cure = hidden.as_deref().unwrap_or(CURE);
        if let Err(fault) = rewritten {
            let location = self.tree(&old)?.locate(read.failed_at.unwrap_or(0));
            let change = format_args!("{location} cannot be read back: {fault}");
            return Err(self.failure(&change, cure));
        }
        let was_slow = old.bytes != new.bytes || old.notes.labels != new.notes.labels;
        if was_slow {
            self.compare(&old, &new, cure)?;
        }
        for &(at, owner) in &old.notes.converted {
            if is_first_doubt(owner) {
                let location = self.tree(&old)?.locate(at);
                let reason = format_args!("{location} has `serialize_with` or `with`");
                warn(owner, &reason, cure);
            }
        }
        for owner in old.notes.incomplete(&read) {
            if is_first_doubt(owner) {
                let reason = "it has a field that serde skips, which comes back as its default";
                warn(owner, &reason, cure);
            }
        }
        for owner in old.notes.maybe_skipping(&read) {
            if is_first_doubt(owner) {
                let reason = "it has a field that serde skips, which comes back as its default";
                warn(owner, &reason, &hidden_derive(owner));
            }
        }
        let is_two_way = |at: &usize| {
            let written = &old.notes.converted;
            written.binary_search_by_key(at, |(at, _)| *at).is_ok()
        };
        Ok(Passed {
            has_one_way_conversion: !read.converted.iter().all(is_two_way),
            classes: old.notes.classes,
            was_slow,
        })
    }

    fn compare(&self, old: &Writing, new: &Writing, cure: &str) -> Result<()> {
        let (before, after) = (self.tree(old)?, self.tree(new)?);
        let reason = if before.is_like(&after) {
            let Some(at) = before.reordered_vec(&after) else {
                return Ok(());
            };
            // A set may be written by way of a `Vec`.
            format!("{} came back in another order", before.locate(at))
        } else if is_same_data(self.bytes, &old.bytes) {
            return Err(self.failure(&before.describe_change(&after, Default::default()), cure));
        } else {
            "it is written differently each time".to_owned()
        };
        if is_first_doubt(self.type_name) {
            warn(self.type_name, &reason, cure);
        }
        Ok(())
    }

    fn tree<'w>(&self, writing: &'w Writing) -> Result<EncodedTree<'w>> {
        EncodedTree::of(&writing.bytes, &writing.notes).map_err(|fault| self.failure(&fault, CURE))
    }

    fn failure(&self, change: &dyn Display, cure: &str) -> Error {
        Error::invalid_data(format!(
            "cannot store a `{}` as bytes, because serde does not bring it back as it was: \
             {change}. The usual cause is an attribute that works one way, such as \
             `deserialize_with`. {cure}",
            self.type_name
        ))
    }
}

struct Writing {
    bytes: Vec<u8>,
    notes: WriteNotes,
}

impl Writing {
    fn like(bytes: &[u8]) -> Self {
        Self {
            bytes: Vec::with_capacity(bytes.len() + 8),
            notes: WriteNotes::default(),
        }
    }

    fn writer(&mut self, rows: Rows) -> Encoder<'_> {
        let mut writer = Encoder::noting(&mut self.bytes, &mut self.notes);
        writer.rows = rows;
        writer
    }
}

fn is_first_doubt(type_name: &'static str) -> bool {
    static DOUBTED: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    DOUBTED.lock().insert(type_name)
}

/// For a field that only its serde attribute can store, where the copy cannot be compared with it.
pub fn warn_of_conversion(field: &'static str, type_name: &str) {
    if is_first_doubt(field) {
        let reason = format_args!("{field} has `serialize_with` or `with`");
        let cure = "Give its type `PartialEq`, so that each value is checked";
        warn(type_name, &reason, cure);
    }
}

fn warn(type_name: &str, reason: &dyn Display, cure: &str) {
    crate::base::warning::warn(format_args!(
        "a `{type_name}` is stored as bytes, and may not come back as it was: {reason}. {cure}"
    ));
}
