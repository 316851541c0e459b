//! The patterns of Java's `DecimalFormat`, such as `#,##0.00`, for `format_number`.

use crate::spark::numeric::rounding::{Digits, Rounding};

/// Java shows no more of a double.
const MOST_PLACES: usize = 340;

#[derive(Clone, Copy)]
pub enum Number {
    Exact(Digits),
    Float(f64),
}

#[derive(Default)]
pub struct DecimalFormat<'a> {
    prefix: &'a str,
    suffix: &'a str,
    /// 0 for no groups.
    group_size: usize,
    least_whole_digits: usize,
    least_places: usize,
    most_places: usize,
}

impl<'a> DecimalFormat<'a> {
    pub fn with_places(places: usize) -> Self {
        Self {
            group_size: 3,
            least_whole_digits: 1,
            least_places: places.min(MOST_PLACES),
            most_places: places.min(MOST_PLACES),
            ..Self::default()
        }
    }

    pub fn parse(pattern: &'a str) -> Result<Self, String> {
        if pattern.is_empty() {
            return Ok(Self::with_places(0));
        }
        let is_numeric = |character| "#0,.".contains(character);
        let (prefix, rest) = pattern.split_at(pattern.find(is_numeric).unwrap_or(0));
        let (body, suffix) = rest.split_at(rest.find(|one| !is_numeric(one)).unwrap_or(rest.len()));
        let (whole, fraction) = body.split_once('.').unwrap_or((body, ""));
        let digits = whole.replace(',', "");
        let is_special = |character| is_numeric(character) || "';‰¤".contains(character);
        let is_cut_short = body.is_empty() || body.ends_with('.') || whole.ends_with(',');
        let has_special = prefix.contains(is_special) || suffix.contains(is_special);
        let is_supported = !(is_cut_short || has_special || suffix.starts_with('E'))
            && pattern.matches('%').count() <= 1
            && !digits.contains("0#")
            && fraction
                .trim_start_matches('0')
                .chars()
                .all(|one| one == '#');
        if !is_supported {
            return Err(format!("the pattern {pattern:?} is not supported"));
        }
        let mut format = Self {
            prefix,
            suffix,
            group_size: whole.rsplit_once(',').map_or(0, |(_, last)| last.len()),
            least_whole_digits: digits.matches('0').count(),
            least_places: fraction.matches('0').count(),
            most_places: fraction.len(),
        };
        // Java reads `#.##` as `0.##`, and `.##` as `.0#`.
        match (body.contains('.') && !body.contains('0'), digits.is_empty()) {
            (true, false) => format.least_whole_digits = 1,
            (true, true) => format.least_places = 1,
            (false, _) => {}
        }
        Ok(format)
    }

    pub fn format(&self, number: Number) -> String {
        let is_percent = self.prefix.contains('%') || self.suffix.contains('%');
        let places = self.most_places;
        let (is_negative, magnitude) = match number {
            Number::Exact(mut digits) => {
                digits.scale -= if is_percent { 2 } else { 0 };
                let fixed = digits.fixed(places, Rounding::HalfEven);
                (digits.unscaled < 0, self.arrange(&fixed))
            }
            Number::Float(number) if number.is_nan() => return "NaN".into(),
            Number::Float(number) => {
                let size = number.abs() * if is_percent { 100.0 } else { 1.0 };
                let magnitude = match Digits::of(size) {
                    None => "∞".into(),
                    // The exact binary value decides a tie of the shortest digits.
                    Some(digits) if digits.scale > places as i64 => {
                        self.arrange(&format!("{size:.*}", places.min(MOST_PLACES)))
                    }
                    Some(digits) => self.arrange(&digits.fixed(places, Rounding::HalfEven)),
                };
                (number.is_sign_negative(), magnitude)
            }
        };
        let sign = if is_negative { "-" } else { "" };
        [sign, self.prefix, &magnitude, self.suffix].concat()
    }

    fn arrange(&self, fixed: &str) -> String {
        let (whole, fraction) = fixed.split_once('.').unwrap_or((fixed, ""));
        let (whole, fraction) = (
            whole.trim_start_matches('0'),
            fraction.trim_end_matches('0'),
        );
        let zeros = |least: usize, digits: &str| "0".repeat(least.saturating_sub(digits.len()));
        let whole = grouped(
            &(zeros(self.least_whole_digits, whole) + whole),
            self.group_size,
        );
        match [fraction, &zeros(self.least_places, fraction)].concat() {
            fraction if !fraction.is_empty() => format!("{whole}.{fraction}"),
            _ if whole.is_empty() => "0".into(),
            _ => whole,
        }
    }
}

/// Puts commas between the digits before the point.
pub fn grouped(magnitude: &str, size: usize) -> String {
    let whole = magnitude.find('.').unwrap_or(magnitude.len());
    let mut text = String::new();
    for (index, character) in magnitude.char_indices() {
        if (1..whole).contains(&index) && (whole - index).is_multiple_of(size) {
            text.push(',');
        }
        text.push(character);
    }
    text
}
