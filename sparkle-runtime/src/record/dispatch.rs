//! Picks the best treatment for a record's type, with a fallback for all others, so that users'
//! types need no derive.
//!
//! Each choice is a method that several tiers define under different bounds. A call finds the first
//! tier whose bounds hold, because each tier dereferences to the next. That works only where the
//! type is concrete, which is why emitted code makes these calls.

use std::borrow::Cow;
use std::fmt::Display;
use std::marker::PhantomData;
use std::ops::Deref;

use super::order::SortKey;
use super::packed_tuple::{TextTuple, TupleLookup};
use super::ranking::{ByComparison, KeyAnswer, KeyQuestion, ReadsFields};
use super::text::Text;
use super::{Comparable, Key, Matches, Plain};
use crate::base::{Cause, Error, ErrorKind};

macro_rules! tiers {
    ($($tier:ident -> $next:ident),*) => {$(
        pub struct $tier<T: ?Sized>(PhantomData<T>, $next<T>);

        impl<T: ?Sized> $tier<T> {
            pub(super) const NEW: Self = Self(PhantomData, $next::NEW);
        }

        impl<T: ?Sized> Deref for $tier<T> {
            type Target = $next<T>;

            #[inline(always)]
            fn deref(&self) -> &$next<T> {
                &self.1
            }
        }
    )*};
}

tiers!(First -> Second, Second -> Third, Third -> Fourth, Fourth -> Last);

pub struct Last<T: ?Sized>(PhantomData<T>);

impl<T: ?Sized> Last<T> {
    const NEW: Self = Self(PhantomData);
}

#[inline(always)]
pub fn on<T: ?Sized>(_: &T) -> First<T> {
    First::NEW
}

/// A captured place, as a loop that moves its captures holds it for a closure that borrows.
#[derive(Clone, Copy)]
pub struct Copied<T>(T);

impl<T> Deref for Copied<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        &self.0
    }
}

/// A closure borrows what a reference points to, and so may outlive the variable that holds it.
impl<'r, T: ?Sized> First<&'r T> {
    #[inline(always)]
    pub fn borrowed(&self, place: &&'r T) -> Copied<&'r T> {
        Copied(*place)
    }
}

impl<T: ?Sized> Last<T> {
    #[inline(always)]
    pub fn borrowed<'r>(&self, place: &'r T) -> &'r T {
        place
    }
}

/// Strings in any of their forms.
pub trait Textual {
    type LookupKey;

    fn probe(self) -> Self::LookupKey;
}

macro_rules! textual {
    ($($text:ty as $held:ty),*) => {$(
        impl<'r> Textual for $text {
            type LookupKey = Text<$held>;

            #[inline(always)]
            fn probe(self) -> Text<$held> {
                Text::<$held>::new(self)
            }
        }
    )*};
}

textual!(&'r str as Self, &&'r str as &'r str, &'r String as Self, Cow<'r, str> as Self, String as Self);

impl Textual for Text<String> {
    type LookupKey = Self;

    #[inline(always)]
    fn probe(self) -> Self {
        self
    }
}

/// A key that copies a field of a record, which goes on beside it.
impl First<String> {
    #[inline(always)]
    pub fn copied_key(&self, field: &str, _copy: impl FnOnce() -> String) -> Text<String> {
        match Text::new(field) {
            Text::Short(packed) => Text::Short(packed),
            Text::Long(text) => Text::Long(text.to_owned()),
        }
    }
}

impl<T: ?Sized> Last<T> {
    #[inline(always)]
    pub fn copied_key<K>(&self, _field: &T, copy: impl FnOnce() -> K) -> K {
        copy()
    }
}

/// A part of a key, for which the source may have lent text and left the record's own blank.
impl First<String> {
    #[inline(always)]
    pub fn or_lent<'r>(&self, own: String, lent: Option<&'r str>) -> Cow<'r, str> {
        lent.map_or(Cow::Owned(own), Cow::Borrowed)
    }
}

impl<T> Last<T> {
    #[inline(always)]
    pub fn or_lent(&self, own: T, _lent: Option<&str>) -> T {
        own
    }
}

impl<T: Textual> First<T> {
    #[inline(always)]
    pub fn key(&self, key: T) -> T::LookupKey {
        key.probe()
    }
}

impl<T: Matches<Owned: TextTuple>> Third<T> {
    #[inline(always)]
    pub fn key(&self, key: T) -> TupleLookup<T> {
        TupleLookup::new(key)
    }
}

impl<T: Matches<Owned: Key>> Fourth<T> {
    #[inline(always)]
    pub fn key(&self, key: T) -> Plain<T> {
        Plain(key)
    }
}

impl<K: SortKey> First<K> {
    #[inline(always)]
    pub fn rank<'r, T, const READS_FIELDS: bool>(
        &self,
        question: KeyQuestion<'r, T>,
        key: impl Fn(&'r T) -> K,
        reads: ReadsFields<READS_FIELDS>,
    ) -> KeyAnswer<K::Form, READS_FIELDS> {
        question.by_known_key(reads, key)
    }
}

impl<T> Last<T> {
    #[inline(always)]
    pub fn rank<'r, K: Comparable, R, const READS_FIELDS: bool>(
        &self,
        question: KeyQuestion<'r, R>,
        key: impl Fn(&'r R) -> K,
        reads: ReadsFields<READS_FIELDS>,
    ) -> KeyAnswer<ByComparison, READS_FIELDS> {
        question.by_opaque_key(reads, key)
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
