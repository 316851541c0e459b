//! Functions on numbers.

use datafusion::arrow::array::Float64Array;

use crate::spark::kit::*;

pub const ALL: &[Function] = &[
    Function::new("rand random", 0..=0, rand),
    Function::new("sqrt", 1..=1, sqrt),
];

fn rand(call: &mut Call) -> Result<Expr> {
    Ok(Routine::new(call.name, DataType::Float64)
        .volatile()
        .of_operands(Vec::new(), |_, rows| {
            Ok(Arc::new(Float64Array::from_iter_values(
                (0..rows).map(|_| fastrand::f64()),
            )))
        }))
}

fn sqrt(call: &mut Call) -> Result<Expr> {
    call.spell(format!("SQRT({})", call.argument_texts()));
    call.rows(call.double(0)?, |number| Ok(number.sqrt()))
}
