//! Reaching into structs, arrays and maps, and making a struct of a row.

use std::sync::Arc;

use datafusion::arrow::array::{Array, AsArray, StructArray, UInt32Array, make_comparator};
use datafusion::arrow::compute::{SortOptions, take};
use datafusion::arrow::datatypes::{DataType, Field, Fields, Int64Type};
use datafusion::common::DFSchema;
use datafusion::logical_expr::{Expr, ExprSchemable, lit};
use sparkle_runtime::Result;

use crate::error::{EngineResult, Explain, carried, invalid_argument, invalid_data, quoted};
use crate::scope::is_same_name;
use crate::semantics::arrays::{self, Items};
use crate::semantics::{Routine, normalised};
use crate::spark::typed::Typed;
use crate::{text, types};

/// `outer.name`.
pub fn field(outer: Typed, name: &str) -> Result<Typed> {
    let text = format!("{}.{name}", outer.text);
    let found = match &outer.kind.clone() {
        DataType::Struct(fields) => {
            let index = position(&outer, fields, name)?;
            field_at(outer, fields, index)
        }
        DataType::List(item) if let DataType::Struct(fields) = item.data_type() => {
            let index = position(&outer, fields, name)?;
            let kind = types::list_of(
                fields[index].data_type().clone(),
                item.is_nullable() || fields[index].is_nullable(),
            );
            let routine = Routine::new("field_of_items", kind.clone()).detail(lit(index as u64));
            let expr = routine.of_arrays(vec![outer.expr], move |arrays| {
                let items = Items::of(&arrays[0])?;
                items.lists(arrays::field(items.values.as_struct(), index)?)
            });
            Typed::new(expr, kind, String::new())
        }
        DataType::Map(..) => return item(outer, Typed::literal(name.into())?),
        _ => return Err(no_field(&outer, name)),
    };
    Ok(Typed { text, ..found })
}

fn no_field(outer: &Typed, name: &str) -> sparkle_runtime::Error {
    invalid_argument(format!(
        "{} has no single field {}: it is of type {}",
        quoted(&outer.text),
        quoted(name),
        types::name(&outer.kind)
    ))
}

fn position(outer: &Typed, fields: &Fields, name: &str) -> Result<usize> {
    let mut found = (0..fields.len()).filter(|&index| is_same_name(fields[index].name(), name));
    found
        .next()
        .filter(|_| found.next().is_none())
        .ok_or_else(|| no_field(outer, name))
}

pub fn field_at(outer: Typed, fields: &Fields, index: usize) -> Typed {
    let field = &fields[index];
    let routine = Routine::new("field", field.data_type().clone()).detail(lit(index as u64));
    let routine = if field.is_nullable() {
        routine.nullable(true)
    } else {
        routine
    };
    let expr = routine.of_arrays(vec![outer.expr], move |arrays| {
        arrays::field(arrays[0].as_struct(), index)
    });
    Typed::new(
        expr,
        field.data_type().clone(),
        format!("{}.{}", outer.text, field.name()),
    )
}

/// `outer[index]`.
pub fn item(outer: Typed, index: Typed) -> Result<Typed> {
    let text = format!("{}[{}]", outer.text, index.text);
    match &outer.kind {
        DataType::List(item) if index.kind.is_integer() || index.kind.is_null() => {
            let kind = item.data_type().clone();
            Ok(Typed::new(
                array_item(outer.expr, index.cast(&DataType::Int64).expr, &kind),
                kind,
                text,
            ))
        }
        kind if let Some((key, value)) = types::entry(kind) => {
            let (key, kind) = (
                index.implicitly(key.data_type())?.cast(key.data_type()),
                value.data_type().clone(),
            );
            Ok(Typed::new(
                map_value(outer.expr, normalised(key.expr, &key.kind), &kind),
                kind,
                text,
            ))
        }
        _ => match index
            .constant()?
            .as_ref()
            .and_then(|name| name.try_as_str().flatten())
        {
            Some(name) => field(outer, name),
            None if outer.kind.is_nested() => {
                Err(index.mismatch("an integer for an array, or a field's name"))
            }
            None => Err(outer.mismatch("an array, a map or a struct")),
        },
    }
}

fn array_item(array: Expr, index: Expr, kind: &DataType) -> Expr {
    Routine::fallible("item", kind.clone()).nullable(true).of_arrays(vec![array, index], |arrays| {
        let lists = arrays[0].as_list::<i32>();
        let place = |(row, index): (usize, Option<i64>)| {
            let Some(index) = index.filter(|_| lists.is_valid(row)) else {
                return Ok(None);
            };
            let count = lists.value_length(row);
            match (0..count.into()).contains(&index) {
                true => Ok(Some((i64::from(lists.offsets()[row]) + index) as u32)),
                false => Err(carried(invalid_data(format!(
                    "the index {index} is outside an array of {count} items. get(array, index) gives null for that"
                )))),
            }
        };
        let places = arrays[1].as_primitive::<Int64Type>().iter().enumerate().map(place);
        Ok(take(lists.values(), &places.collect::<EngineResult<UInt32Array>>()?, None)?)
    })
}

fn map_value(map: Expr, key: Expr, kind: &DataType) -> Expr {
    Routine::new("map_value", kind.clone())
        .nullable(true)
        .of_arrays(vec![map, key], |arrays| {
            let (items, wanted) = (Items::of(&arrays[0])?, &arrays[1]);
            let entries = items.values.as_struct();
            let compare = make_comparator(entries.column(0), wanted, SortOptions::default())?;
            let place = |row| {
                items
                    .range(row)
                    .find(|&entry| !text::is_null(wanted, row) && compare(entry, row).is_eq())
            };
            let places: UInt32Array = (0..wanted.len())
                .map(|row| place(row).map(|entry| entry as u32))
                .collect();
            Ok(take(entries.column(1), &places, None)?)
        })
}

/// A value without a name of its own is called `col` and its place.
pub fn field_name(value: &Typed, index: usize) -> String {
    own_name(value).unwrap_or_else(|| format!("col{}", index + 1))
}

pub fn with_field_names(values: Vec<Typed>) -> Vec<(String, Typed)> {
    let named = |(index, value)| (field_name(&value, index), value);
    values.into_iter().enumerate().map(named).collect()
}

/// The name of a column or a field, or an alias.
pub fn own_name(value: &Typed) -> Option<String> {
    let is_cast = value.text.starts_with("CAST(") || value.text.starts_with("TRY_CAST(");
    let is_aliased = value
        .title
        .as_ref()
        .is_some_and(|title| value.text.ends_with(&format!(" AS {title}")));
    value.title.clone().filter(|_| is_aliased || !is_cast)
}

/// `(a, b)`.
pub fn row(named: Vec<(String, Typed)>, schema: &DFSchema) -> Result<Typed> {
    let parts: Vec<_> = (named.iter())
        .map(|(name, value)| format!("{name}, {}", value.text))
        .collect();
    let expr = structure(named, schema)?;
    let kind = expr.get_type(schema).explained()?;
    Ok(Typed::new(
        expr,
        kind,
        format!("named_struct({})", parts.join(", ")),
    ))
}

/// A struct of these names and values.
pub fn structure(named: Vec<(String, Typed)>, schema: &DFSchema) -> Result<Expr> {
    let field = |(name, value): &(String, Typed)| {
        Ok(Field::new(
            name,
            value.kind.clone(),
            value.expr.nullable(schema)?,
        ))
    };
    let fields: Fields = named
        .iter()
        .map(field)
        .collect::<EngineResult<_>>()
        .explained()?;
    let routine = Routine::new("struct", DataType::Struct(fields.clone())).nullable(false);
    Ok(routine.of_operands(
        named.into_iter().map(|(_, value)| value.expr).collect(),
        move |operands, rows| {
            let columns = operands
                .iter()
                .map(|operand| operand.expanded(rows))
                .collect::<EngineResult<_>>()?;
            Ok(Arc::new(StructArray::try_new_with_length(
                fields.clone(),
                columns,
                None,
                rows,
            )?))
        },
    ))
}
