//! `print_schema`: a record type's fields in Spark's tree. No job runs.

use super::Take;
use super::show::print_once;
use crate::base::{Result, Site};
use crate::dataset::Fused;
use crate::record::Record;
use crate::record::table::Type;
use crate::record::table::tree::{Branch, Parts, tree};

pub fn print_schema<T: Record>(_: Fused<'_, Take<T>>, _: &Site) -> Result<()> {
    print_once(&tree(columns(&Type::of::<T>()), branch))
}

/// A record that is neither a struct nor a tuple is the one column `value`.
pub(super) fn columns(record: &Type) -> Vec<(String, &Type)> {
    match record.required() {
        Type::Struct(fields) => fields
            .iter()
            .map(|field| (field.names.join(" or "), &field.kind))
            .collect(),
        Type::Tuple(items) => items
            .iter()
            .zip(1..)
            .map(|(item, number)| (format!("_{number}"), item))
            .collect(),
        _ => vec![("value".into(), record)],
    }
}

fn branch(kind: &Type) -> Branch<'_, Type> {
    Branch {
        type_name: kind.name().into(),
        is_nullable: matches!(kind, Type::Option(_) | Type::Unknown),
        parts: match kind.required() {
            Type::List(item) => Parts::Element(item),
            Type::Map(key, value) => Parts::Entry(key, value),
            Type::Tuple(_) | Type::Struct(_) => Parts::Fields(columns(kind)),
            _ => Parts::None,
        },
    }
}
