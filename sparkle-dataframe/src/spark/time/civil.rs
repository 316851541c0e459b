//! Years, months and days. chrono's calendar ends long before Spark's dates do.
//!
//! The conversions are Howard Hinnant's. They count from March, which puts a leap day last.

use crate::semantics::intervals::{MICROS_PER_DAY, MICROS_PER_SECOND};

const DAYS_PER_ERA: i64 = 146_097;
/// From March 1 of the year 0 to 1970.
const DAYS_TO_EPOCH: i64 = 719_468;

#[derive(Clone, Copy)]
pub struct Civil {
    pub year: i64,
    pub month: i64,
    pub day: i64,
}

impl Civil {
    #[inline]
    pub fn of(days: i64) -> Self {
        let days = days + DAYS_TO_EPOCH;
        let (era, of_era) = (
            days.div_euclid(DAYS_PER_ERA),
            days.rem_euclid(DAYS_PER_ERA) as u32,
        );
        let year = (of_era - of_era / 1460 + of_era / 36_524 - of_era / 146_096) / 365;
        let of_year = of_era - (365 * year + year / 4 - year / 100);
        let from_march = (5 * of_year + 2) / 153;
        Self {
            year: era * 400 + i64::from(year) + i64::from(from_march >= 10),
            month: i64::from((from_march + 2) % 12 + 1),
            day: i64::from(of_year - (153 * from_march + 2) / 5 + 1),
        }
    }

    /// `None` if the calendar has no such day.
    pub fn checked(year: i32, month: i32, day: i32) -> Option<Self> {
        let [year, month, day] = [year, month, day].map(i64::from);
        let date = Self { year, month, day };
        ((1..=12).contains(&month) && (1..=date.month_length()).contains(&day)).then_some(date)
    }

    pub fn days(self) -> i64 {
        let year = self.year - i64::from(self.month <= 2);
        let (era, year) = (year.div_euclid(400), year.rem_euclid(400));
        let of_year = (153 * ((self.month + 9) % 12) + 2) / 5 + self.day - 1;
        era * DAYS_PER_ERA + year * 365 + year / 4 - year / 100 + of_year - DAYS_TO_EPOCH
    }

    pub fn first_of(self, month: i64) -> i64 {
        Self {
            month,
            day: 1,
            ..self
        }
        .days()
    }

    pub fn month_length(self) -> i64 {
        match self.month {
            2 => {
                28 + i64::from(self.year % 4 == 0 && (self.year % 100 != 0 || self.year % 400 == 0))
            }
            4 | 6 | 9 | 11 => 30,
            _ => 31,
        }
    }

    pub fn last_of_month(self) -> i64 {
        self.first_of(self.month) + self.month_length() - 1
    }

    /// Since the year 0.
    pub fn months(self) -> i64 {
        self.year * 12 + self.month - 1
    }

    /// A day that the new month lacks becomes its last.
    pub fn plus_months(self, count: i32) -> Self {
        let months = self.months() + i64::from(count);
        let (year, month) = (months.div_euclid(12), months.rem_euclid(12) + 1);
        let moved = Self {
            year,
            month,
            ..self
        };
        Self {
            day: self.day.min(moved.month_length()),
            ..moved
        }
    }
}

pub fn day_of(micros: i64) -> i64 {
    micros.div_euclid(MICROS_PER_DAY)
}

pub fn timestamp(days: i64, micros_of_day: i64) -> Option<i64> {
    (i128::from(days) * i128::from(MICROS_PER_DAY) + i128::from(micros_of_day))
        .try_into()
        .ok()
}

/// Monday is 0.
pub fn weekday(days: i64) -> i64 {
    (days + 3).rem_euclid(7)
}

/// Reads `mo`, `Mon` or `MONDAY`.
pub fn weekday_named(text: &str) -> Option<i64> {
    let names = [
        "monday",
        "tuesday",
        "wednesday",
        "thursday",
        "friday",
        "saturday",
        "sunday",
    ];
    let fits = |name: &str| {
        [&name[..2], &name[..3], name]
            .iter()
            .any(|form| form.eq_ignore_ascii_case(text))
    };
    names.into_iter().position(fits).map(|index| index as i64)
}

/// The first later day that is this weekday.
pub fn next_day(days: i64, wanted: i64) -> i64 {
    days + 1 + (wanted - weekday(days + 1)).rem_euclid(7)
}

/// Whole between equal days of their months, and between last days. Otherwise a month has 31 days.
pub fn months_between(end: i64, start: i64, is_rounded: bool) -> f64 {
    let (to, from) = (Civil::of(day_of(end)), Civil::of(day_of(start)));
    let months = (to.months() - from.months()) as f64;
    if to.day == from.day || (to.day == to.month_length() && from.day == from.month_length()) {
        return months;
    }
    let seconds = |date: Civil, micros: i64| {
        (date.day * MICROS_PER_DAY + micros.rem_euclid(MICROS_PER_DAY)) / MICROS_PER_SECOND
    };
    let exact = months + (seconds(to, end) - seconds(from, start)) as f64 / (31.0 * 86_400.0);
    match is_rounded {
        true => (exact * 1e8 + 0.5).floor() / 1e8,
        false => exact,
    }
}

/// Exactly 60 seconds are the start of the next minute.
pub fn make_timestamp(date: Civil, hour: i32, minute: i32, micros: i64) -> Option<i64> {
    let is_time = (0..24).contains(&hour) && (0..60).contains(&minute);
    (is_time && (0..=60 * MICROS_PER_SECOND).contains(&micros)).then_some(())?;
    timestamp(
        date.days(),
        i64::from(hour * 60 + minute) * 60 * MICROS_PER_SECOND + micros,
    )
}
