//! The operators of [`pipeline!`](crate::pipeline), to look up by their Rust or their Spark names.
//!
//! These items are only documentation, and cannot be called. Write an operator as a method inside
//! the macro. The [manual](crate::manual::operators) has them in groups, with the rules that they
//! share.
//!
//! | In an operator's text | Means |
//! |---|---|
//! | `T`, or `(K, V)` for pairs | The input's records |
//! | `other` | Another dataset, of `U` or `(K, W)` |
//! | `[argument]` | It is optional |
//! | Records | It is lazy, and gives a dataset of these |
//! | Answer | It is an action: it runs now, and gives this in a [`Result`](crate::Result) |
//! | `sc` | A [`SparkleContext`](crate::SparkleContext) |

/// Has no value, so that an operator cannot be called outside [`pipeline!`](crate::pipeline).
#[derive(Debug)]
#[non_exhaustive]
pub enum InsidePipeline {}

sparkle_macros::operator_items!();
