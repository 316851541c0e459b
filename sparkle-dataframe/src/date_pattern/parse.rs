//! Finds the fields in a text. As in Java, case is ignored and nothing else is.

use super::compile::{Item, Number, OffsetForm, Sign};
use super::field::Field;
use crate::semantics::zone::Zone;

/// What has been read of a text. The values need not make a date.
#[derive(Clone, Copy)]
pub struct Reading<'t> {
    rest: &'t str,
    values: [Option<i64>; Field::COUNT],
    pub offset: Option<i32>,
    pub zone: Option<Zone>,
}

pub fn parse<'t>(items: &[Item], text: &'t str) -> Option<Reading<'t>> {
    let mut reading = Reading {
        rest: text,
        values: [None; Field::COUNT],
        offset: None,
        zone: None,
    };
    reading.items(items)?;
    reading.rest.is_empty().then_some(reading)
}

impl Reading<'_> {
    pub fn get(&self, field: Field) -> Option<i64> {
        self.values[field as usize]
    }

    /// Fails if the field has another value.
    pub fn set(&mut self, field: Field, value: i64) -> Option<()> {
        (*self.values[field as usize].get_or_insert(value) == value).then_some(())
    }

    fn items(&mut self, items: &[Item]) -> Option<()> {
        items.iter().try_for_each(|item| self.item(item))
    }

    fn item(&mut self, item: &Item) -> Option<()> {
        match item {
            Item::Literal(wanted) => {
                let mut letters = self.rest.chars();
                let found = letters.next()?;
                self.rest = letters.as_str();
                (found == *wanted || found.to_lowercase().eq(wanted.to_lowercase())).then_some(())
            }
            Item::Number(number) => self.number(number),
            Item::Name { field, is_full } => {
                let (value, _) = (field.names(*is_full)).find(|(_, name)| self.takes(name))?;
                self.set(*field, value)
            }
            Item::Fraction(most_digits) => {
                let count = self.digits_ahead().min(*most_digits);
                let nanos = self.digits(count)? * 10_i64.pow(9 - count as u32);
                self.set(Field::Nanosecond, nanos)
            }
            Item::Offset(form) => self
                .offset_in(form)
                .map(|offset| self.offset = Some(offset)),
            Item::GmtOffset { is_full } => {
                (self.gmt_offset(*is_full)).map(|offset| self.offset = Some(offset))
            }
            Item::ZoneId | Item::ZoneName { .. } => {
                self.zone_for(item).map(|zone| self.zone = Some(zone))
            }
            Item::Optional(items) => {
                self.attempt(|reading| reading.items(items));
                Some(())
            }
        }
    }

    /// Reads nothing unless `read` succeeds.
    fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut trial = *self;
        read(&mut trial).inspect(|_| *self = trial)
    }

    fn takes(&mut self, word: &str) -> bool {
        let split = self.rest.split_at_checked(word.len());
        let found = split.filter(|(start, _)| start.eq_ignore_ascii_case(word));
        found.map(|(_, rest)| self.rest = rest).is_some()
    }

    fn sign(&mut self) -> Option<i64> {
        let (sign, _) = [(1, "+"), (-1, "-")]
            .into_iter()
            .find(|(_, word)| self.takes(word))?;
        Some(sign)
    }

    fn digits_ahead(&self) -> usize {
        self.rest.bytes().take_while(u8::is_ascii_digit).count()
    }

    fn digits(&mut self, count: usize) -> Option<i64> {
        let (digits, rest) = self.rest.split_at_checked(count)?;
        self.rest = rest;
        let is_plain = digits.bytes().all(|byte| byte.is_ascii_digit());
        digits.parse().ok().filter(|_| is_plain)
    }

    fn number(&mut self, number: &Number) -> Option<()> {
        let sign = self.sign();
        let count = (self.digits_ahead().saturating_sub(number.digits_after))
            .clamp(number.least_digits, number.most_digits);
        let (value, is_long) = (self.digits(count)?, count > number.least_digits);
        let is_well_signed = match (number.sign, sign) {
            (Sign::IfNegative | Sign::IfNegativeOrLong, Some(-1)) => value != 0,
            (Sign::IfNegativeOrLong, sign) => sign.is_some() == is_long,
            (_, sign) => sign.is_none(),
        };
        let century = if number.is_short_year() { 2000 } else { 0 };
        is_well_signed.then_some(())?;
        self.set(number.field, century + sign.unwrap_or(1) * value)
    }

    /// In seconds.
    fn offset_in(&mut self, form: &OffsetForm) -> Option<i32> {
        if self.takes(form.zero) {
            return Some(0);
        }
        let sign = self.sign()?;
        let hours = self.digits(2)?;
        self.rest_of_offset(form, sign, hours)
    }

    fn rest_of_offset(&mut self, form: &OffsetForm, sign: i64, hours: i64) -> Option<i32> {
        let mut seconds = hours * 3600;
        for (part, unit) in (1..form.most_parts).zip([60, 1]) {
            let value = self.attempt(|reading| {
                (!form.has_colons || reading.takes(":")).then_some(())?;
                reading.digits(2).filter(|value| *value < 60)
            });
            match value {
                Some(value) => seconds += value * unit,
                None if part < form.least_parts => return None,
                None => break,
            }
        }
        (seconds <= 18 * 3600).then_some((sign * seconds) as i32)
    }

    fn gmt_offset(&mut self, is_full: bool) -> Option<i32> {
        self.takes("GMT").then_some(())?;
        let Some(sign) = self.sign() else {
            return Some(0);
        };
        let least = if is_full { 2 } else { 1 };
        let hours = self.digits(self.digits_ahead().clamp(least, 2))?;
        let form = OffsetForm {
            least_parts: least,
            ..ID_OFFSET
        };
        self.rest_of_offset(&form, sign, hours)
    }

    fn zone_for(&mut self, item: &Item) -> Option<Zone> {
        let by_name = match *item {
            Item::ZoneName { is_full } => Zone::named_at_start(self.rest, is_full),
            _ => None,
        };
        let fixed = self.attempt(|reading| {
            _ = ["UTC", "GMT", "UT"]
                .iter()
                .any(|start| reading.takes(start));
            reading.rest.starts_with(['+', '-']).then_some(())?;
            reading.offset_in(&ID_OFFSET)
        });
        if let Some(offset) = fixed {
            return Some(Zone::Fixed(offset));
        }
        let found = Zone::identified_at_start(self.rest)
            .into_iter()
            .chain(by_name);
        let Some((zone, len)) = found.max_by_key(|(_, len)| *len) else {
            return (self.takes("Z") || self.takes("UT")).then_some(Zone::Fixed(0));
        };
        self.rest = &self.rest[len..];
        Some(zone)
    }
}

/// As in the zone `+02:00`.
const ID_OFFSET: OffsetForm = OffsetForm {
    has_colons: true,
    least_parts: 2,
    most_parts: 3,
    zero: "Z",
};
