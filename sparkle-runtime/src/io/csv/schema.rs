//! What a row type asks of a file's columns.

use serde::de::DeserializeOwned;

use super::dialect::Dialect;
use super::syntax::CellSpan;
use crate::record::table::{Field, Scalar, Type};

/// The type that a file is read as, with all that the guesses need to know of it.
pub struct RowSchema {
    pub choice: ColumnChoice,
    /// The kind of each cell in order, if their number is fixed.
    pub cells: Option<Vec<Option<Scalar>>>,
    pub has_optional_group: bool,
    pub parses: fn(&Dialect, &str, &[CellSpan]) -> bool,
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
        let parses = |dialect: &Dialect, block: &str, cells: &[CellSpan]| {
            dialect.parse::<T>(block, cells).is_ok()
        };
        Self {
            choice,
            cells: is_fixed.then_some(cells),
            has_optional_group: has_optional_group(&kind),
            parses,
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
