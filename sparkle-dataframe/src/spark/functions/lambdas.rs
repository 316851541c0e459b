//! Functions that take a lambda.

use datafusion::arrow::array::Int32Array;

use crate::spark::kit::*;

pub const ALL: &[Function] = &[Function::new("transform", 2..=2, transform)];

fn transform(call: &mut Call) -> Result<Expr> {
    let array = call.argument(0);
    let item = types::element(&array.kind).ok_or_else(|| array.mismatch("an array"))?;
    let lambda = call.lambda(1, &[item.data_type().clone(), DataType::Int32], 1)?;
    let routine = call.routine(types::list_of(lambda.kind().clone(), true));
    Ok(
        routine.of_arrays([&[array.expr], lambda.captured()].concat(), move |arrays| {
            let items = Items::of(&arrays[0])?;
            let indices = Int32Array::from_iter_values(
                items.offsets.lengths().flat_map(|count| 0..count as i32),
            );
            items.lists(lambda.apply(
                &[Arc::clone(&items.values), Arc::new(indices)],
                &arrays[1..],
                Some(&items.rows()),
            )?)
        }),
    )
}
