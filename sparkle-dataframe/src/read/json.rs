//! JSON files as a table.

use std::borrow::Cow;
use std::sync::Arc;

use datafusion::arrow::array::{
    ArrayRef, BooleanArray, Decimal128Array, Float64Array, Int64Array, ListArray, StringArray,
    StructArray,
};
use datafusion::arrow::buffer::{NullBuffer, OffsetBuffer};
use datafusion::arrow::datatypes::{DataType, Field};
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};
use sparkle_runtime::__private::external::{self, ListedFile, Site};
use sparkle_runtime::{JsonFile, Rdd, Result};

use super::Input;
use super::json_schema::JsonWithSchema;
use super::json_types::Members;
use super::text_table::{Format, Misfits, TextOptions, text_table};
use crate::error::{Explain, invalid_data, quoted};
use crate::execution::Table;
use crate::options::Options;
use crate::types;

type Object = Map<String, Value>;

pub fn table(input: Input, site: &'static Site, mut options: Options) -> Result<Table> {
    let text = TextOptions::take(&mut options, input.session.context())?;
    options.finish("reading JSON")?;
    let drops_bad_records = text.skipped.is_some();
    if let Some(fields) = input.given_for_files() {
        let json = JsonWithSchema::new(source(&input, &text), site, text.values, &fields)?;
        return text_table(input, json, fields, drops_bad_records);
    }
    let json = Json(source(&input, &text), site);
    let observe = |members: &mut Members, (_, object): (usize, Object)| {
        members.observe(&object);
        Ok(())
    };
    let (records, mut members) = (json.records(&input.files), Members::default());
    for partition in external::drain(&records, site, &|_| Ok(Members::default()), observe, &Ok)? {
        members.merge(partition);
    }
    text_table(input, json, members.fields().into(), drops_bad_records)
}

fn source<T: DeserializeOwned>(input: &Input, options: &TextOptions) -> JsonFile<T> {
    let mut file = input.session.context().read_json(&input.paths);
    if let Some(encoding) = &options.encoding {
        file = file.encoding(encoding);
    }
    if let Some(skipped) = &options.skipped {
        file = file.skip_bad_records(skipped);
    }
    file
}

/// For columns that were inferred from the same files.
struct Json(JsonFile<Object>, &'static Site);

impl Format for Json {
    type Record = Object;

    fn records(&self, files: &[ListedFile]) -> Rdd<'static, (usize, Object)> {
        external::json_records(&self.0, files, self.1)
    }

    fn bytes(record: &Object) -> usize {
        fn of(value: &Value) -> usize {
            size_of::<Value>()
                + match value {
                    Value::String(text) => text.len(),
                    Value::Array(items) => items.iter().map(of).sum(),
                    Value::Object(object) => Json::bytes(object),
                    _ => 0,
                }
        }
        record.values().map(of).sum()
    }

    fn columns(
        &self,
        records: &[Object],
        columns: &[(usize, &Field)],
        _: &mut Misfits,
    ) -> Result<Vec<ArrayRef>> {
        let objects: Vec<_> = records.iter().map(Some).collect();
        (columns.iter())
            .map(|(_, field)| member(&objects, field))
            .collect()
    }
}

fn member(objects: &[Option<&Object>], field: &Field) -> Result<ArrayRef> {
    let values = objects.iter().map(|object| (*object)?.get(field.name()));
    column(&values.collect::<Vec<_>>(), field)
}

fn column(values: &[Option<&Value>], field: &Field) -> Result<ArrayRef> {
    Ok(match field.data_type() {
        DataType::Boolean => Arc::new(BooleanArray::from(each(values, field, Value::as_bool)?)),
        DataType::Int64 => Arc::new(Int64Array::from(each(values, field, Value::as_i64)?)),
        DataType::Float64 => Arc::new(Float64Array::from(each(values, field, Value::as_f64)?)),
        kind @ DataType::Decimal128(..) => {
            let numbers = each(values, field, |value| value.as_number()?.as_i128())?;
            Arc::new(Decimal128Array::from(numbers).with_data_type(kind.clone()))
        }
        DataType::List(element) => {
            let arrays = each(values, field, Value::as_array)?;
            let offsets =
                OffsetBuffer::from_lengths(arrays.iter().map(|array| array.map_or(0, Vec::len)));
            let items: Vec<_> = arrays
                .iter()
                .flatten()
                .copied()
                .flatten()
                .map(Some)
                .collect();
            let items = column(&items, element)?;
            Arc::new(
                ListArray::try_new(Arc::clone(element), offsets, items, nulls(&arrays))
                    .explained()?,
            )
        }
        DataType::Struct(fields) => {
            let objects = each(values, field, Value::as_object)?;
            let members = fields.iter().map(|field| member(&objects, field));
            let members = members.collect::<Result<_>>()?;
            Arc::new(StructArray::try_new(fields.clone(), members, nulls(&objects)).explained()?)
        }
        _ => {
            let texts = each(values, field, |value| {
                Some(
                    value
                        .as_str()
                        .map_or_else(|| Cow::Owned(value.to_string()), Cow::Borrowed),
                )
            })?;
            Arc::new(texts.into_iter().collect::<StringArray>())
        }
    })
}

fn each<'v, T>(
    values: &[Option<&'v Value>],
    field: &Field,
    read: impl Fn(&'v Value) -> Option<T>,
) -> Result<Vec<Option<T>>> {
    let misfit = || {
        invalid_data(format!(
            "a JSON file has changed since the DataFrame was made: a value of {} is no longer of type {}",
            quoted(field.name()),
            types::name(field.data_type())
        ))
    };
    (values
        .iter()
        .map(|value| value.filter(|value| !value.is_null())))
    .map(|value| {
        value
            .map(|value| read(value).ok_or_else(misfit))
            .transpose()
    })
    .collect()
}

fn nulls<T>(values: &[Option<T>]) -> Option<NullBuffer> {
    Some(values.iter().map(Option::is_some).collect())
}
