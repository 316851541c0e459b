//! Spells a float as `Debug` does, but through zmij, which is several times as fast.

/// `Debug` gives smaller numbers an exponent.
const LEAST: f64 = 1e-4;

/// `None` where zmij's text might differ from `Debug`'s.
pub fn double(value: f64, buffer: &mut zmij::Buffer) -> Option<&str> {
    let is_plain =
        value == 0.0 || (LEAST..(1_u64 << f64::MANTISSA_DIGITS) as f64).contains(&value.abs());
    unless_tied(value, is_plain.then(|| buffer.format_finite(value))?)
}

/// Like [`double`].
pub fn single(value: f32, buffer: &mut zmij::Buffer) -> Option<&str> {
    let wide = f64::from(value);
    let is_plain =
        value == 0.0 || (LEAST..f64::from(1 << f32::MANTISSA_DIGITS)).contains(&wide.abs());
    unless_tied(wide, is_plain.then(|| buffer.format_finite(value))?)
}

/// The two round differently where `value` lies halfway between two shortest decimals. It then has
/// exactly one decimal place more than they, and a float has as many of those as binary places.
fn unless_tied(value: f64, text: &str) -> Option<&str> {
    let bits = value.to_bits();
    let exponent = (bits >> 52 & 0x7FF) as i64 - 1075;
    let binary_places = -exponent - i64::from((bits | 1 << 52).trailing_zeros());
    let places = text.len() - 1 - text.bytes().position(|byte| byte == b'.')?;
    (binary_places != places as i64 + 1).then_some(text)
}
