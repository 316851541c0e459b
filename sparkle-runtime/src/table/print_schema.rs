//! `print_schema`: a record type's fields in Spark's tree. No job runs.

use std::fmt::Write;

use super::{Type, escape, print};
use crate::actions::Take;
use crate::engine::Site;
use crate::fused::Fused;
use crate::{Record, Result};

pub fn print_schema<T: Record>(_: Fused<'_, Take<T>>, _: &Site) -> Result<()> {
    let mut text = String::from("root\n");
    write_fields(&columns(&Type::of::<T>()), " |", &mut text);
    print(&text)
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

fn write_fields(fields: &[(String, &Type)], prefix: &str, out: &mut String) {
    for (name, kind) in fields {
        write_node(&escape(name), kind, Some("nullable"), prefix, out);
    }
}

fn write_node(name: &str, kind: &Type, null_label: Option<&str>, prefix: &str, out: &mut String) {
    let type_name = match kind.required() {
        Type::Scalar(_, name) => name,
        Type::List(_) => "array",
        Type::Map(..) => "map",
        Type::Tuple(_) | Type::Struct(_) => "struct",
        Type::Unknown | Type::Option(_) => "variant",
    };
    let is_nullable = matches!(kind, Type::Option(_) | Type::Unknown);
    let note = null_label
        .map(|label| format!(" ({label} = {is_nullable})"))
        .unwrap_or_default();
    let _ = writeln!(out, "{prefix}-- {name}: {type_name}{note}");
    let prefix = format!("{prefix}    |");
    match kind.required() {
        Type::List(item) => write_node("element", item, Some("containsNull"), &prefix, out),
        Type::Map(key, value) => {
            write_node("key", key, None, &prefix, out);
            write_node("value", value, Some("valueContainsNull"), &prefix, out);
        }
        Type::Tuple(_) | Type::Struct(_) => write_fields(&columns(kind), &prefix, out),
        _ => {}
    }
}
