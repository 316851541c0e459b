//! What the writer and the reader see of a type while a record is checked, and the bytes do not hold.
//!
//! Serde's derive shows an attribute only in the names of the types that it generates. Each `at` is
//! the offset of a value within the record's bytes.

use std::any::TypeId;
use std::collections::BTreeSet;

use super::shapes::{self, Classes, TypePosition};
use crate::record::flat::registry;

/// The label of a sequence whose positions have a meaning.
pub const TUPLE: &str = "tuple";
/// The label of a sequence that comes from a `Vec`. Any other may be a set.
pub const VEC: &str = "Vec";

#[derive(Default)]
pub struct WriteNotes {
    pub classes: Vec<(TypePosition, Classes)>,
    /// Types' names, by ascending offset.
    pub labels: Vec<(usize, &'static str)>,
    /// Values that a `serialize_with` function wrote, with the type that has the attribute.
    pub converted: Vec<(usize, &'static str)>,
    /// With the offset of their struct.
    fields: Vec<(usize, Option<NotedField>)>,
}

/// Where a field lies in memory.
#[derive(Clone, Copy)]
pub struct NotedField {
    address: usize,
    size: usize,
    align: usize,
}

impl NotedField {
    #[inline]
    pub fn of<T: ?Sized>(value: &T) -> Self {
        Self {
            address: std::ptr::from_ref(value).addr(),
            size: size_of_val(value),
            align: align_of_val(value),
        }
    }
}

impl WriteNotes {
    pub fn class(&mut self, at: usize, place: TypePosition, classes: Classes) {
        self.classes.push((place, classes));
        (self.labels).extend(shapes::integer_type_in(classes).map(|name| (at, name)));
    }

    #[cold]
    pub fn label(&mut self, at: usize, name: &'static str) {
        self.labels.push((at, name));
    }

    #[cold]
    pub fn value(&mut self, at: usize, type_name: &'static str) {
        if type_name.contains("::__SerializeWith") {
            let owner = (type_name.split_once("Serialize for "))
                .and_then(|(_, rest)| rest.split_once(">::serialize"));
            (self.converted).push((at, owner.map_or(type_name, |(owner, _)| owner)));
        }
    }

    /// `None` is a field that `skip_serializing_if` leaves out.
    #[cold]
    pub fn field(&mut self, struct_at: usize, field: Option<NotedField>) {
        self.fields.push((struct_at, field));
    }

    /// Follows the values after `head`, whose length has changed.
    #[cold]
    pub fn shift(&mut self, head: usize, by: isize) {
        if by == 0 {
            return;
        }
        // Whatever was noted since the head lies at the end of each list.
        fn tail<T>(entries: &mut [(usize, T)], head: usize) -> impl Iterator<Item = &mut usize> {
            let offsets = entries.iter_mut().rev().map(|(at, _)| at);
            offsets.take_while(move |at| **at > head)
        }
        let named = tail(&mut self.labels, head).chain(tail(&mut self.converted, head));
        for at in named.chain(tail(&mut self.fields, head)) {
            *at = at.wrapping_add_signed(by);
        }
    }

    pub fn labels_at(&self, at: usize) -> impl Iterator<Item = &'static str> {
        entries_at(&self.labels, at).iter().map(|(_, name)| *name)
    }

    /// Derived types with a skipped field that were written, and then read out of the reader's sight,
    /// as in an untagged enum. Only their names show, which other types may share.
    pub fn maybe_skipping(&self, read: &Read) -> impl Iterator<Item = &'static str> {
        let is_unseen = |at| (read.structs.binary_search_by_key(&at, |found| found.at)).is_err();
        let is_struct = |name: &str| name != VEC && name.starts_with(char::is_uppercase);
        let names: BTreeSet<_> = (self.labels.iter())
            .filter(|&&(at, name)| is_struct(name) && is_unseen(at))
            .map(|&(_, name)| name)
            .collect();
        names.into_iter().filter_map(registry::skipping_type_called)
    }

    /// The structs that are larger than their written fields and the padding for those.
    pub fn incomplete(&mut self, read: &Read) -> Vec<&'static str> {
        (self.fields).sort_unstable_by_key(|(at, field)| (*at, field.map(|field| field.address)));
        let is_incomplete = |found: &&Struct| {
            // With `from`, what is read is another struct than was written.
            self.labels_at(found.at).any(|name| name == found.name)
                && (self.bytes_of_fields(found.at))
                    .is_some_and(|bytes| bytes.next_multiple_of(found.align) < found.size)
        };
        let incomplete = read.structs.iter().filter(is_incomplete);
        incomplete.map(|found| found.type_name).collect()
    }

    fn bytes_of_fields(&self, at: usize) -> Option<usize> {
        let (mut bytes, mut end) = (0, 0);
        for (_, field) in entries_at(&self.fields, at) {
            let field = (*field)?;
            let gap = field.address.saturating_sub(end);
            bytes += field.size + if gap < field.align { gap } else { 0 };
            end = end.max(field.address + field.size);
        }
        Some(bytes)
    }
}

fn entries_at<T>(sorted: &[(usize, T)], at: usize) -> &[(usize, T)] {
    let rest = &sorted[sorted.partition_point(|entry| entry.0 < at)..];
    &rest[..rest.partition_point(|entry| entry.0 == at)]
}

#[derive(Default)]
pub struct Read {
    /// Of the record. The reader knows only how many bytes are left.
    pub len: usize,
    structs: Vec<Struct>,
    /// Values that a `deserialize_with` function read.
    pub converted: Vec<usize>,
    /// The innermost field that could not be read.
    pub failed_at: Option<usize>,
    /// Types that derive `Record` but were stored by serde, with whether it skips a field.
    pub derived: Vec<(&'static str, bool)>,
}

struct Struct {
    at: usize,
    name: &'static str,
    type_name: &'static str,
    size: usize,
    align: usize,
}

impl Read {
    pub fn new(len: usize) -> Self {
        Self {
            len,
            ..Self::default()
        }
    }

    #[cold]
    pub fn value(&mut self, left: usize, seed: &str) {
        if seed.contains("::__DeserializeWith") {
            self.converted.push(self.len - left);
        }
    }

    #[cold]
    pub fn serde_form(&mut self, id: TypeId, type_name: &'static str) {
        let skips_fields = registry::skips_fields(id, type_name);
        (self.derived).extend(skips_fields.map(|skips| (type_name, skips)));
    }

    /// Only a derived struct counts: one written by hand may rebuild what it leaves out.
    #[cold]
    pub fn structure(
        &mut self,
        left: usize,
        [name, type_name, visitor]: [&'static str; 3],
        layout: std::alloc::Layout,
    ) {
        if visitor.contains("::__Visitor") {
            self.structs.push(Struct {
                at: self.len - left,
                name,
                type_name,
                size: layout.size(),
                align: layout.align(),
            });
        }
    }
}
