//! Reads `SPARKLE_*` variables. An empty one counts as unset.

use std::ffi::OsString;
use std::str::FromStr;

use super::{Error, Result};

pub(crate) fn variable(name: &str) -> Option<OsString> {
    std::env::var_os(name).filter(|text| !text.is_empty())
}

pub(crate) fn or_variable<T>(
    chosen: Option<T>,
    name: &str,
    expected: &str,
    parse: fn(&str) -> Option<T>,
) -> Result<Option<T>> {
    let (None, Some(text)) = (&chosen, variable(name)) else {
        return Ok(chosen);
    };
    match text.to_str().and_then(|text| parse(text.trim())) {
        None => Err(Error::invalid_argument(format!(
            "{name} is {text:?}, but must be {expected}"
        ))),
        value => Ok(value),
    }
}

pub(crate) fn or_switch(chosen: Option<bool>, variable: &str) -> Result<Option<bool>> {
    let parse = |text: &str| match text.to_ascii_lowercase().as_str() {
        "1" | "true" | "on" | "yes" => Some(true),
        "0" | "false" | "off" | "no" => Some(false),
        _ => None,
    };
    or_variable(chosen, variable, "1 or 0", parse)
}

pub(crate) fn parsed<T: FromStr>(text: &str) -> Option<T> {
    text.parse().ok()
}

/// Spark's sizes: the suffixes are powers of 1024.
pub(crate) fn parse_size(text: &str) -> Option<usize> {
    let text = text.to_ascii_lowercase();
    let number = text.trim_end_matches(char::is_alphabetic);
    let power = match &text[number.len()..] {
        "" | "b" => 0,
        "k" | "kb" | "kib" => 1,
        "m" | "mb" | "mib" => 2,
        "g" | "gb" | "gib" => 3,
        "t" | "tb" | "tib" => 4,
        _ => return None,
    };
    parsed::<usize>(number.trim())?.checked_mul(1024_usize.checked_pow(power)?)
}
