//! What a row type asks of a file's columns.

use serde::de::DeserializeOwned;

use super::cursor::RecordCells;
use super::dialect::Dialect;
use super::direct::FieldSource;
use crate::record::table::{Field, Scalar, Type};
use crate::record::type_tracer::{MadeUp, TracedKind, trace_type};

/// The type that a file is read as, with all that the guesses need to know of it.
pub struct RowSchema {
    pub choice: ColumnChoice,
    /// The kind of each cell in order, if their number is fixed.
    pub cells: Option<Vec<Option<Scalar>>>,
    pub has_optional_group: bool,
    pub parses: fn(&Dialect, &RecordCells<'_>) -> bool,
    /// Whether it is a struct or a tuple, with one cell for each field.
    is_flat: bool,
    /// Whether it is a struct that makes the same of its fields in order as of them by name.
    needs_no_names: bool,
}

/// Which columns a row type takes.
pub enum ColumnChoice {
    /// Takes the columns that are named like its fields.
    Struct(Vec<Field>),
    /// Takes all columns by name.
    Map(Option<Scalar>),
    /// Takes all columns in order: a tuple, a list or a single value.
    Sequence(Option<Scalar>),
}

impl RowSchema {
    pub fn of<T: DeserializeOwned>() -> Self {
        let kind = Type::of::<T>();
        let mut cells = Vec::new();
        let is_fixed = add_cells(&kind, &mut cells) && kind != Type::Unknown;
        let choice = match kind.required() {
            Type::Struct(fields) => ColumnChoice::Struct(fields.clone()),
            Type::Map(_, value) => ColumnChoice::Map(value.scalar()),
            Type::Unknown => ColumnChoice::Map(None),
            Type::List(item) => ColumnChoice::Sequence(item.scalar()),
            _ => ColumnChoice::Sequence(None),
        };
        Self {
            choice,
            cells: is_fixed.then_some(cells),
            has_optional_group: has_optional_group(&kind),
            parses: |dialect, cells| dialect.parse::<T>(cells).is_ok(),
            is_flat: is_flat(&kind),
            needs_no_names: trace_type::<T>(&[], MadeUp::ByName)
                .node
                .is_some_and(|node| {
                    matches!(node.kind, TracedKind::Struct(names) if are_distinct(names))
                        && is_derived(node.visitor)
                }),
        }
    }

    /// The column of each field in order, if the row can be read so.
    pub fn direct_fields(&self, dialect: &Dialect) -> Option<Vec<FieldSource>> {
        let source = |column| FieldSource { column };
        match &self.choice {
            ColumnChoice::Struct(fields) if dialect.is_by_name && self.needs_no_names => {
                let columns = || dialect.columns.iter();
                let column_of =
                    |field: &Field| columns().position(|column| column.key == field.names[0]);
                fields
                    .iter()
                    .map(|field| column_of(field).map(source))
                    .collect()
            }
            _ if self.is_flat && !dialect.is_by_name => {
                Some((0..dialect.width).map(source).collect())
            }
            _ => None,
        }
    }

    /// The kind of a column that is taken by its position.
    pub fn kind_at(&self, column: usize) -> Option<Scalar> {
        match (&self.cells, &self.choice) {
            (Some(cells), _) => cells.get(column).copied().flatten(),
            (None, ColumnChoice::Map(kind) | ColumnChoice::Sequence(kind)) => *kind,
            (None, ColumnChoice::Struct(_)) => None,
        }
    }
}

fn is_flat(kind: &Type) -> bool {
    match kind {
        Type::Tuple(items) => items.iter().all(|item| item.scalar().is_some()),
        Type::Struct(fields) => fields.iter().all(|field| field.kind.scalar().is_some()),
        _ => false,
    }
}

fn are_distinct(names: &[&str]) -> bool {
    (1..names.len()).all(|index| !names[..index].contains(&names[index]))
}

/// Whether a visitor's type name is one that serde's derive gives, and not that of a wrapper around
/// it. One that is written by hand may take a sequence in any order, or not at all. Should serde
/// choose another name, rows are only read more slowly.
fn is_derived(visitor: &str) -> bool {
    (visitor.rsplit_once("::deserialize::__Visitor"))
        .is_some_and(|(path, _)| path.matches('<').count() == path.matches('>').count())
}

/// Tells whether `kind` takes a fixed number of cells.
fn add_cells(kind: &Type, cells: &mut Vec<Option<Scalar>>) -> bool {
    match kind.required() {
        Type::Tuple(items) => items.iter().all(|item| add_cells(item, cells)),
        Type::Struct(fields) => fields.iter().all(|field| add_cells(&field.kind, cells)),
        Type::List(_) | Type::Map(..) => false,
        single => {
            cells.push(single.scalar());
            true
        }
    }
}

fn has_optional_group(kind: &Type) -> bool {
    match kind {
        Type::Option(_) => matches!(kind.required(), Type::Tuple(_) | Type::Struct(_)),
        Type::Tuple(items) => items.iter().any(has_optional_group),
        Type::Struct(fields) => fields.iter().any(|field| has_optional_group(&field.kind)),
        Type::List(item) => has_optional_group(item),
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_derived_struct_is_known_as_such() {
        #[derive(serde::Deserialize)]
        #[expect(dead_code)]
        struct Generic<T> {
            field: T,
        }
        assert!(RowSchema::of::<Generic<Vec<u8>>>().needs_no_names);
        assert!(!RowSchema::of::<std::time::Duration>().needs_no_names);
    }
}
