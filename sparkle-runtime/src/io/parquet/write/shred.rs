//! Takes records apart into the columns of a row group.

use std::sync::Arc;

use super::leaf::LeafBuffer;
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
    pub keys: Arc<[String]>,
}

impl Shredder {
    pub fn add_record(
        &mut self,
        root: &SchemaNode,
        is_one_value: bool,
        tape: &mut Tape<'_>,
    ) -> Shredded {
        match is_one_value {
            true => self.add_field(&root.children[0], tape, 0),
            false => self.add(root, tape, 0),
        }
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
            self.add_field(&fields[index], tape, repeated)?;
        }
        (next..fields.len())
            .filter(|index| !early.contains(index))
            .try_for_each(|index| self.add_field(&fields[index], &mut Tape(b"n"), repeated))
    }
}

pub const WRITES_OTHERWISE: &str = "the type serialises something else than it deserialises";
