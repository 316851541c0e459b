//! Gives one cell to serde.

use std::borrow::Cow;
use std::ops::Range;
use std::str::FromStr;

use serde::de::value::StrDeserializer;
use serde::de::{Deserializer, Error as _, Visitor};

use super::day_order::find_day_order;
use super::number::Decimal;
use super::probe::CellType;
use super::row::{Parsed, RowCells, RowFault};
use super::syntax::{CellForm, CellSpan};
use super::text::{GUARD, unguard};
use crate::dataset::Treatment;
use crate::io::dates::{DateType, Evidence};
use crate::io::digits::{PlainNumber, short_fraction, short_whole};
use crate::io::known_types::KnownType;
use crate::io::narrow_decimal::{NARROW_DECIMAL, is_narrow, is_rounded};
use crate::io::whole_number::whole_digits;
use crate::record::table::Scalar;

/// One cell of a record, to be read as whatever its field asks for.
#[derive(Clone, Copy)]
pub struct CellDeserializer<'r> {
    pub row: &'r RowCells<'r>,
    pub column: usize,
}

/// The quick ways, which take only what is written plainly.
impl<'r> CellDeserializer<'r> {
    /// Padding, quotes and the guard all sort before letters and digits.
    #[inline(always)]
    fn plain_range(self) -> Option<Range<usize>> {
        let (start, end) = self
            .row
            .cells
            .inner_bounds(self.column, &self.row.dialect.syntax)?;
        let bytes = self.row.cells.block.as_bytes().get(start..end)?;
        (bytes.is_empty() || (bytes[0] > GUARD as u8 && bytes[bytes.len() - 1] > b' '))
            .then_some(start..end)
    }

    #[inline(always)]
    fn plain_text(self) -> Option<&'r str> {
        self.row.cells.block.get(self.plain_range()?)
    }

    /// Any text will do for a `String`, so one that is left blank needs no check.
    #[inline(always)]
    fn is_left_blank(self) -> bool {
        match self.row.treatments.get(self.column) {
            Some(Treatment::Blank) => true,
            Some(&Treatment::Lend(slot)) => self.lend(slot),
            _ => false,
        }
    }

    #[inline(never)]
    fn lend(self, slot: usize) -> bool {
        let text = self.plain_range();
        self.row.lent.set(slot, text.clone());
        text.is_some()
    }

    /// A function of its own, so that a field which is left blank costs no call.
    #[inline(never)]
    fn build_string<'de, V: Visitor<'de>>(self, visitor: V) -> Parsed<V::Value> {
        self.deserialize_str(visitor)
    }

    #[inline(always)]
    pub(super) fn string(self) -> String {
        match self.is_left_blank() {
            true => String::new(),
            false => self.with_text(str::to_owned),
        }
    }

    #[inline(always)]
    fn with_text<R>(self, read: impl FnOnce(&str) -> R) -> R {
        let unusual;
        read(match self.plain_text() {
            Some(text) => text,
            None => {
                unusual = self.any_text();
                &unusual
            }
        })
    }

    #[inline(always)]
    pub fn is_missing(self) -> bool {
        let RowCells { cells, dialect, .. } = self.row;
        let is_filled = |at: usize| {
            let first = cells.block.as_bytes().get(at);
            first.is_some_and(|&first| !dialect.values.may_be_missing[usize::from(first)])
        };
        let is_plainly_filled = cells.bounds(self.column).is_some_and(|(start, end)| {
            match cells.block.as_bytes().get(start) {
                Some(b'"') => cells.has_plain_quotes && end > start + 2 && is_filled(start + 1),
                _ => start < end && is_filled(start),
            }
        });
        !is_plainly_filled && self.is_any_missing()
    }

    #[inline(always)]
    fn visit_known<'de, V: Visitor<'de>>(self, known: KnownType, visitor: V) -> Parsed<V::Value> {
        match known {
            KnownType::Decimal => self.visit_decimal(visitor),
            KnownType::Date(date) => self.visit_date(date, visitor),
        }
    }

    #[inline(always)]
    fn visit_date<'de, V: Visitor<'de>>(self, date: DateType, visitor: V) -> Parsed<V::Value> {
        let formats = &self.row.dialect.values.date_formats;
        self.with_text(
            |text| match date.read(text, formats, &|| self.day_order())? {
                Some(spelling) => spelling.visit(visitor),
                None => (visitor.visit_str(text))
                    .map_err(|cause: RowFault| self.refusal(&date.refusal(text, cause))),
            },
        )
    }

    fn visit_decimal<'de, V: Visitor<'de>>(self, visitor: V) -> Parsed<V::Value> {
        let raw = self.raw();
        let has_points = self.row.dialect.decimal.mark() == Some(b'.');
        let is_plain = |byte: u8| match byte {
            b'.' => has_points,
            _ => matches!(byte, b'0'..=b'9' | b'-' | b'+' | b'e' | b'E'),
        };
        let rounds = |text: &str| is_narrow::<V>() && is_rounded(text);
        let too_long = || RowFault::custom(format_args!("it cannot be read as {NARROW_DECIMAL}"));
        if !raw.bytes().all(is_plain) && Decimal::is_number(raw) {
            let text = self.normalised()?;
            return match rounds(&text) {
                true => Err(too_long()),
                false => visitor.visit_str(&text),
            };
        }
        if self.with_text(rounds) {
            return Err(too_long());
        }
        (self.with_text(|text| visitor.visit_str(text))).map_err(|_: RowFault| {
            match self.normalised() {
                Ok(_) => RowFault::custom("it is out of range for the field's type"),
                Err(fault) => fault,
            }
        })
    }

    #[inline(always)]
    pub(super) fn integer<N: FromStr + TryFrom<i64>>(self) -> Parsed<N> {
        let cells = &self.row.cells;
        if let Some((start, end)) = cells.bounds(self.column)
            && let Some(short) = short_whole(cells.block.as_bytes(), start, end)
            && let Ok(number) = N::try_from(short.into())
        {
            return Ok(number);
        }
        self.any_integer()
    }

    #[inline(always)]
    fn plain_number(self, mark: Option<u8>) -> Option<PlainNumber> {
        let (start, end) = self
            .row
            .cells
            .inner_bounds(self.column, &self.row.dialect.syntax)?;
        let bytes = self.row.cells.block.as_bytes();
        let is_negative = bytes.get(start) == Some(&b'-');
        if let Some(mark) = mark
            && let Some(short) = short_fraction(bytes, start + usize::from(is_negative), end, mark)
        {
            return Some(PlainNumber {
                is_negative,
                ..short
            });
        }
        let mut number = PlainNumber::whole(bytes, start)?;
        if number.end < end {
            number = number.with_fraction(bytes, mark?)?;
        }
        (number.end == end).then_some(number)
    }

    fn single(self) -> Parsed<f32> {
        let plain = self.plain_number(self.row.dialect.decimal.mark());
        (plain.and_then(PlainNumber::to_f32)).map_or_else(|| self.any_float(), Ok)
    }

    #[inline(always)]
    pub(super) fn double(self) -> Parsed<f64> {
        let plain = self.plain_number(self.row.dialect.decimal.mark());
        (plain.and_then(PlainNumber::to_f64)).map_or_else(|| self.any_float(), Ok)
    }
}

/// The rules in full.
impl<'r> CellDeserializer<'r> {
    fn span(self) -> CellSpan {
        self.row.cells.span(self.column, self.row.dialect.syntax)
    }

    /// Without quotes and padding, but not yet unescaped.
    fn raw(self) -> &'r str {
        (self.plain_text()).unwrap_or_else(|| self.span().raw(self.row.cells.block))
    }

    #[inline(never)]
    fn any_text(self) -> Cow<'r, str> {
        match self
            .span()
            .text(self.row.cells.block, self.row.dialect.syntax)
        {
            text if !self.row.dialect.removes_guards => text,
            Cow::Borrowed(text) => unguard(text).into(),
            Cow::Owned(text) if text.starts_with(GUARD) => unguard(&text).to_owned().into(),
            text => text,
        }
    }

    #[inline(never)]
    fn is_any_missing(self) -> bool {
        if (self.row.cells.bounds(self.column)).is_some_and(|(start, end)| start == end) {
            return true;
        }
        if !self.span().is_empty() {
            return self.is_null();
        }
        let dialect = self.row.dialect;
        // A flattened field has no kind.
        let is_text = || match dialect.kind_of(self.column) {
            Some(kind) => kind == Scalar::Text,
            None => dialect.values.type_of(self.column).cell == CellType::Text,
        };
        !(self.is_kept_empty() && is_text())
    }

    pub fn is_null(self) -> bool {
        self.row.dialect.values.is_null(self.column, self.raw())
    }

    fn day_order(self) -> Option<&'r Evidence> {
        let RowCells { dialect, split, .. } = *self.row;
        let order = dialect.values.day_order(self.column);
        let find =
            |split| find_day_order(split, dialect, self.column).map_err(|error| error.to_string());
        (order.get()).or_else(|| split.map(|split| order.get_or_init(|| find(split))))
    }

    /// Says `problem`, unless the cell seems to stand for a missing value.
    #[cold]
    fn refusal(self, problem: &str) -> RowFault {
        match self.raw() {
            "" => RowFault::custom(
                "a value is needed. Make the field an `Option` to allow empty cells",
            ),
            _ if self.is_null() => null_in_required_field(),
            raw if raw.len() > 40 || has_digits(raw) => RowFault::custom(problem),
            raw => RowFault::custom(format_args!(
                "{problem}. If it marks a missing value, set .null_values([{raw:?}]) and read it into an `Option`"
            )),
        }
    }

    /// Whether an empty cell is an empty text.
    fn is_kept_empty(self) -> bool {
        self.span().form == CellForm::Quoted && self.row.dialect.keeps_quoted_empty
    }

    fn normalised(self) -> Parsed<String> {
        let raw = self.raw();
        (self.row.dialect.decimal.normalise(raw)).map_err(|problem| {
            if Decimal::is_number(raw) || !has_digits(raw) {
                return self.refusal(&problem);
            }
            self.refusal(&format!(
                "{problem}. For a currency, a unit, brackets or other digits, read it as a `String` \
                 and parse that in a closure, or use #[serde(deserialize_with = \"…\")]"
            ))
        })
    }

    #[inline(never)]
    fn any_integer<N: FromStr + TryFrom<i64>>(self) -> Parsed<N> {
        match self.plain_i64().map(N::try_from) {
            Some(Ok(number)) => Ok(number),
            _ => self.unusual_integer(),
        }
    }

    fn plain_i64(self) -> Option<i64> {
        self.plain_number(None)?.to_i64()
    }

    #[inline(never)]
    fn unusual_integer<N: FromStr>(self) -> Parsed<N> {
        if let Ok(number) = self.raw().parse() {
            return Ok(number);
        }
        let digits = whole_digits(&self.normalised()?).ok_or_else(|| {
            RowFault::custom("it is not a whole number with all its digits. A float would take it")
        })?;
        digits.parse().map_err(|_| out_of_range::<N>())
    }

    #[inline(never)]
    fn any_float<N: FromStr + Copy + Into<f64>>(self) -> Parsed<N> {
        let raw = self.raw();
        let is_finite = |number: &N| (*number).into().is_finite();
        if let Ok(number) = raw.parse() {
            let fits_mark = self.row.dialect.decimal.mark() == Some(b'.') || !raw.contains('.');
            let is_word = || !raw.contains(|c: char| c.is_ascii_digit());
            if (is_finite(&number) && fits_mark) || is_word() {
                return Ok(number);
            }
        }
        let number = self.normalised()?.parse().ok();
        number.filter(is_finite).ok_or_else(out_of_range::<N>)
    }

    fn boolean(self) -> Parsed<bool> {
        let raw = self.raw();
        let is_one_of = |words: [&str; 5]| words.iter().any(|word| word.eq_ignore_ascii_case(raw));
        if is_one_of(["true", "1", "yes", "t", "y"]) {
            Ok(true)
        } else if is_one_of(["false", "0", "no", "f", "n"]) {
            Ok(false)
        } else {
            Err(self.refusal("it is none of true, false, t, f, yes, no, y, n, 1 and 0"))
        }
    }

    /// For a field that cannot say what it wants, because it is flattened or takes anything.
    fn visit_by_column<'de, V: Visitor<'de>>(self, visitor: V) -> Parsed<V::Value> {
        let column = self.row.dialect.values.type_of(self.column);
        match column.cell {
            CellType::Open | CellType::Unused => self.visit_by_looks(visitor),
            _ if column.is_optional && self.is_missing() => visitor.visit_unit(),
            CellType::Text => self.deserialize_str(visitor),
            CellType::Integer if self.raw().starts_with(['-', '−']) => {
                visitor.visit_i64(self.integer()?)
            }
            CellType::Integer => visitor.visit_u64(self.integer()?),
            CellType::Float => visitor.visit_f64(self.double()?),
            CellType::Boolean => visitor.visit_bool(self.boolean()?),
            CellType::Known(known) => self.visit_known(known, visitor),
        }
    }

    /// Takes a cell for a number only where no digit can be lost, as it would be from `007`.
    fn visit_by_looks<'de, V: Visitor<'de>>(self, visitor: V) -> Parsed<V::Value> {
        let (raw, dialect) = (self.raw(), self.row.dialect);
        let digits = raw.strip_prefix('-').unwrap_or(raw).as_bytes();
        if (raw.is_empty() && !self.is_kept_empty()) || (!raw.is_empty() && self.is_null()) {
            return visitor.visit_unit();
        }
        if let Ok(flag) = raw.parse() {
            return visitor.visit_bool(flag);
        }
        if matches!(digits, [b'0'..=b'9', ..]) && !matches!(digits, [b'0', b'0'..=b'9', ..]) {
            let has_mark = || match dialect.decimal {
                Decimal::Comma => raw.contains(',') && !dialect.values.holds_lists(self.column),
                _ => raw.contains('.'),
            };
            if let Ok(number) = raw.parse() {
                return visitor.visit_u64(number);
            } else if let Ok(number) = raw.parse() {
                return visitor.visit_i64(number);
            } else if has_mark()
                && let Ok(number) = self.any_float()
            {
                return visitor.visit_f64(number);
            }
        }
        self.deserialize_str(visitor)
    }
}

pub fn null_in_required_field() -> RowFault {
    RowFault::custom("it marks a missing value. Make the field an `Option` to allow that")
}

/// A spreadsheet's `#DIV/0!` has none that count.
fn has_digits(text: &str) -> bool {
    text.contains(char::is_numeric) && !text.starts_with("#DIV/")
}

fn out_of_range<N>() -> RowFault {
    RowFault::custom(format_args!(
        "it is out of range for {}",
        std::any::type_name::<N>()
    ))
}

macro_rules! parsed {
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

    parsed! {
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

    texts!(deserialize_char deserialize_identifier);
    texts!(deserialize_bytes deserialize_byte_buf);

    serde::forward_to_deserialize_any!(seq tuple tuple_struct map struct unit_struct unit);

    #[inline(always)]
    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Parsed<V::Value> {
        match self.is_left_blank() {
            true => visitor.visit_str(""),
            false => self.build_string(visitor),
        }
    }

    #[inline(always)]
    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Parsed<V::Value> {
        match KnownType::of_visitor::<V>() {
            Some(known) => self.visit_known(known, visitor),
            None => self.with_text(|text| visitor.visit_str(text)),
        }
    }

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Parsed<V::Value> {
        match KnownType::of_visitor::<V>() {
            Some(known) => self.visit_known(known, visitor),
            None => self.visit_by_column(visitor),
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
