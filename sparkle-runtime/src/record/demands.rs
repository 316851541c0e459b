//! What emitted code demands of users' types, so that a mistake gives one error in their terms.
//!
//! A type that fails a demand leaves the parameter `Out` unknown, and rustc reports nothing that
//! follows from an unknown type. For that, a trait has either no impl, and is asked only of types
//! that dispatch has found wanting, or further impls that never apply.

use std::collections::{BTreeMap, BTreeSet, BinaryHeap, HashMap, HashSet, VecDeque};
use std::marker::PhantomData;

use super::dispatch::{First, Last, Second};
use super::owned::Referenced;
use super::{IntoOwned, Record};

/// No type implements this.
pub trait Never {}

#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot leave a stage: it is not a record",
    label = "records are shuffled, stored or returned here",
    note = "add `#[derive(Clone, serde::Serialize, serde::Deserialize, sparkle::Record)]` to your types in `{Self}`, or bound a type parameter by `sparkle::Record`",
    note = "a record must also be `Send` and `Sync`, and own its data"
)]
pub trait IsRecord<Out> {
    fn refuse() -> Out;
}

impl<T: IntoOwned<Owned: Record>> First<T> {
    #[inline(always)]
    pub fn record(&self, record: T) -> T {
        record
    }
}

impl<T: IntoOwned> Last<T> {
    pub fn record<Out>(&self, _record: T) -> Out
    where
        T::Owned: IsRecord<Out>,
    {
        T::Owned::refuse()
    }
}

impl<T: Record> First<T> {
    pub fn zero(&self, zero: T) -> T {
        zero
    }
}

impl<T> Last<T> {
    pub fn zero<Out>(&self, _zero: T) -> Out
    where
        T: IsRecord<Out>,
    {
        T::refuse()
    }
}

#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a key",
    label = "records are matched by key here",
    note = "add `#[derive(Clone, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize, sparkle::Record)]` to your types in `{Self}`, or bound a type parameter by `sparkle::Key`",
    note = "if it holds a float, round that to an integer or use its `to_bits()`"
)]
pub trait IsKey<Out> {
    fn refuse() -> Out;
}

/// Reached by a type that is no key.
impl<T: IntoOwned> Last<T> {
    pub fn key<Out>(&self, _key: T) -> Out
    where
        T::Owned: IsKey<Out>,
    {
        T::Owned::refuse()
    }
}

#[diagnostic::on_unimplemented(
    message = "a float cannot be a key, because floats have no exact equality and no hash",
    label = "records are matched by a key of type `{Self}` here",
    note = "round it to an integer, as in `(price * 100.0).round() as i64`",
    note = "or match exact values by `to_bits()`, and get them back with `from_bits`"
)]
pub trait IsNoFloat<Out> {
    fn refuse() -> Out;
}

pub trait Floats: IntoOwned {}
impl Floats for f32 {}
impl Floats for f64 {}
impl<T: Floats + Clone> Floats for Referenced<'_, T> {}
impl<T: Floats> Floats for Option<T> {}
impl<T: Floats> Floats for Vec<T> {}
impl<T: Floats, const N: usize> Floats for [T; N] {}

impl<T: Floats> Second<T> {
    pub fn key<Out>(&self, _key: T) -> Out
    where
        T::Owned: IsNoFloat<Out>,
    {
        T::Owned::refuse()
    }
}

#[diagnostic::on_unimplemented(
    message = "keys of type `{Self}` cannot be matched with keys of type `{Other}`",
    label = "both datasets need the same type of key",
    note = "convert the keys of one of them first, as in `.map(|(key, value)| (u64::from(key), value))`"
)]
pub trait IsSameKey<Other, Out> {}

#[diagnostic::do_not_recommend]
impl<K> IsSameKey<K, ()> for K {}

#[diagnostic::do_not_recommend]
impl<K: Never, Other> IsSameKey<Other, bool> for K {}

// rustc would settle on a lone impl that fits, and report its bounds.
#[diagnostic::do_not_recommend]
impl<K: Never, Other> IsSameKey<Other, char> for K {}

/// Lets a value through, once it is known that a demand was met.
pub trait Verdict<T> {
    type Passed;

    fn pass(value: T) -> Self::Passed;
}

impl<T> Verdict<T> for () {
    type Passed = T;

    fn pass(value: T) -> T {
        value
    }
}

pub fn matched<K: IsSameKey<Other, Out>, Other, T, Out: Verdict<T>>(
    _keys: (PhantomData<K>, PhantomData<Other>),
    operand: T,
) -> Out::Passed {
    Out::pass(operand)
}

#[diagnostic::on_unimplemented(
    message = "a task cannot capture `{Self}`, because threads cannot share it",
    label = "used by tasks that run in parallel",
    note = "in place of an `Rc`, use an `Arc` or `sc.broadcast(value)`",
    note = "in place of a `Cell` or a `RefCell`, use `sc.accumulator(initial)`"
)]
pub trait IsShared<Out> {}

#[diagnostic::do_not_recommend]
impl<T: Sync + ?Sized> IsShared<()> for T {}

#[diagnostic::do_not_recommend]
impl<T: Never + ?Sized> IsShared<bool> for T {}

#[inline(always)]
pub fn shared<T: IsShared<Out> + ?Sized, Out>(_capture: &T) -> Option<Out> {
    None
}

/// Types whose `push`, `insert` and the like are known to need `&mut self`.
pub trait Unsynchronised {}
impl Unsynchronised for String {}
impl<T> Unsynchronised for Vec<T> {}
impl<T> Unsynchronised for VecDeque<T> {}
impl<T> Unsynchronised for BinaryHeap<T> {}
impl<T> Unsynchronised for BTreeSet<T> {}
impl<K, V> Unsynchronised for BTreeMap<K, V> {}
impl<T, S> Unsynchronised for HashSet<T, S> {}
impl<K, V, S> Unsynchronised for HashMap<K, V, S> {}
impl<T: Unsynchronised> Unsynchronised for &mut T {}

#[diagnostic::on_unimplemented(
    message = "a task cannot change a captured `{Self}`, because tasks run in parallel and may run again",
    label = "changed inside a task",
    note = "let the pipeline give the records, with `.collect()` or `.aggregate(zero, add, merge)`",
    note = "or gather them on the side: `let seen = sc.accumulator(Vec::new());` and `seen.add(item)`"
)]
pub trait MayChange {}

impl<T: Unsynchronised> First<T> {
    pub fn change(&self)
    where
        T: MayChange,
    {
    }
}

impl<T: ?Sized> Last<T> {
    pub fn change(&self) {}
}
