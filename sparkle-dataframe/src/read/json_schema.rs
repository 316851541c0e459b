//! JSON as the columns of the user's schema, by Spark's rules.

use std::borrow::Cow;
use std::sync::Arc;

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use datafusion::arrow::array::{
    Array, ArrayRef, AsArray, BinaryArray, ListArray, MapArray, StringArray, StructArray,
    TimestampMicrosecondArray,
};
use datafusion::arrow::buffer::{NullBuffer, OffsetBuffer};
use datafusion::arrow::datatypes::{DataType, Field, Fields, TimestampMicrosecondType};
use sparkle_runtime::__private::external::{self, JsonTree, ListedFile, Site};
use sparkle_runtime::{JsonFile, Rdd, Result};

use super::text_table::{Format, Misfits};
use super::text_values::TextValues;
use crate::error::{Explain, invalid_argument, quoted};
use crate::types;

const NON_FINITE: [&str; 6] = ["NaN", "Infinity", "+Infinity", "-Infinity", "+INF", "-INF"];

pub struct JsonWithSchema {
    file: JsonFile<JsonTree>,
    site: &'static Site,
    values: TextValues,
}

/// A value that is not null, and the row that it is in.
type Cell<'j> = Option<(usize, &'j JsonTree)>;

fn cell(row: usize, value: &JsonTree) -> Cell<'_> {
    (!matches!(value, JsonTree::Null)).then_some((row, value))
}

fn member<'j>(object: Cell<'j>, name: &str) -> Cell<'j> {
    let (row, JsonTree::Object(members)) = object? else {
        return None;
    };
    cell(row, &members.iter().rfind(|(own, _)| own == name)?.1)
}

impl JsonWithSchema {
    pub fn new(
        file: JsonFile<JsonTree>,
        site: &'static Site,
        values: TextValues,
        fields: &Fields,
    ) -> Result<Self> {
        match fields
            .iter()
            .find(|field| !has_text_keys(field.data_type()))
        {
            None => Ok(Self { file, site, values }),
            Some(field) => Err(invalid_argument(format!(
                "the column {} is of type {}, but the keys of a map in JSON are strings",
                quoted(field.name()),
                types::name(field.data_type())
            ))),
        }
    }

    /// `field` is named by its whole path.
    fn column(&self, cells: &[Cell<'_>], field: &Field, misfits: &mut Misfits) -> Result<ArrayRef> {
        let mut part = |cells: &[Cell<'_>], step: &str, own: &Field| {
            let named = own.clone().with_name(format!("{}{step}", field.name()));
            self.column(cells, &named, misfits)
        };
        let values: ArrayRef = match field.data_type() {
            DataType::Struct(fields) => {
                let parts = fields.iter().map(|own| {
                    let members =
                        Vec::from_iter(cells.iter().map(|object| member(*object, own.name())));
                    part(&members, &format!(".{}", own.name()), own)
                });
                let parts = parts.collect::<Result<_>>()?;
                let (_, nulls, _) = flattened(cells, members);
                Arc::new(
                    StructArray::try_new_with_length(fields.clone(), parts, nulls, cells.len())
                        .explained()?,
                )
            }
            DataType::List(item) => {
                let (offsets, nulls, items) = flattened(cells, items);
                let items = Vec::from_iter(items.into_iter().map(|(row, item)| cell(row, item)));
                Arc::new(
                    ListArray::try_new(Arc::clone(item), offsets, part(&items, "[]", item)?, nulls)
                        .explained()?,
                )
            }
            DataType::Map(entry, _) if let DataType::Struct(pair) = entry.data_type() => {
                let (offsets, nulls, members) = flattened(cells, members);
                let keys = StringArray::from_iter_values(members.iter().map(|(_, (key, _))| key));
                let values =
                    Vec::from_iter(members.iter().map(|(row, (_, value))| cell(*row, value)));
                let parts = vec![Arc::new(keys), part(&values, "[]", &pair[1])?];
                let entries = StructArray::try_new(pair.clone(), parts, None).explained()?;
                Arc::new(
                    MapArray::try_new(Arc::clone(entry), offsets, entries, nulls, false)
                        .explained()?,
                )
            }
            kind => self.scalars(cells, kind)?,
        };
        for (index, own) in cells.iter().enumerate() {
            match own.filter(|_| values.is_null(index)) {
                Some((row, JsonTree::Text(text))) => misfits.add_value(row, text, field),
                Some((row, other)) => misfits.add_value(row, &other.to_string(), field),
                None => {}
            }
        }
        Ok(values)
    }

    /// Gives null for a value that does not fit.
    fn scalars(&self, cells: &[Cell<'_>], kind: &DataType) -> Result<ArrayRef> {
        let texts: StringArray = cells.iter().map(|own| text_for((*own)?.1, kind)).collect();
        if *kind == DataType::Binary {
            let bytes = texts.iter().map(|text| STANDARD.decode(text?).ok());
            return Ok(Arc::new(BinaryArray::from_iter(bytes)));
        }
        let values = self.values.read(&texts, kind)?;
        if *kind != types::timestamp() {
            return Ok(values);
        }
        let from_seconds = |own: &Cell<'_>| match own {
            Some((_, JsonTree::Number(seconds))) => {
                seconds.parse::<i64>().ok()?.checked_mul(1_000_000)
            }
            _ => None,
        };
        let micros = values
            .as_primitive::<TimestampMicrosecondType>()
            .iter()
            .zip(cells);
        let micros: TimestampMicrosecondArray = micros
            .map(|(micros, own)| micros.or_else(|| from_seconds(own)))
            .collect();
        Ok(Arc::new(micros.with_data_type(kind.clone())))
    }
}

/// `None` if a value of this form is never read as `kind`.
fn text_for<'j>(value: &'j JsonTree, kind: &DataType) -> Option<Cow<'j, str>> {
    match value {
        JsonTree::Text(text) if kind.is_floating() => {
            NON_FINITE.contains(&&**text).then(|| text.into())
        }
        JsonTree::Text(_) if kind.is_integer() || *kind == DataType::Boolean => None,
        JsonTree::Text(text) => Some(text.into()),
        JsonTree::Number(number) if kind.is_numeric() => Some(number.into()),
        JsonTree::Bool(flag) if *kind == DataType::Boolean => Some(flag.to_string().into()),
        other => kind.is_string().then(|| other.to_string().into()),
    }
}

fn items(value: &JsonTree) -> Option<&[JsonTree]> {
    match value {
        JsonTree::Array(items) => Some(items),
        _ => None,
    }
}

fn members(value: &JsonTree) -> Option<&[(String, JsonTree)]> {
    match value {
        JsonTree::Object(members) => Some(members),
        _ => None,
    }
}

/// Where the parts of each cell start, which cells have none to give, and all parts with their rows.
fn flattened<'j, P>(
    cells: &[Cell<'j>],
    parts_of: fn(&'j JsonTree) -> Option<&'j [P]>,
) -> (OffsetBuffer<i32>, Option<NullBuffer>, Vec<(usize, &'j P)>) {
    let groups = Vec::from_iter(
        cells
            .iter()
            .map(|own| own.and_then(|(row, value)| Some((row, parts_of(value)?)))),
    );
    let parts = (groups.iter().flatten())
        .flat_map(|&(row, parts)| parts.iter().map(move |part| (row, part)));
    (
        OffsetBuffer::from_lengths(
            groups
                .iter()
                .map(|group| group.map_or(0, |(_, parts)| parts.len())),
        ),
        Some(groups.iter().map(Option::is_some).collect()),
        parts.collect(),
    )
}

fn has_text_keys(kind: &DataType) -> bool {
    match kind {
        DataType::Struct(fields) => fields.iter().all(|field| has_text_keys(field.data_type())),
        DataType::List(item) => has_text_keys(item.data_type()),
        _ => types::entry(kind).is_none_or(|(key, value)| {
            key.data_type().is_string() && has_text_keys(value.data_type())
        }),
    }
}

impl Format for JsonWithSchema {
    type Record = JsonTree;

    fn records(&self, files: &[ListedFile]) -> Rdd<'static, (usize, JsonTree)> {
        external::json_records(&self.file, files, self.site)
    }

    fn bytes(record: &JsonTree) -> usize {
        size_of::<JsonTree>()
            + match record {
                JsonTree::Null | JsonTree::Bool(_) => 0,
                JsonTree::Number(text) | JsonTree::Text(text) => text.len(),
                JsonTree::Array(items) => items.iter().map(Self::bytes).sum(),
                JsonTree::Object(members) => members
                    .iter()
                    .map(|(name, value)| name.len() + Self::bytes(value))
                    .sum(),
            }
    }

    fn columns(
        &self,
        records: &[JsonTree],
        columns: &[(usize, &Field)],
        misfits: &mut Misfits,
    ) -> Result<Vec<ArrayRef>> {
        for (row, _) in records
            .iter()
            .enumerate()
            .filter(|(_, record)| members(record).is_none())
        {
            misfits.add(row, || "the record is not a JSON object".into());
        }
        let column = |(_, field): &(usize, &Field)| {
            let cells = records
                .iter()
                .enumerate()
                .map(|record| member(Some(record), field.name()));
            self.column(&Vec::from_iter(cells), field, misfits)
        };
        columns.iter().map(column).collect()
    }
}
