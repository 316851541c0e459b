//! `from_json`: values of a given type, with null for each part that does not fit it.

use std::sync::Arc;

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use datafusion::arrow::array::{
    Array, ArrayRef, AsArray, BinaryArray, BooleanArray, Date32Array, Decimal128Array,
    Float32Array, Float64Array, Int8Array, Int16Array, Int32Array, Int64Array, StringArray,
    StructArray, TimestampMicrosecondArray, UInt32Array, new_null_array,
};
use datafusion::arrow::compute::take;
use datafusion::arrow::datatypes::{DataType, Fields};
use datafusion::common::exec_err;
use sparkle_runtime::__private::external::Excerpt;

use super::document::{Json, Leniency, NON_FINITE, is_space};
use crate::date_pattern::DateParser;
use crate::error::EngineResult;
use crate::options::Patterns;
use crate::semantics::arrays::Items;
use crate::semantics::intervals::MICROS_PER_SECOND;
use crate::semantics::{calendar, decimals};
use crate::spark::collections::lists::structs;
use crate::{text, types};

pub struct JsonReader {
    pub patterns: Patterns<DateParser>,
    pub fails_fast: bool,
    /// The field that gets the text of a document that does not fit.
    pub corrupt_field: String,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    Whole,
    /// A struct within has a null for a field that did not fit.
    Partial,
    Failed,
}

type Read = (ArrayRef, Vec<Fit>);

impl JsonReader {
    pub fn read(&self, texts: &StringArray, kind: &DataType) -> EngineResult<ArrayRef> {
        let documents: Vec<_> = texts.iter().map(|text| root(text, kind)).collect();
        let values: Vec<_> = documents.iter().map(|(document, _)| document).collect();
        let (column, fits) = match kind {
            DataType::Struct(fields) => self.structs(&values, fields, Some(&self.corrupt_field))?,
            _ => self.column(&values, kind)?,
        };
        let is_corrupt = |row: usize| documents[row].1 || fits[row] != Fit::Whole;
        if self.fails_fast
            && let Some(row) = (0..texts.len()).find(|&row| is_corrupt(row))
        {
            return exec_err!(
                "{} is not JSON of type {}",
                Excerpt(texts.value(row)),
                types::name(kind)
            );
        }
        let DataType::Struct(fields) = kind else {
            return Ok(column);
        };
        let (_, mut columns, nulls) = column.as_struct().clone().into_parts();
        if let Some((index, _)) = fields.find(&self.corrupt_field) {
            let corrupt = texts
                .iter()
                .enumerate()
                .map(|(row, text)| text.filter(|_| is_corrupt(row)));
            columns[index] = Arc::new(StringArray::from_iter(corrupt));
        }
        Ok(Arc::new(StructArray::try_new_with_length(
            fields.clone(),
            columns,
            nulls,
            texts.len(),
        )?))
    }

    fn column(&self, values: &[&Json<'_>], kind: &DataType) -> EngineResult<Read> {
        match kind {
            DataType::Struct(fields) => self.structs(values, fields, None),
            DataType::List(item) => {
                let rows: Vec<_> = values.iter().map(|value| value.items()).collect();
                let all: Vec<_> = rows.iter().copied().flatten().flatten().collect();
                let lengths: Vec<_> = rows.iter().map(|items| items.map(<[_]>::len)).collect();
                lists(values, &lengths, self.column(&all, item.data_type())?, kind)
            }
            DataType::Map(entry, _) if let DataType::Struct(fields) = entry.data_type() => {
                let rows: Vec<_> = values.iter().map(|value| value.members()).collect();
                let pairs = rows.iter().copied().flatten().flatten();
                let (keys, all): (Vec<&str>, Vec<_>) =
                    pairs.map(|(key, value)| (&**key, value)).unzip();
                let (column, fits) = self.column(&all, fields[1].data_type())?;
                let entries = structs(
                    fields,
                    vec![Arc::new(StringArray::from(keys)), column],
                    all.len(),
                )?;
                let lengths: Vec<_> = rows.iter().map(|members| members.map(<[_]>::len)).collect();
                lists(values, &lengths, (entries, fits), kind)
            }
            _ => {
                let column = self.scalars(values, kind)?;
                let fits = values
                    .iter()
                    .enumerate()
                    .map(|(row, value)| fit(value, !text::is_null(&column, row)));
                let fits = fits.collect();
                Ok((column, fits))
            }
        }
    }

    /// Where a key repeats, its last value that fits counts.
    fn structs(
        &self,
        values: &[&Json<'_>],
        fields: &Fields,
        skipped: Option<&String>,
    ) -> EngineResult<Read> {
        let mut fits: Vec<_> = values
            .iter()
            .map(|value| fit(value, value.members().is_some()))
            .collect();
        let mut columns = Vec::new();
        for field in fields {
            let (mut rows, mut found) = (Vec::new(), Vec::new());
            for (row, value) in values
                .iter()
                .enumerate()
                .filter(|_| skipped != Some(field.name()))
            {
                for (_, member) in value
                    .members()
                    .into_iter()
                    .flatten()
                    .filter(|(key, _)| key == field.name())
                {
                    rows.push(row);
                    found.push(member);
                }
            }
            let (column, own_fits) = self.column(&found, field.data_type())?;
            let mut places = vec![None; values.len()];
            for (place, (row, own)) in (0..).zip(rows.into_iter().zip(own_fits)) {
                fits[row] = fits[row].max(own.min(Fit::Partial));
                places[row] = (own != Fit::Failed).then_some(place).or(places[row]);
            }
            columns.push(match column.is_empty() {
                true => new_null_array(field.data_type(), values.len()),
                false => take(&column, &UInt32Array::from(places), None)?,
            });
        }
        let nulls = values
            .iter()
            .map(|value| value.members().is_some())
            .collect();
        let column =
            StructArray::try_new_with_length(fields.clone(), columns, Some(nulls), values.len())?;
        Ok((Arc::new(column), fits))
    }

    fn scalars(&self, values: &[&Json<'_>], kind: &DataType) -> EngineResult<ArrayRef> {
        let each = values.iter().copied();
        let whole = each.clone().map(integer);
        Ok(match kind {
            DataType::Null => new_null_array(kind, values.len()),
            DataType::Boolean => Arc::new(BooleanArray::from_iter(each.map(|value| match value {
                Json::Boolean(truth) => Some(*truth),
                _ => None,
            }))),
            // Spark takes a byte with or without a sign.
            DataType::Int8 => Arc::new(Int8Array::from_iter(whole.map(|number| {
                number
                    .filter(|number| (-128..256).contains(number))
                    .map(|number| number as i8)
            }))),
            DataType::Int16 => Arc::new(Int16Array::from_iter(
                whole.map(|number| i16::try_from(number?).ok()),
            )),
            DataType::Int32 => Arc::new(Int32Array::from_iter(
                whole.map(|number| i32::try_from(number?).ok()),
            )),
            DataType::Int64 => Arc::new(Int64Array::from_iter(whole)),
            DataType::Float32 => Arc::new(Float32Array::from_iter(
                each.map(|value| digits(value)?.parse::<f32>().ok()),
            )),
            DataType::Float64 => Arc::new(Float64Array::from_iter(
                each.map(|value| digits(value)?.parse::<f64>().ok()),
            )),
            DataType::Utf8 => {
                Arc::new(StringArray::from_iter(each.map(|value| {
                    (!matches!(value, Json::Null)).then(|| value.unquoted())
                })))
            }
            DataType::Binary => Arc::new(BinaryArray::from_iter(
                each.map(|value| STANDARD.decode(content(value)?).ok()),
            )),
            &DataType::Decimal128(precision, scale) => {
                let units = each.map(|value| {
                    let text = content(value).or(digits(value))?.replace(',', "");
                    decimals::parse(&text, precision.into(), scale.into())
                });
                Arc::new(Decimal128Array::from_iter(units).with_data_type(kind.clone()))
            }
            DataType::Date32 => Arc::new(Date32Array::from_iter(
                each.map(|value| self.date(content(value)?)),
            )),
            DataType::Timestamp(_, zone) => {
                let micros = each.map(|value| match zone {
                    Some(_) => self.timestamp(value),
                    None => self.local_timestamp(content(value)?),
                });
                Arc::new(TimestampMicrosecondArray::from_iter(micros).with_data_type(kind.clone()))
            }
            _ => return exec_err!("JSON cannot hold {}", types::name(kind)),
        })
    }

    fn date(&self, text: &str) -> Option<i32> {
        match &self.patterns.date {
            Some(pattern) => pattern.date(text),
            // Old versions of Spark wrote the number of days.
            None => calendar::parse_date(text.trim_ascii()).or_else(|| text.parse().ok()),
        }
    }

    /// An integer counts seconds.
    fn timestamp(&self, value: &Json<'_>) -> Option<i64> {
        match (content(value), &self.patterns.timestamp) {
            (None, _) => integer(value)?.checked_mul(MICROS_PER_SECOND),
            (Some(text), Some(pattern)) => pattern.timestamp(text),
            (Some(text), None) => calendar::parse_timestamp(text.trim_ascii(), true),
        }
    }

    fn local_timestamp(&self, text: &str) -> Option<i64> {
        match &self.patterns.local_timestamp {
            Some(pattern) => pattern.local_timestamp(text),
            None => {
                calendar::parse_timestamp(text.trim_ascii(), false).filter(|_| !names_zone(text))
            }
        }
    }
}

/// What to read for a text, and whether it is malformed. A malformed struct has nulls for fields.
fn root<'t>(text: Option<&'t str>, kind: &DataType) -> (Json<'t>, bool) {
    let Some(text) = text.filter(|text| !text.chars().all(is_space)) else {
        return (Json::Null, false);
    };
    match (Json::parse(text, Leniency::NonFiniteNumbers), kind) {
        (Some(object @ Json::Object(_)), DataType::List(item))
            if matches!(item.data_type(), DataType::Struct(_)) =>
        {
            (Json::Array(vec![object]), false)
        }
        (Some(object @ Json::Object(_)), _) => (object, false),
        (_, DataType::Struct(_)) => (Json::Object(Vec::new()), true),
        (None | Some(Json::Null), _) => (Json::Null, true),
        (Some(other), _) => (other, false),
    }
}

/// An array or a map is null as a whole if one of its items fails.
fn lists(
    values: &[&Json<'_>],
    lengths: &[Option<usize>],
    (items, item_fits): Read,
    kind: &DataType,
) -> EngineResult<Read> {
    let lists = Items::with_lengths(items, lengths);
    let fits = lists
        .ranges()
        .zip(values)
        .map(|(items, value)| match items {
            Some(items) => item_fits[items].iter().copied().max().unwrap_or(Fit::Whole),
            None => fit(value, false),
        });
    let fits: Vec<_> = fits.collect();
    let lists = lists.choose(|row, items, choice| match fits[row] {
        Fit::Failed => choice.null(),
        _ => choice.extend(items),
    })?;
    Ok((lists.column(kind)?, fits))
}

fn fit(value: &Json<'_>, has_result: bool) -> Fit {
    if has_result || matches!(value, Json::Null) {
        Fit::Whole
    } else {
        Fit::Failed
    }
}

fn content<'v>(value: &'v Json<'_>) -> Option<&'v str> {
    match value {
        Json::Text(text) => Some(text),
        _ => None,
    }
}

fn integer(value: &Json<'_>) -> Option<i64> {
    match value {
        Json::Integer(digits) => digits.parse().ok(),
        _ => None,
    }
}

fn digits<'v>(value: &'v Json<'_>) -> Option<&'v str> {
    match value {
        Json::Integer("-0") => Some("0"),
        Json::Integer(digits) | Json::Fraction(digits) => Some(digits),
        _ => content(value).filter(|text| NON_FINITE.contains(text)),
    }
}

fn names_zone(time: &str) -> bool {
    let starts_zone = |letter: char| letter.is_alphabetic() || matches!(letter, '+' | '-');
    time.split_once(':')
        .is_some_and(|(_, rest)| rest.contains(starts_zone))
}
