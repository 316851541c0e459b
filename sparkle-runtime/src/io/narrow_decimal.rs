//! What rust_decimal holds. It rounds any other number without a word, so readers refuse those.

use std::any::type_name;

pub const NARROW_DECIMAL_BITS: u32 = 96;
pub const NARROW_DECIMAL_PLACES: u8 = 28;

/// Follows "cannot be read as".
pub const NARROW_DECIMAL: &str =
    "a `Decimal`, which has fewer digits. Read a `BigDecimal` or a `String`";

#[inline(always)]
pub fn is_narrow<V>() -> bool {
    type_name::<V>().starts_with("rust_decimal::")
}

/// Whether the type would drop digits of `text`. What is too large or no number, it refuses itself.
#[inline]
pub fn is_rounded(text: &str) -> bool {
    let has_exponent = || text.bytes().any(|byte| matches!(byte, b'e' | b'E'));
    (text.len() > NARROW_DECIMAL_PLACES.into() || has_exponent()) && drops_digits(text)
}

#[cold]
fn drops_digits(text: &str) -> bool {
    let text = text.trim_start_matches(['-', '+']).replace('_', "");
    let (number, exponent) = text.split_once(['e', 'E']).unwrap_or((&text, "0"));
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    let all = format!("{whole}{fraction}");
    let digits = all.trim_end_matches('0');
    let Ok(exponent) = exponent.parse::<i64>() else {
        return false;
    };
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return false;
    }
    // The type reads the number before its exponent, so it must hold both.
    let places = (digits.len() as i64 - whole.len() as i64).saturating_sub(exponent.min(0));
    let fits = (digits.parse::<u128>()).is_ok_and(|digits| digits >> NARROW_DECIMAL_BITS == 0);
    places > NARROW_DECIMAL_PLACES.into() || places > 0 && !fits
}
