//! What a row type asks of a file's columns.

use serde::de::DeserializeOwned;

use super::cursor::RecordCells;
use super::dialect::Dialect;
use super::folders::FolderChoice;
use super::probe::{CellType, ColumnType, Probe};
use crate::dataset::{Projection, Treatment};
use crate::io::derived::has_derived_fields;
use crate::io::known_types::KnownType;
use crate::record::table::{Field, Scalar, Type};
use crate::record::type_tracer::Primitive;

/// The type that a file is read as, with all that the guesses need to know of it.
#[derive(Clone)]
pub struct RowSchema {
    pub kind: Type,
    pub choice: ColumnChoice,
    /// The kind of each cell in order, if their number is fixed.
    pub cells: Option<Vec<Option<Scalar>>>,
    pub has_optional_group: bool,
    pub parses: fn(&Dialect, &RecordCells<'_>) -> bool,
    parses_part: fn(&Dialect, &RecordCells<'_>) -> bool,
    pub folders: FolderChoice,
    pub probe: Probe,
    /// Whether it is a struct or a tuple, with one cell for each field.
    is_flat: bool,
    has_derived_fields: bool,
}

/// Which columns a row type takes.
#[derive(Clone)]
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
        Self {
            parses: Dialect::can_read::<T>,
            parses_part: Dialect::can_read_part::<T>,
            probe: Probe::of::<T>(),
            has_derived_fields: has_derived_fields::<T>(),
            ..Self::of_kind(row_kind::<T>())
        }
    }

    /// A row of one cell for each of `kinds`.
    pub fn of_cells<'k>(kinds: impl Iterator<Item = &'k Type>) -> Self {
        let cell = |kind: &Type| kind.scalar().map_or(Type::Unknown, |_| kind.clone());
        Self::of_kind(Type::Tuple(kinds.map(cell).collect()))
    }

    /// What is left for the file, if folders feed some fields.
    pub fn without_fields(&self, is_fed: &dyn Fn(&Field) -> bool) -> Self {
        let ColumnChoice::Struct(fields) = &self.choice else {
            return self.clone();
        };
        let left = fields.iter().filter(|field| !is_fed(field)).cloned();
        Self {
            parses: self.parses_part,
            probe: self.probe,
            ..Self::of_kind(Type::Struct(left.collect()))
        }
    }

    fn of_kind(kind: Type) -> Self {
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
            parses: |_, _| true,
            parses_part: |_, _| true,
            folders: FolderChoice::of(&kind),
            probe: Probe::NONE,
            is_flat: is_flat(&kind),
            has_derived_fields: false,
            kind,
        }
    }

    /// The column of each field in order, if the row can be read so.
    pub fn direct_fields(&self, dialect: &Dialect) -> Option<Vec<usize>> {
        match &self.choice {
            _ if !dialect.values.guarded.is_empty() => None,
            ColumnChoice::Struct(fields) if dialect.is_by_name && self.has_derived_fields => {
                let columns = || dialect.columns.iter();
                let column_of =
                    |field: &Field| columns().position(|column| column.key == field.names[0]);
                fields.iter().map(column_of).collect()
            }
            _ if self.is_flat && !dialect.is_by_name => Some((0..dialect.width).collect()),
            _ => None,
        }
    }

    /// What becomes of each column. One that is not listed is built.
    pub fn treatments(&self, dialect: &Dialect, projection: &Projection) -> Vec<Treatment> {
        match &self.choice {
            ColumnChoice::Struct(_) if dialect.is_by_name => (dialect.columns.iter())
                .map(|column| projection.treatment(&column.key))
                .collect(),
            ColumnChoice::Struct(fields) if self.is_flat => (fields.iter())
                .map(|field| projection.treatment(field.names[0]))
                .collect(),
            _ => Vec::new(),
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

/// A decimal or a date may ask for anything, as a `serde_json::Value` does, but takes one cell.
fn row_kind<T: DeserializeOwned>() -> Type {
    let kind = Type::of::<T>();
    if *kind.required() != Type::Unknown {
        return kind;
    }
    let ColumnType { cell, is_optional } = Probe::of::<T>().in_order(&[("", "")])[0];
    let single = Type::Primitive(match cell {
        CellType::Known(KnownType::Decimal) => Primitive::F64,
        CellType::Known(KnownType::Date(_)) => Primitive::Str,
        _ => return kind,
    });
    if is_optional {
        Type::Option(single.into())
    } else {
        single
    }
}

fn is_flat(kind: &Type) -> bool {
    match kind {
        Type::Tuple(items) => items.iter().all(|item| item.scalar().is_some()),
        Type::Struct(fields) => fields.iter().all(|field| field.kind.scalar().is_some()),
        _ => false,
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
