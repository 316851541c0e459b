//! Keys as tables hold them, and as they are looked up before they are copied.

use serde::{Deserialize, Serialize};

use super::heap_size::heap_size;
use super::{Key, Matches, PageWriter, Record, hash_of};

/// A key inside a table or a shuffle. It hashes as the key that users see.
pub trait StoredKey: Record + Eq {
    type Key: Key;
    /// Whether keys may lie in a `PageWriter`'s pages.
    const USES_PAGES: bool = false;

    fn hash(&self) -> u64;
    fn heap_size(&self) -> usize;
    fn into_key(self) -> Self::Key;
    fn with_key<R>(&self, read: impl FnOnce(&Self::Key) -> R) -> R;

    /// Fetches what a comparison will read beyond the key itself.
    #[inline(always)]
    fn prefetch(&self) {}

    #[inline(always)]
    fn moved_to(self, _pen: &mut PageWriter) -> Self {
        self
    }
}

/// A key as a stage's last step gives it.
pub trait LookupKey: Sized {
    type Stored: StoredKey;

    fn hash(&self) -> u64;
    fn matches(&self, stored: &Self::Stored) -> bool;
    /// Whether `store` allocates nothing, so that it may be called before the key is known to be new.
    fn is_free_to_store(&self) -> bool;
    fn store(self) -> Self::Stored;

    #[inline(always)]
    fn store_with(self, _hash: u64, _pen: &mut PageWriter) -> Self::Stored {
        self.store()
    }
}

/// Any key, held as it is. Not `transparent` to serde, which would hide a derived key from the codec.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Plain<K>(pub K);

impl<K: Key> StoredKey for Plain<K> {
    type Key = K;

    #[inline]
    fn hash(&self) -> u64 {
        hash_of(&self.0)
    }

    #[inline]
    fn heap_size(&self) -> usize {
        heap_size(&self.0)
    }

    #[inline]
    fn into_key(self) -> K {
        self.0
    }

    #[inline]
    fn with_key<R>(&self, read: impl FnOnce(&K) -> R) -> R {
        read(&self.0)
    }
}

impl<Q: Matches<Owned: Key>> LookupKey for Plain<Q> {
    type Stored = Plain<Q::Owned>;

    #[inline]
    fn hash(&self) -> u64 {
        hash_of(&self.0)
    }

    #[inline]
    fn matches(&self, stored: &Self::Stored) -> bool {
        self.0.matches(&stored.0)
    }

    #[inline]
    fn is_free_to_store(&self) -> bool {
        !std::mem::needs_drop::<Q::Owned>()
    }

    #[inline]
    fn store(self) -> Self::Stored {
        Plain(self.0.into_owned())
    }
}

/// A key that has been stored already.
pub struct Stored<K>(pub K);

impl<K: StoredKey> LookupKey for Stored<K> {
    type Stored = K;

    #[inline]
    fn hash(&self) -> u64 {
        self.0.hash()
    }

    #[inline]
    fn matches(&self, stored: &K) -> bool {
        self.0 == *stored
    }

    #[inline]
    fn is_free_to_store(&self) -> bool {
        true
    }

    #[inline]
    fn store(self) -> K {
        self.0
    }

    #[inline]
    fn store_with(self, _: u64, page_writer: &mut PageWriter) -> K {
        self.0.moved_to(page_writer)
    }
}
