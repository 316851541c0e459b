//! From typed records to a frame.

use std::any::type_name;
use std::sync::Arc;

use datafusion::arrow::datatypes::{Schema, SchemaRef};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_arrow::ArrayBuilder;
use sparkle_runtime::__private::external::{self, SqlField, Type};
use sparkle_runtime::{Error, Rdd, Result};

use super::sql_types::arrow_field;
use crate::error::{caused_by, invalid_argument, invalid_data, quoted};
use crate::execution::{BATCH_ROWS, Shelf, Table, batch_of};
use crate::{DataFrame, SparkleSession, types};

impl SparkleSession {
    /// Runs `rdd` now, and keeps its records as [`DataFrame::cache`] does.
    ///
    /// A struct's fields become columns of the same names, a tuple's `_1`, `_2` and so on, and any
    /// other type the column `value`. An `Option` makes a column nullable.
    ///
    /// # Errors
    /// If a field has a type that no column can hold, or the job fails.
    #[track_caller]
    pub fn create_data_frame<T>(&self, rdd: &Rdd<'_, T>) -> Result<DataFrame>
    where
        T: Serialize + DeserializeOwned,
    {
        let (site, record) = (
            external::Site::of_caller("create_data_frame"),
            Type::of::<T>(),
        );
        let is_one_value = !matches!(record, Type::Struct(_) | Type::Tuple(_));
        let fields = SqlField::all_of(&record);
        let fields = fields.map(|fields| Vec::from_iter(fields.iter().map(arrow_field)));
        let schema = Arc::new(Schema::new(fields.map_err(|problem| {
            invalid_argument(format!(
                "cannot make a DataFrame of `{}`: {problem}",
                type_name::<T>()
            ))
        })?));
        let open = |_| {
            Ok(Encoder {
                builder: ArrayBuilder::from_arrow(schema.fields()).map_err(failure)?,
                schema: Arc::clone(&schema),
                is_one_value,
                is_checked: is_one_value,
                rows: 0,
                shelf: Shelf::new(&self.engine),
            })
        };
        let shelves = external::drain(rdd, site, &open, Encoder::push, &Encoder::finish)?;
        DataFrame::of_table(self, Table::stored(schema, shelves))
    }
}

struct Encoder {
    builder: ArrayBuilder,
    schema: SchemaRef,
    is_one_value: bool,
    is_checked: bool,
    rows: usize,
    shelf: Shelf,
}

impl Encoder {
    fn push<T: Serialize>(&mut self, record: T) -> Result<()> {
        if !std::mem::replace(&mut self.is_checked, true) {
            self.check_names(&record)?;
        }
        let pushed = match self.is_one_value {
            true => self.builder.push((record,)),
            false => self.builder.push(record),
        };
        pushed.map_err(failure)?;
        self.rows += 1;
        if self.rows == BATCH_ROWS {
            self.flush()?;
        }
        Ok(())
    }

    /// The columns are the fields that the type reads. Any other that it writes would be lost.
    fn check_names(&self, record: &impl Serialize) -> Result<()> {
        let Ok(serde_json::Value::Object(written)) = serde_json::to_value(record) else {
            return Ok(());
        };
        match (written.keys()).find(|name| self.schema.index_of(name).is_err()) {
            None => Ok(()),
            Some(name) => Err(invalid_data(format!(
                "a record serialises the field {}, but does not deserialise it. The columns are: {}",
                quoted(name),
                types::described(self.schema.fields())
            ))),
        }
    }

    fn flush(&mut self) -> Result<()> {
        let columns = self.builder.to_arrow().map_err(failure)?;
        let rows = std::mem::take(&mut self.rows);
        self.shelf.push(batch_of(&self.schema, columns, rows)?)
    }

    fn finish(mut self) -> Result<Shelf> {
        if self.rows > 0 {
            self.flush()?;
        }
        self.shelf.finish()
    }
}

fn failure(error: serde_arrow::Error) -> Error {
    let message = format!("cannot make a row of a record: {}", super::cause(&error));
    caused_by(invalid_data(message), error)
}
