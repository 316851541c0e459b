//! Writes the usual kinds of record exactly as serde_json does, but looks for characters to escape
//! many bytes at a time. It leaves all else to serde_json, and every error too.

use std::fmt::{self, Display};

use serde::ser::{self, Impossible, Serialize};

use crate::io::scan::has_any;

/// Appends `record` and gives true, or leaves `out` as it was.
#[inline]
pub fn append(record: &impl Serialize, out: &mut Vec<u8>) -> bool {
    let start = out.len();
    let is_written = record.serialize(PlainJson(out)).is_ok();
    if !is_written {
        out.truncate(start);
    }
    is_written
}

#[derive(Debug)]
struct NotPlain;

impl Display for NotPlain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the record is left to serde_json")
    }
}

impl std::error::Error for NotPlain {}

impl ser::Error for NotPlain {
    fn custom<T: Display>(_: T) -> Self {
        Self
    }
}

type IfPlain<T = ()> = Result<T, NotPlain>;

/// A comma follows each element, and the closing bracket replaces the last one.
struct PlainJson<'o>(&'o mut Vec<u8>);

impl PlainJson<'_> {
    #[inline(always)]
    fn raw(&mut self, text: &str) -> IfPlain {
        self.0.extend_from_slice(text.as_bytes());
        Ok(())
    }

    #[inline(always)]
    fn text(&mut self, text: &str) -> IfPlain {
        let needs_escape = |byte: u8| (byte < b' ') | (byte == b'"') | (byte == b'\\');
        if has_any(text.as_bytes(), needs_escape) {
            return self.by_serde_json(text);
        }
        self.0.push(b'"');
        self.0.extend_from_slice(text.as_bytes());
        self.0.push(b'"');
        Ok(())
    }

    #[inline(never)]
    fn by_serde_json(&mut self, value: impl Serialize) -> IfPlain {
        serde_json::to_writer(&mut *self.0, &value).map_err(|_| NotPlain)
    }

    #[inline]
    fn open(self, bracket: u8) -> IfPlain<Self> {
        self.0.push(bracket);
        Ok(self)
    }

    #[inline]
    fn element(&mut self, value: &(impl Serialize + ?Sized)) -> IfPlain {
        value.serialize(PlainJson(self.0))?;
        self.0.push(b',');
        Ok(())
    }

    #[inline]
    fn close(self, bracket: u8) -> IfPlain {
        match self.0.last_mut() {
            Some(last @ b',') => *last = bracket,
            _ => self.0.push(bracket),
        }
        Ok(())
    }
}

macro_rules! numbers {
    (integers: $($integer:ident($whole:ty))*; floats: $($float:ident($real:ty))*) => {
        $(fn $integer(mut self, value: $whole) -> IfPlain {
            self.raw(itoa::Buffer::new().format(value))
        })*

        $(fn $float(mut self, value: $real) -> IfPlain {
            if value.is_finite() { self.by_serde_json(value) } else { Err(NotPlain) }
        })*
    };
}

impl ser::Serializer for PlainJson<'_> {
    type Ok = ();
    type Error = NotPlain;
    type SerializeSeq = Self;
    type SerializeTuple = Self;
    type SerializeTupleStruct = Self;
    type SerializeTupleVariant = Impossible<(), NotPlain>;
    type SerializeMap = Self;
    type SerializeStruct = Self;
    type SerializeStructVariant = Impossible<(), NotPlain>;

    numbers! {
        integers:
            serialize_i8(i8) serialize_i16(i16) serialize_i32(i32) serialize_i64(i64)
            serialize_u8(u8) serialize_u16(u16) serialize_u32(u32) serialize_u64(u64)
            serialize_i128(i128) serialize_u128(u128);
        floats: serialize_f32(f32) serialize_f64(f64)
    }

    fn serialize_bool(mut self, value: bool) -> IfPlain {
        self.raw(if value { "true" } else { "false" })
    }

    fn serialize_char(self, value: char) -> IfPlain {
        self.serialize_str(value.encode_utf8(&mut [0; 4]))
    }

    #[inline(never)]
    fn serialize_str(mut self, value: &str) -> IfPlain {
        self.text(value)
    }

    fn serialize_bytes(mut self, value: &[u8]) -> IfPlain {
        self.by_serde_json(value)
    }

    fn serialize_none(mut self) -> IfPlain {
        self.raw("null")
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> IfPlain {
        value.serialize(self)
    }

    fn serialize_unit(self) -> IfPlain {
        self.serialize_none()
    }

    fn serialize_unit_struct(self, _: &str) -> IfPlain {
        self.serialize_none()
    }

    fn serialize_unit_variant(self, _: &str, _: u32, variant: &str) -> IfPlain {
        self.serialize_str(variant)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &str, value: &T) -> IfPlain {
        value.serialize(self)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &str,
        _: u32,
        variant: &'static str,
        value: &T,
    ) -> IfPlain {
        let mut object = self.open(b'{')?;
        ser::SerializeStruct::serialize_field(&mut object, variant, value)?;
        object.close(b'}')
    }

    fn serialize_seq(self, _: Option<usize>) -> IfPlain<Self> {
        self.open(b'[')
    }

    fn serialize_tuple(self, _: usize) -> IfPlain<Self> {
        self.open(b'[')
    }

    fn serialize_tuple_struct(self, _: &str, _: usize) -> IfPlain<Self> {
        self.open(b'[')
    }

    fn serialize_map(self, _: Option<usize>) -> IfPlain<Self> {
        self.open(b'{')
    }

    /// serde_json's raw values and exact numbers pose as structs with such names.
    #[inline]
    fn serialize_struct(self, name: &str, _: usize) -> IfPlain<Self> {
        if name.starts_with('$') {
            return Err(NotPlain);
        }
        self.open(b'{')
    }

    fn serialize_tuple_variant(
        self,
        _: &str,
        _: u32,
        _: &str,
        _: usize,
    ) -> IfPlain<Self::SerializeTupleVariant> {
        Err(NotPlain)
    }

    fn serialize_struct_variant(
        self,
        _: &str,
        _: u32,
        _: &str,
        _: usize,
    ) -> IfPlain<Self::SerializeStructVariant> {
        Err(NotPlain)
    }
}

macro_rules! arrays {
    ($($array:ident $method:ident,)*) => {$(
        impl ser::$array for PlainJson<'_> {
            type Ok = ();
            type Error = NotPlain;

            fn $method<T: Serialize + ?Sized>(&mut self, value: &T) -> IfPlain {
                self.element(value)
            }

            #[inline]
            fn end(self) -> IfPlain {
                self.close(b']')
            }
        }
    )*};
}

arrays! {
    SerializeSeq serialize_element,
    SerializeTuple serialize_element,
    SerializeTupleStruct serialize_field,
}

impl ser::SerializeMap for PlainJson<'_> {
    type Ok = ();
    type Error = NotPlain;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> IfPlain {
        let start = self.0.len();
        key.serialize(PlainJson(self.0))?;
        match self.0.get(start) {
            Some(b'"') => self.raw(":"),
            _ => Err(NotPlain),
        }
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> IfPlain {
        self.element(value)
    }

    #[inline]
    fn end(self) -> IfPlain {
        self.close(b'}')
    }
}

impl ser::SerializeStruct for PlainJson<'_> {
    type Ok = ();
    type Error = NotPlain;

    /// Always inlined, so that the name is checked and copied as a constant.
    #[inline(always)]
    fn serialize_field<T: Serialize + ?Sized>(&mut self, name: &'static str, value: &T) -> IfPlain {
        self.text(name)?;
        self.0.push(b':');
        self.element(value)
    }

    #[inline]
    fn end(self) -> IfPlain {
        self.close(b'}')
    }
}
