//! Tells which types may wait in memory as bytes.

use std::any::{TypeId, type_name};

use crate::record::flat::{Survey, registry};

const BOX: &str = "alloc::boxed::Box";

/// Types whose serde code keeps all that a program can see, for any value. Not among them: `Arc`
/// and `Rc` (sharing), hash tables and heaps (order), paths and `SystemTime` (some values do not
/// encode), and `SocketAddr` (it loses its flow label).
const EXACT: [&str; 21] = [
    BOX,
    "alloc::collections::btree::map::BTreeMap",
    "alloc::collections::btree::set::BTreeSet",
    "alloc::collections::linked_list::LinkedList",
    "alloc::collections::vec_deque::VecDeque",
    "alloc::string::String",
    "alloc::vec::Vec",
    "core::net::ip_addr::IpAddr",
    "core::net::ip_addr::Ipv4Addr",
    "core::net::ip_addr::Ipv6Addr",
    "core::num::nonzero::NonZero",
    "core::ops::range::Range",
    "core::option::Option",
    "core::result::Result",
    "core::time::Duration",
    "sparkle_runtime::ops::actions::stats::Stats",
    "sparkle_runtime::ops::wide::combine::Merging",
    "sparkle_runtime::ops::wide::combine::Shipped",
    "sparkle_runtime::record::key::Plain",
    "sparkle_runtime::record::page::PagedStr",
    "sparkle_runtime::record::text::Text",
];

/// Exact too, but serde hides what they hold, so a derived type in them is not stored flat.
const EXACT_AROUND_PLAIN: [&str; 2] = ["core::cmp::Reverse", "core::num::wrapping::Wrapping"];

/// Whether holding a `T` as bytes changes nothing that a program can see. Ask once for each task.
pub fn is_exact<T: 'static>() -> bool {
    !survey::<T>().is_inexact
}

/// Whether `T` is, or holds, a type that derives `Record`. Ask once for each task.
pub fn has_derived_part<T: 'static>() -> bool {
    survey::<T>().has_derived_part
}

pub(super) fn is_exact_name(type_name: &str) -> bool {
    let mut survey = Survey::default();
    survey.add_named(type_name);
    !survey.is_inexact
}

fn survey<T: 'static>() -> Survey {
    let (mut survey, name) = (Survey::default(), type_name::<T>());
    let is_namesake = registry::derived_within(TypeId::of::<T>()).is_none()
        && !registry::derived_named(name).is_empty();
    match is_namesake {
        true => survey.is_inexact = true,
        false => survey.add_named(name),
    }
    survey
}

impl Survey {
    /// Adds the type with this name. Generic code has no other way to see a type's parts.
    pub(crate) fn add_named(&mut self, name: &str) {
        let derived = registry::derived_named(name);
        if !derived.is_empty() {
            return derived.iter().for_each(|one| self.add(&(one.form)()));
        }
        let (path, parts) = split_name(name);
        let is_primitive = !path.contains([':', '&', '*']);
        let hides_parts = EXACT_AROUND_PLAIN.contains(&path)
            || path == BOX && parts.iter().any(|part| part.starts_with(BOX));
        self.is_inexact |= !(is_primitive || hides_parts || EXACT.contains(&path));
        let had_derived_part = std::mem::take(&mut self.has_derived_part);
        parts.into_iter().for_each(|part| self.add_named(part));
        self.is_inexact |= hides_parts && self.has_derived_part;
        self.has_derived_part |= had_derived_part;
    }
}

/// Splits `a::B<c, d>`, `(c, d)` or `[c; 2]` into what stands before the bracket and the parts in it.
fn split_name(name: &str) -> (&str, Vec<&str>) {
    let Some((path, inside)) = name.split_once(['<', '(', '[']) else {
        return (name, Vec::new());
    };
    let (mut parts, mut start, mut depth) = (Vec::new(), 0, 0);
    for (at, character) in inside.char_indices() {
        match character {
            '<' | '(' | '[' => depth += 1,
            '>' | ')' | ']' if depth > 0 => depth -= 1,
            ',' | ';' | '>' | ')' | ']' if depth == 0 => {
                parts.push(inside[start..at].trim());
                start = at + 1;
            }
            _ => {}
        }
    }
    (path, parts)
}
