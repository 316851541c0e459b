//! In Spark, all NaNs are one value above all others, and -0.0 equals 0.0. Arrow compares bits.

use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, AsArray, Float32Array, Float64Array};
use datafusion::arrow::datatypes::{DataType, Float32Type, Float64Type};
use datafusion::logical_expr::Expr;

use super::Routine;

/// The value as it is to be compared, sorted or grouped.
pub fn normalised(expr: Expr, kind: &DataType) -> Expr {
    match kind {
        DataType::Float32 | DataType::Float64 => Routine::new("normalised", kind.clone())
            .of_arrays(vec![expr], |arrays| Ok(normalised_array(&arrays[0]))),
        _ => expr,
    }
}

pub fn normalised_array(array: &ArrayRef) -> ArrayRef {
    match array.data_type() {
        DataType::Float32 => {
            let floats: Float32Array = (array.as_primitive::<Float32Type>()).unary(|number| {
                if number.is_nan() {
                    f32::NAN
                } else {
                    number + 0.0
                }
            });
            Arc::new(floats)
        }
        DataType::Float64 => {
            let doubles: Float64Array = (array.as_primitive::<Float64Type>()).unary(|number| {
                if number.is_nan() {
                    f64::NAN
                } else {
                    number + 0.0
                }
            });
            Arc::new(doubles)
        }
        _ => Arc::clone(array),
    }
}
