//! Puts a moment as a date type takes it, and refuses to lose or invent a part of it.

use serde::de::value::SeqDeserializer;
use serde::de::{self, Visitor};
use smallvec::SmallVec;

use super::DateFault;
use super::moment::{Clock, Day, Moment};
use super::usual::WrittenMoment;

/// A date or time type of another crate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DateType {
    pub parts: DateParts,
    pub spelled: Spelled,
}

/// What a type holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateParts {
    Date,
    Time,
    DateTime,
    /// A date and time in UTC, which the type writes without an offset.
    InUtc,
    WithOffset,
    WithZone,
}

/// How a type takes its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spelled {
    Iso,
    /// It also picks its own parts from a text that has more.
    IsoOrLonger,
    /// As a sequence, with the day of the year. The time crate takes that with any features.
    Numbers,
}

/// A moment, ready for a type's visitor.
#[derive(Clone)]
pub enum Spelling {
    Text(SmallVec<[u8; 56]>),
    Numbers(SmallVec<[i32; 9]>),
}

impl Spelling {
    pub fn visit<'de, V: Visitor<'de>, E: de::Error>(&self, visitor: V) -> Result<V::Value, E> {
        match self {
            Self::Text(text) => visitor.visit_str(str::from_utf8(text).unwrap_or_default()),
            Self::Numbers(numbers) => {
                visitor.visit_seq(SeqDeserializer::new(numbers.iter().copied()))
            }
        }
    }

    pub fn to_json(&self) -> String {
        match self {
            Self::Text(text) => format!("\"{}\"", String::from_utf8_lossy(text)),
            Self::Numbers(numbers) => format!("{numbers:?}"),
        }
    }
}

impl DateType {
    /// Looks only at what could make the type misread the text, or refuse a usual form.
    #[inline(always)]
    pub(super) fn is_own_spelling(self, text: &[u8]) -> bool {
        let has_day = || {
            matches!(
                text,
                [
                    b'0'..=b'9',
                    _,
                    _,
                    b'0'..=b'9',
                    b'-',
                    _,
                    _,
                    b'-',
                    _,
                    b'0'..=b'9',
                    ..
                ]
            )
        };
        let has_both =
            || has_day() && matches!(text[10..], [b'T', _, _, b':', _, _, b':', _, _, ..]);
        let is_fraction = |rest: &[u8]| rest.iter().all(|byte| matches!(byte, b'.' | b'0'..=b'9'));
        self.spelled != Spelled::Numbers
            && match self.parts {
                DateParts::Date => text.len() == 10 && has_day(),
                DateParts::Time => {
                    matches!(text, [_, _, b':', _, _, b':', _, _, rest @ ..] if is_fraction(rest))
                }
                DateParts::DateTime | DateParts::InUtc => has_both() && is_fraction(&text[19..]),
                DateParts::WithOffset => {
                    has_both()
                        && matches!(
                            text,
                            [.., b'0'..=b'9', b'Z']
                                | [.., b'0'..=b'9', b'+' | b'-', _, _, b':', _, _]
                        )
                }
                DateParts::WithZone => text.ends_with(b"]"),
            }
    }

    /// For a text in a rare form, which is left to the type.
    pub(super) fn would_drop_offset(self, text: &str) -> bool {
        let is_day =
            |day: &str| (day.bytes()).all(|byte| matches!(byte, b'0'..=b'9' | b'+' | b'-'));
        let clock = match (self.parts, text.split_once(['T', 't', ' '])) {
            (DateParts::WithOffset | DateParts::WithZone, _) => return false,
            (_, Some((day, clock))) if is_day(day) => clock,
            (DateParts::Time, None) => text,
            _ => return false,
        };
        self.spelled == Spelled::IsoOrLonger
            && clock.starts_with(|first: char| first.is_ascii_digit())
            && clock.contains(['+', '-', '['])
    }

    /// Whether the type is made to read this text itself, and drops no offset by that.
    pub(super) fn picks_from(self, written: &WrittenMoment<'_>) -> bool {
        let Moment {
            day, clock, offset, ..
        } = written.moment;
        match self.parts {
            _ if self.spelled != Spelled::IsoOrLonger => false,
            DateParts::WithOffset | DateParts::WithZone => written.has_zone,
            DateParts::Date | DateParts::Time => {
                let is_iso = matches!(
                    written.text.as_bytes(),
                    [
                        _,
                        _,
                        _,
                        _,
                        b'-',
                        _,
                        _,
                        b'-',
                        _,
                        _,
                        b'T' | b't' | b' ',
                        _,
                        b'0'..=b'9',
                        ..
                    ]
                );
                is_iso
                    && day.is_some()
                    && clock.is_some_and(|clock| clock != Clock::default())
                    && offset.is_none()
                    && !written.has_zone
            }
            _ => false,
        }
    }

    pub fn spell(self, moment: Moment) -> Result<Spelling, DateFault> {
        let moment = self.fitted(moment)?;
        Ok(match self.spelled {
            Spelled::Numbers => Spelling::Numbers(numbers(moment)),
            _ => Spelling::Text(iso(moment, self.parts == DateParts::WithZone)),
        })
    }

    /// A value that the type accepts.
    pub fn example(self) -> Option<Spelling> {
        let has_offset = matches!(self.parts, DateParts::WithOffset | DateParts::WithZone);
        let moment = Moment {
            day: (self.parts != DateParts::Time).then_some(Day {
                year: 2000,
                month: 1,
                day: 1,
            }),
            clock: Some(Clock::default()),
            offset: has_offset.then_some(0),
            has_literal_z: false,
        };
        self.spell(moment).ok()
    }

    /// The moment with exactly the type's parts.
    fn fitted(self, mut moment: Moment) -> Result<Moment, &'static str> {
        use DateParts::*;
        if !moment.exists() {
            return Err(
                "there is no such date or time. If its parts are in another order, set .date_format(…)",
            );
        }
        match (self.parts, moment.day) {
            (Time, Some(_)) => {
                return Err(
                    "it has a date, which the field cannot hold. Give the field a type with both date and time",
                );
            }
            (Time, None) | (_, Some(_)) => {}
            (_, None) => return Err("it has no date. If that is wrong, set .date_format(…)"),
        }
        moment.offset = match (self.parts, moment.offset) {
            (WithOffset | WithZone, None) if moment.has_literal_z => Some(0),
            (WithOffset | WithZone, None) => return Err(NO_OFFSET),
            (WithOffset | WithZone, offset) => offset,
            (InUtc, Some(0)) | (_, None) => None,
            (_, Some(_)) => return Err(LOST_OFFSET),
        };
        let clock = moment.clock.unwrap_or_default();
        if self.parts == Date && clock != Clock::default() {
            return Err(
                "it has a time of day, which the field cannot hold. Give the field a type with both date and time",
            );
        }
        moment.clock = (self.parts != Date).then_some(clock);
        Ok(moment)
    }
}

const NO_OFFSET: &str = "it has no offset from UTC, and the field needs one. Read it into a type \
    without one, such as chrono's NaiveDateTime, and add the zone in a closure";

pub const LOST_OFFSET: &str = "it has an offset from UTC, which the field cannot hold. Read it into a \
    type with one, such as chrono's DateTime<FixedOffset>";

pub const LOST_ZONE: &str =
    "it names a zone, which the field cannot hold. Read it into jiff's ZonedDateTime";

fn numbers(moment: Moment) -> SmallVec<[i32; 9]> {
    let mut numbers = SmallVec::new();
    if let Some(day) = moment.day {
        numbers.extend([day.year, day.ordinal()].map(u32::cast_signed));
    }
    if let Some(clock) = moment.clock {
        numbers.extend(
            [clock.hour, clock.minute, clock.second, clock.nanosecond].map(u32::cast_signed),
        );
    }
    if let Some(offset) = moment.offset {
        numbers.extend([offset / 3600, offset / 60 % 60, offset % 60]);
    }
    numbers
}

fn iso(moment: Moment, repeats_offset_as_zone: bool) -> SmallVec<[u8; 56]> {
    let mut text = SmallVec::new();
    let mut put = |lead: &[u8], value: u32, width: u32| {
        text.extend(lead.iter().copied());
        text.extend(
            (0..width)
                .rev()
                .map(|place| b'0' + (value / 10_u32.pow(place) % 10) as u8),
        );
    };
    if let Some(day) = moment.day {
        put(b"", day.year, 4);
        put(b"-", day.month, 2);
        put(b"-", day.day, 2);
    }
    if let Some(clock) = moment.clock {
        put(if moment.day.is_some() { b"T" } else { b"" }, clock.hour, 2);
        put(b":", clock.minute, 2);
        put(b":", clock.second, 2);
        if clock.nanosecond > 0 {
            put(b".", clock.nanosecond, 9);
        }
    }
    if let Some(offset) = moment.offset {
        let (seconds, start) = (
            offset.unsigned_abs(),
            if offset < 0 { b"[-" } else { b"[+" },
        );
        for lead in [&start[1..], start]
            .into_iter()
            .take(1 + usize::from(repeats_offset_as_zone))
        {
            put(lead, seconds / 3600, 2);
            put(b":", seconds / 60 % 60, 2);
            if seconds % 60 > 0 {
                put(b":", seconds % 60, 2);
            }
        }
        if repeats_offset_as_zone {
            text.push(b']');
        }
    }
    text
}
