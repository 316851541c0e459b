//! Makes a time of the fields that a text has, unless they contradict each other or the calendar.

use chrono::{Datelike, NaiveDate};

use super::field::{CYCLE_DAYS, CYCLE_YEARS, Field};
use super::parse::Reading;
use super::{MICROS_PER_DAY, MICROS_PER_SECOND};
use crate::semantics::zone::Zone;

pub struct WrittenTime {
    pub days: i64,
    micros_of_day: i64,
    pub zone: Zone,
}

impl WrittenTime {
    /// Since 1970 in its own zone.
    pub fn micros(&self) -> Option<i64> {
        (self.days.checked_mul(MICROS_PER_DAY)?).checked_add(self.micros_of_day)
    }
}

pub fn resolve(mut reading: Reading<'_>) -> Option<WrittenTime> {
    Some(WrittenTime {
        days: days(&reading)?,
        micros_of_day: micros_of_day(&mut reading)?,
        zone: (reading.zone).unwrap_or(Zone::Fixed(reading.offset.unwrap_or(0))),
    })
}

/// The outer `None` is for a value that the field cannot have.
fn checked(reading: &Reading<'_>, field: Field) -> Option<Option<i64>> {
    let value = reading.get(field);
    (value.is_none_or(|value| field.range().contains(&value))).then_some(value)
}

fn days(reading: &Reading<'_>) -> Option<i64> {
    let get = |field| checked(reading, field);
    let year = match (get(Field::YearOfEra)?, get(Field::Era)?) {
        (Some(year), Some(0)) => 1 - year,
        (Some(year), _) => year,
        (None, _) => get(Field::Year)?.unwrap_or(1970),
    };
    let (month, day) = (get(Field::Month)?, get(Field::DayOfMonth)?);
    let near_year = year.rem_euclid(CYCLE_YEARS) as i32;
    let date = match get(Field::DayOfYear)? {
        Some(ordinal) => NaiveDate::from_yo_opt(near_year, ordinal as u32).filter(|date| {
            month.is_none_or(|month| month == i64::from(date.month()))
                && day.is_none_or(|day| day == i64::from(date.day()))
        }),
        None => NaiveDate::from_ymd_opt(
            near_year,
            month.unwrap_or(1) as u32,
            day.unwrap_or(1) as u32,
        ),
    };
    Some(i64::from(date?.to_epoch_days()) + year.div_euclid(CYCLE_YEARS) * CYCLE_DAYS)
}

fn micros_of_day(reading: &mut Reading<'_>) -> Option<i64> {
    if let Some(hour) = checked(reading, Field::HourFromOne)? {
        reading.set(Field::Hour, hour % 24)?;
    }
    if let Some(hour) = checked(reading, Field::HourOfHalfFromOne)? {
        reading.set(Field::HourOfHalf, hour % 12)?;
    }
    if let Some(hour) = checked(reading, Field::Hour)? {
        reading.set(Field::HalfOfDay, hour / 12)?;
        reading.set(Field::HourOfHalf, hour % 12)?;
    }
    let get = |field| checked(reading, field).map(Option::unwrap_or_default);
    let hour = get(Field::HalfOfDay)? * 12 + get(Field::HourOfHalf)?;
    let seconds = (hour * 60 + get(Field::Minute)?) * 60 + get(Field::Second)?;
    Some(seconds * MICROS_PER_SECOND + get(Field::Nanosecond)? / 1000)
}
