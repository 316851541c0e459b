//! Java's patterns for dates and times, such as `dd/MM/yyyy HH:mm`, as Spark 4 takes them.
//!
//! Dates are days since 1970, and timestamps are microseconds since then. Names are English, and
//! the zone is UTC wherever a text names none.

mod compile;
mod field;
mod format;
mod parse;
mod resolve;
mod zone;

use sparkle_runtime::Result;

use crate::error::invalid_argument;
use compile::{Item, Purpose, compile};

const MICROS_PER_SECOND: i64 = 1_000_000;
const SECONDS_PER_DAY: i64 = 86_400;
const MICROS_PER_DAY: i64 = SECONDS_PER_DAY * MICROS_PER_SECOND;

/// Writes dates and timestamps in a pattern.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct DateFormatter(Vec<Item>);

impl DateFormatter {
    pub fn new(pattern: &str) -> Result<Self> {
        compiled(pattern, Purpose::Formatting).map(Self)
    }

    /// As its midnight.
    pub fn write_date(&self, days: i32, out: &mut String) {
        format::write(&self.0, &format::Moment::new(days.into(), 0), out);
    }

    pub fn write_timestamp(&self, micros: i64, out: &mut String) {
        let days = micros.div_euclid(MICROS_PER_DAY);
        let moment = format::Moment::new(days, micros.rem_euclid(MICROS_PER_DAY));
        format::write(&self.0, &moment, out);
    }
}

/// Reads texts that have a pattern from their first character to their last, and gives `None` for
/// all others. What a pattern lacks is taken from 1970-01-01 00:00:00.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct DateParser(Vec<Item>);

impl DateParser {
    pub fn new(pattern: &str) -> Result<Self> {
        compiled(pattern, Purpose::Parsing).map(Self)
    }

    /// The day as it is written, whatever the time and the zone.
    pub fn date(&self, text: &str) -> Option<i32> {
        self.read(text)?.days.try_into().ok()
    }

    pub fn timestamp(&self, text: &str) -> Option<i64> {
        let written = self.read(text)?;
        written.zone.moment_of(written.micros()?)
    }

    /// For `timestamp_ntz`: the time as it is written, whatever the zone.
    pub fn local_timestamp(&self, text: &str) -> Option<i64> {
        self.read(text)?.micros()
    }

    fn read(&self, text: &str) -> Option<resolve::WrittenTime> {
        resolve::resolve(parse::parse(&self.0, text)?)
    }
}

fn compiled(pattern: &str, purpose: Purpose) -> Result<Vec<Item>> {
    compile(pattern, purpose).map_err(|problem| {
        invalid_argument(format!("{pattern:?} is not a date pattern: {problem}"))
    })
}
