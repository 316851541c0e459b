//! The direct way from columns to fields: serde gets a row's cells in the order of its fields, and
//! compares no names. Any fault sends the record the general way, which words it.

use std::str::FromStr;

use serde::de::{DeserializeOwned, DeserializeSeed, Deserializer, Error as _, SeqAccess, Visitor};

use super::cell::CellDeserializer;
use super::row::{Parsed, RowCells, RowFault};
use crate::record::field_source::FieldSource;

/// The fields of a row that have not been taken yet.
pub struct DirectRow<'r> {
    pub row: &'r RowCells<'r>,
    /// Their columns.
    pub fields: &'r [usize],
}

impl<'r> DirectRow<'r> {
    #[inline(always)]
    fn next_cell(&mut self) -> Option<CellDeserializer<'r>> {
        let (row, column) = (self.row, *self.fields.split_off_first()?);
        Some(CellDeserializer { row, column })
    }
}

impl FieldSource for DirectRow<'_> {
    #[inline(always)]
    fn integer<N: FromStr + TryFrom<i64>>(&mut self) -> Option<N> {
        self.next_cell()?.integer().ok()
    }

    #[inline(always)]
    fn double(&mut self) -> Option<f64> {
        self.next_cell()?.double().ok()
    }

    #[inline(always)]
    fn text(&mut self, is_used: bool) -> Option<String> {
        let cell = self.next_cell()?;
        Some(if is_used {
            cell.string()
        } else {
            String::new()
        })
    }

    #[inline(always)]
    fn any<T: DeserializeOwned>(&mut self) -> Option<T> {
        T::deserialize(self.next_cell()?).ok()
    }
}

macro_rules! as_sequence {
    ($($method:ident($($ignored:ty),*))*) => {$(
        #[inline(always)]
        fn $method<V: Visitor<'de>>(self, $(_: $ignored,)* visitor: V) -> Parsed<V::Value> {
            visitor.visit_seq(self)
        }
    )*};
}

impl<'de> Deserializer<'de> for DirectRow<'_> {
    type Error = RowFault;

    as_sequence! {
        deserialize_struct(&str, &[&str])
        deserialize_tuple(usize)
        deserialize_tuple_struct(&str, usize)
    }

    #[inline(always)]
    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Parsed<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Parsed<V::Value> {
        Err(RowFault::custom("the row has no fixed fields"))
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf
        option unit unit_struct seq map enum identifier ignored_any
    }
}

impl<'de> SeqAccess<'de> for DirectRow<'_> {
    type Error = RowFault;

    #[inline(always)]
    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Parsed<Option<S::Value>> {
        let Some(cell) = self.next_cell() else {
            return Ok(None);
        };
        seed.deserialize(cell).map(Some)
    }

    // Serde's own is a function for each type of field, and is not always inlined.
    #[inline(always)]
    fn next_element<T: serde::Deserialize<'de>>(&mut self) -> Parsed<Option<T>> {
        self.next_element_seed(std::marker::PhantomData)
    }
}
