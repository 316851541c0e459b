//! The numbers that a date and a time consist of, and their English names.

use std::ops::RangeInclusive;

/// The calendar repeats after so many years and days, which takes it beyond chrono's range.
pub const CYCLE_YEARS: i64 = 400;
pub const CYCLE_DAYS: i64 = 146_097;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Field {
    Era,
    /// The year before 1 is 0.
    Year,
    YearOfEra,
    Quarter,
    Month,
    DayOfYear,
    DayOfMonth,
    /// Monday is 1.
    Weekday,
    /// The day in a week that starts with the month.
    AlignedWeekday,
    HalfOfDay,
    Hour,
    HourFromOne,
    HourOfHalf,
    HourOfHalfFromOne,
    Minute,
    Second,
    Nanosecond,
}

impl Field {
    pub const COUNT: usize = Self::Nanosecond as usize + 1;

    pub fn range(self) -> RangeInclusive<i64> {
        match self {
            Self::Era | Self::HalfOfDay => 0..=1,
            Self::Year => -999_999_999..=999_999_999,
            Self::YearOfEra => 1..=999_999_999,
            Self::Quarter => 1..=4,
            Self::Month | Self::HourOfHalfFromOne => 1..=12,
            Self::DayOfYear => 1..=366,
            Self::DayOfMonth => 1..=31,
            Self::Weekday | Self::AlignedWeekday => 1..=7,
            Self::Hour => 0..=23,
            Self::HourFromOne => 1..=24,
            Self::HourOfHalf => 0..=11,
            Self::Minute | Self::Second => 0..=59,
            Self::Nanosecond => 0..=999_999_999,
        }
    }

    /// Each value of the field with its name.
    pub fn names(self, is_full: bool) -> impl Iterator<Item = (i64, &'static str)> {
        let names: &[&str] = match (self, is_full) {
            (Self::Era, false) => &["BC", "AD"],
            (Self::Era, true) => &["Before Christ", "Anno Domini"],
            (Self::Quarter, false) => &["Q1", "Q2", "Q3", "Q4"],
            (Self::Quarter, true) => &["1st quarter", "2nd quarter", "3rd quarter", "4th quarter"],
            (Self::Month, _) => &MONTHS,
            (Self::Weekday, _) => &WEEKDAYS,
            (Self::HalfOfDay, _) => &["AM", "PM"],
            _ => &[],
        };
        let cut = move |name: &&'static str| match is_full {
            true => *name,
            false => &name[..name.len().min(3)],
        };
        self.range().zip(names.iter().map(cut))
    }
}

const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];

const WEEKDAYS: [&str; 7] = [
    "Monday",
    "Tuesday",
    "Wednesday",
    "Thursday",
    "Friday",
    "Saturday",
    "Sunday",
];
