//! From the letters of a pattern to the items that write and read it.

use std::iter::Peekable;
use std::str::Chars;

use super::field::Field;

/// As many as a number has in Java.
const MOST_DIGITS: usize = 19;

/// Sections are written and read by recursion.
const MOST_NESTED_SECTIONS: usize = 32;

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Formatting,
    Parsing,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Item {
    Literal(char),
    Number(Number),
    Name {
        field: Field,
        is_full: bool,
    },
    /// Of a second, with up to so many digits.
    Fraction(usize),
    Offset(OffsetForm),
    /// `GMT+8`, or in full `GMT+08:00`.
    GmtOffset {
        is_full: bool,
    },
    ZoneId,
    ZoneName {
        is_full: bool,
    },
    Optional(Vec<Item>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Number {
    pub field: Field,
    pub least_digits: usize,
    pub most_digits: usize,
    pub sign: Sign,
    /// The digits of the numbers that follow at once, as in `yyyyMMdd`. It leaves so many unread.
    pub digits_after: usize,
}

impl Number {
    /// Whether it stands for a year from 2000 to 2099.
    pub fn is_short_year(&self) -> bool {
        matches!(self.field, Field::Year | Field::YearOfEra) && self.most_digits == 2
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sign {
    Never,
    IfNegative,
    /// Also `+`, exactly if there are more than the least digits.
    IfNegativeOrLong,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct OffsetForm {
    pub has_colons: bool,
    /// Of hours, minutes and seconds.
    pub least_parts: usize,
    pub most_parts: usize,
    /// How UTC is written.
    pub zero: &'static str,
}

/// `Err` says what is wrong with the pattern.
pub fn compile(pattern: &str, purpose: Purpose) -> Result<Vec<Item>, String> {
    let mut unquoted = pattern.split('\'').step_by(2);
    let mut compiler = Compiler {
        rest: pattern.chars().peekable(),
        purpose,
        has_era: unquoted.any(|part| part.contains('G')),
    };
    compiler.section(0)
}

struct Compiler<'p> {
    rest: Peekable<Chars<'p>>,
    purpose: Purpose,
    has_era: bool,
}

impl Compiler<'_> {
    fn section(&mut self, depth: usize) -> Result<Vec<Item>, String> {
        let mut items = Vec::new();
        while let Some(next) = self.rest.next() {
            match next {
                '\'' => items.extend(self.quoted()?.into_iter().map(Item::Literal)),
                '[' if depth == MOST_NESTED_SECTIONS => {
                    return Err("its sections are nested too deeply".into());
                }
                '[' => items.push(Item::Optional(self.section(depth + 1)?)),
                ']' if depth == 0 => return Err("a `]` has no `[` before it".into()),
                ']' => break,
                '{' | '}' | '#' => return Err(format!("`{next}` must be in single quotes")),
                letter if letter.is_ascii_alphabetic() => {
                    let count = 1 + std::iter::from_fn(|| self.rest.next_if_eq(&letter)).count();
                    items.push(self.letters(letter, count)?);
                }
                other => items.push(Item::Literal(other)),
            }
        }
        reserve_digits(&mut items);
        Ok(items)
    }

    /// The rest of a text in quotes. Two quotes stand for one, within and without.
    fn quoted(&mut self) -> Result<Vec<char>, String> {
        let mut text = Vec::new();
        loop {
            match self.rest.next().ok_or("a quote is not closed")? {
                '\'' if self.rest.next_if_eq(&'\'').is_none() => break,
                other => text.push(other),
            }
        }
        Ok(if text.is_empty() { vec!['\''] } else { text })
    }

    fn letters(&self, letter: char, count: usize) -> Result<Item, String> {
        let number = |field, most_digits, sign| {
            Item::Number(Number {
                field,
                least_digits: count,
                most_digits,
                sign,
                digits_after: 0,
            })
        };
        let plain = |field| match count {
            1 => number(field, MOST_DIGITS, Sign::IfNegative),
            _ => number(field, count, Sign::Never),
        };
        let is_full = count == 4;
        let name = |field| Item::Name { field, is_full };
        let year = if self.has_era {
            Field::YearOfEra
        } else {
            Field::Year
        };
        Ok(match (letter, count) {
            ('Y', _) => return Err("Spark has no `Y`, the year of a week. The year is `y`".into()),
            ('W' | 'w' | 'u' | 'e' | 'c', _) => {
                return Err(format!(
                    "Spark has no `{letter}`, nor other letters that count weeks"
                ));
            }
            ('E' | 'F' | 'Q' | 'q', _) if self.purpose == Purpose::Parsing => {
                return Err(format!("Spark writes `{letter}`, but does not read it"));
            }
            ('y', 2) => plain(year),
            ('y', 1 | 3) => number(year, MOST_DIGITS, Sign::IfNegative),
            ('y', 4..=6) => number(year, MOST_DIGITS, Sign::IfNegativeOrLong),
            ('G', 1..=4) => name(Field::Era),
            ('Q' | 'q', 1 | 2) => plain(Field::Quarter),
            ('Q' | 'q', 3 | 4) => name(Field::Quarter),
            ('M' | 'L', 1 | 2) => plain(Field::Month),
            ('M' | 'L', 3 | 4) => name(Field::Month),
            ('D', 1) => plain(Field::DayOfYear),
            ('D', 2 | 3) => number(Field::DayOfYear, 3, Sign::Never),
            ('d', 1 | 2) => plain(Field::DayOfMonth),
            ('E', 1..=4) => name(Field::Weekday),
            ('F', 1) => plain(Field::AlignedWeekday),
            ('a', 1) => name(Field::HalfOfDay),
            ('H', 1 | 2) => plain(Field::Hour),
            ('k', 1 | 2) => plain(Field::HourFromOne),
            ('K', 1 | 2) => plain(Field::HourOfHalf),
            ('h', 1 | 2) => plain(Field::HourOfHalfFromOne),
            ('m', 1 | 2) => plain(Field::Minute),
            ('s', 1 | 2) => plain(Field::Second),
            ('S', 1..=9) => Item::Fraction(count),
            ('V', 2) => Item::ZoneId,
            ('z', 1..=4) => Item::ZoneName { is_full },
            ('O', 1 | 4) | ('Z', 4) => Item::GmtOffset { is_full },
            ('X', 1..=5) | ('Z', 5) => offset(count, "Z"),
            ('x', 1) => offset(count, "+00"),
            ('x', 2 | 4) => offset(count, "+0000"),
            ('x', 3 | 5) => offset(count, "+00:00"),
            ('Z', 1..=3) => offset(2, "+0000"),
            _ => {
                let letters = letter.to_string().repeat(count);
                return Err(format!(
                    "`{letters}` has no meaning. Put plain text in single quotes"
                ));
            }
        })
    }
}

fn offset(count: usize, zero: &'static str) -> Item {
    Item::Offset(OffsetForm {
        has_colons: matches!(count, 3 | 5),
        least_parts: count.min(2),
        most_parts: if count >= 4 { 3 } else { 2 },
        zero,
    })
}

fn reserve_digits(items: &mut [Item]) {
    let mut after = 0;
    for item in items.iter_mut().rev() {
        after = match item {
            Item::Fraction(1) => after + 1,
            Item::Number(number) if number.least_digits == number.most_digits => {
                after + number.most_digits
            }
            Item::Number(number) => {
                number.digits_after = after;
                0
            }
            _ => 0,
        };
    }
}
