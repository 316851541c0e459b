//! Writes the format.

use std::any::type_name;

use serde::ser::{self, Serialize, Serializer};

use super::notes::{NotedField, TUPLE, VEC, WriteNotes};
use super::shapes::{self, Classes, Shapes, TypePosition};
use super::{
    BYTES, CHAR, CodecFault, Coded, Depth, F32, F64, FALSE, I128, MAP, MAX_IMMEDIATE, NEGATIVE,
    NONE, SEQUENCE, SOME, STRING, TRUE, U128, UNIT, UNSIGNED,
};
use crate::base::Result;
use crate::record::flat::registry::{DerivedValue, enrol_declared};

/// Later entries of a map of unknown length share one place.
const MOST_FLATTENED_FIELDS: usize = 64;

/// For bytes that are not stored. A failure leaves `out` as it was.
#[inline]
pub fn encode_unchecked<T: Serialize + ?Sized>(
    value: &T,
    rows: Rows,
    out: &mut Vec<u8>,
) -> Result<()> {
    enrol_declared();
    let mut writer = Encoder::plain(out);
    writer.rows = rows;
    (writer.record(value)).map_err(|fault| fault.into_error("serialise", type_name::<T>()))
}

/// How types that derive `Record` are written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rows {
    Flat,
    /// Flat, and each says which layout it has, for another program to read.
    Stamped,
    /// By their serde code, unless that skips a field.
    SerdeIfWhole,
    /// By their serde code, as if they had no derive.
    Serde,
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

pub struct Encoder<'o> {
    pub(super) out: &'o mut Vec<u8>,
    pub(super) depth: Depth,
    pub(super) rows: Rows,
    pub(super) has_row: bool,
    /// Whether fields of rows are checked. They are not while a record around them is.
    pub(super) checks_fields: bool,
    place: TypePosition,
    pub(super) known: Option<&'o Shapes>,
    pub(super) has_new_shape: bool,
    notes: Option<&'o mut WriteNotes>,
}

impl<'o> Encoder<'o> {
    #[inline]
    pub(crate) fn plain(out: &'o mut Vec<u8>) -> Self {
        Self {
            out,
            depth: Depth::default(),
            rows: Rows::Serde,
            has_row: false,
            checks_fields: false,
            place: TypePosition::default(),
            known: None,
            has_new_shape: false,
            notes: None,
        }
    }

    pub(super) fn noting(out: &'o mut Vec<u8>, notes: &'o mut WriteNotes) -> Self {
        static NOTHING: Shapes = Shapes::empty();
        Self {
            notes: Some(notes),
            known: Some(&NOTHING),
            ..Self::plain(out)
        }
    }

    /// A failure leaves the bytes as they were.
    #[inline]
    pub(super) fn record<T: Serialize + ?Sized>(&mut self, value: &T) -> Coded {
        let start = self.out.len();
        self.value(value).inspect_err(|_| self.out.truncate(start))
    }

    #[inline(always)]
    pub(super) fn value<T: Serialize + ?Sized>(&mut self, value: &T) -> Coded {
        match DerivedValue::within(value) {
            Some(derived) if self.takes_row(derived)? => self.row(derived),
            _ => value.serialize(self),
        }
    }

    #[inline]
    pub(super) fn meet(&mut self, classes: Classes) {
        if let Some(known) = self.known
            && !known.contains(self.place, classes)
        {
            self.meet_new(classes);
        }
    }

    #[cold]
    fn meet_new(&mut self, classes: Classes) {
        self.has_new_shape = true;
        if let Some(notes) = &mut self.notes {
            notes.class(self.out.len(), self.place, classes);
        }
    }

    #[inline]
    fn label(&mut self, name: &'static str) {
        if let Some(notes) = &mut self.notes {
            notes.label(self.out.len(), name);
        }
    }

    #[inline]
    fn inner<T: Serialize + ?Sized>(&mut self, value: &T) -> Coded {
        if let Some(notes) = &mut self.notes {
            notes.value(self.out.len(), type_name::<T>());
        }
        self.value(value)
    }

    #[inline]
    fn unsigned(&mut self, value: u64, of_type: Classes) -> Coded {
        self.meet(shapes::unsigned(value) | of_type);
        write_head(self.out, UNSIGNED, value);
        Ok(())
    }

    #[inline]
    fn signed(&mut self, value: i64, of_type: Classes) -> Coded {
        if value >= 0 {
            return self.unsigned(value as u64, of_type);
        }
        self.meet(shapes::negative(!value as u64) | of_type);
        write_head(self.out, NEGATIVE, !value as u64);
        Ok(())
    }

    #[inline]
    fn fixed<const N: usize>(&mut self, first: u8, rest: [u8; N]) -> Coded {
        self.out.push(first);
        self.out.extend_from_slice(&rest);
        Ok(())
    }

    #[inline]
    fn counted(&mut self, kind: u8, bytes: &[u8]) -> Coded {
        write_head(self.out, kind, bytes.len() as u64);
        self.out.extend_from_slice(bytes);
        Ok(())
    }

    #[inline]
    fn open_variant(&mut self, index: u32, name: &str) -> Coded {
        self.place = self.place.child(index as usize);
        self.depth.enter()?;
        write_head(self.out, MAP, 1);
        self.counted(STRING, name.as_bytes())
    }

    /// `levels` says how many levels of nesting end with the container.
    #[inline]
    fn open(&mut self, kind: u8, announced: usize, levels: usize) -> Coded<Container<'_, 'o>> {
        self.depth.enter()?;
        let start = self.out.len();
        write_head(self.out, kind, announced as u64);
        Ok(Container {
            head: start..self.out.len(),
            place: self.place,
            index: 0,
            writer: self,
            kind,
            announced,
            written: 0,
            levels,
        })
    }
}

macro_rules! integers {
    ($wide:ident: $($method:ident($type:ty)),*) => {$(
        #[inline]
        fn $method(self, value: $type) -> Coded {
            let of_type = const { shapes::integer_type(size_of::<$type>(), <$type>::MIN != 0) };
            self.$wide(value.into(), of_type)
        }
    )*};
}

impl<'w, 'o> Serializer for &'w mut Encoder<'o> {
    type Ok = ();
    type Error = CodecFault;
    type SerializeSeq = Container<'w, 'o>;
    type SerializeTuple = Container<'w, 'o>;
    type SerializeTupleStruct = Container<'w, 'o>;
    type SerializeTupleVariant = Container<'w, 'o>;
    type SerializeMap = Container<'w, 'o>;
    type SerializeStruct = Container<'w, 'o>;
    type SerializeStructVariant = Container<'w, 'o>;

    integers!(unsigned: serialize_u8(u8), serialize_u16(u16), serialize_u32(u32), serialize_u64(u64));
    integers!(signed: serialize_i8(i8), serialize_i16(i16), serialize_i32(i32), serialize_i64(i64));

    fn serialize_u128(self, value: u128) -> Coded {
        match u64::try_from(value) {
            Ok(narrow) => self.serialize_u64(narrow),
            Err(_) => {
                self.meet(shapes::WIDE);
                self.fixed(U128, value.to_le_bytes())
            }
        }
    }

    fn serialize_i128(self, value: i128) -> Coded {
        match i64::try_from(value) {
            Ok(narrow) => self.serialize_i64(narrow),
            Err(_) => {
                self.meet(shapes::WIDE);
                self.fixed(I128, value.to_le_bytes())
            }
        }
    }

    #[inline]
    fn serialize_f32(self, value: f32) -> Coded {
        self.meet(shapes::float(value.into()));
        self.fixed(F32, value.to_le_bytes())
    }

    #[inline]
    fn serialize_f64(self, value: f64) -> Coded {
        self.meet(shapes::float(value));
        self.fixed(F64, value.to_le_bytes())
    }

    #[inline]
    fn serialize_bool(self, value: bool) -> Coded {
        self.meet(shapes::flag(value));
        self.fixed(if value { TRUE } else { FALSE }, [])
    }

    #[inline]
    fn serialize_char(self, value: char) -> Coded {
        self.meet(shapes::CHAR);
        write_head(self.out, CHAR, value.into());
        Ok(())
    }

    #[inline]
    fn serialize_str(self, value: &str) -> Coded {
        self.meet(shapes::text(value.len()));
        self.counted(STRING, value.as_bytes())
    }

    #[inline]
    fn serialize_bytes(self, value: &[u8]) -> Coded {
        self.meet(shapes::text(value.len()));
        self.counted(BYTES, value)
    }

    #[inline]
    fn serialize_none(self) -> Coded {
        self.meet(shapes::NONE);
        self.fixed(NONE, [])
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Coded {
        self.depth.enter()?;
        self.out.push(SOME);
        let outcome = self.value(value);
        self.depth.leave(1);
        outcome
    }

    #[inline]
    fn serialize_unit(self) -> Coded {
        self.meet(shapes::UNIT);
        self.fixed(UNIT, [])
    }

    #[inline]
    fn serialize_unit_struct(self, name: &'static str) -> Coded {
        self.label(name);
        self.serialize_unit()
    }

    #[inline]
    fn serialize_unit_variant(self, _: &str, index: u32, variant: &str) -> Coded {
        self.place = self.place.child(index as usize);
        self.serialize_str(variant)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        name: &'static str,
        value: &T,
    ) -> Coded {
        self.label(name);
        self.inner(value)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &str,
        index: u32,
        variant: &str,
        value: &T,
    ) -> Coded {
        self.open_variant(index, variant)?;
        let outcome = self.inner(value);
        self.depth.leave(1);
        outcome
    }

    #[inline]
    fn serialize_seq(self, len: Option<usize>) -> Coded<Container<'w, 'o>> {
        self.meet(shapes::items(len.unwrap_or(0)));
        self.open(SEQUENCE, len.unwrap_or(0), 1)
    }

    fn collect_seq<I: IntoIterator<Item: Serialize>>(self, items: I) -> Coded {
        if self.notes.is_some() && type_name::<I>().starts_with("&alloc::vec::Vec<") {
            self.label(VEC);
        }
        let mut items = items.into_iter();
        let (least, most) = items.size_hint();
        let mut sequence = self.serialize_seq(most.filter(|&most| most == least))?;
        items.try_for_each(|item| sequence.item(0, &item))?;
        sequence.close()
    }

    #[inline]
    fn serialize_tuple(self, len: usize) -> Coded<Container<'w, 'o>> {
        self.label(TUPLE);
        self.open(SEQUENCE, len, 1)
    }

    #[inline]
    fn serialize_tuple_struct(self, name: &'static str, len: usize) -> Coded<Container<'w, 'o>> {
        self.label(name);
        self.serialize_tuple(len)
    }

    fn serialize_tuple_variant(
        self,
        _: &str,
        index: u32,
        variant: &str,
        len: usize,
    ) -> Coded<Container<'w, 'o>> {
        self.open_variant(index, variant)?;
        self.label(TUPLE);
        self.open(SEQUENCE, len, 2)
    }

    #[inline]
    fn serialize_map(self, len: Option<usize>) -> Coded<Container<'w, 'o>> {
        self.meet(shapes::items(len.unwrap_or(0)));
        self.open(MAP, len.unwrap_or(0), 1)
    }

    #[inline]
    fn serialize_struct(self, name: &'static str, len: usize) -> Coded<Container<'w, 'o>> {
        self.label(name);
        self.open(MAP, len, 1)
    }

    fn serialize_struct_variant(
        self,
        name: &'static str,
        index: u32,
        variant: &str,
        len: usize,
    ) -> Coded<Container<'w, 'o>> {
        self.open_variant(index, variant)?;
        self.label(name);
        self.open(MAP, len, 2)
    }
}

/// An open sequence or map. Its head is corrected at the end if its length was unknown or wrong.
pub struct Container<'w, 'o> {
    writer: &'w mut Encoder<'o>,
    head: std::ops::Range<usize>,
    kind: u8,
    announced: usize,
    written: usize,
    place: TypePosition,
    /// Of the next field or item of a tuple.
    index: usize,
    levels: usize,
}

impl Container<'_, '_> {
    #[inline]
    fn item<T: Serialize + ?Sized>(&mut self, index: usize, value: &T) -> Coded {
        self.written += 1;
        self.writer.place = self.place.child(index);
        self.writer.inner(value)
    }

    #[inline]
    fn field<T: Serialize + ?Sized>(&mut self, value: &T) -> Coded {
        if let Some(notes) = &mut self.writer.notes {
            notes.field(self.head.start, Some(NotedField::of(value)));
        }
        self.index += 1;
        self.item(self.index, value)
    }

    #[inline]
    fn leave_out_field(&mut self) {
        if let Some(notes) = &mut self.writer.notes {
            notes.field(self.head.start, None);
        }
        self.index += 1;
        self.writer.place = self.place.child(self.index);
        self.writer.meet(shapes::LEFT_OUT);
    }

    #[inline]
    fn close(self) -> Coded {
        if self.written != self.announced {
            let (head, end) = (self.head.start, self.writer.out.len());
            replace_head(self.writer.out, self.head, self.kind, self.written);
            if let Some(notes) = &mut self.writer.notes {
                notes.shift(head, self.writer.out.len() as isize - end as isize);
            }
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
            type Error = CodecFault;

            #[inline]
            fn $method<T: Serialize + ?Sized>(&mut self, $($name: &str,)? value: &T) -> Coded {
                $(self.writer.counted(STRING, $name.as_bytes())?;)?
                self.field(value)
            }

            $(
                #[inline]
                fn skip_field(&mut self, $name: &str) -> Coded {
                    _ = $name;
                    self.leave_out_field();
                    Ok(())
                }
            )?

            #[inline]
            fn end(self) -> Coded {
                self.close()
            }
        }
    )*};
}

containers!(
    SerializeTuple::serialize_element(),
    SerializeTupleStruct::serialize_field(),
    SerializeTupleVariant::serialize_field(),
    SerializeStruct::serialize_field(name),
    SerializeStructVariant::serialize_field(name)
);

impl ser::SerializeSeq for Container<'_, '_> {
    type Ok = ();
    type Error = CodecFault;

    #[inline]
    fn serialize_element<T: Serialize + ?Sized>(&mut self, value: &T) -> Coded {
        self.item(0, value)
    }

    #[inline]
    fn end(self) -> Coded {
        self.close()
    }
}

impl ser::SerializeMap for Container<'_, '_> {
    type Ok = ();
    type Error = CodecFault;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Coded {
        self.writer.place = self.place.child(0);
        self.writer.value(key)
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Coded {
        // A struct with a flattened field is a map of unknown length, and each entry is a field.
        let is_field = self.announced == 0 && self.written < MOST_FLATTENED_FIELDS;
        self.item(1 + if is_field { self.written } else { 0 }, value)
    }

    #[inline]
    fn end(self) -> Coded {
        self.close()
    }
}
