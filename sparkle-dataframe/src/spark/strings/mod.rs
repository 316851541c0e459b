//! What Spark's functions do to one text or one binary value. An error is the cause in words, to
//! which the caller adds the function's name.

pub mod edits;
pub mod encodings;
pub mod number_format;
pub mod number_template;
pub mod printf;
pub mod regex;
mod regex_syntax;
pub mod search;
pub mod slices;
pub mod url;

/// The most bytes that a function may grow one value to.
const LONGEST: usize = 1 << 28;

pub fn check_size(bytes: usize) -> Result<(), String> {
    match bytes {
        ..=LONGEST => Ok(()),
        _ => Err(format!("the result is longer than {} MiB", LONGEST >> 20)),
    }
}

/// A count of Java's, where a negative one is none.
fn at_least_zero(count: impl TryInto<usize>) -> usize {
    count.try_into().unwrap_or(0)
}
