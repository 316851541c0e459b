//! Reads the format.

use std::alloc::Layout;
use std::any::type_name;
use std::marker::PhantomData;

use serde::de::{
    self, Deserialize, DeserializeOwned, DeserializeSeed, Deserializer, EnumAccess, Expected,
    MapAccess, SeqAccess, Unexpected, VariantAccess, Visitor,
};

use super::notes::Read;
use super::rows::unexpected_row;
use super::{
    BYTES, CHAR, CodecFault, Coded, Depth, F32, F64, FALSE, I128, KIND_BITS, MAP, MAX_IMMEDIATE,
    NEGATIVE, NONE, ROW, SEQUENCE, SOME, STAMPED_ROW, STRING, TRUE, U128, UNIT, UNSIGNED,
};
use crate::base::Result;

/// Reads values in the order in which they were appended.
pub struct Decoder<'b>(pub(super) Reader<'b>);

impl<'b> Decoder<'b> {
    #[inline]
    pub fn new(bytes: &'b [u8]) -> Self {
        Self(Reader::new(bytes, None))
    }

    /// Reads the next value. After an error, the position is meaningless.
    #[inline]
    pub fn read<T: DeserializeOwned>(&mut self) -> Result<T> {
        (self.0.value()).map_err(|fault| fault.into_error("deserialise", type_name::<T>()))
    }

    /// The bytes that have not been read.
    #[inline]
    pub fn rest(&self) -> &'b [u8] {
        self.0.rest
    }
}

#[cold]
fn cut_short() -> CodecFault {
    CodecFault::new(&"the data ends in the middle of a value")
}

#[cold]
pub fn damaged() -> CodecFault {
    CodecFault::new(&"the data is damaged")
}

/// Most text is ASCII, and testing a short string for that costs a fraction of validating it.
#[inline(always)]
pub fn text_of(bytes: &[u8]) -> Coded<&str> {
    if bytes.is_ascii() {
        // SAFETY: ASCII is UTF-8.
        return Ok(unsafe { str::from_utf8_unchecked(bytes) });
    }
    str::from_utf8(bytes).map_err(|_| damaged())
}

pub struct Reader<'b> {
    pub(crate) rest: &'b [u8],
    pub(super) depth: Depth,
    /// Whether a row may be read without its type, as bytes, to be compared with another.
    pub(super) shows_rows: bool,
    notes: Option<&'b mut Read>,
}

impl<'b> Reader<'b> {
    #[inline]
    pub(crate) fn new(bytes: &'b [u8], notes: Option<&'b mut Read>) -> Self {
        Self {
            rest: bytes,
            depth: Depth::default(),
            shows_rows: false,
            notes,
        }
    }

    #[inline]
    fn note_struct<V: Visitor<'b>>(&mut self, name: &'static str) {
        if let Some(notes) = &mut self.notes {
            let names = [name, type_name::<V::Value>(), type_name::<V>()];
            notes.structure(self.rest.len(), names, Layout::new::<V::Value>());
        }
        self.note_type::<V::Value>();
    }

    #[inline]
    fn note_type<T>(&mut self) {
        if let Some(notes) = &mut self.notes {
            notes.serde_form(typeid::of::<T>(), type_name::<T>());
        }
    }

    #[inline]
    pub(crate) fn value<T: Deserialize<'b>>(&mut self) -> Coded<T> {
        self.seeded(PhantomData)
    }

    #[inline(always)]
    fn seeded<S: DeserializeSeed<'b>>(&mut self, seed: S) -> Coded<S::Value> {
        match self.row_reader::<S::Value>() {
            Some((derived, read)) => self.read_row(derived, read),
            None => seed.deserialize(self),
        }
    }

    /// Reads a field of a row that serde code stored. No notes are taken of it.
    #[inline]
    pub(crate) fn field<T>(&mut self, read: impl FnOnce(&mut Self) -> Coded<T>) -> Coded<T> {
        let mut inner = Self::new(self.rest, None);
        inner.depth = self.depth;
        let value = inner.deeper(read);
        self.rest = inner.rest;
        value
    }

    #[inline]
    fn inner<S: DeserializeSeed<'b>>(&mut self, seed: S) -> Coded<S::Value> {
        if let Some(notes) = &mut self.notes {
            notes.value(self.rest.len(), type_name::<S>());
        }
        self.seeded(seed)
    }

    #[inline]
    pub(super) fn peek(&self) -> Coded<u8> {
        self.rest.first().copied().ok_or_else(cut_short)
    }

    #[inline]
    fn is_at(&self, kind: u8) -> bool {
        matches!(self.rest, [first, ..] if first & KIND_BITS == kind)
    }

    /// Consumes the next byte if it is `first`.
    #[inline]
    pub(super) fn eat(&mut self, first: u8) -> bool {
        let found = self.rest.first() == Some(&first);
        self.rest = &self.rest[usize::from(found)..];
        found
    }

    #[inline(always)]
    pub fn take(&mut self, len: usize) -> Coded<&'b [u8]> {
        self.rest.split_off(..len).ok_or_else(cut_short)
    }

    #[inline]
    pub(super) fn array<const N: usize>(&mut self) -> Coded<[u8; N]> {
        let (array, rest) = self.rest.split_first_chunk().ok_or_else(cut_short)?;
        self.rest = rest;
        Ok(*array)
    }

    /// Consumes a value's head and gives its `n`.
    #[inline]
    fn number(&mut self) -> Coded<u64> {
        let [first] = self.array()?;
        let low = first & !KIND_BITS;
        if low <= MAX_IMMEDIATE {
            return Ok(low.into());
        }
        let width = usize::from(low - MAX_IMMEDIATE);
        let word = self.rest.first_chunk().copied();
        let bytes = self.take(width)?;
        Ok(match word {
            Some(word) => u64::from_le_bytes(word) & (u64::MAX >> (64 - 8 * width)),
            None => bytes.iter().rfold(0, |n, &byte| n << 8 | u64::from(byte)),
        })
    }

    /// Every item takes at least a byte, so a damaged length cannot cause a huge allocation.
    #[inline]
    pub(super) fn length(&mut self) -> Coded<usize> {
        match usize::try_from(self.number()?) {
            Ok(len) if len <= self.rest.len() => Ok(len),
            _ => Err(cut_short()),
        }
    }

    #[inline]
    fn bytes(&mut self) -> Coded<&'b [u8]> {
        let len = self.length()?;
        self.take(len)
    }

    #[inline]
    fn string(&mut self) -> Coded<&'b str> {
        text_of(self.bytes()?)
    }

    #[inline]
    fn open(&mut self, kind: u8, expected: &dyn Expected) -> Coded<DecodedItems<'_, 'b>> {
        if !self.is_at(kind) {
            return Err(self.mismatch(expected));
        }
        self.depth.enter()?;
        let left = self.length()?;
        Ok(DecodedItems { reader: self, left })
    }

    #[cold]
    fn mismatch(&self, expected: &dyn Expected) -> CodecFault {
        let Ok(first) = self.peek() else {
            return cut_short();
        };
        let found = match (first & KIND_BITS, first) {
            (UNSIGNED | NEGATIVE, _) | (_, U128 | I128) => "integer",
            (STRING, _) => "string",
            (BYTES, _) => "bytes",
            (SEQUENCE, _) => "sequence",
            (MAP, _) => "map",
            (CHAR, _) => "character",
            (_, UNIT) => "unit",
            (_, NONE | SOME) => "option",
            (_, FALSE | TRUE) => "boolean",
            (_, F32 | F64) => "float",
            (_, ROW | STAMPED_ROW) => return unexpected_row(),
            _ => return damaged(),
        };
        de::Error::invalid_type(Unexpected::Other(found), expected)
    }

    /// Stands apart from `deserialize_any` to keep that recursive function's frame small.
    fn scalar<V: Visitor<'b>>(&mut self, visitor: V) -> Coded<V::Value> {
        match self.peek()? & KIND_BITS {
            UNSIGNED => visitor.visit_u64(self.number()?),
            NEGATIVE => visitor.visit_i64(self.negative()?),
            STRING => visitor.visit_borrowed_str(self.string()?),
            BYTES => visitor.visit_borrowed_bytes(self.bytes()?),
            CHAR => visitor.visit_char(self.character()?),
            _ if self.is_at_row() => visitor.visit_byte_buf(self.row_to_compare()?),
            _ => match self.array()? {
                [UNIT] => visitor.visit_unit(),
                [NONE] => visitor.visit_none(),
                [flag @ (FALSE | TRUE)] => visitor.visit_bool(flag == TRUE),
                [F32] => visitor.visit_f32(f32::from_le_bytes(self.array()?)),
                [F64] => visitor.visit_f64(f64::from_le_bytes(self.array()?)),
                [U128] => visitor.visit_u128(u128::from_le_bytes(self.array()?)),
                [I128] => visitor.visit_i128(i128::from_le_bytes(self.array()?)),
                _ => Err(damaged()),
            },
        }
    }

    #[inline]
    fn negative(&mut self) -> Coded<i64> {
        Ok(!i64::try_from(self.number()?).map_err(|_| damaged())?)
    }

    fn character(&mut self) -> Coded<char> {
        let code = u32::try_from(self.number()?).ok();
        code.and_then(char::from_u32).ok_or_else(damaged)
    }
}

macro_rules! forward {
    ($target:ident: $($method:ident($($ignored:ty),*)),*) => {$(
        #[inline]
        fn $method<V: Visitor<'b>>(self, $(_: $ignored,)* visitor: V) -> Coded<V::Value> {
            self.$target(visitor)
        }
    )*};
}

// Tuples, structs and enums accept only their own kind, so little code is made for each type.
impl<'b> Deserializer<'b> for &mut Reader<'b> {
    type Error = CodecFault;

    forward!(deserialize_u64: deserialize_u8(), deserialize_u16(), deserialize_u32());
    forward!(deserialize_i64: deserialize_i8(), deserialize_i16(), deserialize_i32());
    forward!(deserialize_str: deserialize_string(), deserialize_identifier());
    forward!(deserialize_seq: deserialize_tuple(usize));
    forward!(deserialize_any:
        deserialize_bool(), deserialize_char(), deserialize_u128(), deserialize_i128(),
        deserialize_bytes(), deserialize_byte_buf(), deserialize_unit(),
        deserialize_unit_struct(&str), deserialize_ignored_any()
    );

    fn deserialize_any<V: Visitor<'b>>(self, visitor: V) -> Coded<V::Value> {
        if self.is_at(SEQUENCE) {
            self.deserialize_seq(visitor)
        } else if self.is_at(MAP) {
            self.deserialize_map(visitor)
        } else if self.rest.first() == Some(&SOME) {
            self.deserialize_option(visitor)
        } else {
            self.scalar(visitor)
        }
    }

    #[inline]
    fn deserialize_u64<V: Visitor<'b>>(self, visitor: V) -> Coded<V::Value> {
        if self.is_at(UNSIGNED) {
            return visitor.visit_u64(self.number()?);
        }
        self.scalar(visitor)
    }

    #[inline]
    fn deserialize_i64<V: Visitor<'b>>(self, visitor: V) -> Coded<V::Value> {
        if self.is_at(NEGATIVE) {
            return visitor.visit_i64(self.negative()?);
        }
        // A visitor that asks for a signed number need not accept an unsigned one.
        if self.is_at(UNSIGNED) {
            let n = self.number()?;
            return match i64::try_from(n) {
                Ok(signed) => visitor.visit_i64(signed),
                Err(_) => visitor.visit_u64(n),
            };
        }
        self.scalar(visitor)
    }

    #[inline]
    fn deserialize_f32<V: Visitor<'b>>(self, visitor: V) -> Coded<V::Value> {
        if self.eat(F32) {
            return visitor.visit_f32(f32::from_le_bytes(self.array()?));
        }
        self.scalar(visitor)
    }

    #[inline]
    fn deserialize_f64<V: Visitor<'b>>(self, visitor: V) -> Coded<V::Value> {
        if self.eat(F64) {
            return visitor.visit_f64(f64::from_le_bytes(self.array()?));
        }
        self.scalar(visitor)
    }

    #[inline]
    fn deserialize_str<V: Visitor<'b>>(self, visitor: V) -> Coded<V::Value> {
        if self.is_at(STRING) {
            return visitor.visit_borrowed_str(self.string()?);
        }
        self.scalar(visitor)
    }

    fn deserialize_option<V: Visitor<'b>>(self, visitor: V) -> Coded<V::Value> {
        if self.eat(NONE) {
            return visitor.visit_none();
        }
        if !self.eat(SOME) {
            return Err(self.mismatch(&visitor));
        }
        self.depth.enter()?;
        let value = match self.row_reader::<V::Value>() {
            Some((derived, read)) => self.read_row(derived, read),
            None => visitor.visit_some(&mut *self),
        };
        self.depth.leave(1);
        value
    }

    fn deserialize_newtype_struct<V: Visitor<'b>>(self, _: &str, visitor: V) -> Coded<V::Value> {
        // Only as an item does the content say which type it is.
        if self.is_at_row() {
            return visitor.visit_seq(DecodedItems {
                reader: self,
                left: 1,
            });
        }
        visitor.visit_newtype_struct(self)
    }

    #[inline]
    fn deserialize_seq<V: Visitor<'b>>(self, visitor: V) -> Coded<V::Value> {
        let mut items = self.open(SEQUENCE, &visitor)?;
        let value = visitor.visit_seq(&mut items)?;
        items.close()?;
        Ok(value)
    }

    #[inline]
    fn deserialize_map<V: Visitor<'b>>(self, visitor: V) -> Coded<V::Value> {
        let mut items = self.open(MAP, &visitor)?;
        let value = visitor.visit_map(&mut items)?;
        items.close()?;
        Ok(value)
    }

    #[inline]
    fn deserialize_tuple_struct<V: Visitor<'b>>(
        self,
        name: &'static str,
        _: usize,
        visitor: V,
    ) -> Coded<V::Value> {
        self.note_struct::<V>(name);
        self.deserialize_seq(visitor)
    }

    #[inline]
    fn deserialize_struct<V: Visitor<'b>>(
        self,
        name: &'static str,
        _: &[&str],
        visitor: V,
    ) -> Coded<V::Value> {
        self.note_struct::<V>(name);
        self.deserialize_map(visitor)
    }

    fn deserialize_enum<V: Visitor<'b>>(self, _: &str, _: &[&str], visitor: V) -> Coded<V::Value> {
        self.note_type::<V::Value>();
        let has_content = self.eat(MAP | 1);
        if has_content {
            self.depth.enter()?;
        }
        let value = visitor.visit_enum(DecodedVariant {
            reader: self,
            has_content,
        });
        self.depth.leave(has_content.into());
        value
    }
}

/// The rest of a sequence or a map.
struct DecodedItems<'r, 'b> {
    reader: &'r mut Reader<'b>,
    left: usize,
}

impl DecodedItems<'_, '_> {
    #[inline]
    fn close(self) -> Coded {
        self.reader.depth.leave(1);
        match self.left {
            0 => Ok(()),
            _ => Err(CodecFault::new(&"the data has more items than the type")),
        }
    }
}

impl<'b> SeqAccess<'b> for DecodedItems<'_, 'b> {
    type Error = CodecFault;

    #[inline]
    fn next_element_seed<S: DeserializeSeed<'b>>(&mut self, seed: S) -> Coded<Option<S::Value>> {
        if self.left == 0 {
            return Ok(None);
        }
        self.left -= 1;
        self.reader.inner(seed).map(Some)
    }

    #[inline]
    fn size_hint(&self) -> Option<usize> {
        Some(self.left)
    }
}

impl<'b> MapAccess<'b> for DecodedItems<'_, 'b> {
    type Error = CodecFault;

    #[inline]
    fn next_key_seed<S: DeserializeSeed<'b>>(&mut self, seed: S) -> Coded<Option<S::Value>> {
        self.next_element_seed(seed)
    }

    #[inline]
    fn next_value_seed<S: DeserializeSeed<'b>>(&mut self, seed: S) -> Coded<S::Value> {
        let left = self.reader.rest.len();
        self.reader.inner(seed).inspect_err(|_| {
            if let Some(notes) = &mut self.reader.notes {
                notes.failed_at.get_or_insert(notes.len - left);
            }
        })
    }

    #[inline]
    fn size_hint(&self) -> Option<usize> {
        Some(self.left)
    }
}

struct DecodedVariant<'r, 'b> {
    reader: &'r mut Reader<'b>,
    has_content: bool,
}

impl<'r, 'b> DecodedVariant<'r, 'b> {
    #[inline]
    fn content(self) -> Coded<&'r mut Reader<'b>> {
        if !self.has_content {
            return Err(CodecFault::new(&"a variant lacks its content"));
        }
        Ok(self.reader)
    }
}

impl<'b> EnumAccess<'b> for DecodedVariant<'_, 'b> {
    type Error = CodecFault;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'b>>(self, seed: S) -> Coded<(S::Value, Self)> {
        Ok((seed.deserialize(&mut *self.reader)?, self))
    }
}

impl<'b> VariantAccess<'b> for DecodedVariant<'_, 'b> {
    type Error = CodecFault;

    #[inline]
    fn unit_variant(self) -> Coded {
        if self.has_content {
            return Err(self.reader.mismatch(&"a variant without content"));
        }
        Ok(())
    }

    fn newtype_variant_seed<S: DeserializeSeed<'b>>(self, seed: S) -> Coded<S::Value> {
        self.content()?.inner(seed)
    }

    fn tuple_variant<V: Visitor<'b>>(self, _: usize, visitor: V) -> Coded<V::Value> {
        self.content()?.deserialize_seq(visitor)
    }

    fn struct_variant<V: Visitor<'b>>(self, _: &[&str], visitor: V) -> Coded<V::Value> {
        self.content()?.deserialize_map(visitor)
    }
}
