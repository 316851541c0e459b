//! Functions of Spark's that DataFusion lacks, or has under the same name with another meaning.

use std::sync::Arc;

use datafusion::arrow::array::{
    Array, ArrayRef, AsArray, BooleanArray, Int64Array, ListArray, ListBuilder, StringArray,
    StringBuilder, UInt32Array, make_comparator,
};
use datafusion::arrow::compute::kernels::concat_elements::concat_elements_utf8_many;
use datafusion::arrow::compute::kernels::length::length;
use datafusion::arrow::compute::{DatePart, SortOptions, cast, date_part, take};
use datafusion::arrow::datatypes::{DataType, Field};
use datafusion::common::plan_datafusion_err;
use datafusion::logical_expr::type_coercion::binary::comparison_coercion;
use regex::Regex;

use super::cast_array;
use super::kernel::Kernel;
use crate::error::{EngineResult, listed};
use crate::types;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scalar {
    ArrayContains,
    Concat,
    DayOfMonth,
    Month,
    Size,
    SortArray,
    Split,
    Year,
}

pub const ALL: [Scalar; 8] = [
    Scalar::ArrayContains,
    Scalar::Concat,
    Scalar::DayOfMonth,
    Scalar::Month,
    Scalar::Size,
    Scalar::SortArray,
    Scalar::Split,
    Scalar::Year,
];

impl Kernel for Scalar {
    fn name(&self) -> &str {
        match self {
            Self::ArrayContains => "array_contains",
            Self::Concat => "concat",
            Self::DayOfMonth => "dayofmonth",
            Self::Month => "month",
            Self::Size => "size",
            Self::SortArray => "sort_array",
            Self::Split => "split",
            Self::Year => "year",
        }
    }

    fn kind(&self, arguments: &[&DataType]) -> EngineResult<DataType> {
        let kind = match (self, arguments) {
            (Self::ArrayContains, [list, value]) => {
                compared_as(list, value).map(|_| DataType::Boolean)
            }
            (Self::Concat, [_, ..]) if !arguments.iter().any(|kind| kind.is_nested()) => {
                Some(DataType::Utf8)
            }
            (Self::Size, [kind])
                if types::element(kind).is_some() || types::entry(kind).is_some() =>
            {
                Some(DataType::Int32)
            }
            (Self::SortArray, [list] | [list, DataType::Boolean]) => types::element(list)
                .map(|item| types::list_of(item.data_type().clone(), item.is_nullable())),
            (Self::Split, [text, pattern, limit @ ..])
                if types::is_text(text)
                    && types::is_text(pattern)
                    && matches!(limit, [] | [DataType::Int32 | DataType::Int64]) =>
            {
                Some(types::list_of(DataType::Utf8, false))
            }
            (Self::Year | Self::Month | Self::DayOfMonth, [kind])
                if kind.is_temporal() || types::is_text(kind) =>
            {
                Some(DataType::Int32)
            }
            _ => None,
        };
        kind.ok_or_else(|| {
            let kinds = listed(arguments.iter().map(|kind| types::name(kind)));
            plan_datafusion_err!("{} does not take ({kinds})", self.name())
        })
    }

    fn is_nullable(&self, has_nullable_argument: bool) -> bool {
        has_nullable_argument || *self == Self::ArrayContains
    }

    fn apply(&self, arguments: &[ArrayRef], kind: &DataType) -> EngineResult<ArrayRef> {
        let all_as = |kind: DataType| -> EngineResult<Vec<ArrayRef>> {
            (arguments.iter())
                .map(|argument| cast_array(argument, &kind, self.name()))
                .collect()
        };
        let part = |part| Ok(date_part(&all_as(DataType::Date32)?[0], part)?);
        match self {
            Self::ArrayContains => contains(&arguments[0], &arguments[1]),
            Self::Concat => {
                let texts = all_as(DataType::Utf8)?;
                match texts
                    .iter()
                    .map(|text| text.as_string::<i32>())
                    .collect::<Vec<_>>()[..]
                {
                    [only] => Ok(Arc::new(only.clone())),
                    ref many => Ok(Arc::new(concat_elements_utf8_many(many)?)),
                }
            }
            Self::Size => Ok(cast(&length(&arguments[0])?, kind)?),
            Self::SortArray => sort(&cast(&arguments[0], kind)?, arguments.get(1)),
            Self::Split => {
                let text = |index: usize| cast(&arguments[index], &DataType::Utf8);
                let limits = match arguments.get(2) {
                    Some(limits) => cast(limits, &DataType::Int64)?.as_primitive().clone(),
                    None => Int64Array::from_value(0, arguments[0].len()),
                };
                split(text(0)?.as_string(), text(1)?.as_string(), &limits)
            }
            Self::Year => part(DatePart::Year),
            Self::Month => part(DatePart::Month),
            Self::DayOfMonth => part(DatePart::Day),
        }
    }
}

fn compared_as(list: &DataType, value: &DataType) -> Option<DataType> {
    let element = types::element(list)?.data_type();
    comparison_coercion(element, value).filter(|_| types::is_text(element) == types::is_text(value))
}

/// Null where the value is not found and the list holds a null, which might be it.
fn contains(lists: &ArrayRef, values: &ArrayRef) -> EngineResult<ArrayRef> {
    let kind = compared_as(lists.data_type(), values.data_type()).unwrap_or(DataType::Null);
    let lists = cast(lists, &types::list_of(kind.clone(), true))?;
    let (lists, values) = (lists.as_list::<i32>(), cast(values, &kind)?);
    let (items, edges) = (lists.values(), lists.offsets());
    let compare = make_comparator(items, &values, SortOptions::default())?;
    let search = |row: usize| {
        if lists.is_null(row) || crate::text::is_null(&values, row) {
            return None;
        }
        let mut indices = edges[row] as usize..edges[row + 1] as usize;
        let is_found = indices.clone().any(|item| compare(item, row).is_eq());
        (is_found || indices.all(|item| items.is_valid(item))).then_some(is_found)
    };
    Ok(Arc::new(
        (0..lists.len()).map(search).collect::<BooleanArray>(),
    ))
}

fn sort(lists: &ArrayRef, ascending: Option<&ArrayRef>) -> EngineResult<ArrayRef> {
    let (element, edges, items, nulls) = lists.as_list::<i32>().clone().into_parts();
    let compare = make_comparator(&items, &items, SortOptions::default())?;
    let mut order: Vec<u32> = (0..items.len() as u32).collect();
    for (row, ends) in edges.windows(2).enumerate() {
        let own = &mut order[ends[0] as usize..ends[1] as usize];
        own.sort_by(|&one, &other| compare(one as usize, other as usize));
        if ascending.is_some_and(|ascending| !ascending.as_boolean().value(row)) {
            own.reverse();
        }
    }
    let items = take(&items, &UInt32Array::from(order), None)?;
    Ok(Arc::new(ListArray::try_new(element, edges, items, nulls)?))
}

fn split(
    texts: &StringArray,
    patterns: &StringArray,
    limits: &Int64Array,
) -> EngineResult<ArrayRef> {
    let element = Field::new_list_field(DataType::Utf8, false);
    let mut lists = ListBuilder::new(StringBuilder::new()).with_field(element);
    let mut latest: Option<Regex> = None;
    for row in texts.iter().zip(patterns).zip(limits) {
        let ((Some(text), Some(pattern)), Some(limit)) = row else {
            lists.append_null();
            continue;
        };
        let regex = match &latest {
            Some(regex) if regex.as_str() == pattern => regex,
            _ => latest.insert(Regex::new(pattern).map_err(|cause| {
                plan_datafusion_err!("split: {pattern:?} is not a regular expression: {cause}")
            })?),
        };
        // An empty pattern also matches at both ends, where Spark makes no empty pieces.
        let is_piece = |piece: &&str| !(pattern.is_empty() && piece.is_empty()) || text.is_empty();
        let most = if text.is_empty() { 1 } else { usize::MAX };
        let limit = match usize::try_from(limit) {
            Ok(limit @ 1..) => limit.saturating_add(pattern.is_empty().into()),
            _ => usize::MAX,
        };
        lists.append_value(
            regex
                .splitn(text, limit)
                .filter(is_piece)
                .take(most)
                .map(Some),
        );
    }
    Ok(Arc::new(lists.finish()))
}
