//! How one field of a derived type is stored. The derive asks, and dispatch answers by the field's type.

use std::any::type_name;
use std::marker::PhantomData;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Flat, FlatForm, HeadIn, HeadOut};
use crate::record::codec::{self, CodecFault, Coded, Encoder, Reader};
use crate::record::dispatch::{First, Last, Second, Third};
use crate::record::heap_size::heap_size;
use crate::record::serde_shape;

/// Names a field in a message, as "field `seen` of `Sale`".
type FieldName = &'static str;

/// The methods of `Flat`, for a field of type `T`.
pub trait FieldStorage<T> {
    #[inline(always)]
    fn head_len(&self) -> usize {
        0
    }

    #[inline(always)]
    fn write_head(&self, _value: &T, _head: &mut HeadOut<'_>) {}

    fn write_tail(&self, value: &T, writer: &mut Encoder<'_>) -> Coded;
    fn read<const BLANK: bool>(&self, head: &mut HeadIn<'_>, reader: &mut Reader<'_>) -> Coded<T>;
    fn form(&self) -> FlatForm;
}

pub struct AsFlat<T>(PhantomData<T>);

impl<T: Flat> FieldStorage<T> for AsFlat<T> {
    #[inline(always)]
    fn head_len(&self) -> usize {
        T::head_len()
    }

    #[inline(always)]
    fn write_head(&self, value: &T, head: &mut HeadOut<'_>) {
        value.write_head(head);
    }

    #[inline(always)]
    fn write_tail(&self, value: &T, writer: &mut Encoder<'_>) -> Coded {
        value.write_tail(writer)
    }

    #[inline(always)]
    fn read<const BLANK: bool>(&self, head: &mut HeadIn<'_>, reader: &mut Reader<'_>) -> Coded<T> {
        T::read::<BLANK>(head, reader)
    }

    fn form(&self) -> FlatForm {
        T::form()
    }
}

/// By the serde code of the field's type, checked as a record is.
pub struct BySerde<T>(PhantomData<T>);

impl<T: Serialize + DeserializeOwned> FieldStorage<T> for BySerde<T> {
    #[inline]
    fn write_tail(&self, value: &T, writer: &mut Encoder<'_>) -> Coded {
        writer.deeper(|writer| codec::encode_field(value, writer))
    }

    #[inline]
    fn read<const BLANK: bool>(&self, _: &mut HeadIn<'_>, reader: &mut Reader<'_>) -> Coded<T> {
        reader.field(|reader| reader.value())
    }

    fn form(&self) -> FlatForm {
        FlatForm::Serde {
            type_name: type_name::<T>(),
            shape: || serde_shape::of::<T>().text,
        }
    }
}

type WriteField<T> = fn(&T, &mut Encoder<'_>) -> Coded;
type ReadField<T> = fn(&mut Reader<'_>) -> Coded<T>;
type IsEqual<T> = fn(&T, &T) -> bool;

/// By the functions that `#[serde(with)]` names, for a type that has no serde code of its own.
pub struct Conversion<T> {
    pub field: FieldName,
    pub write: Option<WriteField<T>>,
    pub read: Option<ReadField<T>>,
    pub is_equal: Option<IsEqual<T>>,
}

impl<T> FieldStorage<T> for Conversion<T> {
    /// The functions were written for a file, and may lose something. So each value is tried.
    fn write_tail(&self, value: &T, writer: &mut Encoder<'_>) -> Coded {
        let (Some(write), Some(read)) = (self.write, self.read) else {
            return Err(unstorable::<T>(self.field));
        };
        let (mut bytes, mut again) = (Vec::new(), Vec::new());
        write(value, &mut Encoder::plain(&mut bytes))?;
        let is_same = read(&mut Reader::new(&bytes, None)).is_ok_and(|copy| {
            // A value that holds a NaN is not equal even to itself.
            let is_equal = self.is_equal.filter(|is_equal| is_equal(value, value));
            is_equal.is_none_or(|is_equal| is_equal(value, &copy))
                && write(&copy, &mut Encoder::plain(&mut again)).is_ok()
                && codec::is_same_data(&bytes, &again)
        });
        if !is_same {
            return Err(CodecFault::new(&format_args!(
                "{} does not come back as it was through its serde attribute, and `{}` has no \
                 `Serialize` and `Deserialize` of its own. {NO_SERDE_CURE}",
                self.field,
                type_name::<T>()
            )));
        }
        if self.is_equal.is_none() {
            codec::warn_of_conversion(self.field, type_name::<T>());
        }
        writer.append(&bytes);
        Ok(())
    }

    fn read<const BLANK: bool>(&self, _: &mut HeadIn<'_>, reader: &mut Reader<'_>) -> Coded<T> {
        reader.field(self.read.ok_or_else(|| unstorable::<T>(self.field))?)
    }

    fn form(&self) -> FlatForm {
        FlatForm::Foreign("converted")
    }
}

/// An option whose content cannot be stored. `None` can.
pub struct OnlyNone<T>(FieldName, PhantomData<T>);

impl<T> FieldStorage<Option<T>> for OnlyNone<T> {
    fn write_tail(&self, value: &Option<T>, _: &mut Encoder<'_>) -> Coded {
        (value.is_none().then_some(())).ok_or_else(|| unstorable::<T>(self.0))
    }

    fn read<const B: bool>(&self, _: &mut HeadIn<'_>, _: &mut Reader<'_>) -> Coded<Option<T>> {
        Ok(None)
    }

    fn form(&self) -> FlatForm {
        FlatForm::Foreign("none")
    }
}

const NO_SERDE_CURE: &str = "Before the record is shuffled, persisted or checkpointed, `map` it to \
                             a type without that field, or with the data that it is made from";

#[cold]
fn unstorable<T>(field: FieldName) -> CodecFault {
    CodecFault::new(&format_args!(
        "{field} cannot be stored, because `{}` does not have both `Serialize` and `Deserialize`. \
         {NO_SERDE_CURE}",
        type_name::<T>()
    ))
}

/// Starts dispatch where there is no value.
#[inline(always)]
pub fn of_type<T>() -> First<T> {
    First::NEW
}

macro_rules! own_storage {
    ($($tier:ident, $storage:ident: $($bound:path),+;)*) => {$(
        impl<T: $($bound +)+> $tier<T> {
            #[inline(always)]
            pub fn field_storage(&self, _: FieldName) -> $storage<T> {
                $storage(PhantomData)
            }

            #[inline(always)]
            pub fn field_storage_or(&self, _: Conversion<T>) -> $storage<T> {
                $storage(PhantomData)
            }
        }
    )*};
}

own_storage! {
    First, AsFlat: Flat;
    Second, BySerde: Serialize, DeserializeOwned;
}

impl<T> Third<Option<T>> {
    pub fn field_storage(&self, field: FieldName) -> OnlyNone<T> {
        OnlyNone(field, PhantomData)
    }
}

impl<T: Serialize> First<T> {
    pub fn own_writer(&self) -> Option<WriteField<T>> {
        Some(|value, writer| value.serialize(writer))
    }

    pub fn field_heap_size(&self, value: &T) -> usize {
        heap_size(value)
    }
}

impl<T: DeserializeOwned> First<T> {
    pub fn own_reader(&self) -> Option<ReadField<T>> {
        Some(|reader| T::deserialize(reader))
    }
}

impl<T: PartialEq> First<T> {
    pub fn own_equality(&self) -> Option<IsEqual<T>> {
        Some(T::eq)
    }
}

#[expect(drop_bounds, reason = "only a hand-written `Drop` can be observed")]
impl<T: Drop> First<T> {
    pub fn has_own_drop(&self) -> bool {
        true
    }
}

impl<T> Last<T> {
    pub fn field_storage(&self, field: FieldName) -> Conversion<T> {
        Conversion {
            field,
            write: None,
            read: None,
            is_equal: None,
        }
    }

    pub fn field_storage_or(&self, conversion: Conversion<T>) -> Conversion<T> {
        conversion
    }

    pub fn own_writer(&self) -> Option<WriteField<T>> {
        None
    }

    pub fn own_reader(&self) -> Option<ReadField<T>> {
        None
    }

    pub fn own_equality(&self) -> Option<IsEqual<T>> {
        None
    }

    pub fn field_heap_size(&self, _: &T) -> usize {
        0
    }

    pub fn has_own_drop(&self) -> bool {
        false
    }
}
