//! From a frame to typed records.

use std::any::type_name;
use std::marker::PhantomData;

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::{Field, Schema};
use serde::de::{Deserialize, DeserializeOwned};
use sparkle_runtime::__private::external::{self, TakenColumn, Type, take_columns};
use sparkle_runtime::{Error, Rdd, Result};

use super::present::{Presenter, column_kinds};
use super::sql_types::sql_type;
use crate::error::{caused_by, invalid_argument, invalid_data, quoted, within};
use crate::execution::batch_of;
use crate::records::Convert;
use crate::resolve::Resolved;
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
    columns: Vec<DecodedColumn>,
    is_one_value: bool,
    record: PhantomData<fn() -> T>,
}

struct DecodedColumn {
    /// In the user's frame.
    name: String,
    /// What it is read as.
    kind: Type,
    is_required: bool,
}

impl<T: DeserializeOwned> Decoder<T> {
    /// Also gives the frame to decode: just the columns that `T` takes, with its names.
    pub fn new(frame: &DataFrame) -> Result<(DataFrame, Self)> {
        let (record, schema) = (Type::of::<T>(), frame.arrow_schema());
        let columns = schema.fields();
        let refusal = |problem: String| {
            invalid_argument(format!(
                "cannot read rows as `{}`: {problem}. The columns are: {}",
                type_name::<T>(),
                types::described(columns)
            ))
        };
        let (mut outputs, mut decoded) = (Vec::new(), Vec::new());
        let titles = Vec::from_iter(columns.iter().map(|column| column.name().clone()));
        if matches!(record, Type::List(_)) && titles.len() != 1 {
            return Err(refusal(
                "a list takes the only column. Read several as a tuple".into(),
            ));
        }
        let taken = take_columns(&record, &titles).map_err(refusal)?;
        let exact_kinds = column_kinds::<T>(&titles).map_err(refusal)?;
        for (TakenColumn { column, name, kind }, exact_kind) in taken.into_iter().zip(exact_kinds) {
            let missing = || format!("no column is named like the field {}", quoted(&name));
            let index = column.ok_or_else(|| refusal(missing()))?;
            let (column, from) = (&frame.columns[index], columns[index].data_type());
            if !sql_type(from).can_be_read_as(kind) {
                let misfit = sql_type(from).misfit(&quoted(&column.name), kind);
                return Err(refusal(format!(
                    "{misfit}. Cast it, or change the field's type"
                )));
            }
            decoded.push(DecodedColumn {
                name: column.name.clone(),
                kind: exact_kind,
                is_required: !matches!(kind, Type::Option(_) | Type::Unknown),
            });
            outputs.push(Resolved::new(column.expr(), name));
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
                columns: decoded,
                is_one_value,
                record,
            },
        ))
    }

    /// The batch with the types in which serde is to get its values.
    fn presented(&self, batch: &RecordBatch) -> Result<RecordBatch> {
        let (mut fields, mut arrays) = (Vec::new(), Vec::new());
        for ((column, array), field) in self
            .columns
            .iter()
            .zip(batch.columns())
            .zip(batch.schema_ref().fields())
        {
            if column.is_required && array.logical_null_count() > 0 {
                return Err(Self::failure(format_args!(
                    "the column {} holds a null. Read it as an `Option`, or filter such rows out",
                    quoted(&column.name)
                )));
            }
            let presenter = Presenter {
                column: &column.name,
            };
            let failed = |error| {
                within(
                    format_args!("cannot read a row as `{}`", type_name::<T>()),
                    error,
                )
            };
            let array = presenter.present(array, &column.kind).map_err(failed)?;
            fields.push(Field::new(field.name(), array.data_type().clone(), true));
            arrays.push(array);
        }
        batch_of(&Schema::new(fields).into(), arrays, batch.num_rows())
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
        let batch = self.presented(&batch)?;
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
