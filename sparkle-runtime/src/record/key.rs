//! Keys as tables hold them, and as they are looked up before they are copied.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::hash::{PACKED_BYTES, hash_of, hash_of_packed, pack};
use super::{Key, Matches, Record};
use crate::storage::heap_size::heap_size;

/// A key inside a table or a shuffle. It hashes as the key that users see.
pub trait StoredKey: Record + Eq {
    type Key: Key;

    fn hash(&self) -> u64;
    fn heap_size(&self) -> usize;
    fn into_key(self) -> Self::Key;
    fn with_key<R>(&self, read: impl FnOnce(&Self::Key) -> R) -> R;
}

/// A key as a stage's last step gives it.
pub trait Probe {
    type Stored: StoredKey;

    fn hash(&self) -> u64;
    fn matches(&self, stored: &Self::Stored) -> bool;
    /// Whether `store` allocates nothing, so that it may be called before the key is known to be new.
    fn is_free_to_store(&self) -> bool;
    fn store(self) -> Self::Stored;
}

/// Any key, held as it is.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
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

impl<Q: Matches<Owned: Key>> Probe for Plain<Q> {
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

impl<K: StoredKey> Probe for Stored<K> {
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
}

/// A string key. A short one lies in the table itself: no allocation, and no second cache miss.
#[derive(Clone, PartialEq, Eq)]
pub enum Text<S = String> {
    Short([u64; 2]),
    Long(S),
}

impl<S: AsRef<str>> Text<S> {
    #[inline]
    pub fn new(text: S) -> Self {
        match text.as_ref().as_bytes() {
            bytes if bytes.len() <= PACKED_BYTES => Self::Short(pack(bytes)),
            _ => Self::Long(text),
        }
    }

    #[inline]
    fn hash_text(&self) -> u64 {
        match self {
            Self::Short(words) => hash_of_packed(*words),
            Self::Long(text) => hash_of(text.as_ref()),
        }
    }

    #[inline]
    fn with_str<R>(&self, read: impl FnOnce(&str) -> R) -> R {
        match self {
            Self::Short([low, high]) => {
                let packed = u128::from(*high) << 64 | u128::from(*low);
                let len = PACKED_BYTES - packed.leading_zeros() as usize / 8;
                let bytes = (!packed).to_le_bytes();
                read(str::from_utf8(&bytes[..len]).expect("it was packed from a string"))
            }
            Self::Long(text) => read(text.as_ref()),
        }
    }
}

impl StoredKey for Text {
    type Key = String;

    #[inline]
    fn hash(&self) -> u64 {
        self.hash_text()
    }

    #[inline]
    fn heap_size(&self) -> usize {
        match self {
            Self::Short(_) => 0,
            Self::Long(text) => heap_size(text),
        }
    }

    #[inline]
    fn into_key(self) -> String {
        match self {
            Self::Long(text) => text,
            short => short.with_str(str::to_owned),
        }
    }

    fn with_key<R>(&self, read: impl FnOnce(&String) -> R) -> R {
        match self {
            Self::Long(text) => read(text),
            short => read(&short.with_str(str::to_owned)),
        }
    }
}

impl<S: AsRef<str> + Into<String>> Probe for Text<S> {
    type Stored = Text;

    #[inline]
    fn hash(&self) -> u64 {
        self.hash_text()
    }

    #[inline]
    fn matches(&self, stored: &Text) -> bool {
        match (self, stored) {
            (Self::Short(words), Text::Short(stored)) => words == stored,
            (Self::Long(text), Text::Long(stored)) => text.as_ref() == stored,
            _ => false,
        }
    }

    #[inline]
    fn is_free_to_store(&self) -> bool {
        matches!(self, Self::Short(_))
    }

    #[inline]
    fn store(self) -> Text {
        match self {
            Self::Short(words) => Text::Short(words),
            Self::Long(text) => Text::Long(text.into()),
        }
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
