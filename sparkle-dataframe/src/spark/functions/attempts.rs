//! Arithmetic that gives null where its operator would fail.

use datafusion::arrow::array::{BooleanArray, RecordBatch, new_null_array};
use datafusion::arrow::compute::{cast, concat, nullif};
use datafusion::arrow::datatypes::{Field, Float64Type, Schema};
use datafusion::common::DFSchema;
use datafusion::logical_expr::{Operator, ident};
use datafusion::physical_expr::PhysicalExpr;

use crate::spark::kit::*;
use crate::spark::operators;
use crate::spark::typed::compile;

pub const ALL: &[Function] = &[
    Function::new("try_add", 2..=2, |call| attempt(call, Operator::Plus)),
    Function::new("try_divide", 2..=2, |call| attempt(call, Operator::Divide)),
    Function::new("try_mod", 2..=2, |call| attempt(call, Operator::Modulo)),
    Function::new("try_multiply", 2..=2, |call| {
        attempt(call, Operator::Multiply)
    }),
    Function::new("try_subtract", 2..=2, |call| attempt(call, Operator::Minus)),
];

/// The operator is compiled apart from its operands, since their failures stay errors.
fn attempt(call: &Call, operator: Operator) -> Result<Expr> {
    let operands = match call
        .arguments
        .iter()
        .any(|operand| operand.kind.is_string())
    {
        true => call.unified(Mixing::Usual)?,
        false => call.arguments.clone(),
    };
    let fields = [("left", &operands[0]), ("right", &operands[1])];
    let [left, right] = fields.map(|(name, operand)| match operand.expr {
        // A literal's digits decide a decimal's type.
        Expr::Literal(..) => operand.clone(),
        _ => Typed::new(ident(name), operand.kind.clone(), operand.text.clone()),
    });
    let Typed { expr, kind, .. } = operators::binary(left, operator, right)?;
    let schema =
        Arc::new(Schema::new(Vec::from(fields.map(|(name, operand)| {
            Field::new(name, operand.kind.clone(), true)
        }))));
    let operation =
        compile(&expr, &DFSchema::try_from(Arc::clone(&schema)).explained()?).explained()?;
    let divides =
        matches!(operator, Operator::Divide | Operator::Modulo) && operands[1].kind.is_numeric();
    let routine = Routine::new(call.name, kind.clone()).nullable(true);
    Ok(routine.of_arrays(
        operands.into_iter().map(|operand| operand.expr).collect(),
        move |arrays| {
            let mut arrays = arrays.to_vec();
            // Zeros are common, and too slow to find by failing.
            if divides {
                let divisors = cast(&arrays[1], &DataType::Float64)?;
                let is_zero =
                    BooleanArray::from_unary(divisors.as_primitive::<Float64Type>(), |divisor| {
                        divisor == 0.0
                    });
                arrays[1] = nullif(&arrays[1], &is_zero)?;
            }
            by_halves(
                &*operation,
                &RecordBatch::try_new(Arc::clone(&schema), arrays)?,
                &kind,
            )
        },
    ))
}

/// Halves the rows until each that fails stands alone.
fn by_halves(
    operation: &dyn PhysicalExpr,
    batch: &RecordBatch,
    kind: &DataType,
) -> EngineResult<ArrayRef> {
    let (rows, half) = (batch.num_rows(), batch.num_rows() / 2);
    match operation.evaluate(batch) {
        Ok(results) => results.into_array(rows),
        Err(_) if half == 0 => Ok(new_null_array(kind, rows)),
        Err(_) => {
            let first = by_halves(operation, &batch.slice(0, half), kind)?;
            Ok(concat(&[
                &first,
                &by_halves(operation, &batch.slice(half, rows - half), kind)?,
            ])?)
        }
    }
}
