//! Gives a well-formed record to serde, with the very calls that serde_json would make, but for
//! the `unusual` values.
//!
//! A rare value, such as a number of 30 digits, goes to serde_json by itself. So this fails only
//! on a faulty record, and a type that unwraps what it reads sees no error that it would not have.

use serde::de::{
    Deserialize, DeserializeSeed, Deserializer, EnumAccess, MapAccess, SeqAccess, VariantAccess,
    Visitor,
};
use serde_json::de::StrRead;

use super::keys::KeyPlace;
use super::tokens::{Attempted, JsonNumber, JsonTokens};
use super::tree::takes_number_as_written;
use crate::io::known_types::KnownType;

/// Any crate of a program can turn on serde_json's `arbitrary_precision`, which changes how a type
/// that takes anything gets a number.
const KEEPS_NUMBERS_AS_TEXT: bool = size_of::<serde_json::Number>() == size_of::<String>();

/// How the names of serde_json's own special types begin, such as that of `RawValue`.
const SPECIAL_NAMES: &str = "$serde_json";

type SerdeJson<'de> = serde_json::Deserializer<StrRead<'de>>;
type SerdeNames = &'static [&'static str];

impl<'de> JsonTokens<'de> {
    #[cold]
    #[inline(never)]
    fn by_serde_json<T>(
        &mut self,
        read: impl FnOnce(&mut SerdeJson<'de>) -> Attempted<T>,
    ) -> Attempted<T> {
        let mut parser = serde_json::Deserializer::from_str(self.value_text()?);
        let value = read(&mut parser).and_then(|value| parser.end().map(|()| value));
        self.checked(value)
    }

    #[cold]
    #[inline(never)]
    fn visit_rare_integer<V: Visitor<'de>>(
        &mut self,
        visitor: V,
        read: impl FnOnce(&mut SerdeJson<'de>, V) -> Attempted<V::Value>,
    ) -> Attempted<V::Value> {
        match self.whole_float::<V>() {
            Some(number) => self.visit_whole(number, visitor),
            None => self.by_serde_json(|parser| read(parser, visitor)),
        }
    }

    #[cold]
    #[inline(never)]
    fn visit_rare_float<V: Visitor<'de>>(
        &mut self,
        visitor: V,
        read: impl FnOnce(&mut SerdeJson<'de>, V) -> Attempted<V::Value>,
    ) -> Attempted<V::Value> {
        match self.non_finite_float() {
            Some(number) => self.checked(visitor.visit_f64(number)),
            None => self.by_serde_json(|parser| read(parser, visitor)),
        }
    }

    #[inline(always)]
    fn visit_number<V: Visitor<'de>>(
        &mut self,
        number: JsonNumber,
        visitor: V,
    ) -> Attempted<V::Value> {
        self.checked(match number {
            JsonNumber::Unsigned(number) => visitor.visit_u64(number),
            JsonNumber::Negative(number) => visitor.visit_i64(number),
            JsonNumber::Float(number) => visitor.visit_f64(number),
        })
    }

    /// A function of its own, which keeps the ways around it short.
    #[inline(never)]
    fn visit_text<V: Visitor<'de>>(&mut self, visitor: V) -> Attempted<V::Value> {
        self.deserialize_str(visitor)
    }

    #[inline(never)]
    fn visit_escaped<V: Visitor<'de>>(&mut self, visitor: V) -> Attempted<V::Value> {
        visitor.visit_str(self.escaped_string()?)
    }

    #[inline(always)]
    fn visit_object<V: Visitor<'de>>(
        &mut self,
        place: Option<KeyPlace>,
        visitor: V,
    ) -> Attempted<V::Value> {
        self.open(b'{')?;
        let value = visitor.visit_map(JsonObject {
            tokens: self,
            is_first: true,
            place,
        });
        self.close(b'}', value.is_ok());
        value
    }
}

macro_rules! integers {
    ($($method:ident)*) => {$(
        #[inline]
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Attempted<V::Value> {
            match self.integer() {
                Some(number) => self.visit_number(number, visitor),
                None => self.visit_rare_integer(visitor, |parser, visitor| parser.$method(visitor)),
            }
        }
    )*};
}

macro_rules! floats {
    ($($method:ident $is_single:literal)*) => {$(
        #[inline]
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Attempted<V::Value> {
            match self.number($is_single) {
                Some(number) => self.visit_number(number, visitor),
                None => self.visit_rare_float(visitor, |parser, visitor| parser.$method(visitor)),
            }
        }
    )*};
}

macro_rules! same_as {
    ($target:ident: $($method:ident($($ignored:ty),*))*) => {$(
        #[inline(always)]
        fn $method<V: Visitor<'de>>(self, $(_: $ignored,)* visitor: V) -> Attempted<V::Value> {
            self.$target(visitor)
        }
    )*};
}

impl<'de> Deserializer<'de> for &mut JsonTokens<'de> {
    type Error = serde_json::Error;

    integers! {
        deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64
        deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64
    }
    floats!(deserialize_f32 true deserialize_f64 false);

    same_as!(deserialize_str: deserialize_char() deserialize_identifier());
    same_as!(deserialize_bytes: deserialize_byte_buf());
    same_as!(deserialize_unit: deserialize_unit_struct(&str));
    same_as!(deserialize_seq: deserialize_tuple_struct(&str, usize));

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Attempted<V::Value> {
        match self.peek() {
            b'n' => self.deserialize_unit(visitor),
            b't' | b'f' => self.deserialize_bool(visitor),
            b'"' => self.deserialize_str(visitor),
            b'[' => self.deserialize_seq(visitor),
            b'{' => self.deserialize_map(visitor),
            _ if takes_number_as_written::<V>() => {
                let text = self.value_text()?;
                self.checked(visitor.visit_bytes(text.as_bytes()))
            }
            _ if KnownType::of_visitor::<V>() == Some(KnownType::Decimal) => {
                self.visit_decimal(visitor)
            }
            _ if !KEEPS_NUMBERS_AS_TEXT && let Some(number) = self.number(false) => {
                self.visit_number(number, visitor)
            }
            _ if let Some(number) = self.any_non_finite::<V>() => {
                self.checked(visitor.visit_f64(number))
            }
            _ => self.by_serde_json(|parser| parser.deserialize_any(visitor)),
        }
    }

    fn deserialize_i128<V: Visitor<'de>>(self, visitor: V) -> Attempted<V::Value> {
        self.peek();
        self.visit_rare_integer(visitor, |parser, visitor| parser.deserialize_i128(visitor))
    }

    fn deserialize_u128<V: Visitor<'de>>(self, visitor: V) -> Attempted<V::Value> {
        self.peek();
        self.visit_rare_integer(visitor, |parser, visitor| parser.deserialize_u128(visitor))
    }

    fn deserialize_bytes<V: Visitor<'de>>(self, visitor: V) -> Attempted<V::Value> {
        match self.peek() {
            b'[' => self.deserialize_seq(visitor),
            _ => self.by_serde_json(|parser| parser.deserialize_bytes(visitor)),
        }
    }

    #[inline]
    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Attempted<V::Value> {
        let flag = match self.peek() {
            b't' => self.expect_word("true").map(|()| true)?,
            b'f' => self.expect_word("false").map(|()| false)?,
            _ => return Err(self.mismatch()),
        };
        self.checked(visitor.visit_bool(flag))
    }

    #[inline(always)]
    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Attempted<V::Value> {
        match KnownType::of_visitor::<V>() {
            Some(KnownType::Date(date)) if self.peek() == b'"' => {
                return self.visit_date(date, visitor);
            }
            Some(KnownType::Decimal) if matches!(self.peek(), b'-' | b'0'..=b'9') => {
                return self.visit_decimal(visitor);
            }
            Some(KnownType::Decimal) if self.peek() == b'"' => {
                return self.visit_quoted_decimal(visitor);
            }
            _ if !self.take(b'"') => return Err(self.mismatch()),
            _ => {}
        }
        let value = match self.plain_string() {
            Some(text) => visitor.visit_borrowed_str(text),
            None => self.visit_escaped(visitor),
        };
        self.checked(value)
    }

    #[inline(always)]
    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Attempted<V::Value> {
        match self.leave_blank() {
            true => visitor.visit_str(""),
            false => self.visit_text(visitor),
        }
    }

    #[inline]
    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Attempted<V::Value> {
        let first = self.peek();
        if first == b'n' {
            self.expect_word("null")?;
        } else if !self.takes_as_none::<V>(first) {
            return visitor.visit_some(self);
        }
        visitor.visit_none()
    }

    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> Attempted<V::Value> {
        self.peek();
        self.expect_word("null")?;
        self.checked(visitor.visit_unit())
    }

    #[inline]
    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        visitor: V,
    ) -> Attempted<V::Value> {
        if name.starts_with(SPECIAL_NAMES) {
            return self.by_serde_json(|parser| parser.deserialize_newtype_struct(name, visitor));
        }
        visitor.visit_newtype_struct(self)
    }

    #[inline]
    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Attempted<V::Value> {
        self.open(b'[')?;
        let value = visitor.visit_seq(JsonArray {
            tokens: self,
            is_first: true,
        });
        self.close(b']', value.is_ok());
        value
    }

    #[inline(always)]
    fn deserialize_tuple<V: Visitor<'de>>(self, _: usize, visitor: V) -> Attempted<V::Value> {
        match KnownType::of_visitor::<V>() {
            Some(KnownType::Date(date)) if self.peek() == b'"' => self.visit_date(date, visitor),
            _ => self.deserialize_seq(visitor),
        }
    }

    #[inline]
    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Attempted<V::Value> {
        self.visit_object(None, visitor)
    }

    #[inline]
    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        fields: SerdeNames,
        visitor: V,
    ) -> Attempted<V::Value> {
        match self.peek() {
            b'[' => self.deserialize_seq(visitor),
            _ => self.visit_object(Some(self.first_key_place(fields)), visitor),
        }
    }

    #[inline]
    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        _: SerdeNames,
        visitor: V,
    ) -> Attempted<V::Value> {
        let has_content = self.peek() != b'"';
        if has_content {
            self.open(b'{')?;
        }
        let value = visitor.visit_enum(JsonVariant {
            tokens: self,
            has_content,
        });
        if has_content {
            self.close(b'}', value.is_ok());
        }
        self.checked(value)
    }

    #[inline]
    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Attempted<V::Value> {
        self.skip_value()?;
        visitor.visit_unit()
    }
}

/// The inside of an array.
struct JsonArray<'a, 'de> {
    tokens: &'a mut JsonTokens<'de>,
    is_first: bool,
}

impl<'de> SeqAccess<'de> for JsonArray<'_, 'de> {
    type Error = serde_json::Error;

    #[inline]
    fn next_element_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Attempted<Option<S::Value>> {
        if !self.tokens.next_item(&mut self.is_first, b']')? {
            return Ok(None);
        }
        seed.deserialize(&mut *self.tokens).map(Some)
    }
}

/// The inside of an object.
struct JsonObject<'a, 'de> {
    tokens: &'a mut JsonTokens<'de>,
    is_first: bool,
    /// A struct's keys are remembered. Those of a map may be anything.
    place: Option<KeyPlace>,
}

impl<'de> MapAccess<'de> for JsonObject<'_, 'de> {
    type Error = serde_json::Error;

    #[inline(always)]
    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Attempted<Option<S::Value>> {
        let tokens = &mut *self.tokens;
        let known_len = self.place.and_then(|place| tokens.known_key(place));
        if known_len.is_none()
            && (tokens.next_byte() == b'}' || !tokens.any_key(self.is_first, self.place)?)
        {
            return Ok(None);
        }
        self.is_first = false;
        if let Some(place) = &mut self.place {
            place.index += 1;
        }
        seed.deserialize(JsonKey { tokens, known_len }).map(Some)
    }

    #[inline(always)]
    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Attempted<S::Value> {
        self.tokens.expect_colon()?;
        seed.deserialize(&mut *self.tokens)
    }
}

/// The key of an object. Its quote comes next.
struct JsonKey<'a, 'de> {
    tokens: &'a mut JsonTokens<'de>,
    known_len: Option<usize>,
}

macro_rules! within_quotes {
    ($($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Attempted<V::Value> {
            self.tokens.step();
            if self.tokens.next_byte() <= b'"' {
                return Err(self.tokens.give_up());
            }
            let value = self.tokens.$method(visitor)?;
            self.tokens.expect_word("\"")?;
            Ok(value)
        }
    )*};
}

impl<'de> Deserializer<'de> for JsonKey<'_, 'de> {
    type Error = serde_json::Error;

    within_quotes! {
        deserialize_bool deserialize_f32 deserialize_f64
        deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64 deserialize_i128
        deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64 deserialize_u128
    }

    same_as!(deserialize_bytes: deserialize_byte_buf());
    same_as! {
        deserialize_any: deserialize_char() deserialize_str() deserialize_string()
        deserialize_identifier() deserialize_ignored_any() deserialize_unit() deserialize_seq()
        deserialize_map() deserialize_unit_struct(&str) deserialize_tuple(usize)
        deserialize_tuple_struct(&str, usize) deserialize_struct(&str, SerdeNames)
    }

    #[inline(always)]
    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Attempted<V::Value> {
        match self.known_len {
            Some(len) => {
                let value = visitor.visit_borrowed_str(self.tokens.known_string(len));
                self.tokens.checked(value)
            }
            None => self.tokens.visit_text(visitor),
        }
    }

    fn deserialize_bytes<V: Visitor<'de>>(self, visitor: V) -> Attempted<V::Value> {
        self.tokens.deserialize_bytes(visitor)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Attempted<V::Value> {
        visitor.visit_some(self)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        visitor: V,
    ) -> Attempted<V::Value> {
        if name.starts_with(SPECIAL_NAMES) {
            return self.tokens.deserialize_newtype_struct(name, visitor);
        }
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        name: &'static str,
        variants: SerdeNames,
        visitor: V,
    ) -> Attempted<V::Value> {
        self.tokens.deserialize_enum(name, variants, visitor)
    }
}

/// An enum's variant: `"name"`, or the inside of `{"name": content}`.
struct JsonVariant<'a, 'de> {
    tokens: &'a mut JsonTokens<'de>,
    has_content: bool,
}

impl<'a, 'de> JsonVariant<'a, 'de> {
    fn content(self) -> Attempted<&'a mut JsonTokens<'de>> {
        match self.has_content {
            true => Ok(self.tokens),
            false => Err(self.tokens.give_up()),
        }
    }
}

impl<'de> EnumAccess<'de> for JsonVariant<'_, 'de> {
    type Error = serde_json::Error;
    type Variant = Self;

    #[inline]
    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Attempted<(S::Value, Self)> {
        if !self.has_content {
            return Ok((seed.deserialize(&mut *self.tokens)?, self));
        }
        if self.tokens.peek() != b'"' {
            return Err(self.tokens.give_up());
        }
        let variant = seed.deserialize(JsonKey {
            tokens: self.tokens,
            known_len: None,
        })?;
        self.tokens.expect_colon()?;
        Ok((variant, self))
    }
}

impl<'de> VariantAccess<'de> for JsonVariant<'_, 'de> {
    type Error = serde_json::Error;

    #[inline]
    fn unit_variant(self) -> Attempted<()> {
        match self.has_content {
            true => Deserialize::deserialize(self.tokens),
            false => Ok(()),
        }
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Attempted<S::Value> {
        seed.deserialize(self.content()?)
    }

    fn tuple_variant<V: Visitor<'de>>(self, _: usize, visitor: V) -> Attempted<V::Value> {
        self.content()?.deserialize_seq(visitor)
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        fields: SerdeNames,
        visitor: V,
    ) -> Attempted<V::Value> {
        self.content()?.deserialize_struct("", fields, visitor)
    }
}
