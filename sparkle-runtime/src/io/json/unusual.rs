//! The values that are read in another way than serde_json reads them: dates, decimals, whole
//! floats, words for a missing value, and Python's `NaN` and `Infinity`. Each is noted in `edits`.

use std::any::type_name;

use serde::de::Visitor;

use super::edits::Edit;
use super::tokens::{Attempted, JsonTokens};
use crate::io::dates::{DateFault, DateType};
use crate::io::input::Excerpt;
use crate::io::narrow_decimal::{NARROW_DECIMAL, is_narrow, is_rounded};
use crate::io::nulls::is_usual_null;
use crate::io::whole_number::whole_digits;

const NON_FINITE: [(&str, f64); 3] = [
    ("NaN", f64::NAN),
    ("Infinity", f64::INFINITY),
    ("-Infinity", f64::NEG_INFINITY),
];

/// The fault, if the decimal type of `V` would round `text`.
#[inline]
fn rounding<V>(text: &str) -> Option<DateFault> {
    (is_narrow::<V>() && is_rounded(text))
        .then(|| format!("{} cannot be read as {NARROW_DECIMAL}", Excerpt(text)).into())
}

impl<'de> JsonTokens<'de> {
    /// A string comes next.
    #[inline]
    pub fn visit_date<V: Visitor<'de>>(
        &mut self,
        date: DateType,
        visitor: V,
    ) -> Attempted<V::Value> {
        let (start, dates) = (self.position(), self.dates);
        self.step();
        let text = match self.plain_string() {
            Some(text) => text,
            None => self.escaped_string()?,
        };
        let fault = match date.read(text, dates.formats, &|| Some(dates.day_order())) {
            Ok(None) => match visitor.visit_str::<serde_json::Error>(text) {
                Ok(value) => return Ok(value),
                Err(cause) => DateFault::from(date.refusal(text, cause)),
            },
            Ok(Some(spelling)) => {
                let value = spelling.visit(visitor);
                self.note(start, Edit::Date(spelling));
                return self.checked(value);
            }
            Err(fault) => fault,
        };
        self.refuse(start, fault)
    }

    fn refuse<T>(&mut self, start: usize, fault: DateFault) -> Attempted<T> {
        let error = serde::de::Error::custom(&fault.problem);
        self.note(start, Edit::Refused(fault));
        self.checked(Err(error))
    }

    /// A number comes next.
    pub fn visit_decimal<V: Visitor<'de>>(&mut self, visitor: V) -> Attempted<V::Value> {
        let (start, text) = (self.position(), self.value_text()?);
        if let Some(fault) = rounding::<V>(text) {
            return self.refuse(start, fault);
        }
        if text.ends_with(|last: char| last.is_ascii_digit()) {
            self.note(start, Edit::Quoted);
        }
        self.checked(visitor.visit_str(text))
    }

    /// A string comes next.
    pub fn visit_quoted_decimal<V: Visitor<'de>>(&mut self, visitor: V) -> Attempted<V::Value> {
        let start = self.position();
        self.step();
        let text = match self.plain_string() {
            Some(text) => text,
            None => self.escaped_string()?,
        };
        if let Some(fault) = rounding::<V>(text) {
            return self.refuse(start, fault);
        }
        let value = visitor.visit_str(text);
        self.checked(value)
    }

    /// An integer such as `31.0`. A visitor of the user's own may have its own use for a float.
    #[inline(never)]
    pub fn whole_float<V>(&mut self) -> Option<i128> {
        let is_plain = is_serdes_own::<V>() || type_name::<V>().starts_with("chrono::");
        let text = self
            .number_text()
            .filter(|text| is_plain && text.contains(['.', 'e', 'E']))?;
        let number = whole_digits(text)?.parse::<i128>().ok()?;
        let start = self.position();
        self.skip(text.len());
        self.note(start, Edit::Whole(number.to_string()));
        Some(number)
    }

    pub fn visit_whole<V: Visitor<'de>>(
        &mut self,
        number: i128,
        visitor: V,
    ) -> Attempted<V::Value> {
        self.checked(match (u64::try_from(number), i64::try_from(number)) {
            (Ok(number), _) => visitor.visit_u64(number),
            (_, Ok(number)) => visitor.visit_i64(number),
            _ => visitor.visit_i128(number),
        })
    }

    /// Moves past `NaN`, `Infinity` or `-Infinity`, and notes what is made of it.
    #[inline(never)]
    pub fn non_finite(&mut self, edit: Edit) -> Option<f64> {
        let (word, number) = NON_FINITE
            .into_iter()
            .find(|(word, _)| self.is_next(word))?;
        let start = self.position();
        self.skip(word.len());
        self.note(start, edit);
        Some(number)
    }

    /// For a type that takes anything. A `serde_json::Value` makes null of both, which is right
    /// only for NaN.
    pub fn any_non_finite<V: Visitor<'de>>(&mut self) -> Option<f64> {
        match type_name::<V::Value>() == type_name::<serde_json::Value>() {
            true if self.is_next("NaN") => self.non_finite(Edit::Null),
            true => None,
            false => self.non_finite(Edit::NonFinite),
        }
    }

    /// Moves past a value that means `None` to the optional type of `V`, other than `null`.
    #[inline(always)]
    pub fn takes_as_none<V: Visitor<'de>>(&mut self, first: u8) -> bool {
        let optional = type_name::<V::Value>();
        let is_float =
            optional == type_name::<Option<f64>>() || optional == type_name::<Option<f32>>();
        match first {
            // pandas has NaN for a missing value of any type.
            b'N' => !is_float && self.non_finite(Edit::Null).is_some(),
            b'"' => is_never_text::<V>(optional) && self.null_in_quotes(is_float),
            _ => false,
        }
    }

    #[inline]
    fn null_in_quotes(&mut self, is_float: bool) -> bool {
        let (start, rest) = (self.position(), &self.rest()[1..]);
        if rest.starts_with(|first: char| first.is_ascii_digit()) {
            return false;
        }
        let Some(len) = rest.bytes().take(8).position(|byte| byte == b'"') else {
            return false;
        };
        let word = match &rest[..len] {
            r"\\N" => r"\N",
            r"\N" => return false,
            word => word,
        };
        let is_null = word.is_empty() || is_usual_null(word, is_float);
        if is_null {
            self.skip(len + 2);
            self.note(start, Edit::Null);
        }
        is_null
    }

    /// A float that is not finite, also in quotes as Spark writes it.
    pub fn non_finite_float(&mut self) -> Option<f64> {
        let quoted = self.rest().strip_prefix('"').unwrap_or_default();
        let is_quoted = |word| {
            quoted
                .strip_prefix(word)
                .is_some_and(|rest| rest.starts_with('"'))
        };
        let Some((word, number)) = NON_FINITE.into_iter().find(|&(word, _)| is_quoted(word)) else {
            return self.non_finite(Edit::NonFinite);
        };
        let start = self.position();
        self.skip(word.len() + 2);
        self.note(start, Edit::NonFinite);
        Some(number)
    }
}

/// Whether `V` is serde's visitor of `optional`, and that holds a number, a date or a boolean.
#[inline(always)]
fn is_never_text<V>(optional: &str) -> bool {
    macro_rules! holds {
        ($($start:literal)*) => { $(optional.starts_with(concat!("core::option::Option<", $start)))||* };
    }
    is_serdes_own::<V>()
        && holds!(
            "bool>" "f32>" "f64>" "i8>" "i16>" "i32>" "i64>" "i128>" "isize>" "u8>" "u16>" "u32>"
            "u64>" "u128>" "usize>" "chrono::" "jiff::" "time::" "rust_decimal::" "bigdecimal::"
        )
}

#[inline(always)]
fn is_serdes_own<V>() -> bool {
    type_name::<V>().starts_with("serde::") || type_name::<V>().starts_with("serde_core::")
}
