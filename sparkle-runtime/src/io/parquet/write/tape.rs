//! A record as the bytes of its events.

use crate::record::table::{Event, Group, Listener, Outcome, SqlType, Value};

/// Each is one byte, which any content follows.
#[derive(Clone, Copy, PartialEq)]
pub enum TapeToken<'t> {
    Null,
    Bool(bool),
    Integer(i64),
    /// One that no column holds.
    LargeInteger,
    Float(f64),
    Text(&'t [u8]),
    Bytes(&'t [u8]),
    Field(&'t [u8]),
    /// A list or a tuple.
    Items,
    Struct,
    Map,
    Variant,
    Close,
}

#[derive(Default)]
pub struct TapeWriter(pub Vec<u8>);

impl TapeWriter {
    #[inline]
    fn word(&mut self, tag: u8, word: u64) {
        let mut bytes = [tag; 9];
        bytes[1..].copy_from_slice(&word.to_le_bytes());
        self.0.extend_from_slice(&bytes);
    }

    #[inline]
    fn bytes(&mut self, tag: u8, bytes: &[u8]) {
        self.word(tag, bytes.len() as u64);
        self.0.extend_from_slice(bytes);
    }

    #[inline]
    fn integer(&mut self, number: impl TryInto<i64>) {
        match number.try_into() {
            Ok(number) => self.word(b'i', number as u64),
            Err(_) => self.0.push(b'I'),
        }
    }
}

impl Listener for TapeWriter {
    #[inline(always)]
    fn on(&mut self, event: Event<'_>) -> Outcome {
        match event {
            Event::Value(Value::Null) => self.0.push(b'n'),
            Event::Value(Value::Bool(flag)) => self.0.push(b'0' + u8::from(flag)),
            Event::Value(Value::Signed(number)) => self.integer(number),
            Event::Value(Value::Unsigned(number)) => self.integer(number),
            Event::Value(Value::Single(number)) => self.word(b'f', f64::from(number).to_bits()),
            Event::Value(Value::Double(number)) => self.word(b'f', number.to_bits()),
            Event::Value(Value::Text(text)) => self.bytes(b't', text.as_bytes()),
            Event::Value(Value::Bytes(bytes)) => self.bytes(b'b', bytes),
            Event::Field(name) => self.bytes(b':', name.as_bytes()),
            Event::Open(Group::List | Group::Tuple) => self.0.push(b'['),
            Event::Open(Group::Struct) => self.0.push(b'{'),
            Event::Open(Group::Map) => self.0.push(b'<'),
            Event::Open(Group::Variant(_)) => self.0.push(b'v'),
            Event::Close => self.0.push(b')'),
        }
        Ok(())
    }
}

/// What is left of some whole records.
pub struct Tape<'t>(pub &'t [u8]);

impl<'t> Tape<'t> {
    /// Zero, `false`, or a text, list or map without content, if the type has such a value.
    pub fn of_empty(kind: &SqlType) -> Option<Self> {
        Some(Self(match kind {
            SqlType::Boolean => b"0",
            SqlType::Byte | SqlType::Short | SqlType::Integer | SqlType::Long => {
                b"i\0\0\0\0\0\0\0\0"
            }
            SqlType::Float | SqlType::Double => b"f\0\0\0\0\0\0\0\0",
            SqlType::Text | SqlType::Binary => b"t\0\0\0\0\0\0\0\0",
            SqlType::List(_) => b"[)",
            SqlType::Map(_) => b"<)",
            _ => return None,
        }))
    }

    /// Passes over a null, if that comes next.
    #[inline]
    pub fn takes_null(&mut self) -> bool {
        matches!(self.0, [b'n', ..]) && self.next() == TapeToken::Null
    }

    #[inline(always)]
    pub fn next(&mut self) -> TapeToken<'t> {
        match self.0.split_off_first() {
            Some(b'n') => TapeToken::Null,
            Some(digit @ (b'0' | b'1')) => TapeToken::Bool(*digit == b'1'),
            Some(b'i') => TapeToken::Integer(self.word() as i64),
            Some(b'I') => TapeToken::LargeInteger,
            Some(b'f') => TapeToken::Float(f64::from_bits(self.word())),
            Some(b't') => TapeToken::Text(self.bytes()),
            Some(b'b') => TapeToken::Bytes(self.bytes()),
            Some(b':') => TapeToken::Field(self.bytes()),
            Some(b'[') => TapeToken::Items,
            Some(b'{') => TapeToken::Struct,
            Some(b'<') => TapeToken::Map,
            Some(b'v') => TapeToken::Variant,
            _ => TapeToken::Close,
        }
    }

    /// Passes over the end of a group, if that comes next.
    #[inline]
    pub fn closes(&mut self) -> bool {
        matches!(self.0, [] | [b')', ..]) && self.next() == TapeToken::Close
    }

    #[inline]
    fn word(&mut self) -> u64 {
        let bytes = self.0.split_off(..8).and_then(<[u8]>::first_chunk);
        bytes.map_or(0, |bytes| u64::from_le_bytes(*bytes))
    }

    #[inline]
    fn bytes(&mut self) -> &'t [u8] {
        let len = self.word() as usize;
        self.0.split_off(..len).unwrap_or_default()
    }
}
