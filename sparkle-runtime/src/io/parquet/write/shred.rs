//! Takes records apart into the columns of a row group.

use std::sync::Arc;

use super::leaf::LeafBuffer;
use super::part::PartLayout;
use super::tape::{Tape, TapeToken};
use crate::io::parquet::node::{Meaning, SchemaNode};

/// Why a record does not fit, and the names of the fields around the fault, innermost first.
pub struct ShredFault(String, Vec<String>);

impl<P: Into<String>> From<P> for ShredFault {
    fn from(problem: P) -> Self {
        Self(problem.into(), Vec::new())
    }
}

impl ShredFault {
    pub fn describe(mut self) -> String {
        self.1.reverse();
        match self.1.is_empty() {
            true => self.0,
            false => format!("in `{}`, {}", self.1.join("."), self.0),
        }
    }
}

type Shredded = Result<(), ShredFault>;

pub struct Shredder {
    pub leaves: Vec<LeafBuffer>,
    /// The fields that name a record's folders, and have no column.
    keys: Arc<[String]>,
    skips_empty_values: fn(&[u8]) -> bool,
    /// For each column, the definition levels of the fields above it that have been skipped.
    skipped: Vec<Vec<u8>>,
    /// The names of those that the current record is the first to skip.
    newly_skipped: Vec<String>,
}

impl Shredder {
    pub fn new(layout: &PartLayout) -> Self {
        Self {
            leaves: (layout.holds_times.iter().copied().map(LeafBuffer::new)).collect(),
            keys: Arc::clone(&layout.keys),
            skips_empty_values: layout.skips_empty_values,
            skipped: vec![Vec::new(); layout.holds_times.len()],
            newly_skipped: Vec::new(),
        }
    }

    pub fn add_record(
        &mut self,
        root: &SchemaNode,
        is_one_value: bool,
        tape: &mut Tape<'_>,
    ) -> Shredded {
        let all = tape.0;
        match is_one_value {
            true => self.add_field(&root.children[0], tape, 0),
            false => self.add(root, tape, 0),
        }?;
        if self.newly_skipped.is_empty() {
            return Ok(());
        }
        let names = std::mem::take(&mut self.newly_skipped);
        match (self.skips_empty_values)(&all[..all.len() - tape.0.len()]) {
            true => Ok(()),
            false => Err(unknown_skipped(&names.join("` or `"))),
        }
    }

    /// For a field that is left out, and cannot be null.
    fn add_skipped(&mut self, node: &SchemaNode, repeated: u8) -> Shredded {
        let name = &node.field.name;
        let mut empty = Tape::of_empty(&node.field.kind).ok_or_else(|| unknown_skipped(name))?;
        let skipped = &mut self.skipped[node.leaves.start];
        if !skipped.contains(&node.defined) {
            skipped.push(node.defined);
            self.newly_skipped.push(name.clone());
        }
        self.add_field(node, &mut empty, repeated)
    }

    #[inline]
    fn add_field(&mut self, node: &SchemaNode, tape: &mut Tape<'_>, repeated: u8) -> Shredded {
        self.add(node, tape, repeated).map_err(|mut fault| {
            fault.1.push(node.field.name.clone());
            fault
        })
    }

    /// `repeated` is the repetition level of the value's first entry.
    fn add(&mut self, node: &SchemaNode, tape: &mut Tape<'_>, repeated: u8) -> Shredded {
        match (node.meaning, tape.next()) {
            (_, TapeToken::Null) => self.add_null(node, repeated),
            (Meaning::Struct, TapeToken::Struct) => self.add_struct(node, tape, repeated),
            (Meaning::Struct, TapeToken::Items) => {
                (node.children.iter()).try_for_each(|item| self.add_field(item, tape, repeated))?;
                tape.closes()
                    .then_some(())
                    .ok_or_else(|| WRITES_OTHERWISE.into())
            }
            (
                Meaning::List {
                    repeated: later,
                    is_map: false,
                },
                TapeToken::Items,
            )
            | (
                Meaning::List {
                    repeated: later,
                    is_map: true,
                },
                TapeToken::Map,
            ) => self.add_items(node, tape, [repeated, later]),
            (Meaning::Struct | Meaning::List { .. }, _) => Err(WRITES_OTHERWISE.into()),
            (_, token) => {
                let leaf = &mut self.leaves[node.leaves.start];
                leaf.add_levels(repeated, node.defined);
                Ok(leaf.add_value(&node.field.kind, token, tape)?)
            }
        }
    }

    fn add_null(&mut self, node: &SchemaNode, repeated: u8) -> Shredded {
        if !node.field.is_nullable {
            return Err("there is no value, and the type reads one".into());
        }
        self.add_entries(node, repeated, node.defined - 1);
        Ok(())
    }

    /// For a null or an empty list, which each column below must show.
    fn add_entries(&mut self, node: &SchemaNode, repeated: u8, defined: u8) {
        for leaf in &mut self.leaves[node.leaves.clone()] {
            leaf.add_levels(repeated, defined);
        }
    }

    fn add_items(
        &mut self,
        list: &SchemaNode,
        tape: &mut Tape<'_>,
        [first, later]: [u8; 2],
    ) -> Shredded {
        let parts = match list.meaning {
            Meaning::List { is_map: true, .. } => &list.children[0].children,
            _ => &list.children,
        };
        let mut repeated = first;
        while !tape.closes() {
            parts
                .iter()
                .try_for_each(|part| self.add(part, tape, repeated))?;
            repeated = later;
        }
        if repeated == first {
            self.add_entries(list, first, list.defined);
        }
        Ok(())
    }

    fn add_struct(&mut self, node: &SchemaNode, tape: &mut Tape<'_>, repeated: u8) -> Shredded {
        // Fields before `next` are done, and so are those in `early`.
        let (fields, mut next, mut early) = (&node.children[..], 0, Vec::new());
        while let TapeToken::Field(name) = tape.next() {
            let is_named = |field: &SchemaNode| field.field.name.as_bytes() == name;
            let index = match fields[next..]
                .iter()
                .position(is_named)
                .map(|ahead| next + ahead)
            {
                Some(index) if !early.contains(&index) => index,
                _ if self.keys.iter().any(|key| key.as_bytes() == name) => {
                    tape.next();
                    continue;
                }
                _ => {
                    let name = String::from_utf8_lossy(name);
                    return Err(format!(
                        "it serialises the field `{name}`, but does not deserialise it"
                    )
                    .into());
                }
            };
            match index == next {
                true => next += 1,
                false => early.push(index),
            }
            match !fields[index].field.is_nullable && tape.takes_null() {
                true => self.add_skipped(&fields[index], repeated)?,
                false => self.add_field(&fields[index], tape, repeated)?,
            }
        }
        (next..fields.len())
            .filter(|index| !early.contains(index))
            .try_for_each(|index| self.add_field(&fields[index], &mut Tape(b"n"), repeated))
    }
}

fn unknown_skipped(name: &str) -> ShredFault {
    format!(
        "the field `{name}` is left out with a value that is not known to be empty or zero. \
         Remove its `skip_serializing_if`, or make it an `Option`"
    )
    .into()
}

pub const WRITES_OTHERWISE: &str = "the type serialises something else than it deserialises";
