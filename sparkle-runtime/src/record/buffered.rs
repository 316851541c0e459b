//! Records in the buffers of an `#[unfused]` pipeline. What was borrowed is copied there and lent
//! again, so that the next closure sees the type that it sees when fused.

use std::borrow::Cow;
use std::path::Path;

use super::IntoOwned;
use super::owned::{AsIs, NeverBorrows, Referenced, for_referents, for_tuples};

pub trait ToBuffer {
    type Buffered;

    fn to_buffer(self) -> Self::Buffered;
}

pub trait FromBuffer {
    /// The parts that stay behind to be borrowed, and those that move on.
    type Lender;
    type Moved;
    type Record<'r>
    where
        Self::Lender: 'r;

    fn split(self) -> (Self::Lender, Self::Moved, BufferedType<Self>);
    fn lend(lender: &Self::Lender, moved: Self::Moved) -> Self::Record<'_>;
}

/// Remembers the buffered type once its value has been split.
pub struct BufferedType<P: ?Sized>(std::marker::PhantomData<P>);

impl<P: FromBuffer> BufferedType<P> {
    const NEW: Self = Self(std::marker::PhantomData);

    #[inline(always)]
    pub fn lend(self, lender: &P::Lender, moved: P::Moved) -> P::Record<'_> {
        P::lend(lender, moved)
    }
}

pub struct Moving<T>(T);

impl<T> FromBuffer for Moving<T> {
    type Lender = ();
    type Moved = T;
    type Record<'r> = T;

    #[inline(always)]
    fn split(self) -> ((), T, BufferedType<Self>) {
        ((), self.0, BufferedType::NEW)
    }

    #[inline(always)]
    fn lend((): &(), moved: T) -> T {
        moved
    }
}

/// Lent again as `&T`.
pub struct LentAgain<T: ToOwned + ?Sized>(T::Owned);

impl<T: ToOwned + ?Sized + 'static> FromBuffer for LentAgain<T> {
    type Lender = T::Owned;
    type Moved = ();
    type Record<'r> = &'r T;

    #[inline(always)]
    fn split(self) -> (T::Owned, (), BufferedType<Self>) {
        (self.0, (), BufferedType::NEW)
    }

    #[inline(always)]
    fn lend(lender: &T::Owned, (): ()) -> &T {
        std::borrow::Borrow::borrow(lender)
    }
}

macro_rules! buffers {
    ($([$($generics:tt)*] $record:ty => $buffered:ident<$inner:ty>;)*) => {$(
        impl<$($generics)*> ToBuffer for $record {
            type Buffered = $buffered<$inner>;

            #[inline(always)]
            fn to_buffer(self) -> Self::Buffered {
                $buffered(self.into_owned())
            }
        }
    )*};
}

buffers! {
    [T: NeverBorrows] T => Moving<T>;
    [T] AsIs<T> => Moving<T>;
    [] &str => LentAgain<str>;
    [] &Path => LentAgain<Path>;
    [T: IntoOwned<Owned: Clone> + Clone] &[T] => LentAgain<[T::Owned]>;
    [T: ToOwned + ?Sized] Referenced<'_, T> => LentAgain<T>;
}

impl ToBuffer for Cow<'_, str> {
    type Buffered = Moving<Cow<'static, str>>;

    #[inline(always)]
    fn to_buffer(self) -> Self::Buffered {
        Moving(Cow::Owned(self.into()))
    }
}

/// `$map` applies a closure to each item, and keeps the container.
macro_rules! parked_containers {
    ($([$($generics:tt)*] $container:ident, |$items:ident, $each:ident| $map:expr;)*) => {$(
        impl<T: ToBuffer, $($generics)*> ToBuffer for $container!(T) {
            type Buffered = $container!(T::Buffered);

            #[inline(always)]
            fn to_buffer(self) -> Self::Buffered {
                let ($items, $each) = (self, T::to_buffer);
                $map
            }
        }

        impl<T: FromBuffer<Lender: 'static>, $($generics)*> FromBuffer for $container!(T) {
            type Lender = Vec<T::Lender>;
            type Moved = $container!(T::Moved);
            type Record<'r> = $container!(T::Record<'r>);

            #[inline]
            fn split(self) -> (Self::Lender, Self::Moved, BufferedType<Self>) {
                let mut lenders = Vec::new();
                let ($items, $each) = (self, |item: T| {
                    let (lender, moved, _) = item.split();
                    lenders.push(lender);
                    moved
                });
                let moved = $map;
                (lenders, moved, BufferedType::NEW)
            }

            #[inline]
            fn lend(lenders: &Self::Lender, moved: Self::Moved) -> Self::Record<'_> {
                let mut position = 0;
                let ($items, $each) = (moved, |moved| {
                    position += 1;
                    T::lend(&lenders[position - 1], moved)
                });
                $map
            }
        }
    )*};
}

macro_rules! vec_of { ($item:ty) => { Vec<$item> }; }
macro_rules! option_of { ($item:ty) => { Option<$item> }; }
macro_rules! array_of {
    ($item:ty) => {
        [$item; N]
    };
}

parked_containers! {
    [] vec_of, |items, each| items.into_iter().map(each).collect();
    [] option_of, |item, each| item.map(each);
    [const N: usize] array_of, |items, each| items.map(each);
}

macro_rules! parked_references {
    ($([$($generics:tt)*] $target:ty;)*) => {$(
        impl<$($generics)*> ToBuffer for &$target
        where
            $target: IntoOwned<Owned: Clone> + Clone,
        {
            type Buffered = LentAgain<<$target as IntoOwned>::Owned>;

            #[inline(always)]
            fn to_buffer(self) -> Self::Buffered {
                LentAgain(<$target>::clone(self).into_owned())
            }
        }
    )*};
}

for_referents!(parked_references);

macro_rules! parked_tuples {
    ($(($($part:ident $index:tt),+))*) => {$(
        impl<$($part: ToBuffer),+> ToBuffer for ($($part,)+) {
            type Buffered = ($($part::Buffered,)+);

            #[inline(always)]
            fn to_buffer(self) -> Self::Buffered {
                ($(self.$index.to_buffer(),)+)
            }
        }

        impl<$($part: FromBuffer<Lender: 'static>),+> FromBuffer for ($($part,)+) {
            type Lender = ($($part::Lender,)+);
            type Moved = ($($part::Moved,)+);
            type Record<'r> = ($($part::Record<'r>,)+);

            #[inline(always)]
            fn split(self) -> (Self::Lender, Self::Moved, BufferedType<Self>) {
                let parts = ($(self.$index.split(),)+);
                (($(parts.$index.0,)+), ($(parts.$index.1,)+), BufferedType::NEW)
            }

            #[inline(always)]
            fn lend(lender: &Self::Lender, moved: Self::Moved) -> Self::Record<'_> {
                ($($part::lend(&lender.$index, moved.$index),)+)
            }
        }
    )*};
}

for_tuples!(parked_tuples);
