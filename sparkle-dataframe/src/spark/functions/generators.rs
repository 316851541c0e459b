//! Functions that make several rows of one.

use datafusion::arrow::datatypes::Field;

use crate::spark::kit::*;

pub const ALL: &[Function] = &[Function::generator("explode explode_outer", 1..=1, explode)];

fn explode(call: &mut Call) -> Result<Expr> {
    let input = call.argument(0);
    match &input.kind {
        DataType::List(_) => Ok(call.generate(input.expr)),
        kind if let Some((key, value)) = types::entry(kind) => {
            let pair: Vec<Field> = vec![
                key.clone().with_name("key"),
                value.clone().with_name("value"),
            ];
            let routine = Routine::new(
                "entries",
                types::list_of(DataType::Struct(pair.into()), true),
            );
            Ok(
                call.generate_fields(routine.of_arrays(vec![input.expr], |arrays| {
                    let entries = Items::of(&arrays[0])?;
                    entries.lists(Arc::clone(&entries.values))
                })),
            )
        }
        _ => Err(input.mismatch("an array or a map")),
    }
}
