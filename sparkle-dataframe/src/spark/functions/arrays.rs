//! Functions on arrays.

use datafusion::arrow::array::new_empty_array;
use datafusion::arrow::buffer::{NullBuffer, OffsetBuffer};
use datafusion::arrow::compute::interleave;

use crate::spark::kit::*;

pub const ALL: &[Function] = &[Function::new("array", 0..=MANY, |call| {
    array_of(call, call.unified(Mixing::Usual)?)
})];

/// The items have one type.
pub fn array_of(call: &Call, items: Vec<Typed>) -> Result<Expr> {
    let kind = items
        .first()
        .map_or(DataType::Null, |item| item.kind.clone());
    let has_nulls = kind.is_null()
        || items
            .iter()
            .any(|item| call.is_nullable(item).unwrap_or(true));
    let routine = Routine::new("array", types::list_of(kind, has_nulls)).nullable(false);
    Ok(routine.of_operands(
        items.into_iter().map(|item| item.expr).collect(),
        |operands, rows| {
            let places = |row| {
                (operands.iter().enumerate())
                    .map(move |(index, item)| (index, if item.is_constant { 0 } else { row }))
            };
            let sources: Vec<_> = operands.iter().map(|item| item.array.as_ref()).collect();
            let values = match sources.is_empty() {
                true => new_empty_array(&DataType::Null),
                false => interleave(&sources, &(0..rows).flat_map(places).collect::<Vec<_>>())?,
            };
            arrays::lists(
                OffsetBuffer::from_repeated_length(operands.len(), rows),
                values,
                None,
            )
        },
    ))
}

/// `concat`, where its arguments are arrays.
pub fn concat(call: &Call) -> Result<Expr> {
    let lists = call.unified(Mixing::Usual)?;
    let routine = call.routine(lists[0].kind.clone());
    Ok(
        routine.of_arrays(lists.into_iter().map(|list| list.expr).collect(), |lists| {
            let parts = lists
                .iter()
                .map(Items::of)
                .collect::<EngineResult<Vec<_>>>()?;
            let nulls = parts.iter().fold(None, |nulls, part| {
                NullBuffer::union(nulls.as_ref(), part.nulls.as_ref())
            });
            let (mut places, mut lengths) = (Vec::new(), Vec::new());
            for row in 0..lists[0].len() {
                let before = places.len();
                places.extend(
                    parts
                        .iter()
                        .enumerate()
                        .flat_map(|(index, part)| part.range(row).map(move |item| (index, item))),
                );
                lengths.push(places.len() - before);
            }
            let sources: Vec<_> = parts.iter().map(|part| part.values.as_ref()).collect();
            arrays::lists(
                OffsetBuffer::from_lengths(lengths),
                interleave(&sources, &places)?,
                nulls,
            )
        }),
    )
}
