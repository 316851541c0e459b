//! Finds the borrowed parts of a record that also holds users' types, such as `(u8, Vec<(User, &str)>)`.
//!
//! Dispatch cannot recurse, so the record's type is walked by a fixed number of `step` calls, each
//! of which looks at one part. A state of the walk is `(Part, Rest)`: the part in hand, and what to
//! do with its shape. Only the types matter. The calls stand in a closure that never runs.

use std::marker::PhantomData;

use super::IntoOwned;
use super::dispatch::{First, Last, Second};
use super::owned::{AsIs, Referenced};

/// Gives a record a form that implements `IntoOwned`. Parts beyond the sixteenth stay as they are.
#[doc(hidden)]
#[macro_export]
macro_rules! __leave {
    ($record:ident) => {
        $crate::__private::shaped($record, |walk| {
            let walk = walk.step().step().step().step().step().step().step().step();
            walk.step().step().step().step().step().step().step().step()
        })
    };
}

#[inline(always)]
pub fn shaped<T, End: Finish<Ownership: Ownership<T>>>(
    record: T,
    _walk: fn(First<(T, Root)>) -> First<End>,
) -> <End::Ownership as Ownership<T>>::Form {
    End::Ownership::form(record)
}

/// How to give a `T` a form that implements `IntoOwned`.
pub trait Ownership<T> {
    type Form;

    fn form(record: T) -> Self::Form;
}

/// It implements `IntoOwned` already.
pub struct Known;
/// It is taken to be owned.
pub struct Opaque;
pub struct Reference;
/// A `Vec`, an `Option` or an array whose items have the shape `S`.
pub struct Each<S>(PhantomData<S>);

impl<T> Ownership<T> for Known {
    type Form = T;

    #[inline(always)]
    fn form(record: T) -> T {
        record
    }
}

impl<T> Ownership<T> for Opaque {
    type Form = AsIs<T>;

    #[inline(always)]
    fn form(record: T) -> AsIs<T> {
        AsIs(record)
    }
}

impl<'r, T: ?Sized> Ownership<&'r T> for Reference {
    type Form = Referenced<'r, T>;

    #[inline(always)]
    fn form(record: &'r T) -> Referenced<'r, T> {
        Referenced(record)
    }
}

macro_rules! containers {
    ($([$($generics:tt)*] $container:ty => $form:ty, |$items:ident| $formed:expr;)*) => {$(
        impl<T, S: Ownership<T>, $($generics)*> Ownership<$container> for Each<S> {
            type Form = $form;

            #[inline]
            fn form($items: $container) -> $form {
                $formed
            }
        }

        impl<T, Rest, $($generics)*> Second<($container, Rest)> {
            pub fn step(&self) -> First<(T, Inside<Rest>)> {
                First::NEW
            }
        }
    )*};
}

containers! {
    [] Vec<T> => Vec<S::Form>, |items| items.into_iter().map(S::form).collect();
    [] Option<T> => Option<S::Form>, |item| item.map(S::form);
    [const N: usize] [T; N] => [S::Form; N], |items| items.map(S::form);
}

impl<S> First<Done<S>> {
    pub fn step(&self) -> Self {
        Self::NEW
    }
}

impl<T: IntoOwned, Rest: Resume<Known>> First<(T, Rest)> {
    pub fn step(&self) -> First<Rest::Next> {
        First::NEW
    }
}

impl<T: ToOwned + ?Sized, Rest: Resume<Reference>> Second<(&T, Rest)> {
    pub fn step(&self) -> First<Rest::Next> {
        First::NEW
    }
}

impl<T, Rest: Resume<Opaque>> Last<(T, Rest)> {
    pub fn step(&self) -> First<Rest::Next> {
        First::NEW
    }
}

/// `(A, (B, ()))` for `A B`.
macro_rules! in_order {
    () => { () };
    ($first:ident $($rest:ident)*) => { ($first, in_order!($($rest)*)) };
}

/// `(((), A), B)` for `A B`.
macro_rules! gathered {
    ($so_far:ty;) => { $so_far };
    ($so_far:ty; $first:ty $(, $rest:ty)*) => { gathered!(($so_far, $first); $($rest),*) };
}

macro_rules! tuples {
    ($(($first:ident $($part:ident $shape:ident $index:tt),*))*) => {$(
        impl<$first, $($part,)* Rest> Second<(($first, $($part,)*), Rest)> {
            pub fn step(&self) -> First<($first, Among<(), in_order!($($part)*), Rest>)> {
                First::NEW
            }
        }

        impl<$first, S0: Ownership<$first>, $($part, $shape: Ownership<$part>),*>
            Ownership<($first, $($part,)*)> for gathered!((); S0 $(, $shape)*)
        {
            type Form = (S0::Form, $($shape::Form,)*);

            #[inline(always)]
            fn form(record: ($first, $($part,)*)) -> Self::Form {
                (S0::form(record.0), $($shape::form(record.$index),)*)
            }
        }
    )*};
}

tuples! {
    (A)
    (A B S1 1)
    (A B S1 1, C S2 2)
    (A B S1 1, C S2 2, D S3 3)
    (A B S1 1, C S2 2, D S3 3, E S4 4)
    (A B S1 1, C S2 2, D S3 3, E S4 4, F S5 5)
    (A B S1 1, C S2 2, D S3 3, E S4 4, F S5 5, G S6 6)
    (A B S1 1, C S2 2, D S3 3, E S4 4, F S5 5, G S6 6, H S7 7)
}

/// Goes on with the walk, once the part in hand is found to have the shape `S`.
pub trait Resume<S> {
    type Next;
}

pub struct Root;
pub struct Done<S>(PhantomData<S>);
/// The part in hand is a container's item.
pub struct Inside<Rest>(PhantomData<Rest>);
/// The part in hand is in a tuple, after parts of known `Ownerships` and before `Parts`.
pub struct Among<Ownerships, Parts, Rest>(PhantomData<(Ownerships, Parts, Rest)>);

impl<S> Resume<S> for Root {
    type Next = Done<S>;
}

impl<S: Item, Rest: Resume<S::Container>> Resume<S> for Inside<Rest> {
    type Next = Rest::Next;
}

impl<S, Ownerships, Part, Parts, Rest> Resume<S> for Among<Ownerships, (Part, Parts), Rest> {
    type Next = (Part, Among<(Ownerships, S), Parts, Rest>);
}

impl<S, Ownerships, Rest: Resume<(Ownerships, S)>> Resume<S> for Among<Ownerships, (), Rest> {
    type Next = Rest::Next;
}

pub trait Item {
    type Container;
}

/// A `Vec<T>` in generic code must hash as it does where `T` is known, and so is left whole.
impl Item for Opaque {
    type Container = Self;
}

impl Item for Known {
    type Container = Each<Self>;
}

impl Item for Reference {
    type Container = Each<Self>;
}

impl<S> Item for Each<S> {
    type Container = Each<Self>;
}

impl<Ownerships, S> Item for (Ownerships, S) {
    type Container = Each<Self>;
}

/// The record's shape, with any parts that the walk has not reached taken to be owned.
pub trait Finish {
    type Ownership;
}

impl<S> Finish for Done<S> {
    type Ownership = S;
}

impl<T, Rest: Resume<Opaque, Next: Finish>> Finish for (T, Rest) {
    type Ownership = <Rest::Next as Finish>::Ownership;
}
