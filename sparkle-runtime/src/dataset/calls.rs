//! Calls through which emitted loops give users' closures their types.

use std::sync::Arc;

use super::PerTask;
use crate::base::Result;
use crate::record::Pair;
use crate::record::dispatch::{First, on};

/// Calls a step's closure. Because the argument comes first, the closure's parameter needs no type,
/// and its result may borrow from it.
#[inline(always)]
pub fn call<A, R>(argument: A, closure: impl FnOnce(A) -> R) -> R {
    closure(argument)
}

#[inline(always)]
pub fn call2<A, B, R>(first: A, second: B, closure: impl FnOnce(A, B) -> R) -> R {
    closure(first, second)
}

/// Runs a closure's body whose parameter the loop has bound, so that the result may borrow from an
/// owned record, while `return` and `?` still leave the body alone.
#[inline(always)]
pub fn body<R>(body: impl FnOnce() -> R) -> R {
    body()
}

#[inline(always)]
pub fn optional<R>(body: impl FnOnce() -> Option<R>) -> Option<R> {
    body()
}

#[inline(always)]
pub fn several<R: IntoIterator>(body: impl FnOnce() -> R) -> R::IntoIter {
    body().into_iter()
}

/// Like [`several`], and also gives the type that the body returned, to dispatch on.
#[inline(always)]
pub fn several_of_type<R: IntoIterator>(body: impl FnOnce() -> R) -> (First<R>, R::IntoIter) {
    let records = body();
    (on(&records), records.into_iter())
}

#[inline(always)]
pub fn fallible<R, E>(body: impl FnOnce() -> Result<R, E>) -> Result<R, E> {
    body()
}

#[inline(always)]
pub fn fallible_effect<E>(body: impl FnOnce() -> Result<(), E>) -> Result<(), E> {
    body()
}

#[inline(always)]
pub fn test<T>(record: &T, predicate: impl FnOnce(&T) -> bool) -> bool {
    predicate(record)
}

#[inline(always)]
pub fn inspect<T>(record: &T, look: impl FnOnce(&T)) {
    look(record);
}

#[inline(always)]
pub fn copy<T: Clone>(key: &T) -> T {
    key.clone()
}

pub fn gather<T>(records: impl Iterator<Item = T>) -> Vec<T> {
    records.collect()
}

#[inline(always)]
pub fn pair<P: Pair<Key = K, Value = V>, K, V>(record: P) -> (K, V) {
    record.into_pair()
}

/// Ends a batch. Users may have an `Ok` of their own in scope.
#[inline(always)]
pub fn done() -> Result<()> {
    Ok(())
}

/// What `move` closures capture, in a loop that itself borrows.
pub struct Moved<T>(Arc<T>);

impl<T> Moved<T> {
    pub fn new(captures: T) -> Self {
        Self(Arc::new(captures))
    }
}

impl<T: Send + Sync> PerTask for Moved<T> {
    type State = Arc<T>;

    fn start(&self, _: usize, _: usize) -> Arc<T> {
        Arc::clone(&self.0)
    }
}

/// Lets `.value()` through on whatever is not an accumulator.
pub trait NotAnAccumulator {
    #[inline(always)]
    fn __sparkle_read<Reader>(&self, _reader: Reader) {}
}

impl<T: ?Sized> NotAnAccumulator for T {}
