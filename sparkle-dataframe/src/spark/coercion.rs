//! Which types Spark mixes and casts, in ANSI mode.

use datafusion::arrow::datatypes::{DataType, Field};
use sparkle_runtime::Result;

use super::typed::Typed;
use crate::error::{invalid_argument, quoted};
use crate::scope::is_same_name;
use crate::semantics::decimals::{self, MOST_DIGITS};
use crate::semantics::intervals::{self, Units};
use crate::semantics::{self, paired_parts};
use crate::{Dialect, types};

impl Dialect {
    /// The type of a column that takes values of two types, as in a union.
    pub(crate) fn common_type(self, one: &DataType, other: &DataType) -> Option<DataType> {
        match self {
            Self::DataFusion => semantics::common_type(one, other),
            Self::Spark => mixed(&canonical(one), &canonical(other), Mixing::ByPosition),
        }
    }
}

/// The Arrow type that stands for the same type of Spark's.
pub fn canonical(kind: &DataType) -> DataType {
    use DataType as T;
    let part = |field: &Field| field.clone().with_data_type(canonical(field.data_type()));
    match kind {
        T::UInt8 => T::Int16,
        T::UInt16 => T::Int32,
        T::UInt32 => T::Int64,
        T::UInt64 => T::Decimal128(20, 0),
        T::Float16 => T::Float32,
        T::LargeUtf8 => T::Utf8,
        T::LargeBinary | T::BinaryView | T::FixedSizeBinary(_) => T::Binary,
        T::Date64 => T::Date32,
        T::Timestamp(_, Some(_)) => types::timestamp(),
        T::Timestamp(_, None) => types::timestamp_ntz(),
        &T::Decimal32(precision, scale) | &T::Decimal64(precision, scale) => {
            T::Decimal128(precision, scale)
        }
        T::Dictionary(_, value) => canonical(value),
        T::Struct(fields) => T::Struct(fields.iter().map(|field| part(field)).collect()),
        T::Map(entry, is_sorted) => T::Map(part(entry).into(), *is_sorted),
        _ => types::element(kind).map_or_else(|| kind.clone(), |item| T::List(part(item).into())),
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Mixing {
    /// Text is read as the type that it meets. Structs need the same names.
    Usual,
    /// Text stays text.
    KeepingText,
    /// The names in structs do not count.
    ByPosition,
}

/// The least type that holds the values of both.
pub fn mixed(one: &DataType, other: &DataType, mixing: Mixing) -> Option<DataType> {
    use DataType as T;
    let part = |one: &Field, other: &Field| {
        let kind = mixed(one.data_type(), other.data_type(), mixing)?;
        Some(Field::new(
            one.name(),
            kind,
            one.is_nullable() || other.is_nullable(),
        ))
    };
    match (one, other) {
        _ if one == other => Some(one.clone()),
        (T::Null, only) | (only, T::Null) => Some(only.clone()),
        _ if one.is_string() && other.is_string() => Some(T::Utf8View),
        (T::Utf8 | T::Utf8View, read_as) | (read_as, T::Utf8 | T::Utf8View) => match read_as {
            _ if mixing == Mixing::KeepingText
                || read_as.is_nested()
                || intervals::is_interval(read_as) =>
            {
                None
            }
            _ if read_as.is_integer() => Some(T::Int64),
            _ if read_as.is_numeric() => Some(T::Float64),
            _ => Some(read_as.clone()),
        },
        _ if one.is_numeric() && other.is_numeric() => mixed_numbers(one, other),
        _ if is_datetime(one) && is_datetime(other) => [types::timestamp(), types::timestamp_ntz()]
            .into_iter()
            .find(|kind| kind == one || kind == other),
        (T::List(one), T::List(other)) => Some(T::List(part(one, other)?.into())),
        (T::Map(..), T::Map(..)) => {
            let (one, other) = (types::entry(one)?, types::entry(other)?);
            let (key, value) = (part(one.0, other.0)?, part(one.1, other.1)?);
            Some(types::map_of(
                key.data_type().clone(),
                value.data_type().clone(),
            ))
        }
        (T::Struct(one), T::Struct(other)) if one.len() == other.len() => {
            let fields = one.iter().zip(other.iter()).map(|(one, other)| {
                part(one, other).filter(|_| {
                    mixing == Mixing::ByPosition || is_same_name(one.name(), other.name())
                })
            });
            fields.collect::<Option<_>>().map(T::Struct)
        }
        _ => intervals::common_type(one, other),
    }
}

fn mixed_numbers(one: &DataType, other: &DataType) -> Option<DataType> {
    if one.is_floating() || other.is_floating() {
        return Some(DataType::Float64);
    }
    if one.is_integer() && other.is_integer() {
        return [one, other]
            .into_iter()
            .max_by_key(|kind| kind.primitive_width())
            .cloned();
    }
    let (one, other) = (decimals::digits(one)?, decimals::digits(other)?);
    let (whole, scale) = ((one.0 - one.1).max(other.0 - other.1), one.1.max(other.1));
    Some(decimals::bounded(
        whole + scale,
        scale.min(MOST_DIGITS - whole),
    ))
}

pub fn common_type<'v>(
    values: impl IntoIterator<Item = &'v Typed>,
    mixing: Mixing,
) -> Result<DataType> {
    values.into_iter().try_fold(DataType::Null, |kind, value| {
        mixed(&kind, &value.kind, mixing).ok_or_else(|| {
            invalid_argument(format!(
                "{} is of type {}, which does not mix with {}",
                quoted(&value.text),
                types::name(&value.kind),
                types::name(&kind)
            ))
        })
    })
}

/// Casts all values to their common type.
pub fn unified(values: Vec<Typed>, mixing: Mixing) -> Result<Vec<Typed>> {
    let kind = common_type(&values, mixing)?;
    Ok(values.into_iter().map(|value| value.cast(&kind)).collect())
}

pub fn is_datetime(kind: &DataType) -> bool {
    matches!(kind, DataType::Date32 | DataType::Timestamp(..))
}

/// Whether `kind` or a type within it passes `test`.
pub fn has_part(kind: &DataType, test: fn(&DataType) -> bool) -> bool {
    test(kind)
        || paired_parts(kind, kind)
            .is_some_and(|parts| parts.iter().any(|(part, _)| has_part(part, test)))
}

pub fn has_order(kind: &DataType) -> bool {
    !has_part(kind, |part| matches!(part, DataType::Map(..)))
}

/// An interval whose type does not tell its units.
pub fn lacks_units(kind: &DataType) -> bool {
    has_part(kind, |part| {
        intervals::is_interval(part) && Units::of(part).is_none()
    })
}

/// A cast that never fails, and that Arrow makes as Spark does.
pub fn is_widening(from: &DataType, to: &DataType) -> bool {
    match (decimals::digits(from), decimals::digits(to)) {
        (Some(own), Some(new)) => {
            (from.is_integer() || !to.is_integer())
                && new.1 >= own.1
                && new.0 - new.1 >= own.0 - own.1
        }
        _ => {
            (*to == DataType::Float64 && (from.is_integer() || from.is_floating()))
                || (from.is_string() && to.is_string())
        }
    }
}

/// Whether a function that takes `to` also takes `from`.
pub fn is_implicit(from: &DataType, to: &DataType) -> bool {
    if let Some(parts) = paired_parts(from, to) {
        return parts.into_iter().all(|(from, to)| is_implicit(from, to));
    }
    from == to
        || from.is_null()
        || ((from.is_string() || to.is_string())
            && !from.is_nested()
            && !to.is_nested()
            && is_castable(from, to))
        || (from.is_numeric() && to.is_numeric())
        || (is_datetime(from) && is_datetime(to))
        || intervals::common_type(from, to).is_some()
}

/// Whether `CAST` takes these types.
pub fn is_castable(from: &DataType, to: &DataType) -> bool {
    if let Some(parts) = paired_parts(from, to) {
        return parts.into_iter().all(|(from, to)| is_castable(from, to));
    }
    let is_counted = |kind: &DataType| kind.is_numeric() || *kind == DataType::Boolean;
    match (from, to) {
        _ if from == to || from.is_null() || intervals::common_type(from, to).is_some() => true,
        _ if lacks_units(from) => false,
        // Spark would copy the bytes within, which need not be text.
        _ if to.is_string() => !(from.is_nested() && has_part(from, DataType::is_binary)),
        _ if from.is_string() => is_counted(to) || is_datetime(to) || to.is_binary(),
        _ if intervals::is_interval(from) => to.is_numeric() && !to.is_floating(),
        _ if intervals::is_interval(to) => from.is_integer(),
        (number, time) | (time, number) if number.is_numeric() && *time == types::timestamp() => {
            true
        }
        _ => (is_counted(from) && is_counted(to)) || (is_datetime(from) && is_datetime(to)),
    }
}
