//! Presents any serialisable value as a flat series of events.

use std::fmt::{self, Display, Write};

use serde::ser::{self, Serialize};

#[derive(Clone, Copy)]
pub enum Event<'v> {
    Value(Value<'v>),
    Open(Group),
    /// The name of the struct field that follows.
    Field(&'static str),
    Close,
}

#[derive(Clone, Copy)]
pub enum Value<'v> {
    Null,
    Bool(bool),
    Signed(i128),
    Unsigned(u128),
    Single(f32),
    Double(f64),
    Text(&'v str),
    Bytes(&'v [u8]),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Group {
    List,
    Tuple,
    Struct,
    /// Keys and values alternate.
    Map,
    /// An enum variant that holds data.
    Variant(&'static str),
}

impl Value<'_> {
    /// Appends the value as Spark spells it in a cell. Null is nothing.
    pub fn write(self, out: &mut String) {
        let mut number = |value: f64, finite: &dyn fmt::Debug| match value {
            f64::INFINITY => out.write_str("Infinity"),
            f64::NEG_INFINITY => out.write_str("-Infinity"),
            _ => write!(out, "{finite:?}"),
        };
        // Writing to a `String` cannot fail.
        let _ = match self {
            Self::Null => Ok(()),
            Self::Single(value) => number(value.into(), &value),
            Self::Double(value) => number(value, &value),
            Self::Bool(value) => write!(out, "{value}"),
            Self::Signed(value) => out.write_str(itoa::Buffer::new().format(value)),
            Self::Unsigned(value) => out.write_str(itoa::Buffer::new().format(value)),
            Self::Text(text) => out.write_str(text),
            Self::Bytes(bytes) => {
                let hex: Vec<_> = bytes.iter().map(|byte| format!("{byte:02X}")).collect();
                write!(out, "[{}]", hex.join(" "))
            }
        };
    }
}

/// Why a value could not be walked to its end.
#[derive(Debug)]
pub struct Refusal(pub String);

impl Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Refusal {}

impl ser::Error for Refusal {
    fn custom<T: Display>(message: T) -> Self {
        Self(message.to_string())
    }
}

pub type Outcome = Result<(), Refusal>;

pub trait Listener {
    fn on(&mut self, event: Event<'_>) -> Outcome;

    /// The next event is the content of a `Some`.
    #[inline(always)]
    fn on_some(&mut self) {}
}

pub fn walk(value: &(impl Serialize + ?Sized), listener: &mut impl Listener) -> Outcome {
    value.serialize(Walker(listener))
}

struct Walker<'l, L>(&'l mut L);

impl<L: Listener> Walker<'_, L> {
    fn open(self, group: Group) -> Result<Self, Refusal> {
        self.0.on(Event::Open(group))?;
        Ok(self)
    }
}

macro_rules! values {
    ($($method:ident($type:ty) $variant:ident,)*) => {$(
        fn $method(self, value: $type) -> Outcome {
            self.0.on(Event::Value(Value::$variant(value.into())))
        }
    )*};
}

impl<L: Listener> ser::Serializer for Walker<'_, L> {
    type Ok = ();
    type Error = Refusal;
    type SerializeSeq = Self;
    type SerializeTuple = Self;
    type SerializeTupleStruct = Self;
    type SerializeTupleVariant = Self;
    type SerializeMap = Self;
    type SerializeStruct = Self;
    type SerializeStructVariant = Self;

    values! {
        serialize_bool(bool) Bool,
        serialize_i8(i8) Signed,
        serialize_i16(i16) Signed,
        serialize_i32(i32) Signed,
        serialize_i64(i64) Signed,
        serialize_i128(i128) Signed,
        serialize_u8(u8) Unsigned,
        serialize_u16(u16) Unsigned,
        serialize_u32(u32) Unsigned,
        serialize_u64(u64) Unsigned,
        serialize_u128(u128) Unsigned,
        serialize_f32(f32) Single,
        serialize_f64(f64) Double,
        serialize_str(&str) Text,
        serialize_bytes(&[u8]) Bytes,
    }

    fn serialize_char(self, value: char) -> Outcome {
        self.serialize_str(value.encode_utf8(&mut [0; 4]))
    }

    fn serialize_none(self) -> Outcome {
        self.0.on(Event::Value(Value::Null))
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Outcome {
        self.0.on_some();
        value.serialize(self)
    }

    fn serialize_unit(self) -> Outcome {
        self.serialize_none()
    }

    fn serialize_unit_struct(self, _: &str) -> Outcome {
        self.serialize_none()
    }

    fn serialize_unit_variant(self, _: &str, _: u32, variant: &str) -> Outcome {
        self.serialize_str(variant)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &str, value: &T) -> Outcome {
        value.serialize(self)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &str,
        _: u32,
        variant: &'static str,
        value: &T,
    ) -> Outcome {
        let Self(listener) = self.open(Group::Variant(variant))?;
        walk(value, listener)?;
        listener.on(Event::Close)
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<Self, Refusal> {
        self.open(Group::List)
    }

    fn serialize_tuple(self, _: usize) -> Result<Self, Refusal> {
        self.open(Group::Tuple)
    }

    fn serialize_tuple_struct(self, _: &str, _: usize) -> Result<Self, Refusal> {
        self.open(Group::Tuple)
    }

    fn serialize_tuple_variant(
        self,
        _: &str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Result<Self, Refusal> {
        self.open(Group::Variant(variant))
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Self, Refusal> {
        self.open(Group::Map)
    }

    fn serialize_struct(self, _: &str, _: usize) -> Result<Self, Refusal> {
        self.open(Group::Struct)
    }

    fn serialize_struct_variant(
        self,
        _: &str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Result<Self, Refusal> {
        self.open(Group::Variant(variant))
    }
}

macro_rules! groups {
    ($($group:ident { $($unnamed:ident)* ; $($named:ident)? })*) => {$(
        impl<L: Listener> ser::$group for Walker<'_, L> {
            type Ok = ();
            type Error = Refusal;

            $(fn $unnamed<T: Serialize + ?Sized>(&mut self, value: &T) -> Outcome {
                walk(value, self.0)
            })*

            $(fn $named<T: Serialize + ?Sized>(&mut self, name: &'static str, value: &T) -> Outcome {
                self.0.on(Event::Field(name))?;
                walk(value, self.0)
            }

            fn skip_field(&mut self, name: &'static str) -> Outcome {
                self.$named(name, &())
            })?

            fn end(self) -> Outcome {
                self.0.on(Event::Close)
            }
        }
    )*};
}

groups! {
    SerializeSeq { serialize_element; }
    SerializeTuple { serialize_element; }
    SerializeTupleStruct { serialize_field; }
    SerializeTupleVariant { serialize_field; }
    SerializeMap { serialize_key serialize_value; }
    SerializeStruct { ; serialize_field }
    SerializeStructVariant { ; serialize_field }
}
