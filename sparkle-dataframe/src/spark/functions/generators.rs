//! Functions that make several rows of one. Each makes an array, whose items become the rows.

use datafusion::arrow::datatypes::{Field, Fields};
use datafusion::common::ScalarValue;

use super::arrays::array_of;
use crate::spark::coercion::unified;
use crate::spark::collections::{item_field, lambdas, lists};
use crate::spark::kit::*;
use crate::spark::operators::nested;

pub const ALL: &[Function] = &[
    Function::generator("explode explode_outer", 1..=1, explode),
    Function::generator("inline inline_outer", 1..=1, inline),
    Function::generator("posexplode posexplode_outer", 1..=1, explode_with_positions),
    Function::generator("stack", 2..=MANY, stack),
];

/// How many rows of nothing but nulls `stack` may add.
const MOST_EMPTY_ROWS: usize = 1000;

fn explode(call: &mut Call) -> Result<Expr> {
    let input = call.argument(0);
    match &input.kind {
        DataType::List(_) => Ok(call.generate(input.expr)),
        DataType::Map(..) => Ok(call.generate_fields(super::maps::entries(call)?)),
        _ => Err(input.mismatch("an array or a map")),
    }
}

fn explode_with_positions(call: &mut Call) -> Result<Expr> {
    let input = call.argument(0);
    let mut fields = vec![Field::new("pos", DataType::Int32, false)];
    match (types::element(&input.kind), types::entry(&input.kind)) {
        (Some(item), _) => fields.push(item.clone().with_name("col")),
        (_, Some((key, value))) => fields.extend([
            key.clone().with_name("key"),
            value.clone().with_name("value"),
        ]),
        _ => return Err(input.mismatch("an array or a map")),
    }
    let fields = Fields::from(fields);
    let routine = Routine::new(
        "with_positions",
        types::list_of(DataType::Struct(fields.clone()), false),
    );
    Ok(
        call.generate_fields(routine.of_arrays(vec![input.expr], move |inputs| {
            let items = Items::of(&inputs[0])?;
            let mut columns = vec![lambdas::indices(&items)];
            match inputs[0].data_type() {
                DataType::Map(..) => columns.extend_from_slice(items.values.as_struct().columns()),
                _ => columns.push(Arc::clone(&items.values)),
            }
            items.lists(lists::structs(&fields, columns, items.values.len())?)
        })),
    )
}

fn inline(call: &mut Call) -> Result<Expr> {
    let input = call.argument(0);
    match item_field(&input)?.data_type() {
        DataType::Struct(_) => Ok(call.generate_fields(input.expr)),
        _ => Err(input.mismatch("an array of structs")),
    }
}

fn stack(call: &mut Call) -> Result<Expr> {
    let values = &call.arguments[1..];
    let height = match call.arguments[0].constant()? {
        Some(ScalarValue::Int32(Some(height @ 1..)))
            if height as usize <= values.len() + MOST_EMPTY_ROWS =>
        {
            height as usize
        }
        _ => {
            let most = values.len() + MOST_EMPTY_ROWS;
            return Err(invalid_argument(format!(
                "the number of rows must be a constant int from 1 to {most}"
            )));
        }
    };
    let (width, null) = (
        values.len().div_ceil(height),
        Typed::literal(ScalarValue::Null)?,
    );
    let mut rows = vec![Vec::new(); height];
    for column in 0..width {
        let cells: Vec<_> = (0..height)
            .map(|row| values.get(row * width + column).unwrap_or(&null).clone())
            .collect();
        let mut typed = cells.iter().filter(|cell| !cell.kind.is_null());
        if let Some(name) = typed.next().map(|first| types::name(&first.kind))
            && let Some(other) = typed.find(|cell| types::name(&cell.kind) != name)
        {
            return Err(other.mismatch(&name));
        }
        for (row, cell) in rows.iter_mut().zip(unified(cells, Mixing::Usual)?) {
            row.push((format!("col{column}"), cell));
        }
    }
    let rows = rows
        .into_iter()
        .map(|row| call.typed(nested::structure(row, call.schema())?));
    let array = array_of(call, unified(rows.collect::<Result<_>>()?, Mixing::Usual)?)?;
    Ok(call.generate_fields(array))
}
