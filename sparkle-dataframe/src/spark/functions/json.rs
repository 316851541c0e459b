//! Functions on JSON in text.

use datafusion::arrow::array::StringBuilder;
use datafusion::arrow::buffer::OffsetBuffer;
use datafusion::arrow::datatypes::{Field, Fields};
use datafusion::common::ScalarValue;

use crate::date_pattern::{DateFormatter, DateParser};
use crate::error::quoted;
use crate::options::Options;
use crate::semantics::intervals;
use crate::spark::coercion::{has_part, lacks_units};
use crate::spark::collections::{lists, relaxed};
use crate::spark::json::{Json, JsonPath, JsonReader, JsonWriter, Leniency};
use crate::spark::kit::*;
use crate::text;

pub const ALL: &[Function] = &[
    Function::new("from_json", 2..=3, from_json),
    Function::new("get_json_object", 2..=2, |call| {
        call.rows(
            (
                call.only_text(0)?.read_as::<str>(),
                call.only_text(1)?.read_as::<str>(),
            ),
            |(text, path)| Ok(JsonPath::parse(path).and_then(|path| path.find(&document(text)?))),
        )
    }),
    Function::new("json_array_length", 1..=1, |call| {
        call.rows(call.only_text(0)?.read_as::<str>(), |text| {
            Ok(document(text).and_then(|array| Some(array.items()?.len() as i32)))
        })
    }),
    Function::new("json_object_keys", 1..=1, |call| {
        call.rows(call.only_text(0)?.read_as::<str>(), |text| Ok(keys(text)))
    }),
    Function::generator("json_tuple", 2..=MANY, tuple),
    Function::new("to_json", 1..=2, to_json),
];

fn document(text: &str) -> Option<Json<'_>> {
    Json::parse(text, Leniency::ControlCharacters)
}

fn keys(text: &str) -> Option<Vec<String>> {
    Some(
        document(text)?
            .members()?
            .iter()
            .map(|(key, _)| key.to_string())
            .collect(),
    )
}

/// One row, with the last value of each key that is not null.
fn tuple(call: &mut Call) -> Result<Expr> {
    if let Some(other) = call
        .arguments
        .iter()
        .find(|argument| !argument.kind.is_string())
    {
        return Err(other.mismatch("string"));
    }
    let fields: Fields = (0..call.arguments.len() - 1)
        .map(|index| Field::new(format!("c{index}"), DataType::Utf8, true))
        .collect();
    let texts = call
        .arguments
        .iter()
        .map(|text| text.clone().cast(&DataType::Utf8).expr);
    let rows = call.on_columns(
        types::list_of(DataType::Struct(fields.clone()), false),
        texts,
        move |texts| {
            let mut columns: Vec<_> = fields.iter().map(|_| StringBuilder::new()).collect();
            for (row, text) in texts[0].as_string::<i32>().iter().enumerate() {
                let object = text.and_then(document);
                let members = object.as_ref().and_then(Json::members).unwrap_or_default();
                for (column, keys) in columns.iter_mut().zip(&texts[1..]) {
                    let wanted = keys
                        .is_valid(row)
                        .then(|| keys.as_string::<i32>().value(row));
                    let found = members.iter().rfind(|(key, value)| {
                        Some(&**key) == wanted && !matches!(value, Json::Null)
                    });
                    column.append_option(found.map(|(_, value)| value.unquoted()));
                }
            }
            let columns = columns
                .iter_mut()
                .map(|column| Arc::new(column.finish()) as ArrayRef)
                .collect();
            let count = texts[0].len();
            arrays::lists(
                OffsetBuffer::from_repeated_length(1, count),
                lists::structs(&fields, columns, count)?,
                None,
            )
        },
    )?;
    Ok(call.generate_fields(rows))
}

/// The constant map at `index`, if the call has one. Only the first argument shows in the name.
fn options(call: &mut Call, index: usize) -> Result<Options> {
    call.spell(format!("{}({})", call.name, call.arguments[0].text));
    let mut options = Options::default();
    if index < call.arguments.len()
        && let ScalarValue::Map(map) =
            call.constant(index, &types::map_of(DataType::Utf8, DataType::Utf8))?
    {
        for entry in 0..map.entries().len() {
            let cell = |side: &ArrayRef| text::cell(side, entry, "null").explained();
            options.set(&cell(map.keys())?, cell(map.values())?);
        }
    }
    Ok(options)
}

fn from_json(call: &mut Call) -> Result<Expr> {
    let schema = call
        .constant_text(1)?
        .ok_or_else(|| call.argument(1).mismatch("a schema"))?;
    let kind = match types::parse(&schema) {
        Ok(kind) if kind.is_nested() => kind,
        _ => DataType::Struct(types::parse_fields(&schema)?),
    };
    let kind = relaxed(&kind);
    if has_part(&kind, |part| {
        types::entry(part).is_some_and(|(key, _)| !key.data_type().is_string())
    }) {
        return Err(invalid_argument(
            "the keys of a map in JSON are of type string",
        ));
    }
    if has_part(&kind, intervals::is_interval) {
        return Err(unsupported("an interval in JSON"));
    }
    let mut options = options(call, 2)?;
    let reader = JsonReader {
        patterns: options.patterns(DateParser::new)?,
        fails_fast: options
            .choice("mode", &[("PERMISSIVE", false), ("FAILFAST", true)])?
            .unwrap_or(false),
        corrupt_field: options
            .text(&["columnNameOfCorruptRecord"])
            .unwrap_or_else(|| "_corrupt_record".into()),
    };
    options.finish("it")?;
    if let DataType::Struct(fields) = &kind
        && fields
            .find(&reader.corrupt_field)
            .is_some_and(|(_, field)| !field.data_type().is_string())
    {
        return Err(invalid_argument(format!(
            "the field {} must be of type string",
            quoted(&reader.corrupt_field)
        )));
    }
    let texts = call.only_text(0)?.cast(&DataType::Utf8);
    call.on_columns(kind.clone(), [texts.expr], move |texts| {
        reader.read(texts[0].as_string(), &kind)
    })
}

fn to_json(call: &mut Call) -> Result<Expr> {
    let value = call.argument(0);
    let has_odd_keys = |part: &DataType| {
        let is_odd =
            |key: &DataType| key.is_nested() || key.is_binary() || intervals::is_interval(key);
        types::entry(part).is_some_and(|(key, _)| is_odd(key.data_type()))
    };
    if !(value.kind.is_nested() || value.kind.is_null()) {
        return Err(value.mismatch("a struct, an array or a map"));
    }
    if has_part(&value.kind, has_odd_keys) || lacks_units(&value.kind) {
        return Err(unsupported(format_args!(
            "{} in JSON",
            types::name(&value.kind)
        )));
    }
    let mut options = options(call, 1)?;
    let skips_nulls = options.choice("ignoreNullFields", &[("true", true), ("false", false)])?;
    let writer = JsonWriter::new(
        options.patterns(DateFormatter::new)?,
        skips_nulls.unwrap_or(true),
    )?;
    options.finish("it")?;
    call.on_columns(DataType::Utf8, [value.expr], move |values| {
        writer.documents(&values[0])
    })
}
