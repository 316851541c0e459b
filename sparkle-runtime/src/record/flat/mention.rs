//! Enrols the instances of generic derived types that a pipeline's records hold, when it is built.
//!
//! Dispatch by method would settle types that are still being inferred. So a search is a trait with
//! two impls, which an integer literal chooses between. Where only the idle one applies, the literal
//! is a `u8`. Where both do, it stays open until inference ends, and then becomes an `i32`.
//!
//! All literals are settled at once, so a search cannot recurse past a type that it does not know.
//! There is one for the whole record, and one for each of its first parts.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap, HashMap, HashSet, LinkedList, VecDeque};
use std::marker::PhantomData;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::registry::{enrol, enrol_declared};
use super::{Derived, Enrolment};
use crate::record::owned::for_tuples;
use crate::record::text::Text;

/// The literals that one call of `Mentions::note` needs.
#[doc(hidden)]
#[macro_export]
macro_rules! __choices {
    () => {
        (0, 0, 0, 0, 0, 0, 0, 0)
    };
}

/// The generic derived types in one place. They are inferred from a later call of `note`.
pub struct Mentions<Found>(PhantomData<fn() -> Found>);

impl<Found> Clone for Mentions<Found> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<Found> Copy for Mentions<Found> {}

impl<Found: Instances> Mentions<Found> {
    pub fn enrolled() -> Self {
        enrol_declared();
        if Found::ANY {
            enrol(Found::enrol);
        }
        Self(PhantomData)
    }
}

impl Enrolment {
    /// Enrols what a field of type `T` holds.
    pub fn add_within<T: Searches<C, Found: Instances>, C>(&mut self, _choices: C) {
        if T::Found::ANY {
            T::Found::enrol(self);
        }
    }
}

impl<Found> Mentions<Found> {
    #[inline(always)]
    pub fn note<T: Searches<C, Found = Found> + ?Sized, C>(&self, _choices: C, _value: &T) {}

    #[inline(always)]
    pub fn noting<T: Searches<C, Found = Found>, C>(self, _choices: C, value: T) -> T {
        value
    }
}

/// A list of types, as nested pairs.
pub trait Instances {
    const ANY: bool;

    fn enrol(enrolment: &mut Enrolment);
}

pub struct Instance<T>(PhantomData<T>);

impl Instances for () {
    const ANY: bool = false;

    fn enrol(_: &mut Enrolment) {}
}

impl<T: Derived> Instances for Instance<T> {
    const ANY: bool = true;

    fn enrol(enrolment: &mut Enrolment) {
        enrolment.add::<T>();
    }
}

impl<A: Instances, B: Instances> Instances for (A, B) {
    const ANY: bool = A::ANY || B::ANY;

    fn enrol(enrolment: &mut Enrolment) {
        A::enrol(enrolment);
        B::enrol(enrolment);
    }
}

/// `(A, (B, ()))` for `A, B`.
macro_rules! listed {
    () => { () };
    ($first:ty $(, $rest:ty)*) => { ($first, listed!($($rest),*)) };
}

pub trait Search<Route, Choice> {
    type Found;
}

impl<T: ?Sized, Route> Search<Route, u8> for T {
    type Found = ();
}

impl<T: Within<Route> + ?Sized, Route> Search<Route, i32> for T {
    type Found = T::Found;
}

pub trait Searches<Choices> {
    type Found;
}

macro_rules! searches {
    ($($choice:ident: [$($part:ty),*])*) => {
        impl<T: ?Sized $(+ Search<listed!($($part),*), $choice>)*, $($choice),*>
            Searches<($($choice,)*)> for T
        {
            type Found = listed!($(<T as Search<listed!($($part),*), $choice>>::Found),*);
        }
    };
}

searches! {
    A: []
    B: [Part0]
    C: [Part1]
    D: [Part2]
    E: [Part0, Part0]
    F: [Part0, Part1]
    G: [Part1, Part0]
    H: [Part1, Part1]
}

pub struct Part0;
pub struct Part1;
pub struct Part2;

/// Holds where the part at the end of a route is made only of standard and derived types.
///
/// A route may lead past a standard type's parts. That keeps a search harmless for a type which is
/// found only after the literals are settled, such as the sum of some.
pub trait Within<Route> {
    type Found;
}

macro_rules! leaves {
    ($($leaf:ty),*) => {$(
        impl<Route> Within<Route> for $leaf {
            type Found = ();
        }
    )*};
}

leaves!(
    u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize
);
leaves!(
    f32,
    f64,
    bool,
    char,
    (),
    str,
    String,
    Cow<'_, str>,
    Text<String>,
    Path,
    PathBuf
);

/// Types with one part, which a route goes straight through.
macro_rules! wrappers {
    ($([$($generics:tt)*] $wrapper:ty;)*) => {$(
        impl<Route, $($generics)*> Within<Route> for $wrapper
        where
            T: Within<Route>,
        {
            type Found = T::Found;
        }
    )*};
}

wrappers! {
    [T: ?Sized] &T;
    [T: ?Sized] Box<T>;
    [T: ?Sized] Arc<T>;
    [T] [T];
    [T, const N: usize] [T; N];
    [T] Option<T>;
    [T] Vec<T>;
    [T] VecDeque<T>;
    [T] LinkedList<T>;
    [T] BinaryHeap<T>;
    [T] BTreeSet<T>;
    [T, S] HashSet<T, S>;
}

/// Types that are searched as pairs.
macro_rules! pairs {
    ($([$($generics:tt)*] $pair:ty;)*) => {$(
        impl<Route, $($generics)*> Within<Route> for $pair
        where
            (K, V): Within<Route>,
        {
            type Found = <(K, V) as Within<Route>>::Found;
        }
    )*};
}

pairs! {
    [K, V] BTreeMap<K, V>;
    [K, V] Result<K, V>;
    [K, V, S] HashMap<K, V, S>;
}

/// A tuple's first parts, with `()` for those that it lacks.
pub trait FirstParts {
    type Part0;
    type Part1;
    type Part2;
}

macro_rules! first_parts {
    ($a:ty, $b:ty, $c:ty $(, $rest:ty)*) => {
        type Part0 = $a;
        type Part1 = $b;
        type Part2 = $c;
    };
}

macro_rules! tuples {
    ($(($($part:ident $index:tt),+))*) => {$(
        impl<$($part: Within<()>),+> Within<()> for ($($part,)+) {
            type Found = listed!($($part::Found),+);
        }

        impl<$($part),+> FirstParts for ($($part,)+) {
            first_parts!($($part,)+ (), ());
        }

        tuples!(@part Part0 $($part)+);
        tuples!(@part Part1 $($part)+);
        tuples!(@part Part2 $($part)+);
    )*};
    (@part $step:ident $($part:ident)+) => {
        impl<Route, $($part),+> Within<($step, Route)> for ($($part,)+)
        where
            <Self as FirstParts>::$step: Within<Route>,
        {
            type Found = <<Self as FirstParts>::$step as Within<Route>>::Found;
        }
    };
}

for_tuples!(tuples);
