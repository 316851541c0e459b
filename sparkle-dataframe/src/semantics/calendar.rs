//! Dates as days and timestamps as microseconds since 1970, and how Spark reads them from text.

use std::time::SystemTime;

use chrono::{Datelike, Months, NaiveDate, NaiveTime};

use super::intervals::{MICROS_PER_DAY, MICROS_PER_SECOND};
use crate::date_pattern::Zone;

/// The days from the year 1 to 1970, as chrono counts them.
const EPOCH_DAY: i32 = 719_163;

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

/// Reads `Z`, `+01:00`, `UTC+1`, `Europe/Oslo` or `PST`.
pub fn parse_zone(text: &str) -> Option<Zone> {
    let prefixed = ["UTC", "GMT", "UT"]
        .iter()
        .find_map(|prefix| text.strip_prefix(prefix));
    let offset = prefixed.unwrap_or(text);
    if text == "Z" || prefixed == Some("") {
        return Some(Zone::Fixed(0));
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
            .map(Zone::Region);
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
        seconds += [3600, 60, 1].get(index)? * number(part, 1, 2).filter(|part| *part < 60)? as i32;
    }
    let sign = if offset.starts_with('-') { -1 } else { 1 };
    (seconds <= 18 * 3600).then_some(Zone::Fixed(sign * seconds))
}

/// The microseconds by which a zone is ahead of UTC when its clocks show `local`.
fn lead(zone: Option<Zone>, local: i64) -> Option<i64> {
    let seconds = zone.map_or(Some(0), |zone| {
        zone.offset_at(local.div_euclid(MICROS_PER_SECOND))
    })?;
    Some(i64::from(seconds) * MICROS_PER_SECOND)
}

fn number(digits: &str, least: usize, most: usize) -> Option<u32> {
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
        zone => Some(parse_zone(zone.trim())?),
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
    Some(local - lead(zone.filter(|_| has_zone), local)?)
}

fn today(zone: Option<Zone>) -> Option<NaiveDate> {
    let now = SystemTime::UNIX_EPOCH.elapsed().ok()?.as_micros() as i64;
    date_of(((now + lead(zone, now)?) / MICROS_PER_DAY) as i32)
}
