//! The numbers that can be extracted from a date or a time.

use super::civil::{Civil, weekday};
use crate::semantics::intervals::{MICROS_PER_DAY, MICROS_PER_SECOND};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DateField {
    Year,
    /// The year that the ISO week belongs to.
    YearOfWeek,
    Quarter,
    Month,
    Week,
    Day,
    DayOfYear,
    /// Sunday is 1.
    DayOfWeek,
    /// Monday is 1.
    IsoDayOfWeek,
    /// Monday is 0.
    Weekday,
}

impl DateField {
    /// Takes upper case.
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "YEAR" | "Y" | "YEARS" | "YR" | "YRS" => Self::Year,
            "YEAROFWEEK" => Self::YearOfWeek,
            "QUARTER" | "QTR" => Self::Quarter,
            "MONTH" | "MON" | "MONS" | "MONTHS" => Self::Month,
            "WEEK" | "W" | "WEEKS" => Self::Week,
            "DAY" | "D" | "DAYS" => Self::Day,
            "DOY" => Self::DayOfYear,
            "DAYOFWEEK" | "DOW" => Self::DayOfWeek,
            "DAYOFWEEK_ISO" | "DOW_ISO" => Self::IsoDayOfWeek,
            _ => return None,
        })
    }

    #[inline]
    pub fn of(self, days: i32) -> i32 {
        let days = i64::from(days);
        let of_year = |days| days - Civil::of(days).first_of(1);
        // A week belongs to the year of its Thursday.
        let thursday = || days - weekday(days) + 3;
        (match self {
            Self::Year => Civil::of(days).year,
            Self::YearOfWeek => Civil::of(thursday()).year,
            Self::Quarter => (Civil::of(days).month + 2) / 3,
            Self::Month => Civil::of(days).month,
            Self::Week => of_year(thursday()) / 7 + 1,
            Self::Day => Civil::of(days).day,
            Self::DayOfYear => of_year(days) + 1,
            Self::DayOfWeek => weekday(days + 1) + 1,
            Self::IsoDayOfWeek => weekday(days) + 1,
            Self::Weekday => weekday(days),
        }) as i32
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TimeField {
    Hour,
    Minute,
    Second,
}

impl TimeField {
    /// Takes upper case.
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "HOUR" | "H" | "HOURS" | "HR" | "HRS" => Self::Hour,
            "MINUTE" | "M" | "MIN" | "MINS" | "MINUTES" => Self::Minute,
            "SECOND" | "S" | "SEC" | "SECONDS" | "SECS" => Self::Second,
            _ => return None,
        })
    }

    pub fn of(self, micros: i64) -> i32 {
        let seconds = (micros.rem_euclid(MICROS_PER_DAY) / MICROS_PER_SECOND) as i32;
        match self {
            Self::Hour => seconds / 3600,
            Self::Minute => seconds / 60 % 60,
            Self::Second => seconds % 60,
        }
    }
}
