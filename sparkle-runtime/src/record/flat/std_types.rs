//! The flat encoding of the standard library's common types.

use std::marker::PhantomData;

use super::{Flat, FlatForm, HeadIn, HeadOut, read_whole, write_whole};
use crate::record::codec::{Coded, Encoder, Reader, damaged};
use crate::record::owned::for_tuples;

/// In place of a length, says that the tail starts with it as a `u64`.
const LONG: u8 = u8::MAX;

#[inline(always)]
fn put<const N: usize>(head: &mut HeadOut<'_>, bytes: [u8; N]) {
    let (place, rest) = std::mem::take(head).split_at_mut(N);
    place.copy_from_slice(&bytes);
    *head = rest;
}

#[inline(always)]
fn get<const N: usize>(head: &mut HeadIn<'_>) -> Coded<[u8; N]> {
    let (bytes, rest) = head.split_first_chunk().ok_or_else(damaged)?;
    *head = rest;
    Ok(*bytes)
}

#[inline(always)]
fn put_length(head: &mut HeadOut<'_>, len: usize) {
    put(head, [u8::try_from(len).unwrap_or(LONG)]);
}

#[inline(always)]
fn finish_length(writer: &mut Encoder<'_>, len: usize) {
    if len >= usize::from(LONG) {
        std::hint::cold_path();
        writer.append(&(len as u64).to_le_bytes());
    }
}

#[inline(always)]
fn get_length(head: &mut HeadIn<'_>, reader: &mut Reader<'_>) -> Coded<usize> {
    match get(head)? {
        [LONG] => {
            std::hint::cold_path();
            read_whole::<usize, false>(reader)
        }
        [len] => Ok(len.into()),
    }
}

/// The bytes of a `String`.
#[inline(always)]
pub fn get_text<'b>(head: &mut HeadIn<'_>, reader: &mut Reader<'b>) -> Coded<&'b [u8]> {
    let len = get_length(head, reader)?;
    reader.take(len)
}

macro_rules! scalars {
    ($($type:ty: $name:expr, $stored:ty, $store:expr, $load:expr;)*) => {$(
        impl Flat for $type {
            #[inline(always)]
            fn head_len() -> usize {
                size_of::<$stored>()
            }

            #[inline(always)]
            fn write_head(&self, head: &mut HeadOut<'_>) {
                put(head, <$stored>::to_le_bytes($store(*self)));
            }

            #[inline(always)]
            fn read<const BLANK: bool>(head: &mut HeadIn<'_>, _: &mut Reader<'_>) -> Coded<Self> {
                $load(<$stored>::from_le_bytes(get(head)?)).ok_or_else(damaged)
            }

            fn form() -> FlatForm {
                FlatForm::Scalar($name)
            }
        }
    )*};
}

macro_rules! numbers {
    ($($type:ty),*) => {
        scalars!($($type: stringify!($type), $type, std::convert::identity, Some;)*);
    };
}

numbers!(u8, u16, u32, u64, u128, i8, i16, i32, i64, i128, f32, f64);

scalars! {
    usize: "u64", u64, |n| n as u64, |n| usize::try_from(n).ok();
    isize: "i64", i64, |n| n as i64, |n| isize::try_from(n).ok();
    bool: "bool", u8, u8::from, |n| (n < 2).then_some(n == 1);
    char: "char", u32, u32::from, char::from_u32;
}

macro_rules! units {
    ($([$($generics:tt)*] $type:ty = $value:expr;)*) => {$(
        impl<$($generics)*> Flat for $type {
            #[inline(always)]
            fn head_len() -> usize {
                0
            }

            #[inline(always)]
            fn write_head(&self, _: &mut HeadOut<'_>) {}

            #[inline(always)]
            fn read<const BLANK: bool>(_: &mut HeadIn<'_>, _: &mut Reader<'_>) -> Coded<Self> {
                Ok($value)
            }

            fn form() -> FlatForm {
                FlatForm::Scalar("unit")
            }
        }
    )*};
}

units! {
    [] () = ();
    [T: ?Sized] PhantomData<T> = PhantomData;
}

impl Flat for String {
    #[inline(always)]
    fn head_len() -> usize {
        1
    }

    #[inline(always)]
    fn write_head(&self, head: &mut HeadOut<'_>) {
        put_length(head, self.len());
    }

    #[inline(always)]
    fn write_tail(&self, writer: &mut Encoder<'_>) -> Coded {
        finish_length(writer, self.len());
        writer.append(self.as_bytes());
        Ok(())
    }

    #[inline(always)]
    fn read<const BLANK: bool>(head: &mut HeadIn<'_>, reader: &mut Reader<'_>) -> Coded<Self> {
        let bytes = get_text(head, reader)?;
        if BLANK {
            return Ok(Self::new());
        }
        crate::record::codec::text_of(bytes).map(str::to_owned)
    }

    fn form() -> FlatForm {
        FlatForm::Scalar("string")
    }
}

impl<T: Flat> Flat for Option<T> {
    #[inline(always)]
    fn head_len() -> usize {
        1
    }

    #[inline(always)]
    fn write_head(&self, head: &mut HeadOut<'_>) {
        self.is_some().write_head(head);
    }

    #[inline]
    fn write_tail(&self, writer: &mut Encoder<'_>) -> Coded {
        (self.as_ref()).map_or(Ok(()), |value| write_whole(value, writer))
    }

    #[inline]
    fn read<const BLANK: bool>(head: &mut HeadIn<'_>, reader: &mut Reader<'_>) -> Coded<Self> {
        if !bool::read::<false>(head, reader)? {
            return Ok(None);
        }
        let value = read_whole::<T, BLANK>(reader)?;
        Ok((!BLANK).then_some(value))
    }

    fn form() -> FlatForm {
        FlatForm::Container("option<", vec![T::form()], ">")
    }
}

/// In a long list even `()` takes a byte. Otherwise a damaged length could ask for any number of them.
#[inline(always)]
fn pads_empty_items<T: Flat>(len: usize) -> bool {
    T::head_len() == 0 && len >= usize::from(LONG)
}

/// All heads come before all tails, so a list of numbers is one block.
impl<T: Flat> Flat for Vec<T> {
    #[inline(always)]
    fn head_len() -> usize {
        1
    }

    #[inline(always)]
    fn write_head(&self, head: &mut HeadOut<'_>) {
        put_length(head, self.len());
    }

    #[inline]
    fn write_tail(&self, writer: &mut Encoder<'_>) -> Coded {
        finish_length(writer, self.len());
        let mut heads = writer.head(self.len() * T::head_len());
        self.iter().for_each(|item| item.write_head(&mut heads));
        writer.deeper(|writer| {
            self.iter().try_for_each(|item| {
                let before = writer.position();
                item.write_tail(writer)?;
                if pads_empty_items::<T>(self.len()) && writer.position() == before {
                    writer.append(&[0]);
                }
                Ok(())
            })
        })
    }

    #[inline]
    fn read<const BLANK: bool>(head: &mut HeadIn<'_>, reader: &mut Reader<'_>) -> Coded<Self> {
        let len = get_length(head, reader)?;
        let mut heads = reader.take(len.saturating_mul(T::head_len()))?;
        // No more than the data has, so a damaged length cannot cause a huge allocation.
        let most = heads.len().max(reader.rest.len());
        let mut items = Self::with_capacity(if BLANK { 0 } else { len.min(most) });
        reader.deeper(|reader| {
            for _ in 0..len {
                let before = reader.rest.len();
                let item = T::read::<BLANK>(&mut heads, reader)?;
                if pads_empty_items::<T>(len) && reader.rest.len() == before {
                    reader.take(1)?;
                }
                if !BLANK {
                    items.push(item);
                }
            }
            Ok(())
        })?;
        Ok(items)
    }

    fn form() -> FlatForm {
        FlatForm::Container("[", vec![T::form()], "]")
    }
}

/// Its head is empty, so that a type may hold itself.
impl<T: Flat> Flat for Box<T> {
    #[inline(always)]
    fn head_len() -> usize {
        0
    }

    #[inline(always)]
    fn write_head(&self, _: &mut HeadOut<'_>) {}

    fn write_tail(&self, writer: &mut Encoder<'_>) -> Coded {
        writer.deeper(|writer| write_whole::<T>(self, writer))
    }

    fn read<const BLANK: bool>(_: &mut HeadIn<'_>, reader: &mut Reader<'_>) -> Coded<Self> {
        reader.deeper(|reader| read_whole::<T, BLANK>(reader).map(Box::new))
    }

    fn form() -> FlatForm {
        FlatForm::Container("box<", vec![T::form()], ">")
    }
}

impl<T: Flat, const N: usize> Flat for [T; N] {
    #[inline(always)]
    fn head_len() -> usize {
        N * T::head_len()
    }

    #[inline]
    fn write_head(&self, head: &mut HeadOut<'_>) {
        self.iter().for_each(|item| item.write_head(head));
    }

    #[inline]
    fn write_tail(&self, writer: &mut Encoder<'_>) -> Coded {
        self.iter().try_for_each(|item| item.write_tail(writer))
    }

    #[inline]
    fn read<const BLANK: bool>(head: &mut HeadIn<'_>, reader: &mut Reader<'_>) -> Coded<Self> {
        let mut items = smallvec::SmallVec::<[T; N]>::new();
        for _ in 0..N {
            items.push(T::read::<BLANK>(head, reader)?);
        }
        items.into_inner().map_err(|_| damaged())
    }

    fn form() -> FlatForm {
        FlatForm::Array(Box::new(T::form()), N)
    }
}

macro_rules! tuples {
    ($(($($part:ident $index:tt),+))*) => {$(
        impl<$($part: Flat),+> Flat for ($($part,)+) {
            #[inline(always)]
            fn head_len() -> usize {
                0 $(+ $part::head_len())+
            }

            #[inline(always)]
            fn write_head(&self, head: &mut HeadOut<'_>) {
                $(self.$index.write_head(head);)+
            }

            #[inline]
            fn write_tail(&self, writer: &mut Encoder<'_>) -> Coded {
                $(self.$index.write_tail(writer)?;)+
                Ok(())
            }

            #[inline]
            fn read<const BLANK: bool>(head: &mut HeadIn<'_>, reader: &mut Reader<'_>) -> Coded<Self> {
                Ok(($($part::read::<BLANK>(head, reader)?,)+))
            }

            fn form() -> FlatForm {
                FlatForm::Container("(", vec![$($part::form()),+], ")")
            }
        }
    )*};
}

for_tuples!(tuples);
