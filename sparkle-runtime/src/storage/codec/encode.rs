//! Writes the format.

use serde::ser::{self, Serialize, Serializer};

use super::{
    BYTES, CHAR, Depth, F32, F64, FALSE, Fault, I128, MAP, MAX_IMMEDIATE, NEGATIVE, NONE, Outcome,
    SEQUENCE, SOME, STRING, TRUE, U128, UNIT, UNSIGNED,
};
use crate::Result;

/// Appends `value` to `out`. A failure leaves `out` as it was.
#[inline]
pub fn encode<T: Serialize + ?Sized>(value: &T, out: &mut Vec<u8>) -> Result<()> {
    let start = out.len();
    let depth = Depth::default();
    value
        .serialize(&mut Writer { out, depth })
        .map_err(|fault| {
            out.truncate(start);
            fault.into_error("serialise", std::any::type_name::<T>())
        })
}

#[inline]
fn write_head(out: &mut Vec<u8>, kind: u8, n: u64) {
    if n <= u64::from(MAX_IMMEDIATE) {
        out.push(kind | n as u8);
        return;
    }
    // Copying a fixed size and cutting it short avoids a call to `memcpy`.
    let unused = n.leading_zeros() as u8 / 8;
    out.push(kind | (MAX_IMMEDIATE + 8 - unused));
    out.extend_from_slice(&n.to_le_bytes());
    out.truncate(out.len() - usize::from(unused));
}

struct Writer<'o> {
    out: &'o mut Vec<u8>,
    depth: Depth,
}

impl<'o> Writer<'o> {
    #[inline]
    fn fixed<const N: usize>(&mut self, first: u8, rest: [u8; N]) -> Outcome {
        self.out.push(first);
        self.out.extend_from_slice(&rest);
        Ok(())
    }

    #[inline]
    fn counted(&mut self, kind: u8, bytes: &[u8]) -> Outcome {
        write_head(self.out, kind, bytes.len() as u64);
        self.out.extend_from_slice(bytes);
        Ok(())
    }

    #[inline]
    fn open_variant(&mut self, name: &str) -> Outcome {
        self.depth.enter()?;
        write_head(self.out, MAP, 1);
        self.counted(STRING, name.as_bytes())
    }

    /// `levels` says how many levels of nesting end with the container.
    #[inline]
    fn open(&mut self, kind: u8, announced: usize, levels: usize) -> Outcome<Container<'_, 'o>> {
        self.depth.enter()?;
        let start = self.out.len();
        write_head(self.out, kind, announced as u64);
        Ok(Container {
            head: start..self.out.len(),
            writer: self,
            kind,
            announced,
            written: 0,
            levels,
        })
    }
}

macro_rules! widen {
    ($wide:ident: $($method:ident($type:ty)),*) => {$(
        #[inline]
        fn $method(self, value: $type) -> Outcome {
            self.$wide(value.into())
        }
    )*};
}

impl<'w, 'o> Serializer for &'w mut Writer<'o> {
    type Ok = ();
    type Error = Fault;
    type SerializeSeq = Container<'w, 'o>;
    type SerializeTuple = Container<'w, 'o>;
    type SerializeTupleStruct = Container<'w, 'o>;
    type SerializeTupleVariant = Container<'w, 'o>;
    type SerializeMap = Container<'w, 'o>;
    type SerializeStruct = Container<'w, 'o>;
    type SerializeStructVariant = Container<'w, 'o>;

    widen!(serialize_u64: serialize_u8(u8), serialize_u16(u16), serialize_u32(u32));
    widen!(serialize_i64: serialize_i8(i8), serialize_i16(i16), serialize_i32(i32));

    #[inline]
    fn serialize_u64(self, value: u64) -> Outcome {
        write_head(self.out, UNSIGNED, value);
        Ok(())
    }

    #[inline]
    fn serialize_i64(self, value: i64) -> Outcome {
        let (kind, n) = match value {
            0.. => (UNSIGNED, value),
            _ => (NEGATIVE, !value),
        };
        write_head(self.out, kind, n as u64);
        Ok(())
    }

    fn serialize_u128(self, value: u128) -> Outcome {
        match u64::try_from(value) {
            Ok(narrow) => self.serialize_u64(narrow),
            Err(_) => self.fixed(U128, value.to_le_bytes()),
        }
    }

    fn serialize_i128(self, value: i128) -> Outcome {
        match i64::try_from(value) {
            Ok(narrow) => self.serialize_i64(narrow),
            Err(_) => self.fixed(I128, value.to_le_bytes()),
        }
    }

    #[inline]
    fn serialize_f32(self, value: f32) -> Outcome {
        self.fixed(F32, value.to_le_bytes())
    }

    #[inline]
    fn serialize_f64(self, value: f64) -> Outcome {
        self.fixed(F64, value.to_le_bytes())
    }

    #[inline]
    fn serialize_bool(self, value: bool) -> Outcome {
        self.fixed(if value { TRUE } else { FALSE }, [])
    }

    #[inline]
    fn serialize_char(self, value: char) -> Outcome {
        write_head(self.out, CHAR, value.into());
        Ok(())
    }

    #[inline]
    fn serialize_str(self, value: &str) -> Outcome {
        self.counted(STRING, value.as_bytes())
    }

    #[inline]
    fn serialize_bytes(self, value: &[u8]) -> Outcome {
        self.counted(BYTES, value)
    }

    #[inline]
    fn serialize_none(self) -> Outcome {
        self.fixed(NONE, [])
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Outcome {
        self.depth.enter()?;
        self.out.push(SOME);
        let outcome = value.serialize(&mut *self);
        self.depth.leave(1);
        outcome
    }

    #[inline]
    fn serialize_unit(self) -> Outcome {
        self.fixed(UNIT, [])
    }

    #[inline]
    fn serialize_unit_struct(self, _: &str) -> Outcome {
        self.serialize_unit()
    }

    #[inline]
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
        variant: &str,
        value: &T,
    ) -> Outcome {
        self.open_variant(variant)?;
        let outcome = value.serialize(&mut *self);
        self.depth.leave(1);
        outcome
    }

    #[inline]
    fn serialize_seq(self, len: Option<usize>) -> Outcome<Container<'w, 'o>> {
        self.open(SEQUENCE, len.unwrap_or(0), 1)
    }

    #[inline]
    fn serialize_tuple(self, len: usize) -> Outcome<Container<'w, 'o>> {
        self.open(SEQUENCE, len, 1)
    }

    #[inline]
    fn serialize_tuple_struct(self, _: &str, len: usize) -> Outcome<Container<'w, 'o>> {
        self.open(SEQUENCE, len, 1)
    }

    fn serialize_tuple_variant(
        self,
        _: &str,
        _: u32,
        variant: &str,
        len: usize,
    ) -> Outcome<Container<'w, 'o>> {
        self.open_variant(variant)?;
        self.open(SEQUENCE, len, 2)
    }

    #[inline]
    fn serialize_map(self, len: Option<usize>) -> Outcome<Container<'w, 'o>> {
        self.open(MAP, len.unwrap_or(0), 1)
    }

    #[inline]
    fn serialize_struct(self, _: &str, len: usize) -> Outcome<Container<'w, 'o>> {
        self.open(MAP, len, 1)
    }

    fn serialize_struct_variant(
        self,
        _: &str,
        _: u32,
        variant: &str,
        len: usize,
    ) -> Outcome<Container<'w, 'o>> {
        self.open_variant(variant)?;
        self.open(MAP, len, 2)
    }
}

/// An open sequence or map. Its head is corrected at the end if its length was unknown or wrong.
struct Container<'w, 'o> {
    writer: &'w mut Writer<'o>,
    head: std::ops::Range<usize>,
    kind: u8,
    announced: usize,
    written: usize,
    levels: usize,
}

impl Container<'_, '_> {
    #[inline]
    fn item<T: Serialize + ?Sized>(&mut self, value: &T) -> Outcome {
        self.written += 1;
        value.serialize(&mut *self.writer)
    }

    #[inline]
    fn close(self) -> Outcome {
        if self.written != self.announced {
            replace_head(self.writer.out, self.head, self.kind, self.written);
        }
        self.writer.depth.leave(self.levels);
        Ok(())
    }
}

fn replace_head(out: &mut Vec<u8>, old: std::ops::Range<usize>, kind: u8, len: usize) {
    let end = out.len();
    write_head(out, kind, len as u64);
    let mut head = [0; 9];
    let head = &mut head[..out.len() - end];
    head.copy_from_slice(&out[end..]);
    out.truncate(end);
    out.splice(old, head.iter().copied());
}

macro_rules! containers {
    ($($trait:ident::$method:ident($($name:ident)?)),*) => {$(
        impl ser::$trait for Container<'_, '_> {
            type Ok = ();
            type Error = Fault;

            #[inline]
            fn $method<T: Serialize + ?Sized>(&mut self, $($name: &str,)? value: &T) -> Outcome {
                $(self.writer.counted(STRING, $name.as_bytes())?;)?
                self.item(value)
            }

            #[inline]
            fn end(self) -> Outcome {
                self.close()
            }
        }
    )*};
}

containers!(
    SerializeSeq::serialize_element(),
    SerializeTuple::serialize_element(),
    SerializeTupleStruct::serialize_field(),
    SerializeTupleVariant::serialize_field(),
    SerializeStruct::serialize_field(name),
    SerializeStructVariant::serialize_field(name)
);

impl ser::SerializeMap for Container<'_, '_> {
    type Ok = ();
    type Error = Fault;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Outcome {
        key.serialize(&mut *self.writer)
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Outcome {
        self.item(value)
    }

    #[inline]
    fn end(self) -> Outcome {
        self.close()
    }
}
