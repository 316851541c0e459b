//! Time zones, and the times that their clocks show.

use chrono::{DateTime, Datelike, NaiveDateTime, Offset, TimeDelta, TimeZone};
use chrono_tz::Tz;

use super::calendar::number;
use super::intervals::MICROS_PER_SECOND;

/// chrono-tz has no summer time after these years. They hold every arrangement of a year's weekdays.
const LAST_YEARS: std::ops::Range<i32> = 2070..2098;

/// The 400 years after which the calendar repeats.
const CYCLE_SECONDS: i64 = 146_097 * 86_400;

/// Java's short names for zones.
const SHORT_ZONES: [(&str, &str); 28] = [
    ("ACT", "Australia/Darwin"),
    ("AET", "Australia/Sydney"),
    ("AGT", "America/Argentina/Buenos_Aires"),
    ("ART", "Africa/Cairo"),
    ("AST", "America/Anchorage"),
    ("BET", "America/Sao_Paulo"),
    ("BST", "Asia/Dhaka"),
    ("CAT", "Africa/Harare"),
    ("CNT", "America/St_Johns"),
    ("CST", "America/Chicago"),
    ("CTT", "Asia/Shanghai"),
    ("EAT", "Africa/Addis_Ababa"),
    ("ECT", "Europe/Paris"),
    ("EST", "Etc/GMT+5"),
    ("HST", "Etc/GMT+10"),
    ("IET", "America/Indiana/Indianapolis"),
    ("IST", "Asia/Kolkata"),
    ("JST", "Asia/Tokyo"),
    ("MIT", "Pacific/Apia"),
    ("MST", "Etc/GMT+7"),
    ("NET", "Asia/Yerevan"),
    ("NST", "Pacific/Auckland"),
    ("PLT", "Asia/Karachi"),
    ("PNT", "America/Phoenix"),
    ("PRT", "America/Puerto_Rico"),
    ("PST", "America/Los_Angeles"),
    ("SST", "Pacific/Guadalcanal"),
    ("VST", "Asia/Ho_Chi_Minh"),
];

#[derive(Clone, Copy, Debug)]
pub enum Zone {
    /// Seconds ahead of UTC.
    Fixed(i32),
    Region(Tz),
}

impl Zone {
    /// Reads `Z`, `+01:00`, `UTC+1`, `Europe/Oslo` or `PST`.
    pub fn parse(text: &str) -> Option<Self> {
        let prefixed = ["UTC", "GMT", "UT"]
            .iter()
            .find_map(|prefix| text.strip_prefix(prefix));
        let offset = prefixed.unwrap_or(text);
        if text == "Z" || prefixed == Some("") {
            return Some(Self::Fixed(0));
        }
        let Some(clock) = offset
            .strip_prefix(['+', '-'])
            .filter(|clock| clock.is_ascii())
        else {
            let long = SHORT_ZONES.iter().find(|(short, _)| *short == text);
            return long
                .map_or(text, |(_, long)| long)
                .parse()
                .ok()
                .map(Self::Region);
        };
        let parts: Vec<_> = match clock.len() {
            4 | 6 if !clock.contains(':') => (0..clock.len())
                .step_by(2)
                .map(|at| &clock[at..at + 2])
                .collect(),
            _ => clock.split(':').collect(),
        };
        let mut seconds = 0;
        for (index, part) in parts.iter().enumerate() {
            seconds +=
                [3600, 60, 1].get(index)? * number(part, 1, 2).filter(|part| *part < 60)? as i32;
        }
        let sign = if offset.starts_with('-') { -1 } else { 1 };
        (seconds <= 18 * 3600).then_some(Self::Fixed(sign * seconds))
    }

    /// The moment at which its clocks show `local`. As in Java, a time that they skip or repeat has
    /// the offset from before the change.
    pub fn moment_of(self, local: i64) -> Option<i64> {
        let seconds = match self {
            Self::Fixed(seconds) => seconds,
            Self::Region(region) => {
                let time = with_known_rules(local)?;
                let offset = |time| region.offset_from_local_datetime(&time).earliest();
                let before_gap = || (1..=2).find_map(|days| offset(time - TimeDelta::days(days)));
                offset(time).or_else(before_gap)?.fix().local_minus_utc()
            }
        };
        local.checked_sub(i64::from(seconds) * MICROS_PER_SECOND)
    }

    /// What its clocks show at `moment`.
    pub fn local_at(self, moment: i64) -> Option<i64> {
        let seconds = match self {
            Self::Fixed(seconds) => seconds,
            Self::Region(region) => region
                .offset_from_utc_datetime(&with_known_rules(moment)?)
                .fix()
                .local_minus_utc(),
        };
        moment.checked_add(i64::from(seconds) * MICROS_PER_SECOND)
    }
}

/// A time that has the same offset, and lies within the years that chrono-tz knows.
fn with_known_rules(micros: i64) -> Option<NaiveDateTime> {
    let mut seconds = micros.div_euclid(MICROS_PER_SECOND);
    if seconds.abs() > 2 * CYCLE_SECONDS {
        seconds = seconds % CYCLE_SECONDS + seconds.signum() * CYCLE_SECONDS;
    }
    let time = DateTime::from_timestamp(seconds, 0)?.naive_utc();
    if time.year() < LAST_YEARS.end {
        return Some(time);
    }
    let mut alike = LAST_YEARS.filter_map(|year| time.with_year(year));
    alike.find(|other| other.weekday() == time.weekday())
}
