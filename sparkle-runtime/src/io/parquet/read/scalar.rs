//! Makes a stored value what a field asks for, and refuses to change it by that.

use std::any::type_name;
use std::borrow::Cow;

use super::cell::ColumnCell;
use super::fault::{Decoded, ValueFault};
use super::values::span;
use crate::io::dates::{Clock, DateFormats, DateType, Day, Evidence, Moment, Spelling};
use crate::io::input::Excerpt;
use crate::io::narrow_decimal::{
    NARROW_DECIMAL, NARROW_DECIMAL_BITS, NARROW_DECIMAL_PLACES, is_rounded,
};
use crate::io::parquet::calendar::{
    FIRST_SAME_DATE, FIRST_SAME_TIMESTAMP, LEGACY_DATE, NANOS_IN_DAY, clock_of, clock_text, date_of,
};
use crate::io::parquet::node::Meaning;

/// The Julian day of the first of January 1970.
const JULIAN_1970: i128 = 2_440_588;

pub enum StoredValue<'c> {
    Null,
    Bool(bool),
    Signed(i64),
    Unsigned(u64),
    Float(f64),
    Text(Cow<'c, str>),
    Bytes(&'c [u8]),
    /// The digits, and how many of them are places.
    Decimal(i128, u8),
    /// Since 1970, and within the day. `is_utc` is `None` where the file does not say.
    Time {
        days: Option<i64>,
        clock: Option<Clock>,
        is_utc: Option<bool>,
    },
    Group,
}

#[cold]
pub fn null_refused() -> ValueFault {
    ValueFault::new("it is null. Read it as an `Option`")
}

#[cold]
pub fn not_utf8() -> ValueFault {
    ValueFault::new("its text is not UTF-8")
}

impl<'c> ColumnCell<'c> {
    pub fn bytes(self) -> &'c [u8] {
        &self.column.values.bytes[span(self.word())]
    }

    pub fn value(self) -> Decoded<StoredValue<'c>> {
        match self.value_as_stored()? {
            StoredValue::Time {
                days: Some(days),
                clock,
                ..
            } if self.column.has_legacy_dates
                && days < clock.map_or(FIRST_SAME_DATE, |_| FIRST_SAME_TIMESTAMP) =>
            {
                Err(ValueFault::new(LEGACY_DATE))
            }
            value => Ok(value),
        }
    }

    fn value_as_stored(self) -> Decoded<StoredValue<'c>> {
        use StoredValue as V;
        let signed = || self.word() as i64;
        let instant = |nanos: i128, is_utc| V::Time {
            days: Some(nanos.div_euclid(NANOS_IN_DAY) as i64),
            clock: Some(clock_of(nanos.rem_euclid(NANOS_IN_DAY) as u64)),
            is_utc,
        };
        Ok(match self.column.meaning {
            _ if self.is_null() => V::Null,
            Meaning::Null => V::Null,
            Meaning::Struct | Meaning::List { .. } => V::Group,
            Meaning::Bool => V::Bool(self.word() != 0),
            Meaning::Signed => V::Signed(signed()),
            Meaning::Unsigned => V::Unsigned(self.word()),
            Meaning::Half => V::Float(half(little_endian(self.bytes()) as u16)),
            Meaning::Single => V::Float(f32::from_bits(self.word() as u32).into()),
            Meaning::Double => V::Float(f64::from_bits(self.word())),
            Meaning::Text => V::Text(self.stored_text().ok_or_else(not_utf8)?.into()),
            Meaning::Bytes => V::Bytes(self.bytes()),
            Meaning::Uuid => {
                let hex = format!("{:032x}", little_endian(self.bytes()).swap_bytes());
                V::Text(
                    [0..8, 8..12, 12..16, 16..20, 20..32]
                        .map(|part| &hex[part])
                        .join("-")
                        .into(),
                )
            }
            Meaning::Decimal {
                scale,
                is_in_bytes: false,
            } => V::Decimal(signed().into(), scale),
            Meaning::Decimal { scale, .. } => {
                let digits = big_endian(self.bytes());
                V::Decimal(
                    digits.ok_or_else(|| ValueFault::new("it has over 38 digits"))?,
                    scale,
                )
            }
            Meaning::Date => V::Time {
                days: Some(signed()),
                clock: None,
                is_utc: Some(false),
            },
            Meaning::Time { unit_nanos } => match i128::from(signed()) * i128::from(unit_nanos) {
                nanos @ 0..=NANOS_IN_DAY => V::Time {
                    days: None,
                    clock: Some(clock_of(nanos as u64)),
                    is_utc: Some(false),
                },
                _ => return Err(ValueFault::new("it is not a time of day")),
            },
            Meaning::Timestamp { unit_nanos, is_utc } => {
                instant(i128::from(signed()) * i128::from(unit_nanos), Some(is_utc))
            }
            Meaning::Int96 => {
                let bits = little_endian(self.bytes());
                let days = i128::from((bits >> 64) as i32) - JULIAN_1970;
                instant(days * NANOS_IN_DAY + i128::from(bits as i64), None)
            }
        })
    }

    #[cold]
    pub fn refusal(self, wanted: &str) -> ValueFault {
        match (self.value(), self.any_text()) {
            (Ok(StoredValue::Null), _) => null_refused(),
            (_, Ok(text)) => ValueFault::new(format_args!(
                "{} cannot be read as {wanted}",
                Excerpt(&text)
            )),
            (_, Err(_)) => ValueFault::new(format_args!("it cannot be read as {wanted}")),
        }
    }

    #[inline(never)]
    pub fn any_integer<N: TryFrom<i128>>(self) -> Decoded<N> {
        let number = self.whole()?.and_then(|number| N::try_from(number).ok());
        number.ok_or_else(|| self.refusal(type_name::<N>()))
    }

    fn whole(self) -> Decoded<Option<i128>> {
        Ok(match self.value()? {
            StoredValue::Signed(number) => Some(number.into()),
            StoredValue::Unsigned(number) => Some(number.into()),
            StoredValue::Decimal(number, 0) => Some(number),
            _ => None,
        })
    }

    /// A fraction becomes the nearest float, but an integer must stay what it is.
    #[inline(never)]
    pub fn any_double(self) -> Decoded<f64> {
        let number = match (self.value()?, self.whole()?) {
            (StoredValue::Float(number), _) => Some(number),
            (_, Some(whole)) => Some(whole as f64).filter(|number| *number as i128 == whole),
            // Both are exact floats, so the quotient is rounded once.
            (StoredValue::Decimal(digits, scale @ ..=18), _)
                if digits.unsigned_abs() >> 53 == 0 =>
            {
                Some(digits as i64 as f64 / 10_u64.pow(scale.into()) as f64)
            }
            (StoredValue::Decimal(digits, scale), _) => decimal_text(digits, scale).parse().ok(),
            _ => None,
        };
        number.ok_or_else(|| self.refusal("f64"))
    }

    #[inline(never)]
    pub fn any_single(self) -> Decoded<f32> {
        let (double, is_whole) = (self.any_double().ok(), self.whole()?.is_some());
        let fits = |double: &f64| match *double as f32 {
            single if is_whole => f64::from(single) == *double,
            single => single.is_finite() == double.is_finite(),
        };
        (double.filter(fits).map(|double| double as f32)).ok_or_else(|| self.refusal("f32"))
    }

    /// Dates and times are in ISO 8601.
    #[inline(never)]
    pub fn any_text(self) -> Decoded<Cow<'c, str>> {
        Ok(Cow::Owned(match self.value()? {
            StoredValue::Null => return Err(null_refused()),
            StoredValue::Text(text) => return Ok(text),
            StoredValue::Bytes(_) | StoredValue::Group => {
                return Err(ValueFault::new("it is not text"));
            }
            StoredValue::Bool(flag) => flag.to_string(),
            StoredValue::Signed(number) => number.to_string(),
            StoredValue::Unsigned(number) => number.to_string(),
            StoredValue::Float(number) if self.column.meaning == Meaning::Single => {
                (number as f32).to_string()
            }
            StoredValue::Float(number) => number.to_string(),
            StoredValue::Decimal(digits, scale) => decimal_text(digits, scale),
            StoredValue::Time {
                days,
                clock,
                is_utc,
            } => {
                let date = days.map(date_of).map(|(year, month, day)| match year {
                    0..=9999 => format!("{year:04}-{month:02}-{day:02}"),
                    _ => format!("{year:+05}-{month:02}-{day:02}"),
                });
                let parts = Vec::from_iter(date.into_iter().chain(clock.map(clock_text)));
                parts.join("T") + if is_utc == Some(false) { "" } else { "Z" }
            }
        }))
    }

    /// With `is_narrow`, for a type that has at most 28 places and 96 bits.
    pub fn decimal_text(self, is_narrow: bool) -> Decoded<Cow<'c, str>> {
        let StoredValue::Decimal(mut digits, mut scale) = self.value()? else {
            return match self.any_text()? {
                text if is_narrow && is_rounded(&text) => Err(self.refusal(NARROW_DECIMAL)),
                text => Ok(text),
            };
        };
        while is_narrow
            && (digits.unsigned_abs() >> NARROW_DECIMAL_BITS > 0 || scale > NARROW_DECIMAL_PLACES)
        {
            if scale == 0 || digits % 10 != 0 {
                return Err(self.refusal(NARROW_DECIMAL));
            }
            (digits, scale) = (digits / 10, scale - 1);
        }
        Ok(decimal_text(digits, scale).into())
    }

    /// `None` leaves a text to the type.
    pub fn spelling(self, date: DateType) -> Decoded<Option<Spelling>> {
        static NO_ORDER: Evidence = Ok(None);
        let (days, clock, is_utc) = match self.value()? {
            StoredValue::Time {
                days,
                clock,
                is_utc,
            } => (days, clock, is_utc),
            StoredValue::Text(text) => {
                let read = date.read(&text, &DateFormats::NONE, &|| Some(&NO_ORDER));
                return read.map_err(|_| {
                    self.refusal("this type. Read a `String`, and parse it in a closure")
                });
            }
            _ => return Err(self.refusal("a date or time")),
        };
        let day = match days.map(date_of) {
            Some((year @ 0..=9999, month, day)) => Some(Day {
                year: year as u32,
                month,
                day,
            }),
            Some(_) => return Err(self.refusal("a date of the years 0 to 9999. Read a `String`")),
            None => None,
        };
        let moment = Moment {
            day,
            clock,
            offset: (is_utc == Some(true)).then_some(0),
            has_literal_z: is_utc.is_none(),
        };
        match date.spell(moment) {
            Ok(spelling) => Ok(Some(spelling)),
            Err(_) if !moment.exists() => Err(self.refusal("a time of day")),
            Err(fault) => Err(ValueFault::new(fault.problem)),
        }
    }
}

fn decimal_text(digits: i128, scale: u8) -> String {
    let (sign, places) = (if digits < 0 { "-" } else { "" }, usize::from(scale));
    let mut text = format!(
        "{sign}{:0width$}",
        digits.unsigned_abs(),
        width = places + 1
    );
    if places > 0 {
        text.insert(text.len() - places, '.');
    }
    text
}

fn little_endian(bytes: &[u8]) -> u128 {
    (bytes.iter().rev()).fold(0, |number, byte| number << 8 | u128::from(*byte))
}

/// In two's complement. `None` if it is too large.
fn big_endian(bytes: &[u8]) -> Option<i128> {
    let sign = -i128::from(bytes.first().is_some_and(|first| *first >= 0x80));
    (bytes.iter()).try_fold(sign, |number, byte| {
        Some(number.checked_mul(256)? | i128::from(*byte))
    })
}

fn half(bits: u16) -> f64 {
    let (exponent, fraction) = (i32::from(bits >> 10 & 0x1F), f64::from(bits & 0x3FF));
    let size = match exponent {
        0 => fraction * 2_f64.powi(-24),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        _ => (1024.0 + fraction) * 2_f64.powi(exponent - 25),
    };
    if bits >> 15 == 1 { -size } else { size }
}
