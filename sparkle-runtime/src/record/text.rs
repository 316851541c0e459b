//! String keys.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::codec::text_of;
use super::hash::{PACKED_BYTES, hash_of, hash_of_packed, pack};
use super::page::{PageWriter, PagedStr, write_anywhere};
use super::{LookupKey, RowKey, StoredKey};
use crate::base::hints::prefetch;
use crate::base::{Error, Result};

/// A string key. A short one lies in the table itself: no allocation, and no second cache miss.
#[derive(Clone, PartialEq, Eq)]
pub enum Text<S = PagedStr> {
    Short(Packed),
    Long(S),
}

/// Made only from a whole `str`, or from ASCII.
#[derive(Clone, Copy, Eq)]
pub struct Packed([u64; 2]);

impl PartialEq for Packed {
    /// Word by word, because the words were just stored one by one, and one wide load would stall.
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        self.0[0] == other.0[0] && self.0[1] == other.0[1]
    }
}

impl<S: AsRef<str>> Text<S> {
    #[inline]
    pub fn new(text: S) -> Self {
        match text.as_ref().as_bytes() {
            bytes if bytes.len() <= PACKED_BYTES => Self::Short(Packed(pack(bytes))),
            _ => Self::Long(text),
        }
    }

    #[inline]
    fn with_str<R>(&self, read: impl FnOnce(&str) -> R) -> R {
        match self {
            Self::Short(Packed([low, high])) => {
                let packed = u128::from(*high) << 64 | u128::from(*low);
                let len = PACKED_BYTES - packed.leading_zeros() as usize / 8;
                let bytes = (!packed).to_le_bytes();
                // SAFETY: these are exactly the bytes of the `str` that was packed.
                read(unsafe { str::from_utf8_unchecked(&bytes[..len]) })
            }
            Self::Long(text) => read(text.as_ref()),
        }
    }

    #[inline(always)]
    fn append_to(&self, row: &mut Vec<u8>) {
        match self {
            // Copying a fixed size and cutting it short avoids a call to `memcpy`.
            Self::Short(Packed([low, high])) => {
                let packed = u128::from(*high) << 64 | u128::from(*low);
                row.extend_from_slice(&(!packed).to_le_bytes());
                row.truncate(row.len() - packed.leading_zeros() as usize / 8);
            }
            Self::Long(text) => row.extend_from_slice(text.as_ref().as_bytes()),
        }
    }

    #[inline(always)]
    fn paged_bytes(&self) -> usize {
        match self {
            Self::Short(_) => 0,
            // With its share of its page's empty end.
            Self::Long(text) => text.as_ref().len() / 4 * 5,
        }
    }
}

/// The text of a key that was written to a row.
#[inline]
pub(super) fn key_text(bytes: &[u8]) -> Result<&str> {
    text_of(bytes).map_err(|_| Error::invalid_data("a stored key is damaged"))
}

impl RowKey for Text {
    #[inline(always)]
    fn write_row(&self, row: &mut Vec<u8>) -> Result<()> {
        self.append_to(row);
        Ok(())
    }

    #[inline(always)]
    fn read_row(bytes: &[u8]) -> Result<Self> {
        const HIGH_BITS: u64 = 0x8080_8080_8080_8080;
        if bytes.len() <= PACKED_BYTES {
            let [low, high] = pack(bytes);
            // The bytes are complemented, so each that is ASCII has its high bit set.
            let ascii = (low & HIGH_BITS | (high & HIGH_BITS) >> 1).count_ones();
            if ascii as usize == bytes.len() {
                return Ok(Self::Short(Packed([low, high])));
            }
        }
        Ok(Text::new(key_text(bytes)?).store())
    }

    #[inline(always)]
    fn heap_size(&self) -> usize {
        self.paged_bytes()
    }
}

impl StoredKey for Text {
    type Key = String;
    const USES_PAGES: bool = true;

    #[inline(always)]
    fn hash(&self) -> u64 {
        match self {
            Self::Short(packed) => hash_of_packed(packed.0),
            Self::Long(text) => text.hash,
        }
    }

    #[inline]
    fn into_key(self) -> String {
        self.with_str(str::to_owned)
    }

    fn with_key<R>(&self, read: impl FnOnce(&String) -> R) -> R {
        read(&self.with_str(str::to_owned))
    }

    #[inline(always)]
    fn prefetch(&self) {
        if let Self::Long(text) = self {
            prefetch(text.as_ref().as_ptr());
        }
    }

    #[inline(always)]
    fn moved_to(self, page_writer: &mut PageWriter) -> Self {
        match &self {
            Self::Short(_) => self,
            Self::Long(text) => Self::Long(page_writer.write(text.as_ref(), text.hash)),
        }
    }
}

impl<S: AsRef<str> + Into<String>> LookupKey for Text<S> {
    type Stored = Text;

    #[inline(always)]
    fn hash(&self) -> u64 {
        match self {
            Self::Short(packed) => hash_of_packed(packed.0),
            Self::Long(text) => hash_of(text.as_ref()),
        }
    }

    #[inline(always)]
    fn matches(&self, stored: &Text) -> bool {
        match (self, stored) {
            (Self::Short(packed), Text::Short(stored)) => packed == stored,
            (Self::Long(text), Text::Long(stored)) => text.as_ref() == stored.as_ref(),
            _ => false,
        }
    }

    #[inline(always)]
    fn is_free_to_store(&self) -> bool {
        matches!(self, Self::Short(_))
    }

    #[inline(always)]
    fn store(self) -> Text {
        match self {
            Self::Short(packed) => Text::Short(packed),
            Self::Long(text) => Text::Long(write_anywhere(text.as_ref(), hash_of(text.as_ref()))),
        }
    }

    #[inline(always)]
    fn store_with(self, hash: u64, page_writer: &mut PageWriter) -> Text {
        match self {
            Self::Short(packed) => Text::Short(packed),
            Self::Long(text) => Text::Long(page_writer.write(text.as_ref(), hash)),
        }
    }

    #[inline(always)]
    fn store_in_row(self, _: u64, row: &mut Vec<u8>) -> Result<usize> {
        self.append_to(row);
        Ok(self.paged_bytes())
    }
}

impl Serialize for Text {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.with_str(|text| serializer.serialize_str(text))
    }
}

impl<'de> Deserialize<'de> for Text {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Visitor;
        impl serde::de::Visitor<'_> for Visitor {
            type Value = Text;

            fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str("a string")
            }

            fn visit_str<E>(self, text: &str) -> Result<Text, E> {
                Ok(Text::new(text).store())
            }
        }
        deserializer.deserialize_str(Visitor)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    // Datasets are joined without a shuffle on the strength of this.
    #[test]
    fn packed_text_comes_back_and_hashes_as_a_string_does() {
        for letters in [
            "abcdefghijklmnopqrstuvwxyz0123456789",
            "\0é\0\0€a\0\0\0\0\0\0\0\0\0\0\0",
        ] {
            for (end, _) in letters.char_indices() {
                let text = &letters[..end];
                let stored = Text::new(text).store();
                assert_eq!(StoredKey::hash(&stored), hash_of(&text.to_owned()));
                assert_eq!(stored.into_key(), text);
            }
        }
    }
}
