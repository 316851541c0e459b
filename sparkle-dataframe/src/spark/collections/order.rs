//! Spark's order and equality for items: nulls come first, NaN comes last, and -0.0 equals 0.0.

use std::sync::Arc;

use datafusion::arrow::array::{
    Array, ArrayRef, AsArray, DynComparator, ListArray, StructArray, make_comparator,
};
use datafusion::arrow::compute::SortOptions;
use datafusion::arrow::datatypes::{DataType, Float32Type, Float64Type};

use crate::error::EngineResult;

/// Compares a position in `left` with one in `right`.
pub fn between(left: &ArrayRef, right: &ArrayRef) -> EngineResult<DynComparator> {
    Ok(make_comparator(
        &normalized(left)?,
        &normalized(right)?,
        SortOptions::default(),
    )?)
}

pub fn within(items: &ArrayRef) -> EngineResult<DynComparator> {
    let items = normalized(items)?;
    Ok(make_comparator(&items, &items, SortOptions::default())?)
}

/// With one zero and one NaN.
pub fn normalized(column: &ArrayRef) -> EngineResult<ArrayRef> {
    Ok(match column.data_type() {
        DataType::Float32 => Arc::new(
            (column.as_primitive::<Float32Type>()).unary::<_, Float32Type>(|number| {
                if number.is_nan() {
                    f32::NAN
                } else {
                    number + 0.0
                }
            }),
        ),
        DataType::Float64 => Arc::new(
            (column.as_primitive::<Float64Type>()).unary::<_, Float64Type>(|number| {
                if number.is_nan() {
                    f64::NAN
                } else {
                    number + 0.0
                }
            }),
        ),
        DataType::List(_) => {
            let (field, offsets, items, nulls) = column.as_list::<i32>().clone().into_parts();
            Arc::new(ListArray::try_new(
                field,
                offsets,
                normalized(&items)?,
                nulls,
            )?)
        }
        DataType::Struct(_) => {
            let (fields, columns, nulls) = column.as_struct().clone().into_parts();
            let columns = columns
                .iter()
                .map(normalized)
                .collect::<EngineResult<_>>()?;
            Arc::new(StructArray::try_new_with_length(
                fields,
                columns,
                nulls,
                column.len(),
            )?)
        }
        _ => Arc::clone(column),
    })
}

/// Sorts `items` into runs of equal ones, each in its original order.
pub fn equal_runs<'i>(
    items: &'i mut [usize],
    compare: &'i DynComparator,
) -> impl Iterator<Item = &'i [usize]> {
    items.sort_by(|&left, &right| compare(left, right));
    items.chunk_by(|&left, &right| compare(left, right).is_eq())
}
