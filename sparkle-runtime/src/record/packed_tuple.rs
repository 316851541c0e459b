//! Keys that are tuples of strings and integers, packed into one string of bytes.
//!
//! The bytes are those that the tuple gives a `Hasher`: all of its borrowed forms give the same.

use std::hash::{BuildHasher, Hasher};
use std::marker::PhantomData;

use serde::{Deserialize, Serialize};

use super::hash::{RepeatableState, TextHasher};
use super::text::key_text;
use super::{Key, LookupKey, Matches, RowKey, SmallBytes, StoredKey};
use crate::base::Result;

/// With its hash and a small value, a key fills a cache line.
const INLINE_BYTES: usize = 46;
/// What follows a string. UTF-8 never has it.
const TEXT_END: u8 = 0xFF;

#[derive(Clone, Serialize, Deserialize)]
#[serde(bound = "")]
pub struct PackedTuple<K>(u64, SmallBytes<INLINE_BYTES>, PhantomData<fn() -> K>);

impl<K> PartialEq for PackedTuple<K> {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0 && self.1 == other.1
    }
}

impl<K> Eq for PackedTuple<K> {}

impl<K: TextTuple> RowKey for PackedTuple<K> {
    // A row holds it in fewer bytes, also when it is too long to lie inline.
    const OWNS_BLOCKS: bool = true;

    #[inline]
    fn write_row(&self, row: &mut Vec<u8>) -> Result<()> {
        row.extend_from_slice(&self.0.to_ne_bytes());
        self.1.write_row(row)
    }

    #[inline]
    fn read_row(mut bytes: &[u8]) -> Result<Self> {
        let hash = u64::unpack(&mut bytes);
        Ok(Self(hash, SmallBytes::new(bytes), PhantomData))
    }

    #[inline]
    fn heap_size(&self) -> usize {
        self.1.heap_size()
    }
}

impl<K: TextTuple> StoredKey for PackedTuple<K> {
    type Key = K;

    #[inline(always)]
    fn hash(&self) -> u64 {
        self.0
    }

    #[inline]
    fn into_key(self) -> K {
        K::unpack(&mut &*self.1)
    }

    fn with_key<R>(&self, read: impl FnOnce(&K) -> R) -> R {
        read(&K::unpack(&mut &*self.1))
    }
}

/// Such a tuple in any of its forms, with its hash.
pub struct TupleLookup<Q>(u64, Q);

impl<Q: Matches> TupleLookup<Q> {
    #[inline(always)]
    pub fn new(tuple: Q) -> Self {
        let mut hasher = RepeatableState.build_hasher();
        tuple.hash_parts(&mut hasher);
        Self(hasher.finish(), tuple)
    }

    #[inline(always)]
    fn for_each_piece(&self, visit: impl FnMut(&[u8])) {
        self.1.hash_parts(&mut PieceVisitor(visit));
    }

    #[inline(always)]
    fn len(&self) -> usize {
        let mut len = 0;
        self.for_each_piece(|piece| len += piece.len());
        len
    }
}

impl<Q: Matches<Owned: TextTuple>> LookupKey for TupleLookup<Q> {
    type Stored = PackedTuple<Q::Owned>;

    #[inline(always)]
    fn hash(&self) -> u64 {
        self.0
    }

    #[inline(always)]
    fn matches(&self, stored: &Self::Stored) -> bool {
        let (mut rest, mut is_same) = (&*stored.1, true);
        self.for_each_piece(
            #[inline(always)]
            |piece| {
                is_same = match rest.split_off(..piece.len()) {
                    Some(known) if is_same => are_same(known, piece),
                    _ => false,
                };
            },
        );
        is_same
    }

    #[inline(always)]
    fn is_free_to_store(&self) -> bool {
        self.len() <= INLINE_BYTES
    }

    #[inline]
    fn store(self) -> Self::Stored {
        let len = self.len();
        let fill = |mut room: &mut [u8]| {
            self.for_each_piece(|piece| {
                if let Some(place) = room.split_off_mut(..piece.len()) {
                    place.copy_from_slice(piece);
                }
            });
        };
        let bytes = if len <= INLINE_BYTES {
            let mut inline = [0; INLINE_BYTES];
            fill(&mut inline);
            SmallBytes::Inline(len as u8, inline)
        } else {
            let mut block = vec![0; len];
            fill(&mut block);
            SmallBytes::Heap(block.into())
        };
        PackedTuple(self.0, bytes, PhantomData)
    }

    #[inline(always)]
    fn store_in_row(self, hash: u64, row: &mut Vec<u8>) -> Result<usize> {
        row.extend_from_slice(&hash.to_ne_bytes());
        self.for_each_piece(|piece| row.extend_from_slice(piece));
        Ok(match self.len() {
            ..=INLINE_BYTES => 0,
            len => len + 2 * size_of::<usize>(),
        })
    }
}

/// For two of one length. Short ones are compared as a word from each end, without a call.
#[inline(always)]
fn are_same(a: &[u8], b: &[u8]) -> bool {
    #[inline(always)]
    fn by_ends<const N: usize>(a: &[u8], b: &[u8]) -> bool {
        a.first_chunk::<N>() == b.first_chunk() && a.last_chunk::<N>() == b.last_chunk()
    }
    match b.len() {
        17.. => a == b,
        8.. => by_ends::<8>(a, b),
        4.. => by_ends::<4>(a, b),
        2.. => by_ends::<2>(a, b),
        _ => a.first() == b.first(),
    }
}

struct PieceVisitor<F>(F);

impl<F: FnMut(&[u8])> TextHasher for PieceVisitor<F> {
    #[inline(always)]
    fn write_text(&mut self, text: &str) {
        self.0(text.as_bytes());
        self.0(&[TEXT_END]);
    }
}

impl<F: FnMut(&[u8])> Hasher for PieceVisitor<F> {
    #[inline(always)]
    fn write(&mut self, bytes: &[u8]) {
        self.0(bytes);
    }

    fn finish(&self) -> u64 {
        0
    }
}

/// Reads back what a value gave a `Hasher`.
pub trait Unpack {
    fn unpack(bytes: &mut &[u8]) -> Self;
}

const PACKED_HERE: &str = "a key is unpacked as it was packed";

impl Unpack for String {
    #[inline]
    fn unpack(bytes: &mut &[u8]) -> Self {
        let len = memchr::memchr(TEXT_END, bytes).expect(PACKED_HERE);
        let text = key_text(&bytes[..len]).expect(PACKED_HERE);
        *bytes = &bytes[len + 1..];
        text.to_owned()
    }
}

/// A part of a tuple that is no string.
pub trait FixedPart: Unpack + Key {}

macro_rules! integer_parts {
    ($($integer:ty)*) => {$(
        impl FixedPart for $integer {}

        impl Unpack for $integer {
            #[inline]
            fn unpack(bytes: &mut &[u8]) -> Self {
                let (head, rest) = bytes.split_first_chunk().expect(PACKED_HERE);
                *bytes = rest;
                Self::from_ne_bytes(*head)
            }
        }
    )*};
}

integer_parts!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize);

impl FixedPart for bool {}

impl Unpack for bool {
    #[inline]
    fn unpack(bytes: &mut &[u8]) -> Self {
        u8::unpack(bytes) != 0
    }
}

impl FixedPart for char {}

impl Unpack for char {
    #[inline]
    fn unpack(bytes: &mut &[u8]) -> Self {
        Self::from_u32(u32::unpack(bytes)).expect(PACKED_HERE)
    }
}

/// A tuple with at least one string. Others are as fast as they are.
pub trait TextTuple: Unpack + Key {}

/// One impl for each place of the first string.
macro_rules! first_text_at {
    ([$($before:ident)*]) => {};
    ([$($before:ident)*] $here:ident $($after:ident)*) => {
        impl<$($before: FixedPart,)* $($after: Unpack + Key),*> TextTuple
            for ($($before,)* String, $($after,)*) {}
        first_text_at!([$($before)* $here] $($after)*);
    };
}

macro_rules! text_tuples {
    ($(($($part:ident)*))*) => {$(
        impl<$($part: Unpack),*> Unpack for ($($part,)*) {
            #[inline]
            fn unpack(bytes: &mut &[u8]) -> Self {
                ($($part::unpack(bytes),)*)
            }
        }

        first_text_at!([] $($part)*);
    )*};
}

text_tuples!((A B) (A B C) (A B C D) (A B C D E) (A B C D E F) (A B C D E F G) (A B C D E F G H));

#[cfg(test)]
mod tests {
    use super::*;
    use crate::record::hash_of;

    // It also fails if the standard library changes what a string gives a hasher.
    #[test]
    fn a_packed_tuple_comes_back_and_hashes_as_the_tuple_does() {
        for len in 0..60 {
            let text = "é\0".repeat(len);
            let owned = (-1_i16, text.clone(), (true, 'ÿ'), String::new(), u64::MAX);
            let lookup = || TupleLookup::new((-1_i16, &*text, (true, 'ÿ'), "", u64::MAX));
            let stored = lookup().store();
            assert!(lookup().matches(&stored));
            assert!(!TupleLookup::new((-1_i16, "", (true, 'ÿ'), "x", u64::MAX)).matches(&stored));
            assert_eq!(StoredKey::hash(&stored), hash_of(&owned));

            let (mut row, mut same_row) = (Vec::new(), Vec::new());
            let size = lookup().store_in_row(hash_of(&owned), &mut row).unwrap();
            stored.write_row(&mut same_row).unwrap();
            assert_eq!((&row, size), (&same_row, stored.heap_size()));
            assert!(PackedTuple::read_row(&row).unwrap() == stored);
            assert_eq!(stored.into_key(), owned);
        }
    }
}
