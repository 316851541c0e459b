//! In Spark, all NaNs are one value above all others, and -0.0 equals 0.0. Arrow compares bits.

use std::sync::Arc;

use datafusion::arrow::array::{AsArray, Float32Array, Float64Array};
use datafusion::arrow::datatypes::{DataType, Float32Type, Float64Type};
use datafusion::logical_expr::Expr;

use super::Routine;

/// The value as it is to be compared, sorted or grouped.
pub fn normalised(expr: Expr, kind: &DataType) -> Expr {
    let routine = Routine::new("normalised", kind.clone());
    match kind {
        DataType::Float32 => routine.of_arrays(vec![expr], |arrays| {
            let floats: Float32Array = (arrays[0].as_primitive::<Float32Type>()).unary(|number| {
                if number.is_nan() {
                    f32::NAN
                } else {
                    number + 0.0
                }
            });
            Ok(Arc::new(floats))
        }),
        DataType::Float64 => routine.of_arrays(vec![expr], |arrays| {
            let doubles: Float64Array = (arrays[0].as_primitive::<Float64Type>()).unary(|number| {
                if number.is_nan() {
                    f64::NAN
                } else {
                    number + 0.0
                }
            });
            Ok(Arc::new(doubles))
        }),
        _ => expr,
    }
}
