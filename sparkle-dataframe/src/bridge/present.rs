//! Gives values, at any depth, the types in which serde is to get them.

use std::collections::HashSet;
use std::sync::Arc;

use datafusion::arrow::array::{
    Array, ArrayRef, AsArray, ListArray, MapArray, StructArray, UInt8Array,
};
use datafusion::arrow::buffer::OffsetBuffer;
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{DataType, Field, FieldRef, Fields, Float64Type};
use serde::de::DeserializeOwned;
use sparkle_runtime::__private::external::{Primitive, Scalar, SqlType, Type, take_columns};
use sparkle_runtime::Result;

use super::sql_types::sql_type;
use crate::error::{Explain, invalid_data, quoted};
use crate::semantics::{cast_array, intervals};
use crate::types;

/// Stands for a `serde_json::Value`. Other types that take anything are [`Type::Unknown`].
const JSON_VALUE: Type = Type::Sql(SqlType::Null);

/// What `T` reads a value as.
pub fn exact_kind<T: DeserializeOwned>() -> Type {
    Type::with_sql_types::<T>(json_value, |_| None)
}

/// What `T` reads each of the columns that it takes as.
pub fn column_kinds<T: DeserializeOwned>(titles: &[String]) -> Result<Vec<Type>, String> {
    let record = exact_kind::<T>();
    if record == JSON_VALUE {
        return Ok(vec![record; titles.len()]);
    }
    let taken = take_columns(&record, titles)?;
    Ok(taken
        .into_iter()
        .map(|column| column.kind.clone())
        .collect())
}

fn json_value(visitor: &str) -> Option<SqlType> {
    (visitor.starts_with("serde_json::") && visitor.ends_with("::ValueVisitor"))
        .then_some(SqlType::Null)
}

fn takes_anything(kind: &Type) -> bool {
    [Type::Unknown, JSON_VALUE].contains(kind)
}

pub struct Presenter<'c> {
    /// For messages.
    pub column: &'c str,
}

impl Presenter<'_> {
    /// What does not fit `kind` is left for serde to refuse.
    pub fn present(&self, array: &ArrayRef, kind: &Type) -> Result<ArrayRef> {
        let kind = kind.required();
        match (array.data_type(), kind) {
            (DataType::Null, _) => Ok(Arc::clone(array)),
            (DataType::Dictionary(_, values), _) => {
                self.present(&cast(array, values).explained()?, kind)
            }
            (from, _) if let Some(item) = types::element(from) => {
                let plain = cast(array, &DataType::List(item.clone().into())).explained()?;
                self.list(plain.as_list(), kind)
            }
            (DataType::Map(..), _) => self.map(array.as_map(), kind),
            (DataType::Struct(_), _) => self.members(array.as_struct(), kind),
            _ => self.scalar(array, kind),
        }
    }

    fn list(&self, list: &ListArray, kind: &Type) -> Result<ArrayRef> {
        let (offsets, items) = used_part(list.offsets(), list.values());
        let items = match kind {
            Type::List(item) => self.present(&items, item)?,
            Type::Tuple(all)
                if let [item, ..] = &all[..]
                    && all.iter().all(|own| own == item) =>
            {
                self.present(&items, item)?
            }
            _ if takes_anything(kind) => self.present(&items, kind)?,
            _ => items,
        };
        Ok(Arc::new(
            ListArray::try_new(
                field_of("item", &items),
                offsets,
                items,
                list.nulls().cloned(),
            )
            .explained()?,
        ))
    }

    fn map(&self, map: &MapArray, kind: &Type) -> Result<ArrayRef> {
        let (offsets, keys) = used_part(map.offsets(), map.keys());
        let (_, values) = used_part(map.offsets(), map.values());
        let (keys, values) = match kind {
            Type::Map(key, value) => (self.present(&keys, key)?, self.present(&values, value)?),
            _ if *kind == JSON_VALUE => (
                self.cast(&keys, &DataType::Utf8)?,
                self.present(&values, kind)?,
            ),
            Type::Unknown => (self.present(&keys, kind)?, self.present(&values, kind)?),
            _ => (keys, values),
        };
        let pair = Fields::from(vec![
            Field::new("key", keys.data_type().clone(), false),
            Field::new("value", values.data_type().clone(), true),
        ]);
        let entries = StructArray::try_new(pair.clone(), vec![keys, values], None).explained()?;
        let entry = Field::new_struct("entries", pair, false).into();
        Ok(Arc::new(
            MapArray::try_new(entry, offsets, entries, map.nulls().cloned(), false).explained()?,
        ))
    }

    fn members(&self, members: &StructArray, kind: &Type) -> Result<ArrayRef> {
        let (mut fields, mut arrays, mut names) = (Vec::new(), Vec::new(), HashSet::new());
        for (index, (field, array)) in members.fields().iter().zip(members.columns()).enumerate() {
            let name = field.name().as_str();
            if !names.insert(name) && !matches!(kind, Type::Tuple(_)) {
                return Err(invalid_data(format!(
                    "a struct in the column {} has two fields named {}. Read it as a tuple",
                    quoted(self.column),
                    quoted(name)
                )));
            }
            let own_kind = match kind {
                Type::Struct(own) => own
                    .iter()
                    .find(|own| own.names.contains(&name))
                    .map(|own| &own.kind),
                Type::Tuple(items) => items.get(index),
                Type::Map(_, value) => Some(&**value),
                _ => Some(kind).filter(|kind| takes_anything(kind)),
            };
            // A field that nothing reads must still have a type that serde can pass over.
            let array = self.present(array, own_kind.unwrap_or(&Type::Unknown))?;
            fields.push(field_of(name, &array));
            arrays.push(array);
        }
        let nulls = members.nulls().cloned();
        Ok(Arc::new(
            StructArray::try_new_with_length(fields.into(), arrays, nulls, members.len())
                .explained()?,
        ))
    }

    fn scalar(&self, array: &ArrayRef, kind: &Type) -> Result<ArrayRef> {
        use Primitive as P;
        let (from, own) = (array.data_type(), sql_type(array.data_type()));
        let to = match kind {
            _ if *kind == JSON_VALUE && own == SqlType::Binary => return byte_lists(array),
            _ if *kind == JSON_VALUE && from.is_floating() => return self.finite(array),
            _ if takes_anything(kind) => match from {
                _ if own.is_spelt() && !from.is_integer() => DataType::Utf8,
                _ => from.clone(),
            },
            _ if !own.can_be_read_as(kind) => from.clone(),
            Type::Primitive(P::F32) => DataType::Float32,
            Type::Primitive(P::F64) => DataType::Float64,
            Type::Primitive(P::U64) if !from.is_integer() => DataType::UInt64,
            Type::Primitive(_) if kind.scalar() == Some(Scalar::Number) && !from.is_integer() => {
                DataType::Int64
            }
            Type::Enum => DataType::Utf8,
            Type::Primitive(P::Char | P::Str | P::String) => match from {
                // Times reach serde in ISO 8601, which is what the types of chrono and jiff read.
                DataType::Timestamp(unit, zone) => {
                    DataType::Timestamp(*unit, zone.as_ref().map(|_| types::ZONE.into()))
                }
                _ => DataType::Utf8,
            },
            _ => from.clone(),
        };
        self.cast(array, &to)
    }

    fn cast(&self, array: &ArrayRef, to: &DataType) -> Result<ArrayRef> {
        match array.data_type() == to {
            true => Ok(Arc::clone(array)),
            // Rust's types for a span of time read ISO 8601, and not Spark's spelling.
            false if intervals::is_interval(array.data_type()) => cast(array, to).explained(),
            false => cast_array(array, to, self.column).explained(),
        }
    }

    /// A `Value` would make null of an infinity.
    fn finite(&self, floats: &ArrayRef) -> Result<ArrayRef> {
        let doubles = cast(floats, &DataType::Float64).explained()?;
        if doubles
            .as_primitive::<Float64Type>()
            .iter()
            .flatten()
            .any(f64::is_infinite)
        {
            return Err(invalid_data(format!(
                "the column {} holds an infinity, which JSON has no number for. Read it as an \
                 `f64`, or cast it to string",
                quoted(self.column)
            )));
        }
        Ok(Arc::clone(floats))
    }
}

fn field_of(name: &str, array: &ArrayRef) -> FieldRef {
    Field::new(name, array.data_type().clone(), true).into()
}

/// A slice of a list still holds the items of all other rows.
fn used_part(offsets: &OffsetBuffer<i32>, items: &ArrayRef) -> (OffsetBuffer<i32>, ArrayRef) {
    let (start, end) = (offsets[0] as usize, offsets[offsets.len() - 1] as usize);
    (
        OffsetBuffer::from_lengths(offsets.lengths()),
        items.slice(start, end - start),
    )
}

fn byte_lists(array: &ArrayRef) -> Result<ArrayRef> {
    let plain = cast(array, &DataType::Binary).explained()?;
    let (offsets, bytes, nulls) = plain.as_binary::<i32>().clone().into_parts();
    let bytes: ArrayRef = Arc::new(UInt8Array::new(bytes.into(), None));
    Ok(Arc::new(
        ListArray::try_new(field_of("item", &bytes), offsets, bytes, nulls).explained()?,
    ))
}
