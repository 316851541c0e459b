//! From a frame to typed records.

use std::any::type_name;
use std::marker::PhantomData;

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::{DataType, Fields};
use serde::de::{Deserialize, DeserializeOwned};
use sparkle_runtime::__private::external::{self, ColumnMatcher, Field, Primitive, Scalar, Type};
use sparkle_runtime::{Error, Rdd, Result};

use crate::error::{caused_by, invalid_argument, invalid_data, quoted};
use crate::records::Convert;
use crate::resolve::Resolved;
use crate::semantics::Cast;
use crate::{DataFrame, types};

impl DataFrame {
    /// The rows as a source for `pipeline!`, each read as a `T`. They stream in by batches.
    ///
    /// A struct takes the columns that are named like its fields, whatever their case, spaces and
    /// punctuation. A tuple takes all columns in order, a map or `serde_json::Value` all by name,
    /// and any other type the only column. A column that holds nulls needs an `Option`.
    ///
    /// # Errors
    /// If a field has no column, or a column's type does not fit its field.
    #[track_caller]
    pub fn rdd<T: DeserializeOwned + 'static>(&self) -> Result<Rdd<'static, T>> {
        let (frame, decoder) = Decoder::new(self)?;
        Ok(frame.records(external::Site::of_caller("dataframe"), decoder))
    }
}

/// A column that the record takes.
struct Wanted<'t> {
    index: usize,
    /// The name that the record knows it by.
    name: String,
    kind: &'t Type,
}

pub struct Decoder<T> {
    /// For each column that must not hold null, its position and its name in the user's frame.
    required: Vec<(usize, String)>,
    is_one_value: bool,
    record: PhantomData<fn() -> T>,
}

impl<T: DeserializeOwned> Decoder<T> {
    /// Also gives the frame to decode: just the columns that `T` takes, with its names and types.
    pub fn new(frame: &DataFrame) -> Result<(DataFrame, Self)> {
        let (record, schema) = (Type::of::<T>(), frame.schema());
        let columns = schema.fields();
        let refusal = |problem: String| {
            invalid_argument(format!(
                "cannot read rows as `{}`: {problem}. The columns are: {}",
                type_name::<T>(),
                types::described(columns)
            ))
        };
        let (mut outputs, mut required) = (Vec::new(), Vec::new());
        for Wanted { index, name, kind } in wanted(&record, columns).map_err(refusal)? {
            let (column, from) = (&frame.columns[index], columns[index].data_type());
            let to =
                read_as(from, kind).ok_or_else(|| refusal(misfit(&column.name, from, kind)))?;
            if !matches!(kind, Type::Option(_) | Type::Unknown) {
                required.push((outputs.len(), column.name.clone()));
            }
            outputs.push(match to == *from {
                true => Resolved::new(column.expr(), name),
                false => Resolved::new(Cast::implicit(column.expr(), to), name),
            });
        }
        let is_one_value = matches!(
            record,
            Type::Primitive(_) | Type::Enum | Type::List(_) | Type::Option(_)
        );
        let chosen = frame.project(outputs)?;
        chosen
            .require_unique_names()
            .map_err(|error| refusal(error.to_string()))?;
        let record = PhantomData;
        Ok((
            chosen,
            Self {
                required,
                is_one_value,
                record,
            },
        ))
    }

    fn failure(problem: impl std::fmt::Display) -> Error {
        invalid_data(format!(
            "cannot read a row as `{}`: {problem}",
            type_name::<T>()
        ))
    }
}

impl<T: DeserializeOwned + 'static> Convert<T> for Decoder<T> {
    fn convert(&self, batch: RecordBatch) -> Result<Vec<T>> {
        let has_null =
            |(index, _): &&(usize, String)| batch.column(*index).logical_null_count() > 0;
        if let Some((_, name)) = self.required.iter().find(has_null) {
            return Err(Self::failure(format_args!(
                "the column {} holds a null. Read it as an `Option`, or filter such rows out",
                quoted(name)
            )));
        }
        let failed = |error| caused_by(Self::failure(super::cause(&error)), error);
        let rows = serde_arrow::Deserializer::from_record_batch(&batch).map_err(failed)?;
        if rows.len() != batch.num_rows() {
            return Err(Self::failure("there are no columns"));
        }
        let decode = |row| match self.is_one_value {
            true => <(T,)>::deserialize(row).map(|(value,)| value),
            false => T::deserialize(row),
        };
        rows.iter()
            .map(decode)
            .collect::<Result<_, _>>()
            .map_err(failed)
    }
}

fn wanted<'t>(record: &'t Type, columns: &Fields) -> Result<Vec<Wanted<'t>>, String> {
    let in_order = |kinds: Vec<&'t Type>| {
        if kinds.len() != columns.len() {
            let (taken, given) = (kinds.len(), columns.len());
            return Err(format!(
                "the number of columns must be {taken}, and is {given}"
            ));
        }
        let name = |index| format!("_{}", index + 1);
        let wanted = |(index, kind)| Wanted {
            index,
            name: name(index),
            kind,
        };
        Ok(kinds.into_iter().enumerate().map(wanted).collect())
    };
    let by_name = |kind: &'t Type| {
        let names = columns.iter().map(|column| column.name().clone());
        Ok(names
            .enumerate()
            .map(|(index, name)| Wanted { index, name, kind })
            .collect())
    };
    match record {
        Type::Struct(fields) => {
            let titles: Vec<String> = columns.iter().map(|column| column.name().clone()).collect();
            let found = ColumnMatcher::new(fields).columns(&titles);
            (fields.iter().zip(found))
                .map(|(field, found)| only_column(field, &found))
                .collect()
        }
        Type::Tuple(items) => in_order(items.iter().collect()),
        Type::Map(_, value) => by_name(value),
        Type::Unknown => by_name(record),
        single => in_order(vec![single]),
    }
}

fn only_column<'t>(field: &'t Field, found: &[usize]) -> Result<Wanted<'t>, String> {
    let (name, kind) = (field.names[0].to_owned(), &field.kind);
    match *found {
        [index] => Ok(Wanted { index, name, kind }),
        [] => Err(format!(
            "no column is named like the field {}",
            quoted(&name)
        )),
        _ => Err(format!(
            "more than one column is named like the field {}",
            quoted(&name)
        )),
    }
}

/// The type in which a column is given to serde, if it can be read as `kind` at all.
fn read_as(from: &DataType, kind: &Type) -> Option<DataType> {
    use Primitive as P;
    let is_number = kind.scalar() == Some(Scalar::Number);
    let is_spelt = from.is_temporal() || from.is_decimal() || types::is_text(from);
    let is_whole = from.is_integer() || matches!(from, DataType::Decimal128(_, 0));
    let same = || from.clone();
    match kind.required() {
        _ if from.is_null() => Some(same()),
        Type::Unknown if is_spelt => Some(DataType::Utf8),
        Type::Unknown | Type::Option(_) => Some(same()),
        Type::Primitive(P::F32) => from.is_numeric().then_some(DataType::Float32),
        Type::Primitive(P::F64) => from.is_numeric().then_some(DataType::Float64),
        Type::Primitive(_) if is_number && from.is_integer() => Some(same()),
        Type::Primitive(P::U64) => is_whole.then_some(DataType::UInt64),
        Type::Primitive(_) if is_number => is_whole.then_some(DataType::Int64),
        Type::Primitive(P::Bool) => (*from == DataType::Boolean).then(same),
        Type::Primitive(P::Char | P::Str | P::String) => match from {
            // Times reach serde in ISO 8601, which is what the types of chrono and jiff read.
            DataType::Timestamp(..) => Some(same()),
            _ => is_spelt.then_some(DataType::Utf8),
        },
        Type::Enum => is_spelt.then_some(DataType::Utf8),
        Type::Primitive(_) => Some(same()),
        Type::List(_) if from.is_binary() => Some(same()),
        Type::List(item) => {
            let element = types::element(from)?;
            let to = read_as(element.data_type(), item)?;
            Some(match to == *element.data_type() {
                true => same(),
                false => types::list_of(to, true),
            })
        }
        Type::Tuple(_) | Type::Struct(_) | Type::Map(..) => from.is_nested().then(same),
    }
}

fn misfit(column: &str, from: &DataType, kind: &Type) -> String {
    format!(
        "the column {} is of type {}, but is read as {}. Cast it, or change the field's type",
        quoted(column),
        types::name(from),
        spoken(kind)
    )
}

fn spoken(kind: &Type) -> String {
    match kind.required() {
        Type::List(item) => format!("array<{}>", spoken(item)),
        other => other.name().into(),
    }
}
