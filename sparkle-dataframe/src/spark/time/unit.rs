//! The units that timestamps are truncated to, moved by and measured in.

use super::civil::{Civil, day_of, timestamp, weekday};
use crate::semantics::intervals::{MICROS_PER_DAY, MICROS_PER_SECOND};

const WEEK: TimeUnit = TimeUnit::Micros(7 * MICROS_PER_DAY);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TimeUnit {
    Months(i64),
    Micros(i64),
}

impl TimeUnit {
    fn common(name: &str) -> Option<Self> {
        Some(match name {
            "YEAR" => Self::Months(12),
            "QUARTER" => Self::Months(3),
            "MONTH" => Self::Months(1),
            "WEEK" => WEEK,
            "DAY" => Self::Micros(MICROS_PER_DAY),
            "HOUR" => Self::Micros(3600 * MICROS_PER_SECOND),
            "MINUTE" => Self::Micros(60 * MICROS_PER_SECOND),
            "SECOND" => Self::Micros(MICROS_PER_SECOND),
            "MILLISECOND" => Self::Micros(1000),
            "MICROSECOND" => Self::Micros(1),
            _ => return None,
        })
    }

    pub fn of_timestamp_truncation(name: &str) -> Option<Self> {
        Self::common(match name.to_uppercase().as_str() {
            "YYYY" | "YY" => "YEAR",
            "MM" | "MON" => "MONTH",
            "DD" => "DAY",
            other => other,
        })
    }

    pub fn of_date_truncation(name: &str) -> Option<Self> {
        Self::of_timestamp_truncation(name).filter(|unit| matches!(*unit, Self::Months(_) | WEEK))
    }

    pub fn of_addition(name: &str) -> Option<Self> {
        Self::common(&name.to_uppercase().replace("DAYOFYEAR", "DAY"))
    }

    pub fn of_difference(name: &str) -> Option<Self> {
        Self::common(&name.to_uppercase())
    }

    pub fn truncate_days(self, days: i64) -> i64 {
        match self {
            Self::Months(size) => {
                let date = Civil::of(days);
                date.first_of((date.month - 1) / size * size + 1)
            }
            WEEK => days - weekday(days),
            Self::Micros(_) => days,
        }
    }

    pub fn truncate(self, micros: i64) -> Option<i64> {
        match self {
            Self::Months(_) | WEEK => timestamp(self.truncate_days(day_of(micros)), 0),
            Self::Micros(size) => micros.checked_sub(micros.rem_euclid(size)),
        }
    }

    pub fn add(self, count: i64, micros: i64) -> Option<i64> {
        match self {
            Self::Months(size) => {
                let months = count.checked_mul(size)?.try_into().ok()?;
                let date = Civil::of(day_of(micros)).plus_months(months);
                timestamp(date.days(), micros.rem_euclid(MICROS_PER_DAY))
            }
            Self::Micros(size) => micros.checked_add(count.checked_mul(size)?),
        }
    }

    /// The number of whole units.
    pub fn between(self, start: i64, end: i64) -> Option<i64> {
        match self {
            Self::Months(size) => Some(whole_months(start, end) / size),
            Self::Micros(size) => ((i128::from(end) - i128::from(start)) / i128::from(size))
                .try_into()
                .ok(),
        }
    }
}

/// As in Java, the last day counts only once the time of day of `start` is reached.
fn whole_months(start: i64, end: i64) -> i64 {
    let (first, mut last) = (day_of(start), day_of(end));
    let later_in_day = end.rem_euclid(MICROS_PER_DAY) - start.rem_euclid(MICROS_PER_DAY);
    if (last - first).signum() == -later_in_day.signum() {
        last += later_in_day.signum();
    }
    let [first, last] = [first, last]
        .map(Civil::of)
        .map(|date| date.months() * 32 + date.day);
    (last - first) / 32
}
