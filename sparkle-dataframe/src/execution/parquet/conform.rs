//! Takes a file's values to the types of the table. A value that would change is an error.

use std::sync::Arc;

use datafusion::arrow::array::{
    Array, ArrayRef, AsArray, Int64Array, ListArray, MapArray, StructArray, new_null_array,
};
use datafusion::arrow::compute::{CastOptions, cast, cast_with_options, min};
use datafusion::arrow::datatypes::{
    DataType, Date32Type, Field, Fields, Int64Type, IntervalUnit, TimeUnit,
};
use datafusion::arrow::error::ArrowError;
use sparkle_runtime::__private::external::{FIRST_SAME_DATE, FIRST_SAME_TIMESTAMP, LEGACY_DATE};
use sparkle_runtime::Result;

use super::intervals::{self, INTERVAL_BYTES};
use crate::error::{Explain, invalid_data, quoted};
use crate::types;

const SECONDS_PER_DAY: i64 = 86_400;

/// The position of the stored field for `name`, which is one of the `wanted`. Case is ignored where
/// that takes no field from another.
pub fn stored_for(name: &str, wanted: &Fields, stored: &Fields) -> Option<usize> {
    let exact = stored.find(name).map(|(index, _)| index);
    exact.or_else(|| {
        let name = name.to_lowercase();
        (stored.iter())
            .position(|own| own.name().to_lowercase() == name && wanted.find(own.name()).is_none())
    })
}

/// Refuses stored columns that cannot be read as the `wanted` ones.
pub fn check_fields(stored: &Fields, wanted: &Fields) -> Result<()> {
    wanted
        .iter()
        .try_for_each(|field| match stored_for(field.name(), wanted, stored) {
            Some(index) => check_field(&stored[index], field),
            None => Ok(()),
        })
}

pub fn check_field(stored: &Field, wanted: &Field) -> Result<()> {
    if is_readable(stored.data_type(), wanted.data_type()) {
        return Ok(());
    }
    Err(invalid_data(format!(
        "its column {} is of type {}, and cannot be read as {}",
        quoted(stored.name()),
        types::name(stored.data_type()),
        types::name(wanted.data_type())
    )))
}

fn is_readable(from: &DataType, to: &DataType) -> bool {
    use DataType as T;
    let scale = |kind: &DataType| match kind {
        T::Decimal128(_, scale) | T::Decimal256(_, scale) => Some(*scale),
        _ => kind.is_integer().then_some(0),
    };
    let is_bytes = |kind: &DataType| kind.is_string() || kind.is_binary();
    match (from, to) {
        (T::Null, _) => true,
        (T::List(from), T::List(to)) => is_readable(from.data_type(), to.data_type()),
        (T::Struct(from), T::Struct(to)) => check_fields(from, to).is_ok(),
        _ if let (Some(from), Some(to)) = (types::entry(from), types::entry(to)) => {
            is_readable(from.0.data_type(), to.0.data_type())
                && is_readable(from.1.data_type(), to.1.data_type())
        }
        _ if let (Some(from), Some(to)) = (scale(from), scale(to)) => from <= to,
        (T::Float16, T::Float32) => true,
        (_, T::Float64) if from.is_integer() => from.primitive_width() < Some(8),
        (_, T::Float64) => from.is_floating(),
        (T::Timestamp(..) | T::Date32, T::Timestamp(..))
        | (T::Date64, T::Date32)
        | (T::Duration(_), T::Duration(_))
        | (T::Time32(_) | T::Time64(_), T::Time64(_))
        | (T::FixedSizeBinary(INTERVAL_BYTES), T::Interval(IntervalUnit::MonthDayNano)) => true,
        _ => from == to || is_bytes(from) && is_bytes(to),
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Rules {
    pub drops_nanoseconds: bool,
    pub has_legacy_dates: bool,
    pub has_legacy_timestamps: bool,
}

impl Rules {
    /// Whether values of this type must be looked at, even if they keep it.
    pub fn checks(self, leaf: &DataType) -> bool {
        match leaf {
            DataType::Date32 => self.has_legacy_dates,
            DataType::Timestamp(..) => self.has_legacy_timestamps,
            _ => false,
        }
    }

    /// For types that [`check_field`] has passed.
    pub fn conform(self, array: &ArrayRef, to: &DataType) -> Result<ArrayRef> {
        use DataType as T;
        if self.checks(array.data_type()) && has_old_date(array).explained()? {
            return Err(invalid_data(LEGACY_DATE));
        }
        let nulls = array.nulls().cloned();
        Ok(match (array.data_type(), to) {
            (T::Null, _) => new_null_array(to, array.len()),
            (T::List(_), T::List(item)) => {
                let list = array.as_list::<i32>();
                let items = self.conform(list.values(), item.data_type())?;
                Arc::new(
                    ListArray::try_new(Arc::clone(item), list.offsets().clone(), items, nulls)
                        .explained()?,
                )
            }
            (T::Map(..), T::Map(entry, is_sorted)) if let T::Struct(pair) = entry.data_type() => {
                let map = array.as_map();
                let parts = (map.entries().columns().iter().zip(pair))
                    .map(|(part, field)| self.conform(part, field.data_type()));
                let entries =
                    StructArray::try_new(pair.clone(), parts.collect::<Result<_>>()?, None)
                        .explained()?;
                Arc::new(
                    MapArray::try_new(
                        Arc::clone(entry),
                        map.offsets().clone(),
                        entries,
                        nulls,
                        *is_sorted,
                    )
                    .explained()?,
                )
            }
            (T::Struct(stored), T::Struct(wanted)) => {
                let parts =
                    wanted
                        .iter()
                        .map(|field| match stored_for(field.name(), wanted, stored) {
                            Some(index) => {
                                self.conform(array.as_struct().column(index), field.data_type())
                            }
                            None => Ok(new_null_array(field.data_type(), array.len())),
                        });
                let parts = parts.collect::<Result<_>>()?;
                Arc::new(
                    StructArray::try_new_with_length(wanted.clone(), parts, nulls, array.len())
                        .explained()?,
                )
            }
            (from, _) if from == to => Arc::clone(array),
            (T::FixedSizeBinary(_), T::Interval(_)) => {
                Arc::new(intervals::decode(array.as_fixed_size_binary()))
            }
            (T::FixedSizeBinary(_), T::Utf8) => {
                self.conform(&cast(array, &T::Binary).explained()?, to)?
            }
            (T::Timestamp(from, _), T::Timestamp(unit, _))
            | (T::Duration(from), T::Duration(unit)) => {
                let counts = cast(array, &T::Int64).explained()?;
                let counts =
                    self.rescale(counts.as_primitive(), per_second(from), per_second(unit))?;
                cast(&counts, to).explained()?
            }
            _ => {
                let strict = CastOptions {
                    safe: false,
                    ..CastOptions::default()
                };
                cast_with_options(array, to, &strict).explained()?
            }
        })
    }

    fn rescale(self, counts: &Int64Array, from: i64, to: i64) -> Result<Int64Array> {
        if from <= to {
            let too_far = || invalid_data("a time is out of range");
            return counts.try_unary(|count| count.checked_mul(to / from).ok_or_else(too_far));
        }
        let divisor = from / to;
        counts.try_unary(|count| match count % divisor == 0 || self.drops_nanoseconds {
            true => Ok(count.div_euclid(divisor)),
            false => Err(invalid_data(
                "a time has nanoseconds, and Spark's end at microseconds. To drop them, give the \
                 reader a schema",
            )),
        })
    }
}

fn per_second(unit: &TimeUnit) -> i64 {
    match unit {
        TimeUnit::Second => 1,
        TimeUnit::Millisecond => 1000,
        TimeUnit::Microsecond => 1_000_000,
        TimeUnit::Nanosecond => 1_000_000_000,
    }
}

fn has_old_date(array: &ArrayRef) -> Result<bool, ArrowError> {
    let DataType::Timestamp(unit, _) = array.data_type() else {
        let first = min(array.as_primitive::<Date32Type>());
        return Ok(first.is_some_and(|days| i64::from(days) < FIRST_SAME_DATE));
    };
    let first = min(cast(array, &DataType::Int64)?.as_primitive::<Int64Type>());
    Ok(
        first
            .is_some_and(|count| count < FIRST_SAME_TIMESTAMP * SECONDS_PER_DAY * per_second(unit)),
    )
}
