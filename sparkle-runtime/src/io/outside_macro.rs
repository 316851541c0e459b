//! Makes rustc mention `pipeline!` when a common operator is called outside it.
//!
//! The bound is on the `impl`, so that these methods are never chosen and hide no trait's.

use super::collections::Parallelized;
use super::{CsvFile, JsonFile, TextFile, WholeTextFiles, WithFileName};
use crate::dataset::Rdd;

/// No type implements this. Its name is what rustc shows.
pub trait MustBeInsideThePipelineMacro {}

/// Likewise. Directly after a variable, the macro knows these operators only by their closure.
pub trait MustBeInsideThePipelineMacroAndGivenAClosureLiteral {}

/// Likewise. Directly after a variable, the macro does not know these operators at all.
pub trait MustBeInsideThePipelineMacroAndFollowAnotherOperator {}

macro_rules! remind {
    ($([$($generics:tt)*] $dataset:ty),*) => {$(
        #[doc(hidden)]
        impl<$($generics)*> $dataset
        where
            // The binder defers the bound, which would otherwise be an error here.
            for<'never> Self: MustBeInsideThePipelineMacro,
        {
            remind! {
                collect count distinct filter filter_map first flat_map foreach group_by group_by_key
                join key_by keys map map_partitions map_values reduce reduce_by_key save_as_text_file
                show sort_by sort_by_key sum take union values
            }
        }

        #[doc(hidden)]
        impl<$($generics)*> $dataset
        where
            for<'never> Self: MustBeInsideThePipelineMacroAndGivenAClosureLiteral,
        {
            remind!(try_map_partitions try_map_partitions_with_index try_zip_partitions);
        }

        #[doc(hidden)]
        impl<$($generics)*> $dataset
        where
            for<'never> Self: MustBeInsideThePipelineMacroAndFollowAnotherOperator,
        {
            remind!(save_as_parquet);
        }
    )*};
    ($($operator:ident)*) => {$(
        pub fn $operator(&self) {}
    )*};
}

remind!([T] Rdd<'_, T>, [I] Parallelized<I>, [T] CsvFile<T>, [T] JsonFile<T>, [] TextFile, [] WholeTextFiles, [S] WithFileName<S>);
#[cfg(feature = "parquet")]
remind!([T] super::ParquetFile<T>);
