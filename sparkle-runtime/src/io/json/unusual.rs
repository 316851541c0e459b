//! The values that are read in another way than serde_json reads them: dates, decimals, whole
//! floats, and Python's `NaN` and `Infinity`. Each is noted in `edits`.

use std::any::type_name;

use serde::de::Visitor;

use super::edits::Edit;
use super::tokens::{Attempted, JsonTokens};
use crate::io::dates::{DateFault, DateType};
use crate::io::whole_number::whole_digits;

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
                Err(cause) => DateFault::from(date.refusal(cause)),
            },
            Ok(Some(spelling)) => {
                let value = spelling.visit(visitor);
                self.note(start, Edit::Date(spelling));
                return self.checked(value);
            }
            Err(fault) => fault,
        };
        let error = serde::de::Error::custom(&fault.problem);
        self.note(start, Edit::Refused(fault));
        self.checked(Err(error))
    }

    /// A number comes next.
    pub fn visit_decimal<V: Visitor<'de>>(&mut self, visitor: V) -> Attempted<V::Value> {
        let (start, text) = (self.position(), self.value_text()?);
        if text.ends_with(|last: char| last.is_ascii_digit()) {
            self.note(start, Edit::Quoted);
        }
        self.checked(visitor.visit_str(text))
    }

    /// An integer such as `31.0`. A visitor of the user's own may have its own use for a float.
    #[inline(never)]
    pub fn whole_float<V>(&mut self) -> Option<i128> {
        let is_plain = ["serde::", "serde_core::", "chrono::"]
            .iter()
            .any(|start| type_name::<V>().starts_with(start));
        let text = self
            .number_text()
            .filter(|text| is_plain && text.contains(['.', 'e', 'E']))?;
        let number = whole_digits(text)?.parse::<i128>().ok()?;
        let start = self.position();
        self.expect_word(text).ok()?;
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
        let words = [
            ("NaN", f64::NAN),
            ("Infinity", f64::INFINITY),
            ("-Infinity", f64::NEG_INFINITY),
        ];
        let (word, number) = words.into_iter().find(|(word, _)| self.is_next(word))?;
        let start = self.position();
        self.expect_word(word).ok()?;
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

    /// pandas has NaN for a missing value of any type. Only a float has it as a value.
    #[cold]
    pub fn takes_nan_as_none<Optional>(&mut self) -> bool {
        let floats = [type_name::<Option<f64>>(), type_name::<Option<f32>>()];
        !floats.contains(&type_name::<Optional>()) && self.non_finite(Edit::Null).is_some()
    }
}
