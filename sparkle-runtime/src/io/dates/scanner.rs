//! The pieces that dates are written with. A method that finds none leaves the position alone.

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

const WEEKDAYS: [&str; 7] = [
    "monday",
    "tuesday",
    "wednesday",
    "thursday",
    "friday",
    "saturday",
    "sunday",
];

/// What is left of a text.
#[derive(Clone, Copy)]
pub struct DateScanner<'t>(pub &'t [u8]);

impl DateScanner<'_> {
    pub fn is_done(self) -> bool {
        self.0.is_empty()
    }

    /// Goes back if `read` finds nothing.
    #[inline]
    pub fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut ahead = *self;
        let found = read(&mut ahead)?;
        *self = ahead;
        Some(found)
    }

    #[inline]
    pub fn one_of(&mut self, bytes: &[u8]) -> Option<u8> {
        let (first, rest) = self.0.split_first()?;
        bytes.iter().any(|byte| byte == first).then(|| {
            self.0 = rest;
            *first
        })
    }

    /// Tells whether there were any.
    #[inline]
    pub fn skip_all(&mut self, bytes: &[u8]) -> bool {
        let before = self.0.len();
        while self.one_of(bytes).is_some() {}
        self.0.len() < before
    }

    /// Newer systems put a narrow space before AM and PM.
    pub fn spaces(&mut self) -> bool {
        self.skip_all(b" ") || self.text("\u{202F}") || self.text("\u{A0}")
    }

    /// In any case.
    #[inline]
    pub fn text(&mut self, text: &str) -> bool {
        match self.0.split_at_checked(text.len()) {
            Some((head, rest)) if head.eq_ignore_ascii_case(text.as_bytes()) => {
                self.0 = rest;
                true
            }
            _ => false,
        }
    }

    #[inline]
    pub fn digits_ahead(self) -> usize {
        self.0
            .iter()
            .take_while(|byte| byte.is_ascii_digit())
            .count()
    }

    pub fn letters_ahead(self) -> usize {
        self.0
            .iter()
            .take_while(|byte| byte.is_ascii_alphabetic())
            .count()
    }

    /// As many digits as there are, up to `most`, which is at most 9.
    #[inline]
    pub fn number(&mut self, least: usize, most: usize) -> Option<u32> {
        let (mut value, mut count) = (0, 0);
        while count < most
            && let Some(digit @ b'0'..=b'9') = self.0.get(count)
        {
            value = value * 10 + u32::from(digit - b'0');
            count += 1;
        }
        (count >= least).then(|| {
            self.0 = &self.0[count..];
            value
        })
    }

    /// The digits after a point. No type holds more than nine.
    pub fn nanoseconds(&mut self) -> Option<u32> {
        let count = self.digits_ahead();
        let value = self.number(1, 9)?;
        self.0 = &self.0[count.saturating_sub(9)..];
        Some(value * 10_u32.pow(9 - count.min(9) as u32))
    }

    /// An English name, or at least three letters of it.
    fn name(&mut self, names: &[&str]) -> Option<u32> {
        let (word, rest) = self.0.split_at(self.letters_ahead());
        let starts_so = |name: &&str| {
            word.len() >= 3
                && word.len() <= name.len()
                && word.eq_ignore_ascii_case(&name.as_bytes()[..word.len()])
        };
        let index = names.iter().position(starts_so)?;
        self.0 = rest;
        Some(index as u32 + 1)
    }

    pub fn month_name(&mut self) -> Option<u32> {
        self.name(&MONTHS)
    }

    pub fn weekday(&mut self) -> Option<u32> {
        self.name(&WEEKDAYS)
    }

    /// Whether it says PM rather than AM.
    pub fn is_afternoon(&mut self) -> Option<bool> {
        self.attempt(|scanner| {
            let half = scanner.one_of(b"aApP")?;
            (scanner.text("m") || scanner.text(".m.")).then_some(matches!(half, b'p' | b'P'))
        })
    }

    /// Seconds east of UTC, from `Z`, `UTC`, `+02`, `-0530`, `GMT+1` and the like.
    pub fn offset(&mut self) -> Option<i32> {
        if self.one_of(b"Zz").is_some() {
            return Some(0);
        }
        let is_named = self.text("UTC") || self.text("GMT");
        let signed = self.attempt(|scanner| {
            let sign = if scanner.one_of(b"+-")? == b'-' {
                -1
            } else {
                1
            };
            let hours = match scanner.digits_ahead() {
                1 if is_named => scanner.number(1, 1)?,
                _ => scanner.number(2, 2)?,
            };
            let mut sixtieths = || {
                let part = scanner.attempt(|scanner| {
                    scanner.one_of(b":");
                    scanner.number(2, 2).filter(|&part| part < 60)
                });
                part.unwrap_or(0)
            };
            let seconds = hours * 3600 + sixtieths() * 60 + sixtieths();
            (hours < 24).then_some(sign * seconds as i32)
        });
        signed.or(is_named.then_some(0))
    }
}
