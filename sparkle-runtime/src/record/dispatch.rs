//! Picks the best treatment for a record's type, with a fallback for all others, so that users'
//! types need no derive.
//!
//! Each choice is a method that several tiers define under different bounds. A call finds the first
//! tier whose bounds hold, because each tier dereferences to the next. That works only where the
//! type is concrete, which is why emitted code makes these calls, through the macros below.

use std::borrow::Cow;
use std::fmt::Display;
use std::marker::PhantomData;
use std::ops::Deref;

use super::order::SortKey;
use super::owned::{AsIs, Lent};
use super::text::Text;
use super::{Comparable, IntoOwned, Key, Matches, Plain, Rank, compare_partial};
use crate::error::Cause;
use crate::{Error, ErrorKind};

macro_rules! tiers {
    ($($tier:ident -> $next:ident),*) => {$(
        pub struct $tier<T>(PhantomData<T>, $next<T>);

        impl<T> $tier<T> {
            const NEW: Self = Self(PhantomData, $next::NEW);
        }

        impl<T> Deref for $tier<T> {
            type Target = $next<T>;

            #[inline(always)]
            fn deref(&self) -> &$next<T> {
                &self.1
            }
        }
    )*};
}

tiers!(First -> Second, Second -> Third, Third -> Last);

pub struct Last<T>(PhantomData<T>);

impl<T> Last<T> {
    const NEW: Self = Self(PhantomData);
}

#[inline(always)]
pub fn on<T>(_: &T) -> First<T> {
    First::NEW
}

/// Gives a record a form that implements `IntoOwned`. A tuple that holds a user's type is taken
/// apart, so that the `&str` beside it is still copied.
#[doc(hidden)]
#[macro_export]
macro_rules! __leave {
    ($record:ident) => {{
        let (join, a, b, c, d) = $crate::__private::on(&$record).split($record);
        join.join(
            $crate::__private::on(&a).leave(a),
            $crate::__private::on(&b).leave(b),
            $crate::__private::on(&c).leave(c),
            $crate::__private::on(&d).leave(d),
        )
    }};
}

impl<T: IntoOwned> First<T> {
    #[inline(always)]
    pub fn leave(&self, record: T) -> T {
        record
    }

    #[inline(always)]
    pub fn split(&self, record: T) -> (Parts<1>, T, (), (), ()) {
        (Parts, record, (), (), ())
    }
}

impl<'r, T: ToOwned + ?Sized> Second<&'r T> {
    #[inline(always)]
    pub fn leave(&self, record: &'r T) -> Lent<'r, T> {
        Lent(record)
    }
}

impl<'r, T: ToOwned + ?Sized> Second<Option<&'r T>> {
    #[inline(always)]
    pub fn leave(&self, record: Option<&'r T>) -> Option<Lent<'r, T>> {
        record.map(Lent)
    }
}

impl<'r, T: ToOwned + ?Sized> Second<Vec<&'r T>> {
    #[inline(always)]
    pub fn leave(&self, record: Vec<&'r T>) -> Vec<Lent<'r, T>> {
        record.into_iter().map(Lent).collect()
    }
}

impl<T> Last<T> {
    #[inline(always)]
    pub fn leave(&self, record: T) -> AsIs<T> {
        AsIs(record)
    }

    #[inline(always)]
    pub fn split(&self, record: T) -> (Parts<1>, T, (), (), ()) {
        (Parts, record, (), (), ())
    }
}

/// Puts a tuple of `N` parts together again.
pub struct Parts<const N: usize>;

impl Parts<1> {
    #[inline(always)]
    pub fn join<A>(self, a: A, (): (), (): (), (): ()) -> A {
        a
    }
}

macro_rules! split_tuples {
    ($($count:literal: $($part:ident $value:ident),+; [$($unit:tt)*];)*) => {$(
        impl<$($part),+> Second<($($part),+)> {
            #[inline(always)]
            pub fn split(&self, ($($value),+): ($($part),+)) -> (Parts<$count>, $($part,)+ $($unit,)*) {
                (Parts, $($value,)+ $($unit,)*)
            }
        }

        impl Parts<$count> {
            #[inline(always)]
            pub fn join<$($part),+>(self, $($value: $part,)+ $($unit: $unit,)*) -> ($($part),+) {
                ($($value),+)
            }
        }
    )*};
}

split_tuples! {
    2: A a, B b; [() ()];
    3: A a, B b, C c; [()];
    4: A a, B b, C c, D d; [];
}

/// Strings in any of their forms.
pub trait Textual: AsRef<str> + Into<String> {}
impl Textual for &str {}
impl Textual for String {}
impl Textual for &String {}
impl Textual for Cow<'_, str> {}

impl<T: Textual> First<T> {
    #[inline(always)]
    pub fn key(&self, key: T) -> Text<T> {
        Text::new(key)
    }
}

impl<'r> Second<&&'r str> {
    #[inline(always)]
    pub fn key(&self, key: &&'r str) -> Text<&'r str> {
        Text::new(*key)
    }
}

impl<T: Matches<Owned: Key>> Third<T> {
    #[inline(always)]
    pub fn key(&self, key: T) -> Plain<T> {
        Plain(key)
    }
}

impl<T: IntoOwned> Last<T> {
    /// Reached by a type that is no key, to say so once and in the user's terms.
    pub fn key(&self, key: T) -> Plain<AsIs<T::Owned>>
    where
        T::Owned: Key,
    {
        Plain(AsIs(key.into_owned()))
    }
}

impl<T: SortKey> First<T> {
    #[inline(always)]
    pub fn rank(&self, a: &T, b: &T) -> Rank {
        Rank::of(a, b)
    }
}

impl<T> Last<T> {
    #[inline(always)]
    pub fn rank<K: Comparable>(&self, a: &K, b: &K) -> Rank {
        Rank::without_prefix(compare_partial(a, b))
    }
}

fn closure_failed(cause: impl Display) -> Error {
    Error::new(ErrorKind::Closure, format!("a closure failed: {cause}"))
}

impl<E: Into<Cause>> First<E> {
    #[cold]
    pub fn failure(&self, cause: E) -> Error {
        let cause: Cause = cause.into();
        closure_failed(&cause).caused_by(cause)
    }
}

impl<T> Last<T> {
    #[cold]
    pub fn failure<E: Display>(&self, cause: E) -> Error {
        closure_failed(cause)
    }
}
