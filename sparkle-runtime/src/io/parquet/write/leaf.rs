//! The values of one column, until their row group is written.

use bytes::Bytes;
use parquet::column::writer::{ColumnWriter, ColumnWriterImpl};
use parquet::data_type::{ByteArray, DataType};
use parquet::errors::{ParquetError, Result as ParquetResult};

use super::shred::WRITES_OTHERWISE;
use super::tape::{Tape, TapeToken};
use crate::io::dates::{Clock, Day, Moment, read_iso};
use crate::io::input::Excerpt;
use crate::io::parquet::calendar::{NANOS_IN_DAY, NANOS_IN_SECOND, clock_text, days_of, nanos_of};
use crate::record::table::SqlType;

/// The crate gets at least so many entries at a time, in its own form.
const ENTRIES_AT_ONCE: usize = 4096;

pub struct LeafBuffer {
    /// Whether the column is declared as text for the sake of Spark, and holds times of day.
    pub holds_times: bool,
    repeated: Vec<u8>,
    defined: Vec<u8>,
    /// A number's bits, or where a value ends in `bytes`.
    words: Vec<u64>,
    bytes: Vec<u8>,
}

impl LeafBuffer {
    pub fn new(holds_times: bool) -> Self {
        Self {
            holds_times,
            repeated: Vec::new(),
            defined: Vec::new(),
            words: Vec::new(),
            bytes: Vec::new(),
        }
    }

    #[inline]
    pub fn add_levels(&mut self, repeated: u8, defined: u8) {
        self.repeated.push(repeated);
        self.defined.push(defined);
    }

    pub fn size(&self) -> usize {
        self.defined.len() * 2 + self.words.len() * 8 + self.bytes.len()
    }

    /// `tape` has the rest of a value that is written as several numbers.
    #[inline]
    pub fn add_value(
        &mut self,
        kind: &SqlType,
        token: TapeToken<'_>,
        tape: &mut Tape<'_>,
    ) -> Result<(), String> {
        let word = match (kind, token) {
            (SqlType::Boolean, TapeToken::Bool(flag)) => flag.into(),
            (SqlType::Long, TapeToken::Integer(number)) => number as u64,
            (SqlType::Integer, TapeToken::Integer(number)) if i32::try_from(number).is_ok() => {
                number as u64
            }
            (SqlType::Short, TapeToken::Integer(number)) if i16::try_from(number).is_ok() => {
                number as u64
            }
            (SqlType::Byte, TapeToken::Integer(number)) if i8::try_from(number).is_ok() => {
                number as u64
            }
            (SqlType::Float | SqlType::Double, TapeToken::Float(number)) => number.to_bits(),
            (SqlType::Text, TapeToken::Text(bytes))
            | (SqlType::Binary, TapeToken::Bytes(bytes) | TapeToken::Text(bytes)) => {
                self.keep(bytes)?
            }
            _ => self.other_word(kind, token, tape)?,
        };
        self.words.push(word);
        Ok(())
    }

    #[inline]
    fn keep(&mut self, bytes: &[u8]) -> Result<u64, String> {
        if bytes.len() > 1 << 30 {
            return Err("a value is longer than 1 GiB".into());
        }
        self.bytes.extend_from_slice(bytes);
        Ok(self.bytes.len() as u64)
    }

    fn other_word(
        &mut self,
        kind: &SqlType,
        token: TapeToken<'_>,
        tape: &mut Tape<'_>,
    ) -> Result<u64, String> {
        let text = || match token {
            TapeToken::Text(text) => Ok(String::from_utf8_lossy(text)),
            TapeToken::Integer(number) => Ok(number.to_string().into()),
            TapeToken::Float(number) => Ok(number.to_string().into()),
            _ => Err(WRITES_OTHERWISE),
        };
        match (kind, token) {
            (_, TapeToken::LargeInteger) => {
                Err("a number is too large for a long. Map it to text first".into())
            }
            (_, TapeToken::Variant) => {
                Err("an enum's variant holds data, which no column can".into())
            }
            (SqlType::Text, TapeToken::Items) if self.holds_times => {
                let clock = moment_of_numbers(tape, false).and_then(|moment| moment.clock);
                self.keep(clock_text(clock.ok_or(WRITES_OTHERWISE)?).as_bytes())
            }
            (&SqlType::Decimal { precision, scale }, _) => {
                let text = text()?;
                let digits = scaled(&text, scale)
                    .filter(|digits| digits.unsigned_abs() < 10_u128.pow(precision.into()));
                let digits = digits.ok_or_else(|| {
                    format!(
                        "{} does not fit a {kind}. Round it, or map it to text",
                        Excerpt(&text)
                    )
                })?;
                self.keep(&digits.to_be_bytes())
            }
            (SqlType::Date | SqlType::Timestamp | SqlType::LocalTimestamp, _) => {
                let moment = match token {
                    TapeToken::Items => moment_of_numbers(tape, true),
                    _ => read_iso(&text()?),
                };
                let Some((day, moment)) = moment.and_then(|moment| Some((moment.day?, moment)))
                else {
                    return Err("a date is not in ISO 8601, or not of the years 0 to 9999".into());
                };
                let clock = moment.clock.unwrap_or_default();
                if clock.nanosecond % 1000 != 0 || clock.second == 60 {
                    return Err(
                        "a time has nanoseconds or a leap second, and Spark's timestamps have \
                                microseconds. Round it, or map it to text"
                            .into(),
                    );
                }
                let offset = i128::from(moment.offset.unwrap_or(0)) * NANOS_IN_SECOND;
                let nanos = i128::from(days_of(day)) * NANOS_IN_DAY + nanos_of(clock) - offset;
                Ok((nanos
                    / if *kind == SqlType::Date {
                        NANOS_IN_DAY
                    } else {
                        1000
                    }) as u64)
            }
            _ => Err(WRITES_OTHERWISE.into()),
        }
    }

    /// Leaves the buffer empty.
    pub fn write_to(&mut self, writer: &mut ColumnWriter<'_>) -> ParquetResult<()> {
        let bytes = Bytes::from(std::mem::take(&mut self.bytes));
        let mut start = 0;
        let mut array = |end| {
            ByteArray::from(bytes.slice(std::mem::replace(&mut start, end as usize)..end as usize))
        };
        match writer {
            ColumnWriter::BoolColumnWriter(writer) => self.write(writer, &mut |word| word != 0),
            ColumnWriter::Int32ColumnWriter(writer) => self.write(writer, &mut |word| word as i32),
            ColumnWriter::Int64ColumnWriter(writer) => self.write(writer, &mut |word| word as i64),
            ColumnWriter::FloatColumnWriter(writer) => {
                self.write(writer, &mut |word| f64::from_bits(word) as f32)
            }
            ColumnWriter::DoubleColumnWriter(writer) => self.write(writer, &mut f64::from_bits),
            ColumnWriter::ByteArrayColumnWriter(writer) => self.write(writer, &mut array),
            ColumnWriter::FixedLenByteArrayColumnWriter(writer) => {
                self.write(writer, &mut |end| array(end).into())
            }
            ColumnWriter::Int96ColumnWriter(_) => {
                Err(ParquetError::NYI("INT96 is not written".into()))
            }
        }?;
        *self = Self::new(self.holds_times);
        Ok(())
    }

    fn write<D: DataType>(
        &self,
        writer: &mut ColumnWriterImpl<'_, D>,
        value: &mut dyn FnMut(u64) -> D::T,
    ) -> ParquetResult<()> {
        let most_defined = writer.get_descriptor().max_def_level();
        let (mut start, mut words) = (0, self.words.iter().copied());
        while start < self.defined.len() {
            // Each call must begin with a row.
            let least = (start + ENTRIES_AT_ONCE).min(self.defined.len());
            let end = least
                + self.repeated[least..]
                    .iter()
                    .take_while(|level| **level > 0)
                    .count();
            let [repeated, defined] = [&self.repeated, &self.defined].map(|levels| {
                Vec::from_iter(levels[start..end].iter().map(|level| i16::from(*level)))
            });
            let present = defined
                .iter()
                .filter(|level| **level == most_defined)
                .count();
            let values = Vec::from_iter(words.by_ref().take(present).map(&mut *value));
            writer.write_batch(&values, Some(&defined), Some(&repeated))?;
            start = end;
        }
        Ok(())
    }
}

/// The time crate writes a year and its day, a clock, and an offset, as far as its type has them.
fn moment_of_numbers(tape: &mut Tape<'_>, has_day: bool) -> Option<Moment> {
    let (mut numbers, mut moment) = (Vec::new(), Moment::default());
    while let TapeToken::Integer(number) = tape.next() {
        numbers.push(i32::try_from(number).ok()?);
    }
    let mut rest = &numbers[..];
    if has_day {
        let &[year @ 0..=9999, ordinal @ 1..=366] = rest.split_off(..2)? else {
            return None;
        };
        // `days_of` counts on past the end of January.
        moment.day = Some(Day {
            year: year as u32,
            month: 1,
            day: ordinal as u32,
        });
    }
    if let Some(&[hour, minute, second, nanosecond]) = rest.split_off(..4) {
        let [hour, minute, second, nanosecond] =
            [hour, minute, second, nanosecond].map(i32::cast_unsigned);
        moment.clock = Some(Clock {
            hour,
            minute,
            second,
            nanosecond,
        });
    }
    match *rest {
        [] => {}
        [hours @ -25..=25, minutes @ -59..=59, seconds @ -59..=59] => {
            moment.offset = Some((hours * 60 + minutes) * 60 + seconds);
        }
        _ => return None,
    }
    Some(moment)
}

/// The number times ten to the `scale`, if that is whole.
fn scaled(text: &str, scale: i8) -> Option<i128> {
    let (number, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, places) = number.split_once('.').unwrap_or((number, ""));
    let all = format!("{whole}{places}");
    let digits = all.trim_end_matches('0');
    if matches!(digits, "" | "-") {
        return Some(0);
    }
    let shift = i64::from(exponent.parse::<i32>().ok()?)
        + i64::from(scale)
        + (all.len() - digits.len()) as i64;
    let factor = 10_i128.checked_pow(u32::try_from(shift - places.len() as i64).ok()?)?;
    digits.parse::<i128>().ok()?.checked_mul(factor)
}
