//! Keys as tables hold them, and as they are looked up before they are copied.

use serde::{Deserialize, Serialize};

use super::codec::{Decoder, encode, is_exact};
use super::heap_size::heap_size;
use super::{Key, Matches, PageWriter, Record, hash_of};
use crate::base::Result;

/// A key that can stand before its value in a row of bytes.
pub trait RowKey: Record {
    /// Whether keys own heap blocks, and so are better off in rows whatever their values.
    const OWNS_BLOCKS: bool = false;

    /// Whether a key comes back from a row as it was.
    fn is_exact() -> bool {
        true
    }

    fn write_row(&self, row: &mut Vec<u8>) -> Result<()>;
    fn read_row(bytes: &[u8]) -> Result<Self>;
    fn heap_size(&self) -> usize;
}

/// A key inside a table or a shuffle. It hashes as the key that users see.
pub trait StoredKey: RowKey + Eq {
    type Key: Key;
    /// Whether keys may lie in a `PageWriter`'s pages.
    const USES_PAGES: bool = false;

    fn hash(&self) -> u64;
    fn into_key(self) -> Self::Key;
    fn with_key<R>(&self, read: impl FnOnce(&Self::Key) -> R) -> R;

    /// Fetches what a comparison will read beyond the key itself.
    #[inline(always)]
    fn prefetch(&self) {}

    #[inline(always)]
    fn moved_to(self, _pages: &mut PageWriter) -> Self {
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
    fn store_with(self, _hash: u64, _pages: &mut PageWriter) -> Self::Stored {
        self.store()
    }

    /// Writes what the stored key would, and gives its `heap_size`.
    #[inline(always)]
    fn store_in_row(self, _hash: u64, row: &mut Vec<u8>) -> Result<usize> {
        let stored = self.store();
        stored.write_row(row)?;
        Ok(stored.heap_size())
    }
}

/// Any key, held as it is. Not `transparent` to serde, which would hide a derived key from the codec.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Plain<K>(pub K);

impl<K: Key> RowKey for Plain<K> {
    const OWNS_BLOCKS: bool = std::mem::needs_drop::<K>();

    fn is_exact() -> bool {
        is_exact::<K>()
    }

    #[inline]
    fn write_row(&self, row: &mut Vec<u8>) -> Result<()> {
        encode(&self.0, row)
    }

    #[inline]
    fn read_row(bytes: &[u8]) -> Result<Self> {
        Decoder::new(bytes).read().map(Self)
    }

    #[inline]
    fn heap_size(&self) -> usize {
        heap_size(&self.0)
    }
}

impl<K: Key> StoredKey for Plain<K> {
    type Key = K;

    #[inline]
    fn hash(&self) -> u64 {
        hash_of(&self.0)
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
