//! The patterns of `.date_format(..)`, in Spark's letters or with chrono's `%`.

use std::fmt::{self, Debug};

use super::DateFault;
use super::moment::{Clock, Day, Moment};
use super::order::DayOrder;
use super::scanner::DateScanner;
use super::usual;
use crate::base::{Error, Result};

/// Each optional section doubles the ways to read a text.
const MOST_SECTIONS: usize = 6;

#[derive(Clone, Copy, PartialEq)]
enum PatternPart {
    Literal(char),
    Year,
    /// Two digits, for one of the hundred years from this one on.
    ShortYear(u32),
    Month,
    MonthName,
    Day,
    Weekday,
    Hour,
    HourOfHalf,
    HalfOfDay,
    Minute,
    Second,
    Fraction,
    /// With its point, or else nothing.
    AnyFraction,
    Offset,
}

/// The patterns that a source has been given, in order.
#[derive(Clone)]
pub struct DateFormats {
    written: Vec<String>,
    /// A pattern with optional sections has several.
    patterns: Vec<Vec<PatternPart>>,
    order: Option<DayOrder>,
    fault: Option<String>,
}

impl Debug for DateFormats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.written.fmt(f)
    }
}

impl DateFormats {
    pub const NONE: Self = Self {
        written: Vec::new(),
        patterns: Vec::new(),
        order: None,
        fault: None,
    };

    pub fn add(&mut self, pattern: &str) {
        self.written.push(pattern.into());
        let variants = match pattern.contains('%') {
            true => chrono_items(pattern).map(|items| vec![items]),
            false => spark_variants(pattern),
        };
        match variants.and_then(|variants| check(&variants[0]).map(|()| variants)) {
            Ok(variants) => {
                self.order = self.order.or(order_of(&variants[0]));
                self.patterns.extend(variants);
            }
            Err(problem) => self.fault = Some(format!(".date_format({pattern:?}): {problem}")),
        }
    }

    pub fn check(&self) -> Result<()> {
        (self.fault.clone()).map_or(Ok(()), |fault| Err(Error::invalid_argument(fault)))
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.patterns.is_empty()
    }

    /// That of the first pattern whose year comes last.
    pub(super) fn order(&self) -> Option<DayOrder> {
        self.order
    }

    /// `None` if the text has the shape of no pattern.
    pub(super) fn read(&self, text: &str) -> Option<Result<Moment, DateFault>> {
        let mut has_shape = false;
        for moment in self.patterns.iter().filter_map(|items| read(items, text)) {
            if moment.exists() {
                return Some(Ok(moment));
            }
            has_shape = true;
        }
        has_shape.then(|| {
            let patterns: Vec<_> = self
                .written
                .iter()
                .map(|pattern| format!(".date_format({pattern:?})"))
                .collect();
            Err(format!(
                "by {}, there is no such date or time",
                patterns.join(" or ")
            )
            .into())
        })
    }
}

fn read(items: &[PatternPart], text: &str) -> Option<Moment> {
    let (mut scanner, mut moment) = (DateScanner(text.as_bytes()), Moment::default());
    let mut day = Day {
        year: 0,
        month: 1,
        day: 1,
    };
    let (mut clock, mut is_afternoon) = (Clock::default(), None);
    for (index, &item) in items.iter().enumerate() {
        // Between numbers that touch, only their widths tell where one ends.
        let touches = |other: Option<&PatternPart>| other.is_some_and(|other| other.is_number());
        let least =
            1 + usize::from(touches(items.get(index + 1)) || touches(items[..index].last()));
        match item {
            PatternPart::Literal(' ') => scanner.spaces().then_some(())?,
            PatternPart::Literal(letter) => scanner
                .text(letter.encode_utf8(&mut [0; 4]))
                .then_some(())?,
            PatternPart::Year => day.year = scanner.number(4, 4)?,
            PatternPart::ShortYear(first) => {
                day.year = first + (scanner.number(2, 2)? + 100 - first % 100) % 100
            }
            PatternPart::Month => day.month = scanner.number(least, 2)?,
            PatternPart::MonthName => day.month = scanner.month_name()?,
            PatternPart::Day => day.day = scanner.number(least, 2)?,
            PatternPart::Weekday => _ = scanner.weekday()?,
            PatternPart::Hour | PatternPart::HourOfHalf => clock.hour = scanner.number(least, 2)?,
            PatternPart::HalfOfDay => is_afternoon = Some(scanner.is_afternoon()?),
            PatternPart::Minute => clock.minute = scanner.number(least, 2)?,
            PatternPart::Second => clock.second = scanner.number(least, 2)?,
            PatternPart::Fraction => clock.nanosecond = scanner.nanoseconds()?,
            PatternPart::AnyFraction => {
                clock.nanosecond = scanner.attempt(usual::fraction).unwrap_or(0)
            }
            PatternPart::Offset => moment.offset = Some(scanner.offset()?),
        }
        match item {
            PatternPart::Year | PatternPart::ShortYear(_) => moment.day = Some(day),
            PatternPart::Hour | PatternPart::HourOfHalf => moment.clock = Some(clock),
            _ => {}
        }
    }
    moment.day = moment.day.and(Some(day));
    moment.clock = moment.clock.and(Some(
        is_afternoon.map_or(clock, |half| clock.in_half_of_day(half)),
    ));
    moment.has_literal_z = items.last() == Some(&PatternPart::Literal('Z'));
    if moment.clock.is_none() && moment.offset.is_none() && items.contains(&PatternPart::Day) {
        usual::after_day(&mut scanner, &mut moment);
    }
    scanner.is_done().then_some(moment)
}

impl PatternPart {
    fn is_number(self) -> bool {
        use PatternPart::*;
        matches!(
            self,
            Year | ShortYear(_) | Month | Day | Hour | HourOfHalf | Minute | Second | Fraction
        )
    }

    /// The place of what it gives, from the year down.
    fn rank(self) -> Option<usize> {
        Some(match self {
            Self::Year | Self::ShortYear(_) => 0,
            Self::Month | Self::MonthName => 1,
            Self::Day => 2,
            Self::Hour | Self::HourOfHalf => 3,
            Self::Minute => 4,
            Self::Second => 5,
            _ => return None,
        })
    }
}

/// Catches `mm` for `MM` and the like, which would otherwise give wrong dates.
fn check(items: &[PatternPart]) -> Result<(), String> {
    const NAMES: [&str; 6] = [
        "year (yyyy, %Y)",
        "month (MM, %m)",
        "day (dd, %d)",
        "hour (HH, %H)",
        "minute (mm, %M)",
        "second (ss, %S)",
    ];
    let count = |rank| {
        items
            .iter()
            .filter(|item| item.rank() == Some(rank))
            .count()
    };
    for (rank, name) in NAMES.iter().enumerate() {
        if count(rank) > 1 {
            return Err(format!("it has the {name} twice"));
        }
        let is_time_alone = rank == 3 && count(0) == 0;
        if rank > 0 && count(rank) == 1 && count(rank - 1) == 0 && !is_time_alone {
            return Err(format!(
                "it has the {name}, but not the {}",
                NAMES[rank - 1]
            ));
        }
    }
    if count(0) + count(3) == 0 {
        return Err("it has neither a date nor a time".into());
    }
    if items.contains(&PatternPart::HourOfHalf) && !items.contains(&PatternPart::HalfOfDay) {
        return Err("hours up to 12 need AM or PM (a, %p). Those up to 23 are HH or %H".into());
    }
    Ok(())
}

fn order_of(items: &[PatternPart]) -> Option<DayOrder> {
    let place = |rank| items.iter().position(|item| item.rank() == Some(rank));
    let (year, month, day) = (place(0)?, place(1)?, place(2)?);
    let order = if day < month {
        DayOrder::DayFirst
    } else {
        DayOrder::MonthFirst
    };
    (year > month.max(day) && items[month] == PatternPart::Month).then_some(order)
}

/// The pattern with and without each of its sections in brackets, the fullest first.
fn spark_variants(pattern: &str) -> Result<Vec<Vec<PatternPart>>, String> {
    let mut variants = vec![Vec::new()];
    // For each open section, the variants that leave it out.
    let mut without: Vec<Vec<Vec<PatternPart>>> = Vec::new();
    let (mut letters, mut is_quoted, mut sections) = (pattern.chars().peekable(), false, 0);
    while let Some(letter) = letters.next() {
        let item = match letter {
            '\'' if letters.next_if_eq(&'\'').is_some() => PatternPart::Literal(letter),
            '\'' => {
                is_quoted = !is_quoted;
                continue;
            }
            _ if is_quoted => PatternPart::Literal(letter),
            '[' if sections == MOST_SECTIONS => {
                return Err(format!(
                    "it has more than {MOST_SECTIONS} optional sections"
                ));
            }
            '[' => {
                sections += 1;
                without.push(variants.clone());
                continue;
            }
            ']' => {
                variants.extend(without.pop().ok_or("a bracket closes that did not open")?);
                continue;
            }
            _ if letter.is_ascii_alphabetic() => {
                let count = 1 + std::iter::from_fn(|| letters.next_if_eq(&letter)).count();
                spark_item(letter, count)?
            }
            _ => PatternPart::Literal(letter),
        };
        variants.iter_mut().for_each(|items| push(items, item));
    }
    if is_quoted || !without.is_empty() {
        return Err("a quote or a bracket does not close".into());
    }
    Ok(variants)
}

/// One space stands for any number of them.
fn push(items: &mut Vec<PatternPart>, item: PatternPart) {
    if item != PatternPart::Literal(' ') || items.last() != Some(&item) {
        items.push(item);
    }
}

fn spark_item(letter: char, count: usize) -> Result<PatternPart, String> {
    Ok(match (letter, count) {
        ('y', 2) => PatternPart::ShortYear(2000),
        ('y', _) => PatternPart::Year,
        ('M' | 'L', ..=2) => PatternPart::Month,
        ('M' | 'L', _) => PatternPart::MonthName,
        ('d', ..=2) => PatternPart::Day,
        ('E', _) => PatternPart::Weekday,
        ('H', ..=2) => PatternPart::Hour,
        ('h', ..=2) => PatternPart::HourOfHalf,
        ('a', _) => PatternPart::HalfOfDay,
        ('m', ..=2) => PatternPart::Minute,
        ('s', ..=2) => PatternPart::Second,
        ('S', _) => PatternPart::Fraction,
        ('X' | 'x' | 'Z' | 'O' | 'z', _) => PatternPart::Offset,
        _ => {
            return Err(format!(
                "{} is not known. A full pattern is \"yyyy-MM-dd'T'HH:mm:ss.SSSXXX\", with plain text in single quotes",
                letter.to_string().repeat(count)
            ));
        }
    })
}

fn chrono_items(pattern: &str) -> Result<Vec<PatternPart>, String> {
    let (mut items, mut letters) = (Vec::new(), pattern.chars());
    while let Some(letter) = letters.next() {
        if letter != '%' {
            push(&mut items, PatternPart::Literal(letter));
            continue;
        }
        let has_point = letters.as_str().starts_with('.');
        let item = match letters.find(|flag| !"-_0#:.369".contains(*flag)) {
            Some('Y') => PatternPart::Year,
            Some('y') => PatternPart::ShortYear(1970),
            Some('m') => PatternPart::Month,
            Some('b' | 'B' | 'h') => PatternPart::MonthName,
            Some('d' | 'e') => PatternPart::Day,
            Some('a' | 'A') => PatternPart::Weekday,
            Some('H' | 'k') => PatternPart::Hour,
            Some('I' | 'l') => PatternPart::HourOfHalf,
            Some('p' | 'P') => PatternPart::HalfOfDay,
            Some('M') => PatternPart::Minute,
            Some('S') => PatternPart::Second,
            Some('f') if has_point => PatternPart::AnyFraction,
            Some('f') => PatternPart::Fraction,
            Some('z' | 'Z') => PatternPart::Offset,
            Some('%') => PatternPart::Literal('%'),
            Some(short) => {
                items.extend(chrono_items(match short {
                    'F' => "%Y-%m-%d",
                    'D' => "%m/%d/%y",
                    'T' => "%H:%M:%S",
                    'R' => "%H:%M",
                    'r' => "%I:%M:%S %p",
                    '+' => "%Y-%m-%dT%H:%M:%S%.f%z",
                    _ => {
                        return Err(format!(
                            "%{short} is not known. A full pattern is \"%Y-%m-%d %H:%M:%S%.f%z\""
                        ));
                    }
                })?);
                continue;
            }
            None => return Err("it ends in a %".into()),
        };
        items.push(item);
    }
    Ok(items)
}
