//! Functions on maps and structs.

use datafusion::arrow::array::{StructArray, make_comparator};
use datafusion::arrow::compute::SortOptions;

use super::arrays::array_of;
use crate::error::carried;
use crate::spark::coercion::unified;
use crate::spark::kit::*;
use crate::spark::operators::nested;
use crate::text;

pub const ALL: &[Function] = &[
    Function::new("map", 0..=MANY, map),
    Function::new("named_struct", 0..=MANY, named_struct),
    Function::new("struct", 0..=MANY, |call| {
        nested::row_call(&call.arguments, call.schema())
    }),
];

fn require_pairs(call: &Call) -> Result<()> {
    match call.arguments.len() % 2 {
        0 => Ok(()),
        _ => Err(invalid_argument("the arguments must come in pairs")),
    }
}

fn named_struct(call: &mut Call) -> Result<Expr> {
    require_pairs(call)?;
    let field = |index: usize| match call
        .constant_text(index)?
        .filter(|_| call.kind(index).is_string())
    {
        Some(name) => Ok((name, call.argument(index + 1))),
        None => Err(call.argument(index).mismatch("a field's name")),
    };
    nested::structure(
        (0..call.arguments.len())
            .step_by(2)
            .map(field)
            .collect::<Result<_>>()?,
        call.schema(),
    )
}

fn map(call: &mut Call) -> Result<Expr> {
    require_pairs(call)?;
    let every_other = |first: usize| {
        unified(
            call.arguments
                .iter()
                .skip(first)
                .step_by(2)
                .cloned()
                .collect(),
            Mixing::Usual,
        )
    };
    let (keys, values) = (every_other(0)?, every_other(1)?);
    let item_type = |items: &[Typed]| {
        items
            .first()
            .map_or(DataType::Null, |item| item.kind.clone())
    };
    keys.first().cloned().map(Typed::ordered).transpose()?;
    let kind = types::map_of(item_type(&keys), item_type(&values));
    let lists = vec![array_of(call, keys)?, array_of(call, values)?];
    Ok(call
        .routine(kind.clone())
        .nullable(false)
        .of_arrays(lists, move |arrays| {
            maps_of(
                &Items::of(&arrays[0])?,
                Items::of(&arrays[1])?.values,
                &kind,
            )
        }))
}

/// Maps of type `kind`, with a value for each key. A key that is null or repeats is an error.
pub fn maps_of(keys: &Items, values: ArrayRef, kind: &DataType) -> EngineResult<ArrayRef> {
    if keys.values.logical_null_count() > 0 {
        return Err(carried(invalid_data("the key of a map cannot be null")));
    }
    let compare = make_comparator(&keys.values, &keys.values, SortOptions::default())?;
    for row in 0..keys.offsets.len() - 1 {
        let mut order: Vec<_> = keys.range(row).collect();
        order.sort_unstable_by(|&one, &other| compare(one, other));
        if let Some(pair) = order
            .windows(2)
            .find(|pair| compare(pair[0], pair[1]).is_eq())
        {
            let key = text::cell(&keys.values, pair[0], "null")?;
            return Err(carried(invalid_data(format!(
                "a map has the key {key:?} twice"
            ))));
        }
    }
    let fields =
        types::entry(kind).map_or_else(Vec::new, |(key, value)| vec![key.clone(), value.clone()]);
    keys.filled(
        kind,
        Arc::new(StructArray::try_new(
            fields.into(),
            vec![Arc::clone(&keys.values), values],
            None,
        )?),
    )
}
