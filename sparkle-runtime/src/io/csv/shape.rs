//! What a row type asks of a file's columns.

use serde::de::DeserializeOwned;

use super::dialect::Dialect;
use super::syntax::Span;
use crate::record::table::{Field, Scalar, Type};

pub struct RowType {
    pub shape: Shape,
    /// The kind of each cell in order, if their number is fixed.
    pub cells: Option<Vec<Option<Scalar>>>,
    pub has_optional_group: bool,
    pub parses: fn(&Dialect, &str, &[Span]) -> bool,
}

pub enum Shape {
    /// Takes the columns that are named like its fields.
    Struct(Vec<Field>),
    /// Takes all columns by name.
    Map(Option<Scalar>),
    /// Takes all columns in order: a tuple, a list or a single value.
    Sequence(Option<Scalar>),
}

impl RowType {
    pub fn of<T: DeserializeOwned>() -> Self {
        let kind = Type::of::<T>();
        let mut cells = Vec::new();
        let is_fixed = add_cells(&kind, &mut cells) && kind != Type::Unknown;
        let shape = match kind.required() {
            Type::Struct(fields) => Shape::Struct(fields.clone()),
            Type::Map(_, value) => Shape::Map(value.scalar()),
            Type::Unknown => Shape::Map(None),
            Type::List(item) => Shape::Sequence(item.scalar()),
            _ => Shape::Sequence(None),
        };
        let parses = |dialect: &Dialect, block: &str, cells: &[Span]| {
            dialect.parse::<T>(block, cells).is_ok()
        };
        Self {
            shape,
            cells: is_fixed.then_some(cells),
            has_optional_group: has_optional_group(&kind),
            parses,
        }
    }

    /// The kind of a column that is taken by its position.
    pub fn kind_at(&self, column: usize) -> Option<Scalar> {
        match (&self.cells, &self.shape) {
            (Some(cells), _) => cells.get(column).copied().flatten(),
            (None, Shape::Map(kind) | Shape::Sequence(kind)) => *kind,
            (None, Shape::Struct(_)) => None,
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

/// Finds the column of each field of a struct.
pub struct Matcher<'f> {
    fields: &'f [Field],
    loose_names: Vec<Vec<String>>,
}

impl<'f> Matcher<'f> {
    pub fn new(fields: &'f [Field]) -> Self {
        let loose_names = |field: &Field| field.names.iter().map(|name| loose(name)).collect();
        Self {
            fields,
            loose_names: fields.iter().map(loose_names).collect(),
        }
    }

    /// For each field, the columns that are named like it. An exact name shuts out the others.
    pub fn columns(&self, titles: &[String]) -> Vec<Vec<usize>> {
        let loose_titles: Vec<_> = titles.iter().map(|title| loose(title)).collect();
        let is_taken: Vec<_> = (titles.iter())
            .map(|title| {
                self.fields
                    .iter()
                    .any(|field| field.names.contains(&title.as_str()))
            })
            .collect();
        let of_field = |(field, loose_names): (&Field, &Vec<String>)| {
            let is_exact = |&column: &usize| {
                is_taken[column] && field.names.contains(&titles[column].as_str())
            };
            let is_alike = |&column: &usize| {
                let title = &loose_titles[column];
                !is_taken[column] && !title.is_empty() && loose_names.contains(title)
            };
            let exact: Vec<_> = (0..titles.len()).filter(is_exact).collect();
            if exact.is_empty() {
                (0..titles.len()).filter(is_alike).collect()
            } else {
                exact
            }
        };
        self.fields
            .iter()
            .zip(&self.loose_names)
            .map(of_field)
            .collect()
    }
}

/// `Unit Price`, `unitPrice` and `UNIT_PRICE` all become `unitprice`.
fn loose(name: &str) -> String {
    name.chars()
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}
