//! Dates and times as files have them, for CSV and JSON alike.
//!
//! A text that is not already in its type's own spelling becomes a `moment`, by a user's `pattern`
//! or as one of the `usual` forms. Where day and month could be swapped, the file gives the `order`.
//! The moment is then put into the `spelling` that the type takes.

mod moment;
mod order;
mod pattern;
mod scanner;
mod spelling;
mod usual;

use std::fmt::Display;

use crate::io::input::Excerpt;

#[cfg(feature = "parquet")]
pub use moment::{Clock, Day, Moment};
pub use order::{Evidence, FileOrder, ShownOrder};
pub use pattern::DateFormats;
pub use spelling::{DateParts, DateType, Spelled, Spelling};

/// Why a text is not a date.
#[derive(Clone, Debug)]
pub struct DateFault {
    pub problem: String,
    /// Whether it casts doubt on the file's other dates, so that skipping its record is no cure.
    pub is_of_file: bool,
}

impl<P: Into<String>> From<P> for DateFault {
    #[cold]
    fn from(problem: P) -> Self {
        Self {
            problem: problem.into(),
            is_of_file: false,
        }
    }
}

/// What one of the known types has written, if it has the year first.
#[cfg(feature = "parquet")]
pub fn read_iso(text: &str) -> Option<Moment> {
    // The time crate gives an offset its seconds.
    let (text, seconds) = match *text.as_bytes() {
        [.., b' ', sign @ (b'+' | b'-'), _, _, b':', _, _, b':', _, _] => {
            let (rest, seconds) = text.rsplit_once(':')?;
            (
                rest,
                seconds.parse::<i32>().ok()? * if sign == b'-' { -1 } else { 1 },
            )
        }
        _ => (text, 0),
    };
    let written = usual::read(text).ok()??;
    let mut moment = written.moment;
    moment.offset = moment.offset.map(|offset| offset + seconds);
    (written.open_order.is_none() && moment.exists()).then_some(moment)
}

impl DateType {
    /// `None` leaves the text to the type, which has its own spelling and perhaps rare others.
    #[inline(always)]
    pub fn read<'e>(
        self,
        text: &str,
        formats: &DateFormats,
        order: FileOrder<'_, 'e>,
    ) -> Result<Option<Spelling>, DateFault> {
        if formats.is_empty() && self.is_own_spelling(text.as_bytes()) {
            return Ok(None);
        }
        self.respell(text.trim_ascii(), formats, order)
    }

    #[inline(never)]
    fn respell(
        self,
        text: &str,
        formats: &DateFormats,
        order: FileOrder<'_, '_>,
    ) -> Result<Option<Spelling>, DateFault> {
        if text.starts_with("0000-00-00") {
            return Err(format!(
                "it is MySQL's mark for a missing date. In CSV, set .null_values([{}]) and read it \
                 into an `Option`",
                Excerpt(text)
            )
            .into());
        }
        if let Some(moment) = formats.read(text) {
            return self.spell(moment?).map(Some);
        }
        let Some(written) = usual::read(text)? else {
            return match self.would_drop_offset(text) {
                true => Err(spelling::LOST_OFFSET.into()),
                false => Ok(None),
            };
        };
        if self.picks_from(&written) {
            return Ok(None);
        }
        if written.has_zone {
            return Err(spelling::LOST_ZONE.into());
        }
        self.spell(order::settle(&written, formats, order)?)
            .map(Some)
    }

    /// Words the type's own refusal of a text that was left to it.
    #[cold]
    pub fn refusal(self, text: &str, cause: impl Display) -> String {
        let whole = text.split(['.', ',']).next().unwrap_or(text);
        let count = match whole.len() {
            5 => Some("a spreadsheet counts days since 1899-12-30"),
            9 | 10 => Some("Unix counts seconds since 1970-01-01"),
            13 => Some("Java counts milliseconds since 1970-01-01"),
            _ => None,
        };
        let is_count = whole.bytes().all(|byte| byte.is_ascii_digit());
        if let Some(count) = count.filter(|_| is_count) {
            return format!(
                "it is a number, as {count}. Read it as a number, and add it to that date in a \
                 closure"
            );
        }
        let (what, example) = match self.parts {
            DateParts::Date => ("date", "dd/MM/yyyy"),
            DateParts::Time => ("time", "HH.mm"),
            _ => ("date and time", "dd/MM/yyyy HH:mm"),
        };
        format!(
            "it is not a {what} ({cause}). If it is written in another way, give its pattern, as \
             in .date_format({example:?})"
        )
    }
}
