//! The options of a reader or a writer. As in Spark they are text, and their names ignore case.

use std::borrow::Cow;

use sparkle_runtime::{Compression, Result};

use crate::error::{invalid_argument, listed, quoted, within};
use crate::seal::Seal;

/// The value of a reader's or a writer's option: a string, a `bool`, a `char`, a [`Compression`] or
/// an integer. It cannot be implemented for other types.
///
/// A `u8` is refused, since `b'\t'` would be taken for the number 9:
///
/// ```compile_fail,E0277
/// fn tabbed(reader: sparkle::dataframe::DataFrameReader) {
///     let _ = reader.option("delimiter", b'\t');
/// }
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not the value of an option",
    note = "give a string, a `bool`, a `char`, a `Compression`, or an integer other than `u8`",
    note = "a delimiter is a `char` and not a byte: write `';'` for `b';'`"
)]
pub trait OptionValue {
    #[doc(hidden)]
    fn to_text(&self, seal: Seal) -> String;
}

macro_rules! displayed {
    ($($type:ty),+) => {$(
        impl OptionValue for $type {
            fn to_text(&self, _: Seal) -> String {
                self.to_string()
            }
        }
    )+};
}

displayed!(str, String, Cow<'_, str>, bool, char);
displayed!(i8, i16, i32, i64, i128, isize, u16, u32, u64, u128, usize);

impl OptionValue for Compression {
    fn to_text(&self, _: Seal) -> String {
        format!("{self:?}").to_lowercase()
    }
}

#[diagnostic::do_not_recommend]
impl<T: OptionValue + ?Sized> OptionValue for &T {
    fn to_text(&self, seal: Seal) -> String {
        T::to_text(self, seal)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    given: Vec<(String, String)>,
    /// The names that were asked for, and so are known to the format.
    known: Vec<&'static str>,
}

impl Options {
    pub fn set(&mut self, name: &str, value: impl OptionValue) {
        self.given.push((name.to_owned(), value.to_text(Seal)));
    }

    /// The latest value under any of `names`.
    pub fn text(&mut self, names: &[&'static str]) -> Option<String> {
        self.known.extend(names);
        let is_named = |given: &str| names.iter().any(|name| name.eq_ignore_ascii_case(given));
        let latest = self.given.iter().rfind(|(name, _)| is_named(name));
        latest.map(|(_, value)| value.clone())
    }

    pub fn choice<T: Copy>(
        &mut self,
        name: &'static str,
        choices: &[(&str, T)],
    ) -> Result<Option<T>> {
        let Some(value) = self.text(&[name]) else {
            return Ok(None);
        };
        match (choices.iter()).find(|(text, _)| text.eq_ignore_ascii_case(&value)) {
            Some((_, choice)) => Ok(Some(*choice)),
            None => Err(invalid_argument(format!(
                "the option `{name}` is {value:?}, but must be one of: {}",
                listed(choices.iter().map(|(text, _)| format!("{text:?}")))
            ))),
        }
    }

    pub fn flag(&mut self, name: &'static str) -> Result<bool> {
        let flag = self.choice(name, &[("true", true), ("false", false)])?;
        Ok(flag.unwrap_or(false))
    }

    pub fn delimiter(&mut self) -> Result<Option<char>> {
        let parse = |text: String| match text.as_str() {
            "\\t" => Ok('\t'),
            _ => text.parse().map_err(|_| {
                invalid_argument(format!(
                    "the option `delimiter` is {text:?}, but must be one character"
                ))
            }),
        };
        self.text(&["delimiter", "sep"]).map(parse).transpose()
    }

    /// The options `dateFormat`, `timestampFormat` and `timestampNTZFormat`.
    pub fn patterns<P>(&mut self, compile: fn(&str) -> Result<P>) -> Result<Patterns<P>> {
        let mut pattern = |name| {
            let compiled = self
                .text(&[name])
                .map(|pattern| compile(&pattern))
                .transpose();
            compiled.map_err(|error| within(format_args!("in the option `{name}`"), error))
        };
        Ok(Patterns {
            date: pattern("dateFormat")?,
            timestamp: pattern("timestampFormat")?,
            local_timestamp: pattern("timestampNTZFormat")?,
        })
    }

    /// Refuses any option that was not asked for: ignoring it could change the answer.
    pub fn finish(self, action: &str) -> Result<()> {
        let is_known =
            |given: &str| (self.known.iter()).any(|name| name.eq_ignore_ascii_case(given));
        match self.given.iter().find(|(name, _)| !is_known(name)) {
            None => Ok(()),
            Some((name, _)) => Err(invalid_argument(format!(
                "{action} has no option {}. Its options are: {}",
                quoted(name),
                listed(self.known.iter().map(|name| quoted(name)))
            ))),
        }
    }
}

/// `None` leaves a type in its usual form.
pub struct Patterns<P> {
    pub date: Option<P>,
    pub timestamp: Option<P>,
    pub local_timestamp: Option<P>,
}

impl<P> Patterns<P> {
    pub const NONE: Self = Self {
        date: None,
        timestamp: None,
        local_timestamp: None,
    };
}
