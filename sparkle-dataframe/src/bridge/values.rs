//! Between one column and typed values, for closures.

use std::marker::PhantomData;

use datafusion::arrow::array::ArrayRef;
use datafusion::arrow::datatypes::{DataType, Field};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_arrow::{ArrayBuilder, Deserializer};
use sparkle_runtime::__private::external::{self, SqlField, Type};
use sparkle_runtime::{Error, Result};

use super::present::{Presenter, exact_kind};
use super::sql_types::{arrow_type, sql_type};
use crate::error::{caused_by, invalid_data};

/// What the values of a column are read as.
#[derive(Debug)]
pub struct ValueType {
    kind: Type,
    exact_kind: Type,
}

impl ValueType {
    pub fn of<T: DeserializeOwned>() -> Self {
        Self {
            kind: Type::of::<T>(),
            exact_kind: exact_kind::<T>(),
        }
    }

    pub fn takes_null(&self) -> bool {
        matches!(self.kind, Type::Option(_) | Type::Unknown)
    }

    /// Says why a column of type `from` cannot be read so, if it cannot.
    pub fn misfit(&self, column: &str, from: &DataType) -> Option<String> {
        let from = sql_type(from);
        (!from.can_be_read_as(&self.kind)).then(|| from.misfit(column, &self.kind))
    }

    /// `T` is the type that this was made of.
    pub fn read<T: DeserializeOwned>(&self, array: &ArrayRef, column: &str) -> Result<Vec<T>> {
        let presenter = Presenter { column };
        let arrays = [presenter.present(array, &self.exact_kind)?];
        let fields = [Field::new(column, arrays[0].data_type().clone(), true).into()];
        let rows = Deserializer::from_arrow(&fields, &arrays).map_err(failure)?;
        let values = rows
            .iter()
            .map(|row| <(T,)>::deserialize(row).map(|(value,)| value));
        values.collect::<Result<_, _>>().map_err(failure)
    }
}

/// The type of a column that holds values of `T`. `Err` says why there is none.
pub fn column_type<T: DeserializeOwned>() -> Result<DataType, String> {
    let result = external::Field {
        names: vec!["result"],
        kind: Type::of::<T>(),
    };
    SqlField::all_of(&Type::Struct(vec![result])).map(|fields| arrow_type(&fields[0].kind))
}

pub struct ColumnBuilder<T>(ArrayBuilder, PhantomData<fn(T)>);

impl<T: Serialize> ColumnBuilder<T> {
    pub fn new(kind: &DataType) -> Result<Self> {
        let builder = ArrayBuilder::from_arrow(&[Field::new("result", kind.clone(), true).into()]);
        Ok(Self(builder.map_err(failure)?, PhantomData))
    }

    pub fn push(&mut self, value: T) -> Result<()> {
        self.0.push((value,)).map_err(failure)
    }

    pub fn finish(mut self) -> Result<ArrayRef> {
        Ok(self.0.to_arrow().map_err(failure)?.remove(0))
    }
}

fn failure(error: serde_arrow::Error) -> Error {
    caused_by(invalid_data(super::cause(&error)), error)
}
