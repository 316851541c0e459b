//! Decimals as whole numbers of their smallest unit. Halves round away from zero.

use datafusion::arrow::datatypes::{DataType, i256};

pub const MOST_DIGITS: i32 = 38;

/// The precision and scale of a decimal, or of the least decimal that holds an integer type.
pub fn digits(kind: &DataType) -> Option<(i32, i32)> {
    Some(match *kind {
        DataType::Int8 => (3, 0),
        DataType::Int16 => (5, 0),
        DataType::Int32 => (10, 0),
        DataType::Int64 => (20, 0),
        DataType::Decimal128(precision, scale) => (precision.into(), scale.into()),
        _ => return None,
    })
}

pub fn bounded(precision: i32, scale: i32) -> DataType {
    DataType::Decimal128(
        precision.min(MOST_DIGITS) as u8,
        scale.min(MOST_DIGITS) as i8,
    )
}

pub fn power(exponent: i32) -> i256 {
    i256::from_i128(10).wrapping_pow(exponent.unsigned_abs())
}

/// `None` if the number has more than `precision` digits.
pub fn fitted(number: i256, precision: i32) -> Option<i128> {
    (number.to_i128()).filter(|number| number.unsigned_abs() < 10_u128.pow(precision as u32))
}

pub fn rounded_quotient(dividend: i256, divisor: i256) -> Option<i256> {
    let (quotient, rest) = dividend.checked_div_rem(divisor)?;
    let (rest, whole) = (rest.wrapping_abs(), divisor.wrapping_abs());
    match rest >= whole.wrapping_sub(rest) {
        true => quotient.checked_add(dividend.signum().wrapping_mul(divisor.signum())),
        false => Some(quotient),
    }
}

/// Adds `places` decimal places, or takes some away if that is negative.
pub fn shifted(number: i256, places: i32) -> Option<i256> {
    match places {
        0 => Some(number),
        1.. => number.checked_mul(power(places)),
        _ => rounded_quotient(number, power(places)),
    }
}

/// Reads a number such as `-1.5e3`.
pub fn parse(text: &str, precision: i32, scale: i32) -> Option<i128> {
    let (number, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let unsigned = number.strip_prefix(['+', '-']).unwrap_or(number);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let mut digits = whole.bytes().chain(fraction.bytes());
    if whole.len() + fraction.len() == 0 || !digits.clone().all(|digit| digit.is_ascii_digit()) {
        return None;
    }
    let kept = whole.len() as i64 + i64::from(exponent.parse::<i32>().ok()?) + i64::from(scale);
    let mut units = 0_i128;
    for _ in 0..kept {
        let digit = match digits.next() {
            None if units == 0 => break,
            digit => digit.unwrap_or(b'0') - b'0',
        };
        units = units.checked_mul(10)?.checked_add(digit.into())?;
    }
    let rounds_up = kept >= 0 && digits.next().is_some_and(|digit| digit >= b'5');
    let units = fitted(
        i256::from_i128(units.checked_add(rounds_up.into())?),
        precision,
    )?;
    Some(if number.starts_with('-') {
        -units
    } else {
        units
    })
}

/// The nearest double.
pub fn to_double(units: i128, scale: i32) -> f64 {
    // Both numbers are exact as doubles, so the division rounds only once.
    if units.unsigned_abs() < 1 << 53 && (0..=18).contains(&scale) {
        return units as i64 as f64 / 10_i64.pow(scale as u32) as f64;
    }
    format!("{units}e{}", -scale).parse().unwrap_or(f64::NAN)
}

/// Java gives an exponent to a decimal whose first digit is more than 6 places after the point.
pub fn with_exponent(unscaled: i128, scale: i8) -> Option<String> {
    let digits = unscaled.unsigned_abs().to_string();
    let (first, rest) = digits.split_at(1);
    let exponent = rest.len() as i32 - i32::from(scale);
    let sign = if unscaled < 0 { "-" } else { "" };
    let point = if rest.is_empty() { "" } else { "." };
    (exponent < -6).then(|| format!("{sign}{first}{point}{rest}E{exponent}"))
}
