//! What records and keys must be, and how borrowed ones leave a stage.

mod buffered;
pub(crate) mod codec;
pub mod demands;
mod digest;
pub mod dispatch;
pub mod field_source;
pub mod fields;
pub mod flat;
mod hash;
pub(crate) mod heap_size;
mod key;
mod order;
mod owned;
mod packed_tuple;
mod page;
mod pair;
pub mod ranking;
pub(crate) mod serde_shape;
mod shape;
mod small_bytes;
pub(crate) mod sorting;
pub(crate) mod table;
mod text;
pub(crate) mod type_tracer;

use std::hash::Hash;

use serde::Serialize;
use serde::de::DeserializeOwned;

pub use buffered::{FromBuffer, ToBuffer};
pub(crate) use digest::{digest_in_any_order, digest_of};
pub use hash::{RepeatableHasher, RepeatableState};
pub(crate) use hash::{hash_of, remix};
pub use key::{LookupKey, Plain, RowKey, Stored, StoredKey};
pub use order::Rank;
pub(crate) use order::{
    Comparable, OrderBytes, compare_partial, is_order_of, leading_word, text_of_order,
};
pub use owned::IntoOwned;
pub(crate) use owned::Matches;
pub use page::PageWriter;
pub use pair::Pair;
pub use shape::shaped;
pub(crate) use small_bytes::SmallBytes;

/// What can cross a shuffle, be persisted or be returned by an action. Every type with these
/// bounds is one; the name saves spelling them out in generic code.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot leave a stage: it is not a record",
    label = "records are shuffled, stored or returned here",
    note = "add `#[derive(Clone, serde::Serialize, serde::Deserialize, sparkle::Record)]` to your types in `{Self}`, or bound a type parameter by `sparkle::Record`",
    note = "a record must also be `Send` and `Sync`, and own its data"
)]
pub trait Record: Clone + Send + Sync + Serialize + DeserializeOwned + 'static {}

#[diagnostic::do_not_recommend]
impl<T: Clone + Send + Sync + Serialize + DeserializeOwned + 'static> Record for T {}

/// A [`Record`] that can be grouped or joined on. Every type with these bounds is one.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a key",
    label = "records are grouped by key here",
    note = "add `#[derive(Clone, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize, sparkle::Record)]` to your types in `{Self}`, or bound a type parameter by `sparkle::Key`",
    note = "floats are not `Hash`: round one to an integer, or use `to_bits()`"
)]
pub trait Key: Record + Eq + Hash {}

#[diagnostic::do_not_recommend]
impl<T: Record + Eq + Hash> Key for T {}
