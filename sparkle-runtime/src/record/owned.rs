//! The owned form of a record that may borrow.

use std::borrow::Cow;
use std::hash::{Hash, Hasher};
use std::path::{Path, PathBuf};

use smallvec::SmallVec;

use super::hash::TextHasher;
use super::text::Text;

/// A record as a stage's last step gives it. A sink makes it owned only if it keeps it.
pub trait IntoOwned {
    type Owned;

    fn into_owned(self) -> Self::Owned;
}

/// Compares a key with an owned one without copying it. Both forms hash alike.
pub trait Matches: IntoOwned + Hash {
    fn matches(&self, owned: &Self::Owned) -> bool;

    /// Has the effect of `hash`, which for a tuple is seldom inlined.
    #[inline(always)]
    fn hash_parts(&self, hasher: &mut impl TextHasher) {
        self.hash(hasher);
    }
}

/// Types that never borrow. They share one impl so that an integer literal, whose type is still
/// open, is known to stay as it is.
pub trait NeverBorrows {}

macro_rules! never_borrows {
    ($($plain:ty),*) => {$(impl NeverBorrows for $plain {})*};
}

never_borrows!(
    i8,
    i16,
    i32,
    i64,
    i128,
    isize,
    u8,
    u16,
    u32,
    u64,
    u128,
    usize,
    f32,
    f64,
    bool,
    char,
    (),
    String,
    Text<String>,
    PathBuf
);

impl<T: NeverBorrows> IntoOwned for T {
    type Owned = T;

    #[inline(always)]
    fn into_owned(self) -> T {
        self
    }
}

impl<T: NeverBorrows + Hash + PartialEq> Matches for T {
    #[inline]
    fn matches(&self, owned: &T) -> bool {
        self == owned
    }
}

macro_rules! copies_into {
    ($($borrowed:ty => $owned:ty $(, $write:ident)?;)*) => {$(
        impl IntoOwned for $borrowed {
            type Owned = $owned;

            #[inline]
            fn into_owned(self) -> $owned {
                self.into()
            }
        }

        impl Matches for $borrowed {
            #[inline]
            fn matches(&self, owned: &$owned) -> bool {
                **self == **owned
            }

            $(#[inline(always)]
            fn hash_parts(&self, hasher: &mut impl TextHasher) {
                hasher.$write(self);
            })?
        }
    )*};
}

copies_into! {
    &str => String, write_text;
    Cow<'_, str> => String, write_text;
    &Path => PathBuf;
}

/// References to types that may themselves borrow. One impl for every `&T` would overlap with the
/// one for `NeverBorrows`, so other references are wrapped in `Referenced`.
macro_rules! references {
    ($([$($generics:tt)*] $target:ty;)*) => {$(
        impl<$($generics)*> IntoOwned for &$target
        where
            $target: IntoOwned + Clone,
        {
            type Owned = <$target as IntoOwned>::Owned;

            #[inline]
            fn into_owned(self) -> Self::Owned {
                <$target>::clone(self).into_owned()
            }
        }

        impl<$($generics)*> Matches for &$target
        where
            $target: Matches + Clone,
        {
            #[inline]
            fn matches(&self, owned: &Self::Owned) -> bool {
                <$target as Matches>::matches(self, owned)
            }
        }
    )*};
}

/// Calls a macro with the types whose references are `IntoOwned`.
macro_rules! for_referents {
    ($define:ident) => {
        $define! {
            ['r] &'r str;
            [] String;
            [T] Vec<T>;
            [T] Option<T>;
            [A, B] (A, B);
            [A, B, C] (A, B, C);
            [A, B, C, D] (A, B, C, D);
        }
    };
}
pub(super) use for_referents;

for_referents!(references);

impl<T: IntoOwned + Clone> IntoOwned for &[T] {
    type Owned = Vec<T::Owned>;

    fn into_owned(self) -> Self::Owned {
        self.iter().cloned().map(T::into_owned).collect()
    }
}

impl<T: Matches + Clone> Matches for &[T] {
    fn matches(&self, owned: &Self::Owned) -> bool {
        all_match(self, owned)
    }
}

impl<T: IntoOwned> IntoOwned for Vec<T> {
    type Owned = Vec<T::Owned>;

    #[inline]
    fn into_owned(self) -> Self::Owned {
        self.into_iter().map(T::into_owned).collect()
    }
}

impl<T: Matches> Matches for Vec<T> {
    fn matches(&self, owned: &Self::Owned) -> bool {
        all_match(self, owned)
    }
}

impl<T: IntoOwned, const N: usize> IntoOwned for [T; N] {
    type Owned = [T::Owned; N];

    #[inline]
    fn into_owned(self) -> Self::Owned {
        self.map(T::into_owned)
    }
}

impl<T: Matches, const N: usize> Matches for [T; N] {
    #[inline]
    fn matches(&self, owned: &Self::Owned) -> bool {
        all_match(self, owned)
    }
}

#[inline]
fn all_match<T: Matches>(items: &[T], owned: &[T::Owned]) -> bool {
    items.len() == owned.len()
        && items
            .iter()
            .zip(owned)
            .all(|(item, owned)| item.matches(owned))
}

impl<T: IntoOwned> IntoOwned for Option<T> {
    type Owned = Option<T::Owned>;

    #[inline]
    fn into_owned(self) -> Self::Owned {
        self.map(T::into_owned)
    }
}

impl<T: Matches> Matches for Option<T> {
    #[inline]
    fn matches(&self, owned: &Self::Owned) -> bool {
        all_match(self.as_slice(), owned.as_slice())
    }
}

macro_rules! owned_tuples {
    ($(($($part:ident $index:tt),+))*) => {$(
        impl<$($part: IntoOwned),+> IntoOwned for ($($part,)+) {
            type Owned = ($($part::Owned,)+);

            #[inline]
            fn into_owned(self) -> Self::Owned {
                ($(self.$index.into_owned(),)+)
            }
        }

        impl<$($part: Matches),+> Matches for ($($part,)+) {
            #[inline]
            fn matches(&self, owned: &Self::Owned) -> bool {
                $(self.$index.matches(&owned.$index))&&+
            }

            #[inline(always)]
            fn hash_parts(&self, hasher: &mut impl TextHasher) {
                $(self.$index.hash_parts(hasher);)+
            }
        }
    )*};
}

/// Calls a macro with the type parameters and indices of tuples of each size.
macro_rules! for_tuples {
    ($define:ident) => {
        $define! {
            (A 0)
            (A 0, B 1)
            (A 0, B 1, C 2)
            (A 0, B 1, C 2, D 3)
            (A 0, B 1, C 2, D 3, E 4)
            (A 0, B 1, C 2, D 3, E 4, F 5)
            (A 0, B 1, C 2, D 3, E 4, F 5, G 6)
            (A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7)
            (A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7, I 8)
            (A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7, I 8, J 9)
            (A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7, I 8, J 9, K 10)
            (A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7, I 8, J 9, K 10, L 11)
        }
    };
}
pub(super) use for_tuples;

for_tuples!(owned_tuples);

/// A type that is taken to be owned already, such as a user's struct.
#[derive(Hash)]
pub struct AsIs<T>(pub T);

impl<T> IntoOwned for AsIs<T> {
    type Owned = T;

    #[inline(always)]
    fn into_owned(self) -> T {
        self.0
    }
}

impl<T: Hash + PartialEq> Matches for AsIs<T> {
    #[inline]
    fn matches(&self, owned: &T) -> bool {
        self.0 == *owned
    }
}

/// A reference to such a type.
pub struct Referenced<'r, T: ?Sized>(pub &'r T);

impl<T: ToOwned + ?Sized> IntoOwned for Referenced<'_, T> {
    type Owned = T::Owned;

    #[inline]
    fn into_owned(self) -> T::Owned {
        self.0.to_owned()
    }
}

impl<T: Hash + ToOwned<Owned: Hash> + ?Sized> Hash for Referenced<'_, T> {
    #[inline]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.0.hash(hasher);
    }

    /// A list of integers hashes as one block of bytes, and not item by item.
    fn hash_slice<H: Hasher>(items: &[Self], hasher: &mut H) {
        let owned: SmallVec<[T::Owned; 8]> = items.iter().map(|item| item.0.to_owned()).collect();
        Hash::hash_slice(&owned, hasher);
    }
}

impl<T: ToOwned<Owned: Hash> + Hash + PartialEq + ?Sized> Matches for Referenced<'_, T> {
    #[inline]
    fn matches(&self, owned: &T::Owned) -> bool {
        self.0 == std::borrow::Borrow::borrow(owned)
    }
}
