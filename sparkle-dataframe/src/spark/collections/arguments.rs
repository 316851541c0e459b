//! Arrays and maps as the arguments and results of a call.

use datafusion::arrow::datatypes::Field;

use crate::error::{carried, within};
use crate::spark::coercion::{is_widening, mixed};
use crate::spark::kit::*;

impl Call<'_> {
    /// An argument that must be an array, and the type of its items.
    pub fn array(&self, index: usize) -> Result<(Typed, DataType)> {
        let argument = match self.kind(index) {
            DataType::Null => self
                .argument(index)
                .cast(&types::list_of(DataType::Null, true)),
            _ => self.argument(index),
        };
        let item = item_field(&argument)?.data_type().clone();
        Ok((argument, item))
    }

    /// An argument that must be a map, and the types of its keys and values.
    pub fn map(&self, index: usize) -> Result<(Typed, DataType, DataType)> {
        let argument = match self.kind(index) {
            DataType::Null => self
                .argument(index)
                .cast(&types::map_of(DataType::Null, DataType::Null)),
            _ => self.argument(index),
        };
        let (key, value) =
            types::entry(&argument.kind).ok_or_else(|| argument.mismatch("a map"))?;
        let (key, value) = (key.data_type().clone(), value.data_type().clone());
        Ok((argument, key, value))
    }

    /// An argument for which Spark casts no other type to text.
    pub fn only_text(&self, index: usize) -> Result<Typed> {
        match self.kind(index).is_string() || self.kind(index).is_null() {
            true => self.cast(index, &DataType::Utf8),
            false => Err(self.arguments[index].mismatch("string")),
        }
    }

    /// Computes on the items of the first argument, which is an array or a map, and on the other
    /// arguments' values. The result may be null.
    pub fn on_items(
        &self,
        kind: DataType,
        arguments: impl IntoIterator<Item = Expr>,
        body: impl Fn(Items, &[ArrayRef]) -> EngineResult<ArrayRef> + Send + Sync + 'static,
    ) -> Result<Expr> {
        self.on_columns(kind, arguments, move |columns| {
            body(Items::of(&columns[0])?, &columns[1..])
        })
    }

    /// Computes on whole columns, and names the function if that fails. The result may be null.
    pub fn on_columns(
        &self,
        kind: DataType,
        arguments: impl IntoIterator<Item = Expr>,
        body: impl Fn(&[ArrayRef]) -> EngineResult<ArrayRef> + Send + Sync + 'static,
    ) -> Result<Expr> {
        let context = format!("in {}", self.name);
        Ok(self.routine(kind).nullable(true).of_arrays(
            arguments.into_iter().collect(),
            move |columns| {
                body(columns)
                    .explained()
                    .map_err(|error| carried(within(&context, error)))
            },
        ))
    }
}

impl Typed {
    /// Casts the items of an array.
    pub fn with_item_type(self, kind: &DataType) -> Self {
        let has_nulls = types::element(&self.kind).is_none_or(Field::is_nullable);
        self.cast(&types::list_of(kind.clone(), has_nulls))
    }
}

pub fn item_field(array: &Typed) -> Result<&Field> {
    types::element(&array.kind).ok_or_else(|| array.mismatch("an array"))
}

/// The type in which most functions let items meet a value. Unlike operators, they read no text as
/// a number, and make no new decimal type.
pub fn tightest(one: &DataType, other: &DataType) -> Option<DataType> {
    match (one, other) {
        _ if one == other => Some(one.clone()),
        (DataType::Float32, whole) | (whole, DataType::Float32) if whole.is_integer() => {
            Some(DataType::Float32)
        }
        (decimal @ DataType::Decimal128(..), number)
        | (number, decimal @ DataType::Decimal128(..))
            if number.is_numeric() =>
        {
            (number.is_integer() && is_widening(number, decimal)).then(|| decimal.clone())
        }
        _ => mixed(one, other, Mixing::KeepingText),
    }
}

/// The same type, with nulls allowed in all its parts.
pub fn relaxed(kind: &DataType) -> DataType {
    match kind {
        DataType::List(item) => types::list_of(relaxed(item.data_type()), true),
        DataType::Struct(fields) => DataType::Struct(
            fields
                .iter()
                .map(|field| Field::new(field.name(), relaxed(field.data_type()), true))
                .collect(),
        ),
        _ if let Some((key, value)) = types::entry(kind) => {
            types::map_of(relaxed(key.data_type()), relaxed(value.data_type()))
        }
        _ => kind.clone(),
    }
}
