//! Gives one value of a column to serde. The usual cases are inlined; `scalar` has the rules in full.

use std::any::type_name;
use std::borrow::Cow;
use std::marker::PhantomData;
use std::ops::Range;

use serde::de::value::{SeqDeserializer, StrDeserializer};
use serde::de::{DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use super::blank::BlankValue;
use super::byte::StoredByte;
use super::column::{BoundColumn, Feed};
use super::fault::{Decoded, ValueFault};
use super::scalar::{StoredValue, not_utf8, null_refused};
use super::values::{NOT_UTF8, span};
use crate::io::derived::is_derived_for;
use crate::io::known_types::KnownType;
use crate::io::narrow_decimal::is_narrow;
use crate::io::parquet::node::Meaning;

#[derive(Clone, Copy)]
pub struct ColumnCell<'c> {
    pub column: &'c BoundColumn,
    pub index: usize,
}

impl<'c> ColumnCell<'c> {
    #[inline(always)]
    pub fn is_null(self) -> bool {
        self.column.nulls.get(self.index) == Some(&true)
    }

    #[inline(always)]
    pub fn word(self) -> u64 {
        self.column.values.words[self.index]
    }

    #[inline(always)]
    pub fn stored_text(self) -> Option<&'c str> {
        self.column.values.text.get(span(self.word()))
    }

    #[inline(always)]
    fn integer<N: TryFrom<i64> + TryFrom<u64> + TryFrom<i128>>(self) -> Decoded<N> {
        match self.column.meaning {
            _ if self.is_null() => {}
            Meaning::Signed if let Ok(number) = N::try_from(self.word() as i64) => {
                return Ok(number);
            }
            Meaning::Unsigned if let Ok(number) = N::try_from(self.word()) => return Ok(number),
            _ => {}
        }
        self.any_integer()
    }

    #[inline(always)]
    fn double(self) -> Decoded<f64> {
        match self.column.meaning {
            Meaning::Double if !self.is_null() => Ok(f64::from_bits(self.word())),
            _ => self.any_double(),
        }
    }

    #[inline(always)]
    fn single(self) -> Decoded<f32> {
        match self.column.meaning {
            Meaning::Single if !self.is_null() => Ok(f32::from_bits(self.word() as u32)),
            _ => self.any_single(),
        }
    }

    #[inline(always)]
    fn boolean(self) -> Decoded<bool> {
        match self.column.meaning {
            Meaning::Bool if !self.is_null() => Ok(self.word() != 0),
            _ => Err(self.refusal("a boolean")),
        }
    }

    #[inline(always)]
    fn text(self) -> Decoded<Cow<'c, str>> {
        match self.column.meaning {
            Meaning::Text
                if !self.is_null()
                    && let Some(text) = self.stored_text() =>
            {
                Ok(text.into())
            }
            _ => self.any_text(),
        }
    }

    #[inline(always)]
    pub fn fields(self) -> StructCells<'c> {
        StructCells {
            columns: &self.column.children,
            index: self.index,
        }
    }

    fn items(self) -> ListCells<'c> {
        let starts = &self.column.values.words;
        ListCells {
            item: &self.column.children[0],
            left: starts[self.index] as usize..starts[self.index + 1] as usize,
        }
    }

    /// As the value of a field or an item.
    #[inline(always)]
    pub fn give<'de, S: DeserializeSeed<'de>>(self, seed: S) -> Decoded<S::Value> {
        match self.column.feed {
            Feed::Stored => seed
                .deserialize(self)
                .map_err(|fault| fault.within(self.column)),
            Feed::Lent if self.is_null() => Err(null_refused().within(self.column)),
            Feed::Lent if self.word() == NOT_UTF8 => Err(not_utf8().within(self.column)),
            Feed::Blank | Feed::Lent => seed.deserialize(BlankValue(0)),
            Feed::Folder => self.give_folder(seed),
        }
    }

    #[inline(never)]
    fn give_folder<'de, S: DeserializeSeed<'de>>(self, seed: S) -> Decoded<S::Value> {
        let (cells, index) = self.column.folder.as_ref().ok_or_else(null_refused)?;
        cells.read(*index, seed).map_err(ValueFault::new)
    }

    /// The answer is kept, since each value of a column is likely to meet the same visitor.
    #[inline(always)]
    fn is_derived<'de, V: Visitor<'de>>(self) -> bool {
        let (visitor, latest) = (type_name::<V>(), &self.column.latest_visitor);
        if !std::ptr::eq(latest.get().0, visitor) {
            latest.set((visitor, is_derived_for(visitor, type_name::<V::Value>())));
        }
        latest.get().1
    }

    fn visit_known<'de, V: Visitor<'de>>(self, known: KnownType, visitor: V) -> Decoded<V::Value> {
        match known {
            KnownType::Decimal => visitor.visit_str(&self.decimal_text(is_narrow::<V>())?),
            KnownType::Date(date) => match self.spelling(date)? {
                Some(spelling) => spelling.visit(visitor),
                None => visitor.visit_str(&self.text()?),
            },
        }
    }

    fn visit_map<'de, V: Visitor<'de>>(self, visitor: V) -> Decoded<V::Value> {
        match self.column.meaning {
            _ if self.is_null() => Err(null_refused()),
            Meaning::Struct => {
                let mut fields = self.fields();
                if self.column.has_no_fields {
                    fields.columns = &[];
                }
                visitor.visit_map(fields).map_err(ValueFault::in_struct)
            }
            Meaning::List { .. } => visitor.visit_map(self.items()).map_err(ValueFault::in_map),
            _ => Err(self.refusal("a struct or a map")),
        }
    }

    fn visit_seq<'de, V: Visitor<'de>>(self, visitor: V) -> Decoded<V::Value> {
        match (self.column.meaning, self.is_null()) {
            (Meaning::List { .. }, false) => {
                let mut items = self.items();
                let value = visitor.visit_seq(&mut items)?;
                match items.left.len() {
                    0 => Ok(value),
                    count => Err(ValueFault::new(format_args!(
                        "it has {count} items too many"
                    ))),
                }
            }
            (Meaning::Bytes, false) => {
                SeqDeserializer::new(self.bytes().iter().copied().map(StoredByte))
                    .deserialize_any(visitor)
            }
            _ => Err(self.refusal("a list")),
        }
    }
}

macro_rules! scalars {
    ($($method:ident $visit:ident $value:ident,)*) => {$(
        #[inline(always)]
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Decoded<V::Value> {
            visitor.$visit(self.$value()?)
        }
    )*};
}

impl<'de> Deserializer<'de> for ColumnCell<'_> {
    type Error = ValueFault;

    scalars! {
        deserialize_i8 visit_i8 integer,
        deserialize_i16 visit_i16 integer,
        deserialize_i32 visit_i32 integer,
        deserialize_i64 visit_i64 integer,
        deserialize_i128 visit_i128 integer,
        deserialize_u8 visit_u8 integer,
        deserialize_u16 visit_u16 integer,
        deserialize_u32 visit_u32 integer,
        deserialize_u64 visit_u64 integer,
        deserialize_u128 visit_u128 integer,
        deserialize_f32 visit_f32 single,
        deserialize_f64 visit_f64 double,
        deserialize_bool visit_bool boolean,
    }

    serde::forward_to_deserialize_any!(unit unit_struct bytes byte_buf);

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Decoded<V::Value> {
        if let Some(known) = KnownType::of_visitor::<V>() {
            return self.visit_known(known, visitor);
        }
        match self.value()? {
            StoredValue::Null => visitor.visit_unit(),
            StoredValue::Bool(flag) => visitor.visit_bool(flag),
            StoredValue::Signed(number) => visitor.visit_i64(number),
            StoredValue::Unsigned(number) => visitor.visit_u64(number),
            // It makes null of both, which is right only for NaN.
            StoredValue::Float(number)
                if number.is_infinite()
                    && type_name::<V::Value>() == type_name::<serde_json::Value>() =>
            {
                Err(self.refusal("a `serde_json::Value`. Read an `f64`"))
            }
            StoredValue::Float(number) => visitor.visit_f64(number),
            StoredValue::Bytes(bytes) if !type_name::<V>().contains("serde_json::") => {
                visitor.visit_bytes(bytes)
            }
            StoredValue::Bytes(_) => self.visit_seq(visitor),
            StoredValue::Group => match self.column.meaning {
                Meaning::List { is_map: false, .. } => self.visit_seq(visitor),
                _ => self.visit_map(visitor),
            },
            _ => visitor.visit_str(&self.text()?),
        }
    }

    #[inline(always)]
    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Decoded<V::Value> {
        match KnownType::of_visitor::<V>() {
            Some(known) => self.visit_known(known, visitor),
            None => self.deserialize_string(visitor),
        }
    }

    #[inline(always)]
    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Decoded<V::Value> {
        visitor.visit_str(&self.text()?)
    }

    fn deserialize_char<V: Visitor<'de>>(self, visitor: V) -> Decoded<V::Value> {
        self.deserialize_string(visitor)
    }

    fn deserialize_identifier<V: Visitor<'de>>(self, visitor: V) -> Decoded<V::Value> {
        self.deserialize_string(visitor)
    }

    #[inline(always)]
    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Decoded<V::Value> {
        match self.is_null() {
            true => visitor.visit_none(),
            false => visitor.visit_some(self),
        }
    }

    #[inline(always)]
    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Decoded<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    #[inline(always)]
    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> Decoded<V::Value> {
        visitor.visit_enum(StrDeserializer::new(&self.text()?))
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Decoded<V::Value> {
        self.visit_seq(visitor)
    }

    #[inline(always)]
    fn deserialize_tuple<V: Visitor<'de>>(self, _: usize, visitor: V) -> Decoded<V::Value> {
        match (KnownType::of_visitor::<V>(), self.column.meaning) {
            (Some(known), _) => self.visit_known(known, visitor),
            (None, Meaning::Struct) if !self.is_null() => visitor.visit_seq(self.fields()),
            (None, _) => self.visit_seq(visitor),
        }
    }

    #[inline(always)]
    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: &str,
        len: usize,
        visitor: V,
    ) -> Decoded<V::Value> {
        self.deserialize_tuple(len, visitor)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Decoded<V::Value> {
        self.visit_map(visitor)
    }

    /// Serde's derive takes its fields in order too. Another visitor may have an order of its own.
    #[inline(always)]
    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> Decoded<V::Value> {
        match self.column.has_all_fields && !self.is_null() && self.is_derived::<V>() {
            true => visitor.visit_seq(self.fields()),
            false => self.visit_map(visitor),
        }
    }

    #[inline(always)]
    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Decoded<V::Value> {
        visitor.visit_unit()
    }
}

/// The fields of a struct that have not been taken yet. As a `Deserializer` it is their sequence.
pub struct StructCells<'c> {
    columns: &'c [BoundColumn],
    index: usize,
}

impl<'c> StructCells<'c> {
    #[inline(always)]
    fn next_cell(&mut self) -> Option<ColumnCell<'c>> {
        let (column, index) = (self.columns.split_off_first()?, self.index);
        Some(ColumnCell { column, index })
    }
}

impl<'de> Deserializer<'de> for StructCells<'_> {
    type Error = ValueFault;

    #[inline(always)]
    fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Decoded<V::Value> {
        Err(ValueFault::new("the record is not a struct"))
    }

    #[inline(always)]
    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> Decoded<V::Value> {
        visitor.visit_seq(self)
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf option
        unit unit_struct newtype_struct seq tuple tuple_struct map enum identifier ignored_any
    }
}

impl<'de> SeqAccess<'de> for StructCells<'_> {
    type Error = ValueFault;

    #[inline(always)]
    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Decoded<Option<S::Value>> {
        match self.next_cell() {
            Some(cell) => cell.give(seed).map(Some),
            None => Ok(None),
        }
    }

    // Serde's own is a function for each type of field, and is not always inlined.
    #[inline(always)]
    fn next_element<T: serde::Deserialize<'de>>(&mut self) -> Decoded<Option<T>> {
        self.next_element_seed(PhantomData)
    }
}

impl<'de> MapAccess<'de> for StructCells<'_> {
    type Error = ValueFault;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Decoded<Option<S::Value>> {
        let key = |column: &BoundColumn| seed.deserialize(StrDeserializer::new(&column.key));
        self.columns.first().map(key).transpose()
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Decoded<S::Value> {
        self.next_element_seed(seed)?.ok_or_else(null_refused)
    }
}

/// The items of a list, or the entries of a map, that have not been taken yet.
struct ListCells<'c> {
    item: &'c BoundColumn,
    left: Range<usize>,
}

impl<'c> ListCells<'c> {
    fn part_of_entry(&self, part: usize, index: usize) -> Decoded<ColumnCell<'c>> {
        let column = self.item;
        match &column.children[..] {
            pair @ [_, _] if !(ColumnCell { column, index }).is_null() => Ok(ColumnCell {
                column: &pair[part],
                index,
            }),
            _ => Err(ValueFault::new("an item is not a key with a value")),
        }
    }
}

impl<'de> SeqAccess<'de> for ListCells<'_> {
    type Error = ValueFault;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Decoded<Option<S::Value>> {
        let column = self.item;
        (self
            .left
            .next()
            .map(|index| seed.deserialize(ColumnCell { column, index })))
        .transpose()
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.left.len())
    }
}

impl<'de> MapAccess<'de> for ListCells<'_> {
    type Error = ValueFault;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Decoded<Option<S::Value>> {
        let key = |index| seed.deserialize(self.part_of_entry(0, index)?);
        self.left.clone().next().map(key).transpose()
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Decoded<S::Value> {
        let index = self.left.next().ok_or_else(null_refused)?;
        seed.deserialize(self.part_of_entry(1, index)?)
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.left.len())
    }
}
