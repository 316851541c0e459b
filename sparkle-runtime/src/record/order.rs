//! The order of sort keys: total, with NaN last.

use std::cmp::{Ordering, Reverse};
use std::time::Duration;

use super::owned::for_tuples;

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
            prefix_is_whole: K::PREFIX_IS_WHOLE,
        }
    }

    #[inline(always)]
    pub(crate) fn without_prefix(order: Ordering) -> Self {
        Self {
            order,
            prefix: 0,
            prefix_is_whole: false,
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
    const PREFIX_IS_WHOLE: bool = false;

    fn compare(&self, other: &Self) -> Ordering;
    fn prefix(&self) -> u64;
}

macro_rules! whole_prefix {
    ($($key:ty)* => |$value:ident| $prefix:expr) => {$(
        impl SortKey for $key {
            const PREFIX_IS_WHOLE: bool = true;

            #[inline]
            fn compare(&self, other: &Self) -> Ordering {
                self.prefix().cmp(&other.prefix())
            }

            #[inline]
            fn prefix(&self) -> u64 {
                let $value = *self;
                $prefix
            }
        }
    )*};
}

const SIGN: u64 = 1 << 63;

whole_prefix!(u8 u16 u32 u64 usize bool char => |value| value as u64);
whole_prefix!(i8 i16 i32 i64 isize => |value| value as u64 ^ SIGN);
whole_prefix!(f32 => |value| f64::from(value).prefix());
whole_prefix!(f64 => |value| match value.to_bits() {
    _ if value.is_nan() => u64::MAX,
    bits => bits ^ ((bits as i64 >> 63) as u64 | SIGN),
});

macro_rules! partial_prefix {
    ($($key:ty => |$value:ident| $prefix:expr;)*) => {$(
        impl SortKey for $key {
            #[inline]
            fn compare(&self, other: &Self) -> Ordering {
                self.cmp(other)
            }

            #[inline]
            fn prefix(&self) -> u64 {
                let $value = *self;
                $prefix
            }
        }
    )*};
}

partial_prefix! {
    u128 => |value| u64::try_from(value).unwrap_or(u64::MAX);
    i128 => |value| (value.clamp(i64::MIN.into(), i64::MAX.into()) as i64).prefix();
    Duration => |value| value.as_nanos().prefix();
}

impl SortKey for str {
    #[inline]
    fn compare(&self, other: &Self) -> Ordering {
        self.cmp(other)
    }

    #[inline]
    fn prefix(&self) -> u64 {
        match self.as_bytes().first_chunk() {
            Some(head) => u64::from_be_bytes(*head),
            None => (self.bytes().zip((0..8).rev())).fold(0, |prefix, (byte, place)| {
                prefix | u64::from(byte) << (8 * place)
            }),
        }
    }
}

impl<T: SortKey> SortKey for [T] {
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
}

macro_rules! ordered_as {
    ($([$($generics:tt)*] $key:ty as $inner:ty, |$value:ident| $view:expr;)*) => {$(
        impl<$($generics)*> SortKey for $key {
            const PREFIX_IS_WHOLE: bool = <$inner>::PREFIX_IS_WHOLE;

            #[inline]
            fn compare(&self, other: &Self) -> Ordering {
                <$inner>::compare({ let $value = self; $view }, { let $value = other; $view })
            }

            #[inline]
            fn prefix(&self) -> u64 {
                let $value = self;
                <$inner>::prefix($view)
            }
        }
    )*};
}

ordered_as! {
    [T: SortKey + ?Sized] &T as T, |key| key;
    [T: SortKey + ?Sized] Box<T> as T, |key| key;
    [] String as str, |key| key;
    [T: SortKey] Vec<T> as [T], |key| key;
    [T: SortKey, const N: usize] [T; N] as [T], |key| key;
    [T: SortKey] Option<T> as [T], |key| key.as_slice();
}

impl<T: SortKey> SortKey for Reverse<T> {
    const PREFIX_IS_WHOLE: bool = T::PREFIX_IS_WHOLE;

    #[inline]
    fn compare(&self, other: &Self) -> Ordering {
        other.0.compare(&self.0)
    }

    #[inline]
    fn prefix(&self) -> u64 {
        !self.0.prefix()
    }
}

macro_rules! ordered_tuples {
    ($(($($part:ident $index:tt),+))*) => {$(
        impl<$($part: SortKey),+> SortKey for ($($part,)+) {
            #[inline]
            fn compare(&self, other: &Self) -> Ordering {
                Ordering::Equal$(.then_with(|| self.$index.compare(&other.$index)))+
            }

            #[inline]
            fn prefix(&self) -> u64 {
                self.0.prefix()
            }
        }
    )*};
}

for_tuples!(ordered_tuples);
