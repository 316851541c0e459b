//! Java's `Formatter`, for the conversions `s`, `b`, `c`, `d`, `x`, `o`, `f`, `e`, `n` and `%`.

use super::check_size;
use super::number_format::grouped;
use crate::spark::numeric::rounding::{Digits, Rounding};

type Outcome<T> = Result<T, String>;

pub struct Argument<'a> {
    /// As it is cast to a string.
    pub text: &'a str,
    pub value: Value,
}

#[derive(Clone, Copy)]
pub enum Value {
    Null,
    Boolean(bool),
    Integer {
        number: i64,
        bits: u32,
    },
    Float(f64),
    /// A string or a decimal, for which Spark has only `%s`.
    Other,
}

struct Specifier<'a> {
    flags: &'a str,
    width: Option<usize>,
    precision: Option<usize>,
    conversion: char,
}

pub fn format(template: &str, arguments: &[Argument]) -> Outcome<String> {
    let (mut result, mut rest) = (String::new(), template);
    let (mut unnumbered, mut latest) = (0.., None);
    while let Some((literal, start)) = rest.split_once('%') {
        result += literal;
        let (number, specifier);
        (number, specifier, rest) =
            parse(start).ok_or_else(|| format!("a `%` in {template:?} starts no valid format"))?;
        let fail = |cause| format!("`%{}` {cause}", &start[..start.len() - rest.len()]);
        let sizes = specifier.width.max(specifier.precision);
        check_size(result.len().saturating_add(sizes.unwrap_or(0)))?;
        let text = match specifier.conversion {
            'n' => "\n".into(),
            '%' => "%".into(),
            _ => {
                latest = match number {
                    _ if specifier.has('<') => latest,
                    Some(number) => number.checked_sub(1),
                    None => unnumbered.next(),
                };
                let argument = latest.and_then(|index| arguments.get(index));
                (specifier.convert(argument.ok_or_else(|| fail("has no argument"))?))
                    .ok_or_else(|| fail("is not supported for its argument's type"))?
            }
        };
        let width = specifier.width.unwrap_or(0);
        let spaces = " ".repeat(width.saturating_sub(text.encode_utf16().count()));
        match specifier.has('-') {
            true => result.extend([text, spaces]),
            false => result.extend([spaces, text]),
        }
    }
    Ok(result + rest)
}

/// Reads what follows a `%`: the argument's number, the specifier and the rest.
fn parse(text: &str) -> Option<(Option<usize>, Specifier<'_>, &str)> {
    fn run<'a>(text: &'a str, of: &str) -> (&'a str, &'a str) {
        text.split_at(text.find(|other| !of.contains(other)).unwrap_or(text.len()))
    }
    const DIGITS: &str = "0123456789";
    let (number, text) = match run(text, DIGITS) {
        (digits, rest) if rest.starts_with('$') => (Some(digits.parse().ok()?), &rest[1..]),
        _ => (None, text),
    };
    let (flags, text) = run(text, "-#+ 0,(<");
    let (width, text) = match run(text, DIGITS) {
        ("", _) if flags.contains(['-', '0']) => return None,
        ("", text) => (None, text),
        (digits, text) => (Some(digits.parse().ok()?), text),
    };
    let (precision, text) = match text.strip_prefix('.').map(|text| run(text, DIGITS)) {
        Some((digits, text)) => (Some(digits.parse().ok()?), text),
        None => (None, text),
    };
    let conversion = text.chars().next()?;
    let (allowed, has_precision) = match conversion {
        's' | 'S' | 'b' | 'B' => ("-<", true),
        'c' | 'C' | '%' | 'n' => ("-<", false),
        'd' => ("-+ 0,(<", false),
        'x' | 'X' | 'o' => ("-#0<", false),
        'f' => ("-+ 0,(<", true),
        'e' | 'E' => ("-+ 0(<", true),
        _ => return None,
    };
    let has_both = |pair: &str| pair.chars().all(|flag| flags.contains(flag));
    let is_valid = flags.chars().all(|flag| allowed.contains(flag))
        && (has_precision || precision.is_none())
        && !(has_both("-0") || has_both("+ "));
    let specifier = Specifier {
        flags,
        width,
        precision,
        conversion,
    };
    is_valid.then(|| (number, specifier, &text[1..]))
}

impl Specifier<'_> {
    fn has(&self, flag: char) -> bool {
        self.flags.contains(flag)
    }

    fn convert(&self, argument: &Argument) -> Option<String> {
        let cut = |text: &str| match self.precision {
            Some(most) => String::from_utf16(&Vec::from_iter(text.encode_utf16().take(most))).ok(),
            None => Some(text.into()),
        };
        let text = match (self.conversion.to_ascii_lowercase(), argument.value) {
            ('b', Value::Null | Value::Boolean(false)) => cut("false")?,
            ('b', _) => cut("true")?,
            (_, Value::Null) => cut("null")?,
            ('s', _) => cut(argument.text)?,
            (
                'c',
                Value::Integer {
                    number,
                    bits: ..=32,
                },
            ) => char::from_u32(number.try_into().ok()?)?.into(),
            ('d', Value::Integer { number, .. }) => {
                self.signed(number < 0, &number.unsigned_abs().to_string(), true)
            }
            (base @ ('x' | 'o'), Value::Integer { number, bits }) => {
                let unsigned = number.cast_unsigned() & (u64::MAX >> (64 - bits));
                let (prefix, digits) = match base {
                    'x' => ("0x", format!("{unsigned:x}")),
                    _ => ("0", format!("{unsigned:o}")),
                };
                self.zero_padded(if self.has('#') { prefix } else { "" }, &digits)
            }
            ('f' | 'e', Value::Float(number)) => self.float(number),
            _ => return None,
        };
        Some(match self.conversion.is_uppercase() {
            true => text.to_uppercase(),
            false => text,
        })
    }

    fn float(&self, number: f64) -> String {
        let Some(digits) = Digits::of(number) else {
            return match number.is_nan() {
                true => "NaN".into(),
                false => self.signed(number < 0.0, "Infinity", false),
            };
        };
        let places = self.precision.unwrap_or(6);
        let text = match self.conversion {
            'f' => digits.fixed(places, Rounding::HalfUp),
            _ => {
                let (mantissa, exponent) = digits.scientific(places);
                format!("{mantissa}e{exponent:+03}")
            }
        };
        self.signed(number.is_sign_negative(), &text, true)
    }

    fn signed(&self, is_negative: bool, magnitude: &str, is_finite: bool) -> String {
        let (prefix, suffix) = match is_negative {
            true if self.has('(') => ("(", ")"),
            true => ("-", ""),
            false if self.has('+') => ("+", ""),
            false if self.has(' ') => (" ", ""),
            false => ("", ""),
        };
        match (is_finite, self.has(',')) {
            (false, _) => [prefix, magnitude, suffix].concat(),
            (true, true) => self.zero_padded(prefix, &(grouped(magnitude, 3) + suffix)),
            (true, false) => self.zero_padded(prefix, &[magnitude, suffix].concat()),
        }
    }

    fn zero_padded(&self, prefix: &str, digits: &str) -> String {
        let width = self.width.filter(|_| self.has('0')).unwrap_or(0);
        let zeros = "0".repeat(width.saturating_sub(prefix.len() + digits.len()));
        [prefix, &zeros, digits].concat()
    }
}
