//! From a frame to typed records.

use std::any::type_name;
use std::marker::PhantomData;

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::DataType;
use serde::de::{Deserialize, DeserializeOwned};
use sparkle_runtime::__private::external::{
    self, Primitive, Scalar, TakenColumn, Type, take_columns,
};
use sparkle_runtime::{Error, Rdd, Result};

use super::sql_types::sql_type;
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
        let titles = Vec::from_iter(columns.iter().map(|column| column.name().clone()));
        for TakenColumn { column, name, kind } in take_columns(&record, &titles).map_err(refusal)? {
            let missing = || format!("no column is named like the field {}", quoted(&name));
            let index = column.ok_or_else(|| refusal(missing()))?;
            let (column, from) = (&frame.columns[index], columns[index].data_type());
            if !sql_type(from).can_be_read_as(kind) {
                let misfit = sql_type(from).misfit(&quoted(&column.name), kind);
                return Err(refusal(format!(
                    "{misfit}. Cast it, or change the field's type"
                )));
            }
            let to = given_as(from, kind);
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

/// The type in which serde gets a column that can be read as `kind`.
fn given_as(from: &DataType, kind: &Type) -> DataType {
    use Primitive as P;
    let is_number = kind.scalar() == Some(Scalar::Number);
    match kind.required() {
        _ if from.is_null() => from.clone(),
        Type::Unknown if from.is_integer() => from.clone(),
        Type::Unknown | Type::Enum if sql_type(from).is_spelt() => DataType::Utf8,
        Type::Primitive(P::F32) => DataType::Float32,
        Type::Primitive(P::F64) => DataType::Float64,
        Type::Primitive(P::U64) if !from.is_integer() => DataType::UInt64,
        Type::Primitive(_) if is_number && !from.is_integer() => DataType::Int64,
        // Times reach serde in ISO 8601, which is what the types of chrono and jiff read.
        Type::Primitive(P::Char | P::Str | P::String)
            if !matches!(from, DataType::Timestamp(..)) =>
        {
            DataType::Utf8
        }
        Type::List(item) if let Some(element) = types::element(from) => {
            match given_as(element.data_type(), item) {
                to if to == *element.data_type() => from.clone(),
                to => types::list_of(to, true),
            }
        }
        _ => from.clone(),
    }
}
