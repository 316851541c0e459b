//! Between dates and the days since 1970, in the Gregorian calendar.

use crate::io::dates::{Clock, Day};

pub const NANOS_IN_SECOND: i128 = 1_000_000_000;
pub const NANOS_IN_DAY: i128 = 86_400 * NANOS_IN_SECOND;

/// From these days on, Spark's old dates and timestamps agree with today's: 1582-10-15 and 1900-01-01.
pub const FIRST_SAME_DATE: i64 = -141_427;
pub const FIRST_SAME_TIMESTAMP: i64 = -25_567;

pub const LEGACY_DATE: &str = "it is an old date in the legacy calendar of Spark 2. Save the file again \
    with Spark 3 or later, and the rebase mode CORRECTED for writing";

/// The calendar repeats after 400 years.
const DAYS_IN_CYCLE: i64 = 146_097;

/// From the first of March of the year 0. Years that start in March have their leap day last.
const DAYS_BEFORE_1970: i64 = 719_468;

/// The year, the month and the day.
pub fn date_of(days: i64) -> (i64, u32, u32) {
    let days = days + DAYS_BEFORE_1970;
    let (cycle, day) = (
        days.div_euclid(DAYS_IN_CYCLE),
        days.rem_euclid(DAYS_IN_CYCLE),
    );
    let year = (day - day / 1460 + day / 36_524 - day / (DAYS_IN_CYCLE - 1)) / 365;
    let day = day - (365 * year + year / 4 - year / 100);
    let month = (5 * day + 2) / 153;
    (
        cycle * 400 + year + i64::from(month >= 10),
        ((month + 2) % 12 + 1) as u32,
        (day - (153 * month + 2) / 5 + 1) as u32,
    )
}

pub fn days_of(Day { year, month, day }: Day) -> i64 {
    let year = i64::from(year) - i64::from(month <= 2);
    let (cycle, year) = (year.div_euclid(400), year.rem_euclid(400));
    let day = i64::from((153 * ((month + 9) % 12) + 2) / 5 + day) - 1;
    cycle * DAYS_IN_CYCLE + 365 * year + year / 4 - year / 100 + day - DAYS_BEFORE_1970
}

/// `nanos` are those since midnight.
pub fn clock_of(nanos: u64) -> Clock {
    let seconds = (nanos / NANOS_IN_SECOND as u64) as u32;
    Clock {
        hour: seconds / 3600,
        minute: seconds / 60 % 60,
        second: seconds % 60,
        nanosecond: (nanos % NANOS_IN_SECOND as u64) as u32,
    }
}

pub fn nanos_of(clock: Clock) -> i128 {
    let seconds = (i128::from(clock.hour) * 60 + i128::from(clock.minute)) * 60;
    (seconds + i128::from(clock.second)) * NANOS_IN_SECOND + i128::from(clock.nanosecond)
}

/// With three, six or nine places where there is a fraction.
pub fn clock_text(clock: Clock) -> String {
    let fraction = match clock.nanosecond {
        0 => String::new(),
        nanos if nanos % 1_000_000 == 0 => format!(".{:03}", nanos / 1_000_000),
        nanos if nanos % 1000 == 0 => format!(".{:06}", nanos / 1000),
        nanos => format!(".{nanos:09}"),
    };
    format!(
        "{:02}:{:02}:{:02}{fraction}",
        clock.hour, clock.minute, clock.second
    )
}
