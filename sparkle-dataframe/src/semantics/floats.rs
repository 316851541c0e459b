//! In Spark, all NaNs are one value above all others, and -0.0 equals 0.0. Arrow compares bits.

use std::sync::Arc;

use datafusion::arrow::array::{
    ArrayRef, AsArray, Float32Array, Float64Array, ListArray, StructArray,
};
use datafusion::arrow::datatypes::{DataType, Float32Type, Float64Type};
use datafusion::logical_expr::Expr;

use super::Routine;

/// The value as it is to be compared, sorted or grouped.
pub fn normalised(expr: Expr, kind: &DataType) -> Expr {
    match holds_floats(kind) {
        true => Routine::new("normalised", kind.clone())
            .of_arrays(vec![expr], |arrays| Ok(normalised_array(&arrays[0]))),
        false => expr,
    }
}

pub fn holds_floats(kind: &DataType) -> bool {
    match kind {
        DataType::List(item) => holds_floats(item.data_type()),
        DataType::Struct(fields) => fields.iter().any(|field| holds_floats(field.data_type())),
        _ => matches!(kind, DataType::Float32 | DataType::Float64),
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
        kind if !holds_floats(kind) => Arc::clone(array),
        DataType::List(_) => {
            let (item, offsets, items, nulls) = array.as_list::<i32>().clone().into_parts();
            Arc::new(ListArray::new(
                item,
                offsets,
                normalised_array(&items),
                nulls,
            ))
        }
        _ => {
            let (fields, members, nulls) = array.as_struct().clone().into_parts();
            let members = members.iter().map(normalised_array).collect();
            Arc::new(StructArray::new(fields, members, nulls))
        }
    }
}
