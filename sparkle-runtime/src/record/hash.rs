//! The hash that places keys. It is the same in every run and process, which the general-purpose
//! hashers do not promise, and a short string can be hashed from its packed form.

use std::hash::{BuildHasher, Hash, Hasher};

const SEED: u64 = 0x2545_F491_4F6C_DD1D;
const MULTIPLIER: u64 = 0xD6E8_FEB8_6659_FD93;
const FINISHER: u64 = 0xA076_1D64_78BD_642F;

/// The hasher of the maps that actions return. It has no random seed, so they iterate in the same
/// order in every run.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct RepeatableState;

impl BuildHasher for RepeatableState {
    type Hasher = RepeatableHasher;

    #[inline]
    fn build_hasher(&self) -> RepeatableHasher {
        RepeatableHasher(SEED)
    }
}

/// What [`RepeatableState`] builds. Its values may change between releases.
#[derive(Clone, Debug)]
pub struct RepeatableHasher(u64);

#[inline]
fn fold(a: u64, b: u64) -> u64 {
    let product = u128::from(a) * u128::from(b);
    product as u64 ^ (product >> 64) as u64
}

impl RepeatableHasher {
    #[inline]
    fn write_words(&mut self, [low, high]: [u64; 2]) {
        self.0 = fold(self.0 ^ low, MULTIPLIER ^ high).wrapping_add(self.0);
    }
}

macro_rules! write_as_u64 {
    ($($method:ident $integer:ty),*) => {$(
        #[inline]
        fn $method(&mut self, value: $integer) {
            self.write_u64(value as u64);
        }
    )*};
}

impl Hasher for RepeatableHasher {
    #[inline]
    fn write(&mut self, mut bytes: &[u8]) {
        while bytes.len() > PACKED_BYTES {
            let (head, rest) = bytes.split_at(PACKED_BYTES);
            self.write_words(pack(head));
            bytes = rest;
        }
        self.write_words(pack(bytes));
    }

    #[inline]
    fn write_u64(&mut self, value: u64) {
        self.0 = fold(self.0 ^ value, MULTIPLIER);
    }

    /// 0xFF ends every string, so it is kept to a rotation: `finish` does the mixing.
    #[inline]
    fn write_u8(&mut self, value: u8) {
        match value {
            0xFF => self.0 = self.0.rotate_left(9) ^ 0xFF,
            _ => self.write_u64(value.into()),
        }
    }

    write_as_u64!(write_u16 u16, write_u32 u32, write_usize usize);

    #[inline]
    fn finish(&self) -> u64 {
        fold(self.0, FINISHER)
    }
}

/// A hasher that has a way of its own with strings.
pub trait TextHasher: Hasher + Sized {
    /// Has the effect of hashing `text`.
    fn write_text(&mut self, text: &str);
}

impl TextHasher for RepeatableHasher {
    #[inline(always)]
    fn write_text(&mut self, text: &str) {
        #[inline(never)]
        fn with_long(mut hasher: RepeatableHasher, bytes: &[u8]) -> RepeatableHasher {
            hasher.write(bytes);
            hasher
        }
        match text.len() {
            ..=PACKED_BYTES => self.write_words(pack(text.as_bytes())),
            _ => *self = with_long(self.clone(), text.as_bytes()),
        }
        self.write_u8(0xFF);
    }
}

pub(super) const PACKED_BYTES: usize = 16;

/// Up to 16 bytes as two little-endian words of their complements, padded with zeros. UTF-8 has no
/// byte 0xFF, so the padding of a packed string tells its length.
#[inline(always)]
pub(super) fn pack(bytes: &[u8]) -> [u64; 2] {
    let len = bytes.len();
    if let (Some(head), Some(tail)) = (bytes.first_chunk(), bytes.last_chunk()) {
        let high = (!u64::from_le_bytes(*tail)).unbounded_shr(8 * (PACKED_BYTES - len) as u32);
        [!u64::from_le_bytes(*head), high]
    } else if let (Some(head), Some(tail)) = (bytes.first_chunk(), bytes.last_chunk()) {
        let (head, tail) = (!u32::from_le_bytes(*head), !u32::from_le_bytes(*tail));
        [u64::from(head) | u64::from(tail) << (8 * (len - 4)), 0]
    } else if len > 0 {
        let byte = |index: usize| u64::from(!bytes[index]) << (8 * index);
        [byte(0) | byte(len / 2) | byte(len - 1), 0]
    } else {
        [0, 0]
    }
}

#[inline(always)]
#[expect(clippy::manual_hash_one, reason = "that is not always inlined")]
pub(crate) fn hash_of<T: Hash + ?Sized>(value: &T) -> u64 {
    let mut hasher = RepeatableState.build_hasher();
    value.hash(&mut hasher);
    hasher.finish()
}

/// Equals `hash_of` the string that was packed.
#[inline]
pub(super) fn hash_of_packed(words: [u64; 2]) -> u64 {
    let mut hasher = RepeatableState.build_hasher();
    hasher.write_words(words);
    hasher.write_u8(0xFF);
    hasher.finish()
}

/// One step of a hash of several words.
#[inline]
pub(super) fn mix(state: u64, word: u64) -> u64 {
    fold(state ^ word, MULTIPLIER).wrapping_add(SEED)
}

/// A hash that is independent of `hash` for each `round`.
#[inline]
pub(crate) fn remix(hash: u64, round: u64) -> u64 {
    hash_of(&(round, hash))
}
