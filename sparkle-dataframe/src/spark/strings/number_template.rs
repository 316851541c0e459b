//! The formats of `to_number` and `to_char`, such as `S$999,990.00`.

use crate::spark::numeric::rounding::{Digits, Rounding};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Sign {
    /// `S`
    PlusOrMinus,
    /// `MI`
    Minus,
    /// `PR`
    Brackets,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct NumberTemplate {
    source: String,
    leading_sign: Option<Sign>,
    has_dollar: bool,
    /// The runs of `0` and `9` between the commas. One that starts with `0` must be filled.
    groups: Vec<String>,
    /// `None` without a point.
    places: Option<usize>,
    trailing_sign: Option<Sign>,
}

impl NumberTemplate {
    pub fn new(source: &str) -> Result<Self, String> {
        let signs = [
            ("S", Sign::PlusOrMinus),
            ("MI", Sign::Minus),
            ("PR", Sign::Brackets),
        ];
        let text = source.to_uppercase().replace('G', ",").replace('D', ".");
        let (leading_sign, rest) = (signs[..2].iter())
            .find_map(|&(name, sign)| Some((Some(sign), text.strip_prefix(name)?)))
            .unwrap_or((None, &text));
        let (trailing_sign, rest) = (signs.iter())
            .find_map(|&(name, sign)| Some((Some(sign), rest.strip_suffix(name)?)))
            .unwrap_or((None, rest));
        let body = rest.strip_prefix('$').unwrap_or(rest);
        let (whole, fraction) = body.split_once('.').unwrap_or((body, ""));
        let template = Self {
            source: source.into(),
            leading_sign,
            has_dollar: body.len() < rest.len(),
            groups: whole.split(',').map(String::from).collect(),
            places: body.contains('.').then_some(fraction.len()),
            trailing_sign,
        };
        let is_digits = |run: &str| run.chars().all(|digit| "09".contains(digit));
        let is_supported = is_digits(fraction)
            && (template.groups.iter()).all(|group| is_digits(group) && !group.is_empty())
            && template.precision() <= 38
            && leading_sign.and(trailing_sign).is_none();
        (is_supported.then_some(template))
            .ok_or_else(|| format!("the number format {source:?} is not supported"))
    }

    pub fn precision(&self) -> usize {
        self.groups.iter().map(String::len).sum::<usize>() + self.scale()
    }

    pub fn scale(&self) -> usize {
        self.places.unwrap_or(0)
    }

    /// The unscaled number.
    pub fn read(&self, text: &str) -> Result<i128, String> {
        (self.matched(text))
            .ok_or_else(|| format!("{text:?} does not match the format {:?}", self.source))
    }

    fn matched(&self, text: &str) -> Option<i128> {
        let sign = self.leading_sign.or(self.trailing_sign);
        let without = |mark| match self.leading_sign {
            Some(_) => text.strip_prefix(mark),
            None => text.strip_suffix(mark),
        };
        let negated = match sign {
            Some(Sign::Brackets) => without('>').and_then(|rest| rest.strip_prefix('<')),
            Some(_) => without('-'),
            None => None,
        };
        let marked_positive = without('+').filter(|_| sign == Some(Sign::PlusOrMinus));
        let mut body = negated.or(marked_positive).unwrap_or(text);
        if self.has_dollar {
            body = body.strip_prefix('$')?;
        }
        let body = body.replace(char::is_whitespace, "");
        let (whole, fraction) =
            (body.split_once('.').filter(|_| self.places.is_some())).unwrap_or((&body, ""));
        let mut runs = whole.rsplit(',');
        let fits = self.groups.iter().rev().all(|group| {
            let length = runs.next().map_or(0, str::len);
            length == group.len() || (length < group.len() && group.starts_with('9'))
        });
        let digits = whole.replace(',', "") + fraction;
        let is_match = fits
            && runs.next().is_none()
            && fraction.len() <= self.scale()
            && digits.bytes().all(|digit| digit.is_ascii_digit());
        let number: i128 = digits.parse().ok().filter(|_| is_match)?;
        let number = number * 10_i128.pow((self.scale() - fraction.len()) as u32);
        Some(if negated.is_some() { -number } else { number })
    }

    /// A part with more digits than the format has room for becomes `#`s.
    pub fn write(&self, number: Digits) -> String {
        let fixed = number.fixed(number.scale.max(0) as usize, Rounding::HalfUp);
        let (whole, fraction) = fixed.split_once('.').unwrap_or((&fixed, ""));
        let (whole, fraction) = (
            whole.trim_start_matches('0'),
            fraction.trim_end_matches('0'),
        );
        let (room, scale) = (self.precision() - self.scale(), self.scale());
        let (whole, fraction) = match whole.len() > room || fraction.len() > scale {
            true => ("#".repeat(room), "#".repeat(scale)),
            false => (format!("{whole:>room$}"), format!("{fraction:0<scale$}")),
        };
        let mut text = String::from(if self.has_dollar { "$" } else { "" });
        let mut digits = whole.chars();
        for (index, group) in self.groups.iter().enumerate() {
            if index > 0 {
                let follows_digit = text.ends_with(|last: char| last.is_ascii_digit());
                text.push(if follows_digit { ',' } else { ' ' });
            }
            let filler = if group.starts_with('0') { '0' } else { ' ' };
            let own = digits.by_ref().take(group.len());
            text.extend(own.map(|digit| if digit == ' ' { filler } else { digit }));
        }
        if self.places.is_some() {
            // A sign in front takes the place of a lone zero.
            let has_mark_in_front = match (self.leading_sign, self.trailing_sign) {
                (Some(Sign::PlusOrMinus), _) => true,
                (Some(_), _) | (_, Some(Sign::Brackets)) => number.unscaled < 0,
                _ => false,
            };
            if text.ends_with(' ') && (self.has_dollar || !has_mark_in_front) {
                text.replace_range(text.len() - 1.., "0");
            }
            text.push(if scale == 0 { ' ' } else { '.' });
            text += &fraction;
        }
        self.signed(text, number.unscaled < 0)
    }

    fn signed(&self, text: String, is_negative: bool) -> String {
        let (opening, mark) = match (self.leading_sign.or(self.trailing_sign), is_negative) {
            (None, _) => return text,
            (Some(Sign::Brackets), true) => ("<", ">"),
            (Some(Sign::Brackets), false) => ("", "  "),
            (Some(_), true) => ("", "-"),
            (Some(Sign::PlusOrMinus), false) => ("", "+"),
            (Some(Sign::Minus), false) => ("", " "),
        };
        // A sign stands next to the number, within the spaces.
        let number = text.trim_matches(' ');
        let before = &text[..text.len() - text.trim_start().len()];
        let after = &text[before.len() + number.len()..];
        match self.leading_sign {
            Some(_) => [before, mark, number, after].concat(),
            None => [before, opening, number, mark, after].concat(),
        }
    }
}
