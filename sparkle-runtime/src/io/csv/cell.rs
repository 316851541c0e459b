//! Gives one cell to serde.

use std::str::FromStr;

use serde::de::value::StrDeserializer;
use serde::de::{Deserializer, Error as _, Visitor};

use super::dialect::Dialect;
use super::number::{Decimal, short_decimal, whole_digits};
use super::row::{Parsed, RowFault};
use super::syntax::CellForm;
use super::text::unguard;
use crate::record::table::Scalar;

/// One cell of a record, to be read as whatever its field asks for.
#[derive(Clone, Copy)]
pub struct CellDeserializer<'r> {
    /// Without quotes, but not yet unescaped.
    pub raw: &'r str,
    pub form: CellForm,
    pub dialect: &'r Dialect,
    pub column: usize,
}

impl CellDeserializer<'_> {
    #[inline(always)]
    fn with_text<R>(self, read: impl FnOnce(&str) -> R) -> R {
        let unescaped;
        let text = if self.form == CellForm::Escaped {
            unescaped = self.dialect.syntax.unescape(self.raw);
            &unescaped
        } else {
            self.raw
        };
        read(if self.dialect.removes_guards {
            unguard(text)
        } else {
            text
        })
    }

    #[inline(always)]
    pub fn is_missing(self) -> bool {
        self.raw.is_empty()
            && !(self.form == CellForm::Quoted
                && self.dialect.keeps_quoted_empty
                && self.dialect.kind_of(self.column) == Some(Scalar::Text))
    }

    fn normalised(self) -> Parsed<String> {
        if self.raw.is_empty() {
            return Err(RowFault::custom(
                "a number is needed. Make the field an `Option` to allow empty cells",
            ));
        }
        self.dialect
            .decimal
            .normalise(self.raw)
            .map_err(RowFault::custom)
    }

    #[inline(always)]
    fn integer<N: FromStr>(self) -> Parsed<N> {
        self.raw.parse().or_else(|_| self.unusual_integer())
    }

    #[cold]
    fn unusual_integer<N: FromStr>(self) -> Parsed<N> {
        let digits = whole_digits(&self.normalised()?)
            .ok_or_else(|| RowFault::custom("it is not a whole number with all its digits"))?;
        digits.parse().map_err(|_| out_of_range::<N>())
    }

    #[inline(always)]
    fn double(self) -> Parsed<f64> {
        let short = self
            .dialect
            .decimal
            .mark()
            .and_then(|mark| short_decimal(self.raw, mark));
        short.map_or_else(|| self.float(), Ok)
    }

    fn float<N: FromStr + Copy + Into<f64>>(self) -> Parsed<N> {
        match self.raw.parse::<N>() {
            Ok(number)
                if number.into().is_finite()
                    && (self.dialect.decimal.mark() == Some(b'.') || !self.raw.contains('.')) =>
            {
                Ok(number)
            }
            _ => self.unusual_float(),
        }
    }

    #[inline(never)]
    fn unusual_float<N: FromStr + Copy + Into<f64>>(self) -> Parsed<N> {
        let is_word = !self.raw.contains(|c: char| c.is_ascii_digit());
        if is_word && let Ok(nan_or_infinity) = self.raw.parse() {
            return Ok(nan_or_infinity);
        }
        let number = self.normalised()?.parse::<N>().ok();
        number
            .filter(|&number| number.into().is_finite())
            .ok_or_else(out_of_range::<N>)
    }
}

fn out_of_range<N>() -> RowFault {
    RowFault::custom(format_args!(
        "it is out of range for {}",
        std::any::type_name::<N>()
    ))
}

macro_rules! numbers {
    ($($method:ident $visit:ident $parse:ident,)*) => {$(
        #[inline(always)]
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Parsed<V::Value> {
            visitor.$visit(self.$parse()?)
        }
    )*};
}

macro_rules! texts {
    ($($method:ident)*) => {$(
        #[inline(always)]
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Parsed<V::Value> {
            self.with_text(|text| visitor.visit_str(text))
        }
    )*};
}

impl<'de> Deserializer<'de> for CellDeserializer<'_> {
    type Error = RowFault;

    numbers! {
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
        deserialize_f32 visit_f32 float,
        deserialize_f64 visit_f64 double,
    }

    texts!(deserialize_char deserialize_str deserialize_string deserialize_identifier);
    texts!(deserialize_bytes deserialize_byte_buf);

    serde::forward_to_deserialize_any!(seq tuple tuple_struct map struct unit_struct unit);

    /// Takes a cell for a number only where no digit can be lost, as it would be from `007`.
    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Parsed<V::Value> {
        let raw = self.raw;
        let digits = raw.strip_prefix('-').unwrap_or(raw).as_bytes();
        if self.raw.is_empty()
            && !(self.form == CellForm::Quoted && self.dialect.keeps_quoted_empty)
        {
            return visitor.visit_unit();
        }
        if let Ok(flag) = raw.parse() {
            return visitor.visit_bool(flag);
        }
        if matches!(digits, [b'0'..=b'9', ..]) && !matches!(digits, [b'0', b'0'..=b'9', ..]) {
            let mark = if self.dialect.decimal == Decimal::Comma {
                ','
            } else {
                '.'
            };
            if let Ok(number) = raw.parse() {
                return visitor.visit_u64(number);
            } else if let Ok(number) = raw.parse() {
                return visitor.visit_i64(number);
            } else if raw.contains(mark)
                && let Ok(number) = self.float()
            {
                return visitor.visit_f64(number);
            }
        }
        self.deserialize_str(visitor)
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Parsed<V::Value> {
        let is_one_of =
            |words: [&str; 3]| words.iter().any(|word| word.eq_ignore_ascii_case(self.raw));
        match (
            is_one_of(["true", "1", "yes"]),
            is_one_of(["false", "0", "no"]),
        ) {
            (false, false) => Err(RowFault::custom(
                "it is none of true, false, 1, 0, yes and no",
            )),
            (flag, _) => visitor.visit_bool(flag),
        }
    }

    #[inline(always)]
    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Parsed<V::Value> {
        if self.is_missing() {
            visitor.visit_none()
        } else {
            visitor.visit_some(self)
        }
    }

    #[inline(always)]
    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Parsed<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    #[inline(always)]
    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> Parsed<V::Value> {
        self.with_text(|text| visitor.visit_enum(StrDeserializer::new(text)))
    }

    #[inline(always)]
    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Parsed<V::Value> {
        visitor.visit_unit()
    }
}
