//! Integers that are written as floats, such as pandas' `31.0` and R's `1e+05`.

/// C's `%g` rounds to this many digits.
const ROUNDED_DIGITS: usize = 6;

/// From this power of ten on, spreadsheets round a number unasked.
const SPREADSHEET_EXPONENT: usize = 11;

/// The digits of a number as Rust spells it, if it has no fraction and has not been rounded.
pub fn whole_digits(number: &str) -> Option<String> {
    let (mantissa, exponent) = number.split_once(['e', 'E']).unwrap_or((number, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let shift = usize::from(exponent.parse::<u8>().ok()?);
    if let Some((moved, rest)) = fraction.split_at_checked(shift) {
        return (rest.bytes().all(|digit| digit == b'0')).then(|| [whole, moved].concat());
    }
    // Zeros must be added, which would invent digits for an identifier shown as 1.23457E+15.
    let digits = whole.trim_start_matches('-').len() + fraction.len();
    let is_exact = match exponent.starts_with('+') {
        true if number.contains('E') => digits == 1 && shift < SPREADSHEET_EXPONENT,
        true => digits < ROUNDED_DIGITS,
        // Java and Rust, which write all the digits that a number has.
        false => true,
    };
    is_exact.then(|| format!("{whole}{fraction:0<shift$}"))
}
