//! Taking Arrow's arrays apart, and putting them together.

use std::ops::Range;
use std::sync::Arc;

use datafusion::arrow::array::{
    Array, ArrayRef, AsArray, ListArray, MapArray, PrimitiveArray, StructArray, UInt32Array,
    make_array,
};
use datafusion::arrow::buffer::{NullBuffer, OffsetBuffer};
use datafusion::arrow::compute::{cast, is_null, nullif, take, try_binary};
use datafusion::arrow::datatypes::{ArrowPrimitiveType, DataType, Field};
use datafusion::arrow::error::ArrowError;

use super::Operand;
use crate::error::EngineResult;
use crate::types;

/// The items of lists, or the entries of maps as structs. No item lies outside a row or under a
/// null, so all of `values` can be computed on.
pub struct Items {
    pub offsets: OffsetBuffer<i32>,
    pub values: ArrayRef,
    pub nulls: Option<NullBuffer>,
}

impl Items {
    pub fn of(array: &ArrayRef) -> EngineResult<Self> {
        let (offsets, values) = match array.data_type() {
            DataType::List(_) => {
                let lists = array.as_list::<i32>();
                (lists.offsets(), Arc::clone(lists.values()))
            }
            DataType::Map(..) => {
                let maps = array.as_map();
                (maps.offsets(), Arc::new(maps.entries().clone()) as _)
            }
            other => {
                let item = types::element(other).map_or(&DataType::Null, Field::data_type);
                return Self::of(&cast(array, &types::list_of(item.clone(), true))?);
            }
        };
        let kept = (0..array.len()).map(|row| match array.is_valid(row) {
            true => offsets[row] as u32..offsets[row + 1] as u32,
            false => 0..0,
        });
        let offsets = OffsetBuffer::<i32>::from_lengths(kept.clone().map(|range| range.len()));
        let values = match offsets[array.len()] as usize == values.len() {
            true => values,
            false => take(
                &values,
                &UInt32Array::from_iter_values(kept.flatten()),
                None,
            )?,
        };
        Ok(Self {
            offsets,
            values,
            nulls: array.nulls().cloned(),
        })
    }

    /// Where the items of `row` are in `values`.
    pub fn range(&self, row: usize) -> Range<usize> {
        self.offsets[row] as usize..self.offsets[row + 1] as usize
    }

    /// The row of each item.
    pub fn rows(&self) -> UInt32Array {
        let lengths = self.offsets.lengths().zip(0..);
        UInt32Array::from_iter_values(
            lengths.flat_map(|(count, row)| std::iter::repeat_n(row, count)),
        )
    }

    /// Lists of the same lengths that hold `values`.
    pub fn lists(&self, values: ArrayRef) -> EngineResult<ArrayRef> {
        lists(self.offsets.clone(), values, self.nulls.clone())
    }

    /// Lists or maps of type `kind`, of the same lengths, that hold `values`.
    pub fn filled(&self, kind: &DataType, values: ArrayRef) -> EngineResult<ArrayRef> {
        let (offsets, nulls) = (self.offsets.clone(), self.nulls.clone());
        Ok(match kind {
            DataType::Map(entry, is_sorted) => {
                let (entry, entries) = (Arc::clone(entry), values.as_struct().clone());
                Arc::new(MapArray::try_new(
                    entry, offsets, entries, nulls, *is_sorted,
                )?)
            }
            DataType::List(item) => Arc::new(ListArray::try_new(
                Arc::clone(item),
                offsets,
                values,
                nulls,
            )?),
            _ => cast(&self.lists(values)?, kind)?,
        })
    }
}

pub fn lists(
    offsets: OffsetBuffer<i32>,
    values: ArrayRef,
    nulls: Option<NullBuffer>,
) -> EngineResult<ArrayRef> {
    let item = Arc::new(Field::new_list_field(values.data_type().clone(), true));
    Ok(Arc::new(ListArray::try_new(item, offsets, values, nulls)?))
}

/// A field of structs, which is null where the struct is.
pub fn field(structs: &StructArray, index: usize) -> EngineResult<ArrayRef> {
    let values = structs.column(index);
    match structs.null_count() == 0 || values.data_type().is_null() {
        true => Ok(Arc::clone(values)),
        false => Ok(nullif(values, &is_null(structs)?)?),
    }
}

/// The same bits as another type of the same width.
pub fn relabelled(array: &dyn Array, kind: &DataType) -> EngineResult<ArrayRef> {
    let data = array.to_data().into_builder().data_type(kind.clone());
    Ok(make_array(data.build()?))
}

/// Computes on each pair of values without a null.
pub fn pairs<A: ArrowPrimitiveType, B: ArrowPrimitiveType, O: ArrowPrimitiveType>(
    left: &Operand,
    right: &Operand,
    compute: impl Fn(A::Native, B::Native) -> Result<O::Native, ArrowError>,
) -> EngineResult<PrimitiveArray<O>> {
    let (one, other) = (
        left.array.as_primitive::<A>(),
        right.array.as_primitive::<B>(),
    );
    Ok(match (left.is_constant, right.is_constant) {
        (true, false) if one.is_null(0) => PrimitiveArray::new_null(other.len()),
        (false, true) if other.is_null(0) => PrimitiveArray::new_null(one.len()),
        (true, false) => {
            let constant = one.value(0);
            other.try_unary(|value| compute(constant, value))?
        }
        (false, true) => {
            let constant = other.value(0);
            one.try_unary(|value| compute(value, constant))?
        }
        _ => try_binary(one, other, compute)?,
    })
}
