//! Writes a moment in UTC.

use std::fmt::Write;

use chrono::{Datelike, NaiveDate};

use super::MICROS_PER_SECOND;
use super::compile::{Item, Number, Sign};
use super::field::{CYCLE_DAYS, CYCLE_YEARS, Field};

pub struct Moment {
    /// The same day, so many `cycles` earlier.
    date: NaiveDate,
    cycles: i64,
    micros_of_day: i64,
}

impl Moment {
    pub fn new(days: i64, micros_of_day: i64) -> Self {
        Self {
            date: NaiveDate::from_epoch_days(days.rem_euclid(CYCLE_DAYS) as i32)
                .unwrap_or_default(),
            cycles: days.div_euclid(CYCLE_DAYS),
            micros_of_day,
        }
    }

    fn get(&self, field: Field) -> i64 {
        let year = i64::from(self.date.year()) + self.cycles * CYCLE_YEARS;
        let seconds = self.micros_of_day / MICROS_PER_SECOND;
        let hour = seconds / 3600;
        match field {
            Field::Era => (year > 0).into(),
            Field::YearOfEra if year <= 0 => 1 - year,
            Field::Year | Field::YearOfEra => year,
            Field::Quarter => self.date.quarter().into(),
            Field::Month => self.date.month().into(),
            Field::DayOfYear => self.date.ordinal().into(),
            Field::DayOfMonth => self.date.day().into(),
            Field::Weekday => self.date.weekday().number_from_monday().into(),
            Field::AlignedWeekday => (self.date.day0() % 7 + 1).into(),
            Field::HalfOfDay => hour / 12,
            Field::Hour => hour,
            Field::HourFromOne => (hour + 23) % 24 + 1,
            Field::HourOfHalf => hour % 12,
            Field::HourOfHalfFromOne => (hour + 11) % 12 + 1,
            Field::Minute => seconds / 60 % 60,
            Field::Second => seconds % 60,
            Field::Nanosecond => self.micros_of_day % MICROS_PER_SECOND * 1000,
        }
    }
}

pub fn write(items: &[Item], moment: &Moment, out: &mut String) {
    for item in items {
        match item {
            Item::Literal(letter) => out.push(*letter),
            Item::Number(number) => write_number(number, moment.get(number.field), out),
            Item::Name { field, is_full } => {
                let (own, mut names) = (moment.get(*field), field.names(*is_full));
                out.extend(names.find_map(|(value, name)| (value == own).then_some(name)));
            }
            &Item::Fraction(digits) => {
                let fraction = moment.get(Field::Nanosecond) / 10_i64.pow(9 - digits as u32);
                _ = write!(out, "{fraction:0digits$}");
            }
            Item::Offset(form) => out.push_str(form.zero),
            Item::GmtOffset { .. } => out.push_str("GMT"),
            Item::ZoneName { is_full: true } => out.push_str("Coordinated Universal Time"),
            Item::ZoneId | Item::ZoneName { .. } => out.push_str("UTC"),
            Item::Optional(items) => write(items, moment, out),
        }
    }
}

fn write_number(number: &Number, mut value: i64, out: &mut String) {
    let digits = number.least_digits;
    if number.is_short_year() {
        value = value.abs() % 100;
    } else if value < 0 {
        out.push('-');
    } else if number.sign == Sign::IfNegativeOrLong && value >= 10_i64.pow(digits as u32) {
        out.push('+');
    }
    _ = write!(out, "{:0digits$}", value.abs());
}
