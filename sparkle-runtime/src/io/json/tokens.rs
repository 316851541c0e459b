//! Reads the tokens of one record. Nothing here is generic, and nothing words an error: at the
//! first fault it gives up, and serde_json reads the record again.

use std::ops::Range;

use serde::de::Error as _;

use super::day_order::SplitDates;
use super::edits::{Edit, Edits};
use super::keys::{KeyPlace, KnownKeys};
use super::rows::MAX_DEPTH;
use crate::dataset::{Projection, Treatment};
use crate::io::derived::LentTexts;
use crate::io::digits::PlainNumber;
use crate::io::scan::end_of_plain_string;

pub type Attempted<T> = serde_json::Result<T>;

/// A number as serde_json would hand it to a visitor.
#[derive(Clone, Copy)]
pub enum JsonNumber {
    Unsigned(u64),
    Negative(i64),
    Float(f64),
}

/// A position in a record.
pub struct JsonTokens<'t> {
    /// More than the record, so that wide reads need not stop short. No token runs past the
    /// record's end, because a line end follows it.
    block: &'t str,
    at: usize,
    end: usize,
    depth: usize,
    /// A type may swallow an error, so that alone would not tell.
    has_given_up: bool,
    memory: &'t mut TokenMemory,
    projection: Option<&'t Projection>,
    /// What becomes of the value of the latest key.
    treatment: Treatment,
    pub lent: LentTexts,
    pub dates: &'t SplitDates<'t>,
}

/// What a task keeps from one batch to the next.
#[derive(Default)]
pub struct TokenMemory {
    keys: KnownKeys,
    unescaped: String,
    edits: Edits,
}

impl<'t> JsonTokens<'t> {
    pub fn new(
        block: &'t str,
        memory: &'t mut TokenMemory,
        projection: Option<&'t Projection>,
        dates: &'t SplitDates<'t>,
    ) -> Self {
        Self {
            block,
            at: 0,
            end: 0,
            depth: 0,
            has_given_up: false,
            memory,
            projection,
            treatment: Treatment::Build,
            lent: LentTexts::default(),
            dates,
        }
    }

    #[inline(always)]
    pub fn start_record(&mut self, record: Range<usize>) {
        (self.at, self.end) = (record.start, record.end);
        (self.depth, self.has_given_up) = (0, false);
        if !self.memory.edits.0.is_empty() {
            self.memory.edits.forget();
        }
        (self.treatment, self.lent) = (Treatment::Build, LentTexts::default());
    }

    /// Notes what has been made of the value from `start` up to here.
    pub fn note(&mut self, start: usize, edit: Edit) {
        self.memory.edits.0.push((start..self.at, edit));
    }

    pub fn edits(&self) -> &Edits {
        &self.memory.edits
    }

    /// Whether the whole record has been read without a fault.
    #[inline(always)]
    pub fn is_finished(&mut self) -> bool {
        if self.at < self.end {
            self.skip_whitespace();
        }
        self.at == self.end && !self.has_given_up
    }

    #[cold]
    pub fn give_up(&mut self) -> serde_json::Error {
        self.abandon();
        serde_json::Error::custom("the record is not what its type asks for")
    }

    /// Gives up on a value of the wrong type. Like serde_json it moves past one without brackets.
    #[cold]
    pub fn mismatch(&mut self) -> serde_json::Error {
        if matches!(self.peek(), b'[' | b'{') || self.skip_value().is_err() {
            return self.give_up();
        }
        self.has_given_up = true;
        serde_json::Error::custom("the value is not what its type asks for")
    }

    /// Gives up if a visitor has failed. Its type may overlook that, so the rest of the record is
    /// still read, for the sake of its edits.
    #[inline(always)]
    pub fn checked<T>(&mut self, visited: Attempted<T>) -> Attempted<T> {
        if visited.is_err() {
            self.has_given_up = true;
        }
        visited
    }

    #[inline(always)]
    fn abandon(&mut self) {
        (self.at, self.has_given_up) = (self.end, true);
    }

    #[inline(always)]
    pub fn next_byte(&self) -> u8 {
        self.block.as_bytes().get(self.at).copied().unwrap_or(0)
    }

    /// The first byte of the next token.
    #[inline(always)]
    pub fn peek(&mut self) -> u8 {
        match self.next_byte() {
            ..=b' ' => self.skip_whitespace(),
            byte => byte,
        }
    }

    #[inline(never)]
    fn skip_whitespace(&mut self) -> u8 {
        while self.at < self.end && matches!(self.next_byte(), b' ' | b'\t' | b'\n' | b'\r') {
            self.at += 1;
        }
        self.next_byte()
    }

    #[inline(always)]
    pub fn position(&self) -> usize {
        self.at
    }

    #[inline(always)]
    pub fn rest(&self) -> &'t str {
        self.block.get(self.at..).unwrap_or_default()
    }

    #[inline(always)]
    pub fn skip(&mut self, bytes: usize) {
        self.at += bytes;
    }

    #[inline(always)]
    pub fn is_next(&self, word: &str) -> bool {
        self.block.as_bytes()[self.at..].starts_with(word.as_bytes())
    }

    #[inline(always)]
    pub fn step(&mut self) {
        self.at += 1;
    }

    /// Moves past `byte`, if that is the next token.
    #[inline(always)]
    pub fn take(&mut self, byte: u8) -> bool {
        let is_next = self.next_byte() == byte || self.peek() == byte;
        if is_next {
            self.step();
        }
        is_next
    }

    #[inline(always)]
    pub fn expect(&mut self, byte: u8) -> Attempted<()> {
        if self.take(byte) {
            Ok(())
        } else {
            Err(self.give_up())
        }
    }

    /// Many writers put one space after each comma and colon.
    #[inline(always)]
    fn skip_one_space(&mut self) {
        if self.next_byte() == b' ' {
            self.step();
        }
    }

    #[inline(always)]
    pub fn expect_colon(&mut self) -> Attempted<()> {
        self.expect(b':')?;
        self.skip_one_space();
        Ok(())
    }

    #[inline(always)]
    pub fn expect_word(&mut self, word: &str) -> Attempted<()> {
        if !self.is_next(word) {
            return Err(self.give_up());
        }
        self.at += word.len();
        Ok(())
    }

    #[inline(always)]
    pub fn open(&mut self, bracket: u8) -> Attempted<()> {
        if !self.take(bracket) {
            return Err(self.mismatch());
        }
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(self.give_up());
        }
        Ok(())
    }

    /// Gives no error, which spares the value that has been read a copy.
    #[inline(always)]
    pub fn close(&mut self, bracket: u8, is_sound: bool) {
        self.depth -= 1;
        if !(is_sound && self.take(bracket)) {
            self.abandon();
        }
    }

    /// Moves to the next item of an array or object, unless its `closing` bracket comes first.
    #[inline(always)]
    pub fn next_item(&mut self, is_first: &mut bool, closing: u8) -> Attempted<bool> {
        match self.peek() {
            b',' if !*is_first => {
                self.step();
                self.skip_one_space();
                Ok(true)
            }
            byte if byte == closing => Ok(false),
            _ if std::mem::take(is_first) => Ok(true),
            // A type that skips faulty items would otherwise ask for ever.
            _ if self.has_given_up => Ok(false),
            _ => Err(self.give_up()),
        }
    }

    #[inline(always)]
    pub fn first_key_place(&self, fields: &[&str]) -> KeyPlace {
        KeyPlace::first(self.depth == 0, fields)
    }

    /// Moves to the next key if it is the one last seen at `place`, and gives its length.
    #[inline(always)]
    pub fn known_key(&mut self, place: KeyPlace) -> Option<usize> {
        let key = (self.memory.keys).find(place, self.block.as_bytes(), self.at)?;
        self.at += usize::from(key.quote);
        self.treatment = key.treatment;
        Some(usize::from(key.len) - usize::from(key.quote) - 2)
    }

    /// Moves to the next key, unless the object ends. With a `place` the key is remembered.
    #[inline(never)]
    pub fn any_key(&mut self, mut is_first: bool, place: Option<KeyPlace>) -> Attempted<bool> {
        let start = self.at;
        if !self.next_item(&mut is_first, b'}')? {
            return Ok(false);
        }
        if self.peek() != b'"' {
            return Err(self.give_up());
        }
        self.treatment = Treatment::Build;
        if let Some(place) = place {
            let bytes = self.block.as_bytes();
            let end = end_of_plain_string(bytes, self.at + 1);
            if bytes.get(end) == Some(&b'"') {
                if let Some(projection) = self.projection.filter(|_| place.is_outermost()) {
                    self.treatment = projection.treatment(&self.block[self.at + 1..end]);
                }
                (self.memory.keys).remember(
                    place,
                    &bytes[start..=end],
                    self.at - start,
                    self.treatment,
                );
            }
        }
        Ok(true)
    }

    /// The string that comes next, which is known to have `len` bytes and no escape.
    #[inline(always)]
    pub fn known_string(&mut self, len: usize) -> &'t str {
        let start = self.at + 1;
        self.at = start + len + 1;
        &self.block[start..start + len]
    }

    /// The rest of a string whose quote has been taken, if it has no escape.
    #[inline(always)]
    pub fn plain_string(&mut self) -> Option<&'t str> {
        let bytes = self.block.as_bytes();
        let end = end_of_plain_string(bytes, self.at);
        if bytes.get(end) != Some(&b'"') {
            return None;
        }
        let text = self.block.get(self.at..end)?;
        self.at = end + 1;
        Some(text)
    }

    /// Moves past a string that need not be built, and lends it if that is asked for. One with an
    /// escape is always built, which also checks it.
    #[inline(always)]
    pub fn leave_blank(&mut self) -> bool {
        self.treatment != Treatment::Build && self.pass_plain_string()
    }

    #[inline(never)]
    fn pass_plain_string(&mut self) -> bool {
        if self.peek() != b'"' {
            return false;
        }
        let bytes = self.block.as_bytes();
        let (start, end) = (self.at + 1, end_of_plain_string(bytes, self.at + 1));
        if bytes.get(end) != Some(&b'"') {
            return false;
        }
        if let Treatment::Lend(slot) = self.treatment {
            self.lent.set(slot, Some(start..end));
        }
        self.at = end + 1;
        true
    }

    /// The rest of any string whose quote has been taken.
    pub fn escaped_string(&mut self) -> Attempted<&str> {
        self.memory.unescaped.clear();
        loop {
            let end = end_of_plain_string(self.block.as_bytes(), self.at);
            self.memory.unescaped.push_str(&self.block[self.at..end]);
            self.at = end;
            if self.next_byte() == b'"' {
                self.step();
                return Ok(&self.memory.unescaped);
            }
            match self.escaped_char() {
                Some(letter) => self.memory.unescaped.push(letter),
                None => return Err(self.give_up()),
            }
        }
    }

    fn escaped_char(&mut self) -> Option<char> {
        match self.escape()? {
            high @ 0xD800..0xDC00 => char::decode_utf16([high, self.escape()?]).next()?.ok(),
            unit => char::from_u32(unit.into()),
        }
    }

    /// Reads one escape as a unit of UTF-16.
    fn escape(&mut self) -> Option<u16> {
        let byte = match self.block.as_bytes()[self.at..] {
            [b'\\', b'u', a, b, c, d, ..] => {
                let digit = |unit, byte| Some(unit << 4 | char::from(byte).to_digit(16)? as u16);
                let unit = [a, b, c, d].into_iter().try_fold(0, digit)?;
                self.at += 6;
                return Some(unit);
            }
            [b'\\', byte @ (b'"' | b'\\' | b'/'), ..] => byte,
            [b'\\', b'b', ..] => 0x08,
            [b'\\', b'f', ..] => 0x0C,
            [b'\\', b'n', ..] => b'\n',
            [b'\\', b'r', ..] => b'\r',
            [b'\\', b't', ..] => b'\t',
            _ => return None,
        };
        self.at += 2;
        Some(byte.into())
    }

    /// Reads a number, unless it is faulty or serde_json has a rule of its own for it. With
    /// `is_single` a fraction is rounded to an `f32`.
    #[inline(always)]
    pub fn number(&mut self, is_single: bool) -> Option<JsonNumber> {
        self.number_by(|tokens, whole| tokens.float(whole, is_single))
    }

    /// Reads an integer without a point or an exponent, on the same terms.
    #[inline(always)]
    pub fn integer(&mut self) -> Option<JsonNumber> {
        self.number_by(|_, _| None)
    }

    /// The number that comes next.
    pub fn number_text(&self) -> Option<&'t str> {
        Some(&self.block[self.at..end_of_number(self.block.as_bytes(), self.at)?])
    }

    #[inline(always)]
    fn number_by(
        &mut self,
        float: impl FnOnce(&mut Self, PlainNumber) -> Option<f64>,
    ) -> Option<JsonNumber> {
        self.peek();
        let bytes = self.block.as_bytes();
        let whole = PlainNumber::whole(bytes, self.at)?;
        if bytes[whole.start_of_digits] == b'0' && whole.end > whole.start_of_digits + 1 {
            return None;
        }
        if matches!(bytes.get(whole.end), Some(b'.' | b'e' | b'E')) {
            return float(self, whole).map(JsonNumber::Float);
        }
        let number = match whole.is_negative {
            true => JsonNumber::Negative(whole.to_i64()?),
            false => JsonNumber::Unsigned(whole.digits),
        };
        self.at = whole.end;
        Some(number)
    }

    fn float(&mut self, whole: PlainNumber, is_single: bool) -> Option<f64> {
        let bytes = self.block.as_bytes();
        if let Some(plain) = whole.with_fraction(bytes, b'.')
            && !matches!(bytes.get(plain.end), Some(b'e' | b'E'))
            && let Some(float) = match is_single {
                true => plain.to_f32().map(f64::from),
                false => plain.to_f64(),
            }
        {
            self.at = plain.end;
            return Some(float);
        }
        let end = end_of_number(bytes, self.at)?;
        let text = &self.block[self.at..end];
        let float = match is_single {
            true => text.parse::<f32>().map(f64::from),
            false => text.parse(),
        };
        let float = float.ok().filter(|float| float.is_finite())?;
        self.at = end;
        Some(float)
    }

    /// Moves past a value, and gives its text.
    pub fn value_text(&mut self) -> Attempted<&'t str> {
        let start = self.at;
        self.skip_value()?;
        Ok(&self.block[start..self.at])
    }

    /// Moves past a value, and checks its syntax.
    pub fn skip_value(&mut self) -> Attempted<()> {
        match self.peek() {
            b'"' => self.skip_string(),
            b'n' => self.expect_word("null"),
            b't' => self.expect_word("true"),
            b'f' => self.expect_word("false"),
            bracket @ (b'[' | b'{') => self.skip_items(bracket),
            _ => {
                match end_of_number(self.block.as_bytes(), self.at) {
                    Some(end) => self.at = end,
                    None => {
                        _ = self
                            .non_finite(Edit::NonFinite)
                            .ok_or_else(|| self.give_up())?
                    }
                }
                Ok(())
            }
        }
    }

    #[inline(never)]
    fn skip_items(&mut self, bracket: u8) -> Attempted<()> {
        let (mut is_first, closing) = (true, if bracket == b'[' { b']' } else { b'}' });
        self.open(bracket)?;
        while self.next_item(&mut is_first, closing)? {
            if bracket == b'{' {
                self.skip_string()?;
                self.expect_colon()?;
            }
            self.skip_value()?;
        }
        self.depth -= 1;
        self.expect(closing)
    }

    #[inline(always)]
    fn skip_string(&mut self) -> Attempted<()> {
        self.expect(b'"')?;
        loop {
            self.at = end_of_plain_string(self.block.as_bytes(), self.at);
            if self.next_byte() == b'"' {
                self.step();
                return Ok(());
            }
            self.escape().ok_or_else(|| self.give_up())?;
        }
    }
}

/// Where the number at `at` ends, if it follows JSON's grammar.
#[inline]
fn end_of_number(bytes: &[u8], at: usize) -> Option<usize> {
    let after_digits = |start: usize| {
        let digits = bytes[start..]
            .iter()
            .take_while(|byte| byte.is_ascii_digit());
        Some(start + digits.count()).filter(|&end| end > start)
    };
    let start = at + usize::from(bytes.get(at) == Some(&b'-'));
    let mut end = after_digits(start).filter(|&end| bytes[start] != b'0' || end == start + 1)?;
    if bytes.get(end) == Some(&b'.') {
        end = after_digits(end + 1)?;
    }
    match bytes[end..] {
        [b'e' | b'E', b'+' | b'-', ..] => after_digits(end + 2),
        [b'e' | b'E', ..] => after_digits(end + 1),
        _ => Some(end),
    }
}
