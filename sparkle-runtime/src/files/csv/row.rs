//! Gives the cells of one record to serde.

use std::borrow::Cow;
use std::fmt::{self, Display};
use std::str::FromStr;

use serde::de::value::StrDeserializer;
use serde::de::{self, DeserializeSeed, Deserializer, Error as _, Visitor};

use super::dialect::Dialect;
use super::number::{Decimal, whole_digits};
use super::syntax::{Form, Span};
use super::text::unguard;
use crate::table::Scalar;

/// Why a record is not a row. Boxed, so that results stay small.
#[derive(Debug)]
pub struct Fault(pub Box<Details>);

#[derive(Debug)]
pub struct Details {
    pub problem: String,
    pub column: Option<usize>,
    /// A field that no column feeds, which is a fault of the header and not of the record.
    pub missing_field: Option<&'static str>,
}

type Result<T> = std::result::Result<T, Fault>;

impl Fault {
    #[cold]
    pub fn in_column(mut self, column: usize) -> Self {
        self.0.column.get_or_insert(column);
        self
    }
}

impl Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.problem)
    }
}

impl std::error::Error for Fault {}

impl de::Error for Fault {
    #[cold]
    fn custom<T: Display>(problem: T) -> Self {
        Self(Box::new(Details {
            problem: problem.to_string(),
            column: None,
            missing_field: None,
        }))
    }

    fn missing_field(field: &'static str) -> Self {
        let mut fault = Self::custom(format_args!("no column is named `{field}`"));
        fault.0.missing_field = Some(field);
        fault
    }
}

/// The cells of a record that have not been taken yet.
pub struct Row<'r> {
    block: &'r str,
    cells: &'r [Span],
    dialect: &'r Dialect,
    next: usize,
}

impl<'r> Row<'r> {
    #[inline]
    pub fn new(block: &'r str, cells: &'r [Span], dialect: &'r Dialect) -> Self {
        Self {
            block,
            cells,
            dialect,
            next: 0,
        }
    }

    #[inline]
    fn peek(&self) -> Result<Cell<'r>> {
        match self.cells.get(self.next) {
            Some(&span) => Ok(Cell {
                block: self.block,
                span,
                dialect: self.dialect,
                column: self.next,
            }),
            None => Err(Fault::custom("the record has too few cells")),
        }
    }

    #[inline]
    fn take(&mut self) -> Result<Cell<'r>> {
        let cell = self.peek()?;
        self.next += 1;
        Ok(cell)
    }
}

macro_rules! from_next_cell {
    ($($method:ident($($argument:ident: $type:ty),*))*) => {$(
        #[inline]
        fn $method<V: Visitor<'de>>(self, $($argument: $type,)* visitor: V) -> Result<V::Value> {
            let cell = self.take()?;
            cell.$method($($argument,)* visitor).map_err(|fault| fault.in_column(cell.column))
        }
    )*};
}

impl<'de> Deserializer<'de> for &mut Row<'_> {
    type Error = Fault;

    from_next_cell! {
        deserialize_bool() deserialize_char() deserialize_f32() deserialize_f64()
        deserialize_i8() deserialize_i16() deserialize_i32() deserialize_i64() deserialize_i128()
        deserialize_u8() deserialize_u16() deserialize_u32() deserialize_u64() deserialize_u128()
        deserialize_str() deserialize_string() deserialize_bytes() deserialize_byte_buf()
        deserialize_unit() deserialize_identifier() deserialize_ignored_any()
        deserialize_unit_struct(name: &'static str)
        deserialize_enum(name: &'static str, variants: &'static [&'static str])
    }

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if self.dialect.is_by_name {
            visitor.visit_map(self)
        } else {
            self.take()?.deserialize_any(visitor)
        }
    }

    #[inline]
    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if !self.dialect.is_by_name && self.peek()?.is_missing() {
            self.next += 1;
            return visitor.visit_none();
        }
        visitor.visit_some(self)
    }

    #[inline]
    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Result<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_seq(self)
    }

    #[inline]
    fn deserialize_tuple<V: Visitor<'de>>(self, _: usize, visitor: V) -> Result<V::Value> {
        visitor.visit_seq(self)
    }

    #[inline]
    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: &str,
        _: usize,
        visitor: V,
    ) -> Result<V::Value> {
        visitor.visit_seq(self)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_map(self)
    }

    #[inline]
    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> Result<V::Value> {
        if self.dialect.is_by_name {
            visitor.visit_map(self)
        } else {
            visitor.visit_seq(self)
        }
    }
}

impl<'de> de::SeqAccess<'de> for Row<'_> {
    type Error = Fault;

    #[inline]
    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        let column = self.next;
        if column == self.cells.len() {
            return Ok(None);
        }
        seed.deserialize(self)
            .map(Some)
            .map_err(|fault| fault.in_column(column))
    }
}

impl<'de> de::MapAccess<'de> for Row<'_> {
    type Error = Fault;

    #[inline]
    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        let column = self
            .dialect
            .columns
            .get(self.next)
            .filter(|_| self.next < self.cells.len());
        column
            .map(|column| seed.deserialize(StrDeserializer::new(&column.key)))
            .transpose()
    }

    #[inline]
    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value> {
        let cell = self.take()?;
        seed.deserialize(cell)
            .map_err(|fault| fault.in_column(cell.column))
    }
}

#[derive(Clone, Copy)]
struct Cell<'r> {
    block: &'r str,
    span: Span,
    dialect: &'r Dialect,
    column: usize,
}

impl<'r> Cell<'r> {
    #[inline]
    fn raw(self) -> &'r str {
        self.span.raw(self.block)
    }

    #[inline]
    fn with_text<R>(self, read: impl FnOnce(&str) -> R) -> R {
        let text: Cow<'_, str> = self.span.text(self.block, self.dialect.syntax);
        read(if self.dialect.removes_guards {
            unguard(&text)
        } else {
            &text
        })
    }

    #[inline]
    fn is_missing(self) -> bool {
        self.span.is_empty()
            && !(self.span.form == Form::Quoted
                && self.dialect.keeps_quoted_empty
                && self.dialect.kind_of(self.column) == Some(Scalar::Text))
    }

    fn normalised(self) -> Result<String> {
        if self.span.is_empty() {
            return Err(Fault::custom(
                "a number is needed. Make the field an `Option` to allow empty cells",
            ));
        }
        self.dialect
            .decimal
            .normalise(self.raw())
            .map_err(Fault::custom)
    }

    #[inline]
    fn integer<N: FromStr>(self) -> Result<N> {
        self.raw().parse().or_else(|_| self.unusual_integer())
    }

    #[cold]
    fn unusual_integer<N: FromStr>(self) -> Result<N> {
        let digits = whole_digits(&self.normalised()?)
            .ok_or_else(|| Fault::custom("it is not a whole number with all its digits"))?;
        digits.parse().map_err(|_| out_of_range::<N>())
    }

    #[inline]
    fn float<N: FromStr + Copy + Into<f64>>(self) -> Result<N> {
        match self.raw().parse::<N>() {
            Ok(number)
                if number.into().is_finite()
                    && (self.dialect.decimal.reads_points() || !self.raw().contains('.')) =>
            {
                Ok(number)
            }
            _ => self.unusual_float(),
        }
    }

    #[inline(never)]
    fn unusual_float<N: FromStr + Copy + Into<f64>>(self) -> Result<N> {
        let is_word = !self.raw().contains(|c: char| c.is_ascii_digit());
        if is_word && let Ok(nan_or_infinity) = self.raw().parse() {
            return Ok(nan_or_infinity);
        }
        let number = self.normalised()?.parse::<N>().ok();
        number
            .filter(|&number| number.into().is_finite())
            .ok_or_else(out_of_range::<N>)
    }
}

fn out_of_range<N>() -> Fault {
    Fault::custom(format_args!(
        "it is out of range for {}",
        std::any::type_name::<N>()
    ))
}

macro_rules! numbers {
    ($($method:ident $visit:ident $parse:ident,)*) => {$(
        #[inline]
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
            visitor.$visit(self.$parse()?)
        }
    )*};
}

macro_rules! texts {
    ($($method:ident)*) => {$(
        #[inline]
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
            self.with_text(|text| visitor.visit_str(text))
        }
    )*};
}

impl<'de> Deserializer<'de> for Cell<'_> {
    type Error = Fault;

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
        deserialize_f64 visit_f64 float,
    }

    texts!(deserialize_char deserialize_str deserialize_string deserialize_identifier);
    texts!(deserialize_bytes deserialize_byte_buf);

    serde::forward_to_deserialize_any!(seq tuple tuple_struct map struct unit_struct unit);

    /// Takes a cell for a number only where no digit can be lost, as it would be from `007`.
    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let raw = self.raw();
        let digits = raw.strip_prefix('-').unwrap_or(raw).as_bytes();
        if self.span.is_empty()
            && !(self.span.form == Form::Quoted && self.dialect.keeps_quoted_empty)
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

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let is_one_of = |words: [&str; 3]| {
            words
                .iter()
                .any(|word| word.eq_ignore_ascii_case(self.raw()))
        };
        match (
            is_one_of(["true", "1", "yes"]),
            is_one_of(["false", "0", "no"]),
        ) {
            (false, false) => Err(Fault::custom("it is none of true, false, 1, 0, yes and no")),
            (flag, _) => visitor.visit_bool(flag),
        }
    }

    #[inline]
    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if self.is_missing() {
            visitor.visit_none()
        } else {
            visitor.visit_some(self)
        }
    }

    #[inline]
    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Result<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    #[inline]
    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> Result<V::Value> {
        self.with_text(|text| visitor.visit_enum(StrDeserializer::new(text)))
    }

    #[inline]
    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_unit()
    }
}
