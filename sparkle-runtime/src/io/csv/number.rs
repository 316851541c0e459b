//! Numbers as people write them: with decimal commas, and with thousands set apart.

const SPACERS: [char; 6] = [' ', '\u{A0}', '\u{202F}', '\u{2009}', '\'', '’'];

/// What is known of a file's decimal mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decimal {
    Point,
    Comma,
    /// Nothing speaks against points, so `1.234` is a fraction wherever one can stand.
    ProbablyPoint,
    /// Each number must show by itself which mark it uses.
    Unknown,
}

impl Decimal {
    #[inline]
    pub fn mark(self) -> Option<u8> {
        match self {
            Self::Point | Self::ProbablyPoint => Some(b'.'),
            Self::Comma => Some(b','),
            Self::Unknown => None,
        }
    }

    /// The mark that `text` must be using, if it can be read with only one of them.
    pub fn shown_by(text: &str) -> Option<Self> {
        if !text.contains(['.', ',']) {
            return None;
        }
        match (respell(text, '.'), respell(text, ',')) {
            (Some(_), None) => Some(Self::Point),
            (None, Some(_)) => Some(Self::Comma),
            _ => None,
        }
    }

    pub fn is_number(text: &str) -> bool {
        respell(text, '.').is_some() || respell(text, ',').is_some()
    }

    /// Spells `text` as Rust parses it, or says why that cannot be done.
    pub fn normalise(self, text: &str) -> Result<String, String> {
        match (self, respell(text, '.'), respell(text, ',')) {
            (_, None, None) => Err("it is not a number".into()),
            (Self::Point, Some(number), _) | (Self::Comma, _, Some(number)) => Ok(number),
            (Self::Point, ..) | (Self::ProbablyPoint, None, _) => Err(other_mark("points", ',')),
            (Self::Comma, ..) => Err(other_mark("commas", '.')),
            (_, Some(point), Some(comma)) if point != comma => Err(format!(
                "it is {point} with a decimal point and {comma} with a decimal comma. Choose with \
                 .decimal('.') or .decimal(',')"
            )),
            (_, Some(number), _) | (_, _, Some(number)) => Ok(number),
        }
    }
}

fn other_mark(marks: &str, other: char) -> String {
    format!("the file is read with decimal {marks}. If that is wrong, set .decimal({other:?})")
}

/// `text` with a point for `mark` and without grouping, if it is a well-formed number.
fn respell(text: &str, mark: char) -> Option<String> {
    let text = text.trim();
    let (sign, unsigned) = match text.strip_prefix(['-', '−']) {
        Some(rest) => ("-", rest),
        None => ("", text.strip_prefix('+').unwrap_or(text)),
    };
    let (mantissa, exponent) =
        unsigned.split_at(unsigned.find(['e', 'E']).unwrap_or(unsigned.len()));
    let (whole, fraction) = mantissa.split_once(mark).unwrap_or((mantissa, ""));
    let is_digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    let mut number = String::from(sign);
    match whole.chars().find(|c| !c.is_ascii_digit()) {
        None => number.push_str(whole),
        Some(spacer) if matches!(spacer, '.' | ',') || SPACERS.contains(&spacer) => {
            for (index, group) in whole.split(spacer).enumerate() {
                let fits = match index {
                    0 => (1..=3).contains(&group.len()) && !group.starts_with('0'),
                    _ => group.len() == 3,
                };
                number.push_str((fits && is_digits(group)).then_some(group)?);
            }
        }
        Some(_) => return None,
    }
    if !fraction.is_empty() {
        number.push('.');
        number.push_str(is_digits(fraction).then_some(fraction)?);
    }
    number.push_str(exponent);
    number.parse::<f64>().is_ok().then_some(number)
}
