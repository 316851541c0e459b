//! Dates as days and timestamps as microseconds since 1970, and how Spark reads them from text.

use std::time::SystemTime;

use chrono::{Datelike, Months, NaiveDate, NaiveTime};

use super::intervals::MICROS_PER_DAY;
use super::zone::Zone;

/// The days from the year 1 to 1970, as chrono counts them.
const EPOCH_DAY: i32 = 719_163;

pub fn date_of(days: i32) -> Option<NaiveDate> {
    NaiveDate::from_num_days_from_ce_opt(days.checked_add(EPOCH_DAY)?)
}

pub fn days_of(date: NaiveDate) -> i32 {
    date.num_days_from_ce() - EPOCH_DAY
}

/// A day that the new month lacks becomes its last.
pub fn add_months(days: i32, months: i64) -> Option<i32> {
    let count = Months::new(u32::try_from(months.unsigned_abs()).ok()?);
    match months < 0 {
        true => date_of(days)?.checked_sub_months(count).map(days_of),
        false => date_of(days)?.checked_add_months(count).map(days_of),
    }
}

pub(super) fn number(digits: &str, least: usize, most: usize) -> Option<u32> {
    let is_valid =
        (least..=most).contains(&digits.len()) && digits.bytes().all(|byte| byte.is_ascii_digit());
    is_valid.then(|| digits.parse().ok())?
}

/// Reads `yyyy[-m[-d]]`, and gives what follows a `T` or a space after the day.
fn leading_date(text: &str) -> Option<(NaiveDate, Option<&str>)> {
    let (date, rest) =
        (text.split_once(['T', ' '])).map_or((text, None), |(date, rest)| (date, Some(rest)));
    let mut parts = date.strip_prefix(['+', '-']).unwrap_or(date).splitn(3, '-');
    let year = number(parts.next()?, 4, 7)? as i32 * if date.starts_with('-') { -1 } else { 1 };
    let (month, day) = (parts.next(), parts.next());
    if rest.is_some() && day.is_none() {
        return None;
    }
    let [month, day] = [month, day].map(|part| number(part.unwrap_or("1"), 1, 2));
    Some((NaiveDate::from_ymd_opt(year, month?, day?)?, rest))
}

/// Reads `h[:m[:s[.fraction][zone]]]`.
fn time_and_zone(text: &str) -> Option<(NaiveTime, Option<Zone>)> {
    let mut parts = text.splitn(3, ':');
    let (hour, minute) = (parts.next()?, parts.next().unwrap_or("0"));
    let (second, rest) = leading_digits(parts.next().unwrap_or("0"));
    let (fraction, zone) = rest.strip_prefix('.').map_or(("", rest), leading_digits);
    let micros = (fraction.bytes().chain([b'0'; 6]).take(6))
        .fold(0, |micros, digit| micros * 10 + u32::from(digit - b'0'));
    let [hour, minute, second] = [hour, minute, second].map(|part| number(part, 1, 2));
    let zone = match zone {
        "" => None,
        zone => Some(Zone::parse(zone.trim())?),
    };
    Some((
        NaiveTime::from_hms_micro_opt(hour?, minute?, second?, micros)?,
        zone,
    ))
}

fn leading_digits(text: &str) -> (&str, &str) {
    text.split_at(text.bytes().take_while(u8::is_ascii_digit).count())
}

pub fn parse_date(text: &str) -> Option<i32> {
    leading_date(text).map(|(date, _)| days_of(date))
}

/// A timestamp without a zone ignores the one in its text.
pub fn parse_timestamp(text: &str, has_zone: bool) -> Option<i64> {
    let (date, (time, zone)) = match leading_date(text) {
        Some((date, time)) => (date, time_and_zone(time.unwrap_or("0"))?),
        None if has_zone && (text.starts_with('T') || text.contains(':')) => {
            let (time, zone) = time_and_zone(text.strip_prefix('T').unwrap_or(text))?;
            (today(zone)?, (time, zone))
        }
        None => return None,
    };
    let local = date.and_time(time).and_utc().timestamp_micros();
    zone.filter(|_| has_zone)
        .map_or(Some(local), |zone| zone.moment_of(local))
}

fn today(zone: Option<Zone>) -> Option<NaiveDate> {
    let now = SystemTime::UNIX_EPOCH.elapsed().ok()?.as_micros() as i64;
    let local = zone.map_or(Some(now), |zone| zone.local_at(now))?;
    date_of((local / MICROS_PER_DAY) as i32)
}
