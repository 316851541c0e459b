//! What a reader may do for a row type whose `Deserialize` is derived: give it its fields in order,
//! and leave text blank that the loop does not use or only borrows.

use std::any::type_name;
use std::cell::Cell;
use std::ops::Range;

use serde::de::DeserializeOwned;

use crate::dataset::{MOST_LENT, Needs, Projection};
use crate::record::type_tracer::{MadeUp, TracedKind, trace_type};

/// Whether `T` is a struct whose own `Deserialize` is serde's derive, with no name twice. One that
/// is written by hand may take a sequence in any order, or make one field of another.
pub fn has_derived_fields<T: DeserializeOwned>() -> bool {
    let node = trace_type::<T>(&[], MadeUp::ByName).node;
    node.is_some_and(|node| {
        matches!(node.kind, TracedKind::Struct(names) if are_distinct(names))
            && is_derived_for(node.visitor, type_name::<T>())
    })
}

fn are_distinct(names: &[&str]) -> bool {
    (1..names.len()).all(|index| !names[..index].contains(&names[index]))
}

/// Such a visitor is named `…<impl Deserialize for Row<T>>::deserialize::__Visitor<T>`. Should serde
/// or Rust choose another name, rows are only read more slowly.
pub fn is_derived_for(visitor: &str, row: &str) -> bool {
    let own = format!(" for {}", row.split('<').next().unwrap_or(row));
    let scope = visitor.rsplit_once(">::deserialize::__Visitor");
    scope.is_some_and(|(scope, _)| {
        let is_wrapped = scope.matches('<').count() != scope.matches('>').count() + 1;
        let generic = scope
            .strip_suffix('>')
            .and_then(|rest| rest.rsplit_once('<'));
        !is_wrapped && generic.map_or(scope, |(name, _)| name).ends_with(&own)
    })
}

/// `None` if each row must be built whole.
pub fn projection_of<T: DeserializeOwned>(needs: &Needs) -> Option<Projection> {
    Projection::of::<T>(needs).filter(|_| has_derived_fields::<T>())
}

/// Where the texts that the latest row lends lie in its block.
#[derive(Default)]
pub struct LentTexts([Cell<LentRange>; MOST_LENT]);

/// The default is no text.
#[derive(Clone, Copy, Default)]
struct LentRange {
    start: u32,
    /// One past the end.
    after_end: u32,
}

impl LentTexts {
    #[inline(always)]
    pub fn set(&self, slot: usize, text: Option<Range<usize>>) {
        self.0[slot % MOST_LENT].set(text.map_or_else(LentRange::default, |text| LentRange {
            start: text.start as u32,
            after_end: text.end as u32 + 1,
        }));
    }

    #[inline(always)]
    pub fn get<'b>(&self, slot: usize, block: &'b str) -> Option<&'b str> {
        let LentRange { start, after_end } = self.0.get(slot)?.get();
        block.get(start as usize..after_end.checked_sub(1)? as usize)
    }
}

#[cfg(test)]
mod tests {
    use serde::Deserialize;

    use super::*;

    #[test]
    fn only_a_structs_own_derive_is_known_as_such() {
        #[derive(Deserialize)]
        struct Simple {}
        #[derive(Deserialize)]
        #[expect(dead_code)]
        struct Generic<T> {
            field: T,
        }
        #[derive(Deserialize)]
        #[serde(transparent)]
        #[allow(dead_code)]
        struct Around(Simple);
        assert!(has_derived_fields::<Simple>());
        assert!(has_derived_fields::<Generic<Vec<u8>>>());
        assert!(!has_derived_fields::<Around>());
        assert!(!has_derived_fields::<std::time::Duration>());
    }
}
