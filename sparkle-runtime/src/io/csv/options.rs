//! The options of `read_csv`. `None` leaves a matter to be guessed for each file.

use super::number::Decimal;
use super::syntax::Quoting;
use super::text::checked_delimiter;
use crate::base::{Error, Result};
use crate::io::dates::DateFormats;

#[derive(Clone, Debug)]
pub struct CsvOptions {
    pub delimiter: Option<char>,
    pub quoting: Option<Quoting>,
    pub header: Option<bool>,
    pub skip_lines: Option<u64>,
    pub footer_lines: u64,
    pub comment: Option<char>,
    pub short_rows: Option<bool>,
    pub decimal_mark: Option<char>,
    pub null_values: Option<Vec<String>>,
    pub date_formats: DateFormats,
    pub keep_quoted_empty: Option<bool>,
    pub formula_guard: bool,
    pub trim: bool,
    pub skip_empty_rows: bool,
    /// Whether only blank lines count as empty rows, as in Spark.
    pub keep_rows_of_nulls: bool,
}

impl CsvOptions {
    pub const DEFAULT: Self = Self {
        delimiter: None,
        quoting: None,
        header: None,
        skip_lines: None,
        footer_lines: 0,
        comment: None,
        short_rows: None,
        decimal_mark: None,
        null_values: None,
        date_formats: DateFormats::NONE,
        keep_quoted_empty: None,
        formula_guard: true,
        trim: true,
        skip_empty_rows: true,
        keep_rows_of_nulls: false,
    };

    pub fn delimiter(&self) -> Result<Option<u8>> {
        self.delimiter.map(checked_delimiter).transpose()
    }

    pub fn comment(&self) -> Result<Option<u8>> {
        match self.comment {
            Some(mark)
                if !mark.is_ascii_graphic() || mark == '"' || self.delimiter == Some(mark) =>
            {
                Err(Error::invalid_argument(format!(
                    ".comment({mark:?}): comments must start with a visible ASCII character other \
                     than a quote or the delimiter"
                )))
            }
            mark => Ok(mark.map(|mark| mark as u8)),
        }
    }

    pub fn decimal(&self) -> Option<Decimal> {
        self.decimal_mark.map(|mark| {
            if mark == ',' {
                Decimal::Comma
            } else {
                Decimal::Point
            }
        })
    }

    pub fn check(&self) -> Result<()> {
        if let Some(mark) = self.decimal_mark.filter(|mark| !matches!(mark, '.' | ',')) {
            return Err(Error::invalid_argument(format!(
                ".decimal({mark:?}): the mark must be '.' or ','"
            )));
        }
        self.date_formats.check()?;
        self.comment()?;
        self.delimiter().map(drop)
    }
}
