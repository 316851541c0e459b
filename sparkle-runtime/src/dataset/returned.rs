//! Keeps a `Result` that a closure returns from being lost. Emitted code dispatches on the
//! closure's return type, as `record/dispatch.rs` describes.

use crate::base::Cause;
use crate::record::dispatch::{First, Last, Second};

/// A `Result` is an iterator of no or one item, so these operators accept it. They always have, so
/// it gets a warning and not an error.
macro_rules! warn_of_results {
    ($($operator:ident: $advice:literal,)*) => {
        impl<T, E> First<Result<T, E>> {$(
            #[deprecated(note = $advice)]
            #[inline(always)]
            pub fn $operator(&self) {}
        )*}

        impl<T> Last<T> {$(
            #[inline(always)]
            pub fn $operator(&self) {}
        )*}
    };
}

warn_of_results! {
    map_partitions: "this closure returns a `Result`, and an `Err` silently drops its partition. \
        To fail the job, write `try_map_partitions(|records| ..)`, whose `Ok` holds a list of \
        records. To drop the partition on purpose, add `.ok()` to the result",
    map_partitions_with_index: "this closure returns a `Result`, and an `Err` silently drops its \
        partition. To fail the job, write `try_map_partitions_with_index(|index, records| ..)`, \
        whose `Ok` holds a list of records. To drop the partition on purpose, add `.ok()` to the \
        result",
    zip_partitions: "this closure returns a `Result`, and an `Err` silently drops its partition. \
        To fail the job, write `try_zip_partitions(other, |left, right| ..)`, whose `Ok` holds a \
        list of records. To drop the partition on purpose, add `.ok()` to the result",
}

/// Being the first tier, this also settles a type that is still unknown, as that of `panic!()`.
impl First<()> {
    #[inline(always)]
    pub fn effect(&self, (): ()) {}
}

#[diagnostic::on_unimplemented(
    message = "this closure returns a `Result`, whose error would be lost",
    label = "its closure must return `()`",
    note = "write `try_foreach` or `try_foreach_partition`, which fail the job on an `Err`"
)]
pub trait IsNoResult {}

impl<T, E> Second<Result<T, E>> {
    pub fn effect(&self, _: Result<T, E>)
    where
        Result<T, E>: IsNoResult,
    {
    }
}

#[diagnostic::on_unimplemented(
    message = "this closure returns `{Self}`, which nothing would use",
    label = "its closure must return `()`",
    note = "discard the value with a semicolon, as in `|record| {{ work(record); }}`"
)]
pub trait IsNothing {}

impl<T> Last<T> {
    pub fn effect(&self, _: T)
    where
        T: IsNothing,
    {
    }
}

/// A closure that uses `?` and ends in `Ok(())` names no error type, and so gets this one.
impl First<Cause> {
    #[inline(always)]
    pub fn boxed_if_unknown(&self) {}
}

impl<E> Last<E> {
    #[inline(always)]
    pub fn boxed_if_unknown(&self) {}
}
