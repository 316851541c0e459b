//! Adds the values of a file's `name=value` folders to each object that lacks their keys.

use std::fmt;

use serde::de::value::StrDeserializer;
use serde::de::{DeserializeSeed, Deserializer, Error, MapAccess, Visitor};
use smallvec::SmallVec;

use crate::io::csv::folders::FolderCells;

/// A record that is an object, or the visitor of one.
pub struct BelowFolders<'f, I> {
    pub inner: I,
    pub folders: &'f FolderCells,
}

impl<'de, D: Deserializer<'de>> Deserializer<'de> for BelowFolders<'_, D> {
    type Error = D::Error;

    fn deserialize_any<V: Visitor<'de>>(self, inner: V) -> Result<V::Value, D::Error> {
        let folders = self.folders;
        self.inner.deserialize_map(BelowFolders { inner, folders })
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        fields: &'static [&'static str],
        inner: V,
    ) -> Result<V::Value, D::Error> {
        let folders = self.folders;
        (self.inner).deserialize_struct(name, fields, BelowFolders { inner, folders })
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, D::Error> {
        visitor.visit_some(self)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        visitor: V,
    ) -> Result<V::Value, D::Error> {
        // A `RawValue` is the record's own text.
        match name.starts_with("$serde_json") {
            true => self.inner.deserialize_newtype_struct(name, visitor),
            false => visitor.visit_newtype_struct(self),
        }
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf
        unit unit_struct seq tuple tuple_struct map enum identifier ignored_any
    }
}

impl<'de, V: Visitor<'de>> Visitor<'de> for BelowFolders<'_, V> {
    type Value = V::Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.inner.expecting(f)
    }

    fn visit_map<M: MapAccess<'de>>(self, object: M) -> Result<V::Value, M::Error> {
        self.inner.visit_map(ObjectAndFolders {
            object,
            folders: self.folders,
            shadowed: SmallVec::new(),
            folder: None,
        })
    }
}

/// The members of an object, and then the folders.
struct ObjectAndFolders<'f, M> {
    object: M,
    folders: &'f FolderCells,
    /// The folders whose keys the object has.
    shadowed: SmallVec<[usize; 4]>,
    /// The one whose key was given last, once the object has ended.
    folder: Option<usize>,
}

impl<'de, M: MapAccess<'de>> MapAccess<'de> for ObjectAndFolders<'_, M> {
    type Error = M::Error;

    #[inline]
    fn next_key_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, M::Error> {
        let mut seed = Some(seed);
        if self.folder.is_none() {
            let key = self.object.next_key_seed(WatchedKey {
                seed: &mut seed,
                folders: self.folders,
                shadowed: &mut self.shadowed,
            })?;
            if key.is_some() {
                return Ok(key);
            }
        }
        let mut next = self.folder.map_or(0, |last| last + 1);
        while self.shadowed.contains(&next) {
            next += 1;
        }
        self.folder = Some(next);
        (seed.zip(self.folders.key(next)))
            .map(|(seed, key)| seed.deserialize(StrDeserializer::new(key)))
            .transpose()
    }

    #[inline]
    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, M::Error> {
        match self.folder {
            None => self.object.next_value_seed(seed),
            Some(folder) => self.folders.read(folder, seed).map_err(Error::custom),
        }
    }
}

/// Passes a key on to `seed`, and notes if it is a folder's.
struct WatchedKey<'k, S> {
    seed: &'k mut Option<S>,
    folders: &'k FolderCells,
    shadowed: &'k mut SmallVec<[usize; 4]>,
}

impl<'de, S: DeserializeSeed<'de>> DeserializeSeed<'de> for WatchedKey<'_, S> {
    type Value = S::Value;

    #[inline]
    fn deserialize<D: Deserializer<'de>>(self, key: D) -> Result<S::Value, D::Error> {
        key.deserialize_str(self)
    }
}

impl<'de, S: DeserializeSeed<'de>> Visitor<'de> for WatchedKey<'_, S> {
    type Value = S::Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a key")
    }

    #[inline]
    fn visit_str<E: Error>(self, key: &str) -> Result<S::Value, E> {
        self.shadowed.extend(self.folders.position(key));
        let seed = (self.seed.take()).ok_or_else(|| E::custom("the key was read twice"))?;
        seed.deserialize(StrDeserializer::new(key))
    }
}
