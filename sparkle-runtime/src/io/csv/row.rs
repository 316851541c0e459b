//! Gives the cells of one record to serde.

use std::fmt::{self, Display};

use serde::de::value::StrDeserializer;
use serde::de::{self, DeserializeOwned, DeserializeSeed, Deserializer, Error as _, Visitor};

use super::cell::{CellDeserializer, null_in_required_field};
use super::cursor::RecordCells;
use super::dialect::Dialect;
use crate::dataset::Treatment;
use crate::io::dates::DateFault;
use crate::io::derived::LentTexts;
use crate::io::format::OpenSplit;

/// Why a record is not a row. Boxed, so that results stay small.
#[derive(Debug)]
pub struct RowFault(pub Box<FaultDetails>);

/// What a [`RowFault`] says.
#[derive(Debug)]
pub struct FaultDetails {
    pub problem: String,
    pub column: Option<usize>,
    /// A field that no column feeds, which is a fault of the header and not of the record.
    pub missing_field: Option<&'static str>,
    /// Whether the file is at fault, so that the record must not be skipped.
    pub is_of_file: bool,
}

pub type Parsed<T> = Result<T, RowFault>;

impl RowFault {
    #[cold]
    pub fn in_column(mut self, column: usize) -> Self {
        self.0.column.get_or_insert(column);
        self
    }
}

impl From<DateFault> for RowFault {
    #[cold]
    fn from(date: DateFault) -> Self {
        let mut fault = Self::custom(date.problem);
        fault.0.is_of_file = date.is_of_file;
        fault
    }
}

impl Display for RowFault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.problem)
    }
}

impl std::error::Error for RowFault {}

impl de::Error for RowFault {
    #[cold]
    fn custom<T: Display>(problem: T) -> Self {
        Self(Box::new(FaultDetails {
            problem: problem.to_string(),
            column: None,
            missing_field: None,
            is_of_file: false,
        }))
    }

    fn missing_field(field: &'static str) -> Self {
        let mut fault = Self::custom(format_args!("no column is named `{field}`"));
        (fault.0.missing_field, fault.0.is_of_file) = (Some(field), true);
        fault
    }
}

/// The cells of a record, and how to read them.
pub struct RowCells<'r> {
    pub cells: RecordCells<'r>,
    pub dialect: &'r Dialect,
    /// What becomes of each column. One that is not listed is built.
    pub treatments: &'r [Treatment],
    pub lent: &'r LentTexts,
    /// `None` for a record of the sample.
    pub split: Option<&'r OpenSplit<'r>>,
}

impl RowCells<'_> {
    /// The general way from a record to a row.
    #[inline(never)]
    pub fn parse<T: DeserializeOwned>(&self) -> Parsed<T> {
        if !self.dialect.fits(&self.cells) {
            return Err(self.dialect.misfit(&self.cells));
        }
        if !self.dialect.values.guarded.is_empty() {
            self.refuse_nulls()?;
        }
        T::deserialize(&mut RowDeserializer::new(self))
    }

    /// A mark such as `-999` must not pass for a value.
    #[inline(never)]
    fn refuse_nulls(&self) -> Parsed<()> {
        let rules = &self.dialect.values;
        let columns = 0..self.cells.len().min(self.dialect.used_width);
        let mut cells = (columns.filter(|&column| rules.guarded.contains(&rules.slot(column))))
            .map(|column| CellDeserializer { row: self, column });
        match cells.find(|cell| cell.is_null()) {
            Some(cell) => Err(null_in_required_field().in_column(cell.column)),
            None => Ok(()),
        }
    }
}

/// The cells of a record that have not been taken yet.
struct RowDeserializer<'r> {
    row: &'r RowCells<'r>,
    next: usize,
    used: usize,
    next_folder: usize,
}

impl<'r> RowDeserializer<'r> {
    #[inline]
    fn new(row: &'r RowCells<'r>) -> Self {
        Self {
            row,
            next: 0,
            next_folder: 0,
            used: row.cells.len().min(row.dialect.used_width),
        }
    }

    #[inline]
    fn peek(&self) -> Parsed<CellDeserializer<'r>> {
        if self.next == self.used {
            return Err(RowFault::custom("the record has too few cells"));
        }
        Ok(CellDeserializer {
            row: self.row,
            column: self.next,
        })
    }

    #[inline]
    fn take(&mut self) -> Parsed<CellDeserializer<'r>> {
        let cell = self.peek()?;
        self.next += 1;
        Ok(cell)
    }
}

macro_rules! from_next_cell {
    ($($method:ident($($argument:ident: $type:ty),*))*) => {$(
        #[inline]
        fn $method<V: Visitor<'de>>(self, $($argument: $type,)* visitor: V) -> Parsed<V::Value> {
            let cell = self.take()?;
            cell.$method($($argument,)* visitor).map_err(|fault| fault.in_column(cell.column))
        }
    )*};
}

impl<'de> Deserializer<'de> for &mut RowDeserializer<'_> {
    type Error = RowFault;

    from_next_cell! {
        deserialize_bool() deserialize_char() deserialize_f32() deserialize_f64()
        deserialize_i8() deserialize_i16() deserialize_i32() deserialize_i64() deserialize_i128()
        deserialize_u8() deserialize_u16() deserialize_u32() deserialize_u64() deserialize_u128()
        deserialize_str() deserialize_string() deserialize_bytes() deserialize_byte_buf()
        deserialize_unit() deserialize_identifier() deserialize_ignored_any()
        deserialize_unit_struct(name: &'static str)
        deserialize_enum(name: &'static str, variants: &'static [&'static str])
    }

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Parsed<V::Value> {
        if self.row.dialect.is_by_name {
            visitor.visit_map(self)
        } else {
            self.take()?.deserialize_any(visitor)
        }
    }

    #[inline]
    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Parsed<V::Value> {
        if !self.row.dialect.is_by_name && self.peek()?.is_missing() {
            self.next += 1;
            return visitor.visit_none();
        }
        visitor.visit_some(self)
    }

    #[inline]
    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Parsed<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Parsed<V::Value> {
        visitor.visit_seq(self)
    }

    #[inline]
    fn deserialize_tuple<V: Visitor<'de>>(self, _: usize, visitor: V) -> Parsed<V::Value> {
        visitor.visit_seq(self)
    }

    #[inline]
    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: &str,
        _: usize,
        visitor: V,
    ) -> Parsed<V::Value> {
        visitor.visit_seq(self)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Parsed<V::Value> {
        visitor.visit_map(self)
    }

    #[inline]
    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> Parsed<V::Value> {
        if self.row.dialect.is_by_name {
            visitor.visit_map(self)
        } else {
            visitor.visit_seq(self)
        }
    }
}

impl<'de> de::SeqAccess<'de> for RowDeserializer<'_> {
    type Error = RowFault;

    #[inline]
    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Parsed<Option<S::Value>> {
        let column = self.next;
        if column == self.used {
            return Ok(None);
        }
        seed.deserialize(self)
            .map(Some)
            .map_err(|fault| fault.in_column(column))
    }
}

impl<'de> de::MapAccess<'de> for RowDeserializer<'_> {
    type Error = RowFault;

    #[inline]
    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Parsed<Option<S::Value>> {
        let column = self
            .row
            .dialect
            .columns
            .get(self.next)
            .filter(|_| self.next < self.used);
        let of_folder = || self.row.dialect.folders.as_ref()?.key(self.next_folder);
        (column.map(|column| &*column.key).or_else(of_folder))
            .map(|key| seed.deserialize(StrDeserializer::new(key)))
            .transpose()
    }

    #[inline]
    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Parsed<S::Value> {
        if self.next == self.used
            && let Some(folders) = &self.row.dialect.folders
        {
            self.next_folder += 1;
            return folders.read(self.next_folder - 1, seed);
        }
        let cell = self.take()?;
        seed.deserialize(cell)
            .map_err(|fault| fault.in_column(cell.column))
    }
}
