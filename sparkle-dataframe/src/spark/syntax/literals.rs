//! Numbers, text, dates and intervals as they are written.

use bigdecimal::BigDecimal;
use datafusion::arrow::array::Int64Array;
use datafusion::common::ScalarValue;
use sparkle_runtime::{Error, Result};

use super::parser::Parser;
use super::tokens::Kind;
use super::tree::Form;
use crate::Column;
use crate::column::Node;
use crate::error::{invalid_argument, quoted, unsupported};
use crate::semantics::calendar;
use crate::semantics::decimals::{self, MOST_DIGITS};
use crate::semantics::intervals::{self, MICROS_PER_DAY, Unit, Units};
use crate::types;

impl Parser<'_> {
    /// `None`, with nothing read, if no literal comes next.
    pub fn literal(&mut self) -> Result<Option<Column>> {
        let start = self.at;
        let has_text = matches!(self.peek(1).kind, Kind::Text(_));
        let value = match matches!(self.peek(0).kind, Kind::Text(_)) {
            true => Some(self.text()?.into()),
            _ if self.sees_number(0) => number(&self.signed()),
            _ if self.eat("NULL") => Some(ScalarValue::Null),
            _ if self.eat("TRUE") => Some(true.into()),
            _ if self.eat("FALSE") => Some(false.into()),
            _ if self.sees("INTERVAL") && (has_text || self.sees_amount(1)) => {
                return self.interval().map(Some);
            }
            _ if has_text
                && self.is_among(0, "DATE TIME TIMESTAMP TIMESTAMP_LTZ TIMESTAMP_NTZ X") =>
            {
                let kind = self.advance().source.to_uppercase();
                typed(&kind, self.text()?.trim())?
            }
            _ => return Ok(None),
        };
        Ok(Some(
            Node::Literal(value.ok_or_else(|| self.invalid(start))?).column(),
        ))
    }

    fn invalid(&self, start: usize) -> Error {
        invalid_argument(format!(
            "{} is not a valid literal",
            quoted(self.source_from(start))
        ))
    }

    /// Adjacent literals are one.
    pub fn text(&mut self) -> Result<String> {
        let (start, mut text) = (self.at, String::new());
        while let Kind::Text(part) = &self.peek(0).kind {
            text.push_str(part);
            self.at += 1;
        }
        if self.at == start {
            Err(self.expected("text in quotes"))
        } else {
            Ok(text)
        }
    }

    pub fn sees_number(&self, ahead: usize) -> bool {
        self.peek(ahead + usize::from(self.is_at(ahead, "-"))).kind == Kind::Number
    }

    /// The next number or text, after the sign before it.
    fn signed(&mut self) -> String {
        let is_negative = !self.eat("+") && self.eat("-");
        let token = self.advance();
        let unsigned = if let Kind::Text(text) = &token.kind {
            text.trim()
        } else {
            token.source
        };
        match unsigned.strip_prefix('-') {
            Some(positive) if is_negative => positive.to_owned(),
            _ => format!("{}{unsigned}", if is_negative { "-" } else { "" }),
        }
    }

    fn sees_interval_value(&self, ahead: usize) -> bool {
        matches!(
            self.peek(ahead + usize::from(self.is_among(ahead, "+ -")))
                .kind,
            Kind::Number | Kind::Text(_)
        )
    }

    /// Whether a value and its unit stand there.
    fn sees_amount(&self, ahead: usize) -> bool {
        let unit_at = ahead + usize::from(self.is_among(ahead, "+ -")) + 1;
        self.sees_interval_value(ahead) && unit(self.peek(unit_at).source).is_some()
    }

    pub fn interval_units(&mut self) -> Result<Units> {
        let one = |parser: &mut Self| match unit(parser.peek(0).source) {
            Some((unit, size)) if size == unit.size() => {
                parser.at += 1;
                Ok(unit)
            }
            _ => Err(parser.expected("a unit such as DAY")),
        };
        let first = one(self)?;
        Ok(Units(first, self.after("TO", one)?.unwrap_or(first)))
    }

    fn interval(&mut self) -> Result<Column> {
        let start = self.at;
        self.at += 1;
        let read = if self.is_at(2 + usize::from(self.is_among(0, "+ -")), "TO") {
            let (text, units) = (self.signed(), self.interval_units()?);
            from_unit_to_unit(&text, units).map(|amount| (amount, units))
        } else if self.sees_amount(0) {
            let mut words = Vec::new();
            // `INTERVAL 1 DAY + 2 HOUR` is one literal in Spark, too.
            while self.sees_amount(0) {
                words.extend([self.signed(), self.advance().source.to_owned()]);
            }
            sum_of_amounts(&words.join(" "))
        } else {
            sum_of_amounts(&self.text()?)
        };
        let (amount, units) = read.ok_or_else(|| self.invalid(start))?;
        let array = intervals::of_amounts(&Int64Array::from(vec![amount]), &units.kind());
        let value = ScalarValue::try_from_array(&array, 0)
            .ok()
            .filter(|value| !value.is_null());
        Ok(Form::Constant(
            value.ok_or_else(|| self.invalid(start))?,
            units.spell(amount),
        )
        .column())
    }
}

fn number(text: &str) -> Option<ScalarValue> {
    let text = text.to_lowercase();
    let digits = text.trim_end_matches(char::is_alphabetic);
    let double = || {
        digits
            .parse::<f64>()
            .ok()
            .filter(|number| number.is_finite())
    };
    Some(match &text[digits.len()..] {
        "y" => digits.parse::<i8>().ok()?.into(),
        "s" => digits.parse::<i16>().ok()?.into(),
        "l" => digits.parse::<i64>().ok()?.into(),
        "f" => digits
            .parse::<f32>()
            .ok()
            .filter(|number| number.is_finite())?
            .into(),
        "d" => double()?.into(),
        "" if digits.contains('e') => double()?.into(),
        "" if let Ok(int) = digits.parse::<i32>() => int.into(),
        "" if let Ok(long) = digits.parse::<i64>() => long.into(),
        _ => {
            let exact: BigDecimal = digits.parse().ok()?;
            let places = exact.fractional_digit_count();
            let (precision, scale) = (
                (exact.digits() as i64 - places.min(0)).max(places),
                places.max(0),
            );
            if precision > MOST_DIGITS.into() {
                return None;
            }
            let units = decimals::parse(digits, precision as i32, scale as i32)?;
            ScalarValue::Decimal128(Some(units), precision as u8, scale as i8)
        }
    })
}

fn typed(kind: &str, text: &str) -> Result<Option<ScalarValue>> {
    let timestamp = |zone: Option<&str>| {
        let micros = calendar::parse_timestamp(text, zone.is_some())?;
        Some(ScalarValue::TimestampMicrosecond(
            Some(micros),
            zone.map(Into::into),
        ))
    };
    Ok(match kind {
        "DATE" => calendar::parse_date(text).map(|days| ScalarValue::Date32(Some(days))),
        "TIMESTAMP" | "TIMESTAMP_LTZ" => timestamp(Some(types::ZONE)),
        "TIMESTAMP_NTZ" => timestamp(None),
        "X" => {
            let digits: Option<Vec<_>> = text.chars().map(|digit| digit.to_digit(16)).collect();
            let byte = |pair: &[u32]| pair.iter().fold(0, |byte, digit| byte * 16 + *digit as u8);
            digits.map(|digits| {
                ScalarValue::Binary(Some(digits.rchunks(2).rev().map(byte).collect()))
            })
        }
        _ => return Err(unsupported(format_args!("the type {}", quoted(kind)))),
    })
}

/// The unit that a word counts as in a type, and its size in months or microseconds.
fn unit(word: &str) -> Option<(Unit, i64)> {
    let word = word.to_lowercase();
    let unit = match word.strip_suffix('s').unwrap_or(&word) {
        "year" => Unit::Year,
        "month" => Unit::Month,
        "week" => return Some((Unit::Day, 7 * MICROS_PER_DAY)),
        "day" => Unit::Day,
        "hour" => Unit::Hour,
        "minute" => Unit::Minute,
        "second" => Unit::Second,
        "millisecond" => return Some((Unit::Second, 1000)),
        "microsecond" => return Some((Unit::Second, 1)),
        _ => return None,
    };
    Some((unit, unit.size()))
}

/// Only seconds have a fraction, and what lies below a microsecond is dropped.
fn amount(number: &str, size: i64) -> Option<i64> {
    match number.split_once('.') {
        Some((whole, fraction)) if size == Unit::Second.size() => {
            let kept = fraction.get(..fraction.len().min(6))?;
            decimals::parse(&format!("{whole}.{kept}"), 19, 6)?
                .try_into()
                .ok()
        }
        _ => number.parse::<i64>().ok()?.checked_mul(size),
    }
}

/// Reads `1 day 2 hours`.
fn sum_of_amounts(text: &str) -> Option<(i64, Units)> {
    let words: Vec<_> = text.split_whitespace().collect();
    let (mut total, mut units) = (0_i64, Vec::new());
    for pair in words.chunks(2) {
        let (unit, size) = unit(pair.get(1)?)?;
        total = total.checked_add(amount(pair[0], size)?)?;
        units.push(unit);
    }
    let (first, last) = (*units.iter().min()?, *units.iter().max()?);
    ((first < Unit::Day) == (last < Unit::Day)).then_some((total, Units(first, last)))
}

/// Reads `-1 02:03`.
fn from_unit_to_unit(text: &str, units: Units) -> Option<i64> {
    if units.0 >= units.1 || (units.0 < Unit::Day) != (units.1 < Unit::Day) {
        return None;
    }
    let (mut rest, mut total) = (text.strip_prefix(['+', '-']).unwrap_or(text), 0_i64);
    let all: Vec<_> = units.all().collect();
    for (index, unit) in all.iter().enumerate() {
        let number;
        (number, rest) = all
            .get(index + 1)
            .map_or(Some((rest, "")), |next| rest.split_once(next.separator()))?;
        let part = amount(number, unit.size()).filter(|_| !number.starts_with(['+', '-']))?;
        total = total
            .checked_add(part)
            .filter(|_| index == 0 || part < all[index - 1].size())?;
    }
    Some(if text.starts_with('-') { -total } else { total })
}
