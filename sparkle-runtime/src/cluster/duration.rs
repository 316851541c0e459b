//! Times as Spark's settings write them. The launcher, which does not link the runtime, has a
//! symbolic link to this file.

use std::time::Duration;

/// Such as `500ms`, `10s` or `2min`, and at most a day. A bare number is seconds.
pub fn parse_duration(text: &str) -> Option<Duration> {
    let number = text.trim_end_matches(char::is_alphabetic);
    let unit = match &text[number.len()..] {
        "ms" => 1,
        "" | "s" => 1000,
        "m" | "min" => 60_000,
        "h" => 3_600_000,
        _ => return None,
    };
    let millis = number.parse::<u64>().ok()?.checked_mul(unit)?;
    Some(Duration::from_millis(millis)).filter(|&time| time <= Duration::from_hours(24))
}
