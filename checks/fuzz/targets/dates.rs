//! The first line is a pattern, or empty. Each other line is read as every kind of date type.

#![no_main]

use check_fuzz::{context, file};
use chrono::{DateTime, Datelike, FixedOffset, NaiveDate, NaiveDateTime, NaiveTime};
use serde::{Deserialize, Deserializer};
use sparkle::prelude::*;

/// `None` where the type refuses the text, so that one job tries them all.
struct Tried<T>(Option<T>);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Tried<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        Ok(Self(T::deserialize(from).ok()))
    }
}

#[derive(Deserialize)]
struct Dates(
    Tried<NaiveDate>,
    Tried<time::Date>,
    Tried<DateTime<FixedOffset>>,
    Tried<time::OffsetDateTime>,
    Tried<jiff::Timestamp>,
    Tried<NaiveDateTime>,
    Tried<jiff::civil::DateTime>,
    #[expect(dead_code)] Tried<NaiveTime>,
    #[expect(dead_code)] Tried<jiff::civil::Date>,
    #[expect(dead_code)] Tried<jiff::ZonedDateTime>,
);

const TYPES: usize = 10;

impl Dates {
    /// Types that take the same text must agree on it.
    fn check(&self) {
        if let (Some(one), Some(other)) = (self.0.0, self.1.0) {
            assert_eq!(
                (one.year(), one.ordinal()),
                (other.year(), other.ordinal().into())
            );
        }
        let instants = [
            self.2.0.map(|instant| instant.timestamp()),
            self.3.0.map(|instant| instant.unix_timestamp()),
            self.4
                .0
                .map(|instant| instant.as_nanosecond().div_euclid(1_000_000_000) as i64),
        ];
        let instants = Vec::from_iter(instants.into_iter().flatten());
        assert!(instants.windows(2).all(|pair| pair[0] == pair[1]));
        assert!(instants.is_empty() || self.5.0.is_none() && self.6.0.is_none() || self.is_utc());
    }

    /// A pattern's literal `Z` serves types with and without an offset.
    fn is_utc(&self) -> bool {
        (self.2.0).is_some_and(|instant| instant.offset().local_minus_utc() == 0)
    }
}

libfuzzer_sys::fuzz_target!(|input: &str| {
    let (pattern, texts) = input.split_once('\n').unwrap_or(("", input));
    let record = |text| serde_json::to_string(&[text; TYPES]).unwrap() + "\n";
    let path = file(String::from_iter(texts.lines().map(record)).as_bytes());
    let mut json = context().read_json::<Dates>(path).layout(JsonLayout::Lines);
    if !pattern.is_empty() {
        json = json.date_format(pattern);
    }
    _ = pipeline!(json.map(|dates| dates.check()).count());
});
