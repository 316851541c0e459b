//! The order of sort keys: total, with NaN last.

use std::borrow::Cow;
use std::cmp::{Ordering, Reverse};
use std::time::Duration;

use super::SmallBytes;
use super::owned::for_tuples;
use super::ranking::{ByBytes, ByNumber, HasForm, KeyForm};
use crate::base::{Error, Result};

/// How one record compares with another. Callers read what they need, and the rest is optimised away.
#[derive(Clone, Copy)]
pub struct Rank {
    pub order: Ordering,
    /// The first record's key, cut to a number that sorts the same way.
    pub prefix: u64,
    /// Whether equal prefixes mean equal keys.
    pub prefix_is_whole: bool,
}

impl Rank {
    #[inline(always)]
    pub(crate) fn of<K: SortKey + ?Sized>(a: &K, b: &K) -> Self {
        Self {
            order: a.compare(b),
            prefix: a.prefix(),
            prefix_is_whole: matches!(K::Form::FORM, KeyForm::Number),
        }
    }

    #[inline(always)]
    pub(crate) fn reversed_unless(self, ascending: bool) -> Self {
        Self {
            order: if ascending {
                self.order
            } else {
                self.order.reverse()
            },
            prefix: if ascending { self.prefix } else { !self.prefix },
            ..self
        }
    }
}

#[diagnostic::on_unimplemented(
    message = "`{Self}` has no order",
    label = "records are compared here",
    note = "add `#[derive(PartialEq, PartialOrd)]` to your types in `{Self}`, or compare by a field"
)]
pub trait Comparable: PartialOrd {}

#[diagnostic::do_not_recommend]
impl<T: PartialOrd + ?Sized> Comparable for T {}

/// Orders a type that is not a [`SortKey`]. What is not equal to itself holds a NaN, and goes last.
#[inline]
pub(crate) fn compare_partial<K: PartialOrd + ?Sized>(a: &K, b: &K) -> Ordering {
    let holds_nan = |key: &K| key.partial_cmp(key).is_none();
    a.partial_cmp(b)
        .unwrap_or_else(|| holds_nan(a).cmp(&holds_nan(b)))
}

/// Keys whose structure is known, so that they can be sorted by radix.
pub trait SortKey {
    /// `ByNumber` if equal prefixes mean equal keys.
    type Form: HasForm;

    fn compare(&self, other: &Self) -> Ordering;
    fn prefix(&self) -> u64;
    /// Appends bytes that sort as the key does. No key's bytes begin with another's, so a tuple's
    /// are those of its parts in turn, and their complements sort the other way.
    fn write_order(&self, out: &mut Vec<u8>);
}

/// What `write_order` wrote for a key.
pub type OrderBytes = SmallBytes<30>;

impl SortKey for OrderBytes {
    type Form = ByBytes;

    #[inline]
    fn compare(&self, other: &Self) -> Ordering {
        (**self).cmp(other)
    }

    #[inline]
    fn prefix(&self) -> u64 {
        leading_word(self)
    }

    #[inline]
    fn write_order(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(self);
    }
}

/// The first eight bytes as a number that sorts as they do, padded with zeros.
#[inline(always)]
pub fn leading_word(bytes: &[u8]) -> u64 {
    if let Some(head) = bytes.first_chunk() {
        return u64::from_be_bytes(*head);
    }
    let len = bytes.len();
    if let (Some(head), Some(tail)) = (bytes.first_chunk(), bytes.last_chunk()) {
        let (head, tail) = (u32::from_be_bytes(*head), u32::from_be_bytes(*tail));
        return u64::from(head) << 32 | u64::from(tail) << (64 - 8 * len);
    }
    (bytes.iter().zip((0..8).rev())).fold(0, |word, (&byte, place)| {
        word | u64::from(byte) << (8 * place)
    })
}

/// Makes what `write_order` wrote sort the other way.
#[inline]
pub(super) fn reverse_order(bytes: &mut [u8]) {
    bytes.iter_mut().for_each(|byte| *byte = !*byte);
}

macro_rules! whole_prefix {
    ($($key:ty)* => |$value:ident| $prefix:expr, $bytes:expr) => {$(
        impl SortKey for $key {
            type Form = ByNumber;

            #[inline]
            fn compare(&self, other: &Self) -> Ordering {
                self.prefix().cmp(&other.prefix())
            }

            #[inline]
            fn prefix(&self) -> u64 {
                let $value = *self;
                $prefix
            }

            #[inline]
            fn write_order(&self, out: &mut Vec<u8>) {
                let $value = *self;
                out.extend_from_slice(&$bytes.to_be_bytes());
            }
        }
    )*};
}

const SIGN: u64 = 1 << 63;

whole_prefix!(u8 u16 u32 u64 usize => |value| value as u64, value);
whole_prefix!(bool => |value| value.into(), u8::from(value));
whole_prefix!(char => |value| value.into(), u32::from(value));
whole_prefix!(i8 i16 i32 i64 isize => |value| value as u64 ^ SIGN, (value ^ Self::MIN));
whole_prefix!(f32 => |value| f64::from(value).prefix(), value.prefix());
whole_prefix!(f64 => |value| match value.to_bits() {
    _ if value.is_nan() => u64::MAX,
    bits => bits ^ ((bits as i64 >> 63) as u64 | SIGN),
}, value.prefix());

macro_rules! partial_prefix {
    ($($key:ty => |$value:ident| $prefix:expr, $bytes:expr;)*) => {$(
        impl SortKey for $key {
            type Form = ByBytes;

            #[inline]
            fn compare(&self, other: &Self) -> Ordering {
                self.cmp(other)
            }

            #[inline]
            fn prefix(&self) -> u64 {
                let $value = *self;
                $prefix
            }

            #[inline]
            fn write_order(&self, out: &mut Vec<u8>) {
                let $value = *self;
                out.extend_from_slice(&$bytes.to_be_bytes());
            }
        }
    )*};
}

partial_prefix! {
    u128 => |value| u64::try_from(value).unwrap_or(u64::MAX), value;
    i128 => |value| (value.clamp(i64::MIN.into(), i64::MAX.into()) as i64).prefix(), (value ^ Self::MIN);
    Duration => |value| value.as_nanos().prefix(), value.as_nanos();
}

/// Ends a string or a list. It is less than whatever a longer one goes on with.
const END: u8 = 0;

impl SortKey for str {
    type Form = ByBytes;

    #[inline]
    fn compare(&self, other: &Self) -> Ordering {
        self.cmp(other)
    }

    #[inline]
    fn prefix(&self) -> u64 {
        leading_word(self.as_bytes())
    }

    /// UTF-8 has no byte 0xFF, so each can make way for `END`, and no carry leaves a byte of a word.
    #[inline]
    fn write_order(&self, out: &mut Vec<u8>) {
        const ONES: u64 = u64::MAX / 0xFF;
        let Some(last) = self.as_bytes().last_chunk() else {
            out.extend(self.bytes().map(|byte| byte + 1));
            return out.push(END);
        };
        let raised = |word: &[u8; 8]| (u64::from_ne_bytes(*word) + ONES).to_ne_bytes();
        let end = out.len() + self.len();
        for word in self.as_bytes().as_chunks().0 {
            out.extend_from_slice(&raised(word));
        }
        out.truncate(end - 8);
        out.extend_from_slice(&raised(last));
        out.push(END);
    }
}

/// Whether `order` is what `write_order` writes for `text`.
#[inline]
pub fn is_order_of(order: &[u8], text: &str) -> bool {
    // Without an early end, the loop is vectorised.
    let differences = (order.iter().zip(text.bytes())).map(|(raised, byte)| raised ^ (byte + 1));
    order.get(text.len()..) == Some(&[END]) && differences.fold(0, |all, next| all | next) == 0
}

/// Undoes a string's `write_order`.
#[inline]
pub fn text_of_order(order: &[u8]) -> Result<String> {
    let raised = order.strip_suffix(&[END]).unwrap_or(order);
    String::from_utf8(raised.iter().map(|byte| byte.wrapping_sub(1)).collect())
        .map_err(|_| Error::invalid_data("a stored key is damaged"))
}

impl<T: SortKey> SortKey for [T] {
    type Form = ByBytes;

    fn compare(&self, other: &Self) -> Ordering {
        (self.iter().zip(other))
            .map(|(a, b)| a.compare(b))
            .find(|order| order.is_ne())
            .unwrap_or_else(|| self.len().cmp(&other.len()))
    }

    #[inline]
    fn prefix(&self) -> u64 {
        self.first().map_or(0, T::prefix)
    }

    #[inline]
    fn write_order(&self, out: &mut Vec<u8>) {
        for item in self {
            out.push(END + 1);
            item.write_order(out);
        }
        out.push(END);
    }
}

macro_rules! ordered_as {
    ($([$($generics:tt)*] $key:ty as $inner:ty, |$value:ident| $view:expr;)*) => {$(
        impl<$($generics)*> SortKey for $key {
            type Form = <$inner as SortKey>::Form;

            #[inline]
            fn compare(&self, other: &Self) -> Ordering {
                <$inner>::compare({ let $value = self; $view }, { let $value = other; $view })
            }

            #[inline]
            fn prefix(&self) -> u64 {
                let $value = self;
                <$inner>::prefix($view)
            }

            #[inline]
            fn write_order(&self, out: &mut Vec<u8>) {
                let $value = self;
                <$inner>::write_order($view, out);
            }
        }
    )*};
}

ordered_as! {
    [T: SortKey + ?Sized] &T as T, |key| key;
    [T: SortKey + ?Sized] Box<T> as T, |key| key;
    [] String as str, |key| key;
    [] Cow<'_, str> as str, |key| key;
    [T: SortKey] Vec<T> as [T], |key| key;
    [T: SortKey, const N: usize] [T; N] as [T], |key| key;
    [T: SortKey] Option<T> as [T], |key| key.as_slice();
}

impl<T: SortKey> SortKey for Reverse<T> {
    type Form = T::Form;

    #[inline]
    fn compare(&self, other: &Self) -> Ordering {
        other.0.compare(&self.0)
    }

    #[inline]
    fn prefix(&self) -> u64 {
        !self.0.prefix()
    }

    #[inline]
    fn write_order(&self, out: &mut Vec<u8>) {
        let start = out.len();
        self.0.write_order(out);
        reverse_order(&mut out[start..]);
    }
}

macro_rules! ordered_tuples {
    ($(($($part:ident $index:tt),+))*) => {$(
        impl<$($part: SortKey),+> SortKey for ($($part,)+) {
            type Form = ByBytes;

            #[inline]
            fn compare(&self, other: &Self) -> Ordering {
                Ordering::Equal$(.then_with(|| self.$index.compare(&other.$index)))+
            }

            #[inline]
            fn prefix(&self) -> u64 {
                self.0.prefix()
            }

            #[inline]
            fn write_order(&self, out: &mut Vec<u8>) {
                $(self.$index.write_order(out);)+
            }
        }
    )*};
}

for_tuples!(ordered_tuples);
