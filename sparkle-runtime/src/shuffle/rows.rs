//! Pairs that wait as bytes.
//!
//! A heap block that waits in a shuffle is made by one thread, and read and freed by another, each
//! time with a cache miss. So a pair that owns memory is written to a *row* while it is in the
//! cache: the lengths of its key and its value, and then their bytes. A reader can match or order
//! rows by their keys, and build each value only when it is due.

use std::any::type_name;
use std::mem::needs_drop;

use crate::base::Result;
use crate::record::codec::{Decoder, encode, has_derived_part, is_exact};
use crate::record::{Record, RowKey};

/// A length takes a byte. In place of one that does not fit, this says that both follow as words.
const LONG: u8 = u8::MAX;
const HEAD_BYTES: usize = 2;

/// Whether records wait as bytes from the start.
pub fn is_flat<T: Record>() -> bool {
    needs_drop::<T>() && gains_from_bytes::<T>() && is_exact::<T>()
}

/// A list of numbers does not: it moves in one step, but is encoded item by item.
fn gains_from_bytes<T: Record>() -> bool {
    let mut words = type_name::<T>().split(|c: char| !c.is_alphanumeric());
    !needs_drop::<T>()
        || words.any(|word| matches!(word, "String" | "str"))
        || has_derived_part::<T>()
}

/// Lets the compiler leave out the code for rows.
pub const fn may_be_rows<K: RowKey, V>() -> bool {
    K::OWNS_BLOCKS || needs_drop::<V>()
}

/// Whether pairs wait as rows.
pub fn are_rows<K: RowKey, V: Record>() -> bool {
    may_be_rows::<K, V>() && gains_from_bytes::<V>() && K::is_exact() && is_exact::<V>()
}

/// Whether a sort's records wait as rows, behind the bytes of their keys.
pub fn are_sorted_as_rows<T: Record>() -> bool {
    gains_from_bytes::<T>() && is_exact::<T>()
}

/// Replaces the content of `row`, and gives what `write_key` does.
#[inline(always)]
pub fn write_row<V: Record, R>(
    row: &mut Vec<u8>,
    write_key: impl FnOnce(&mut Vec<u8>) -> Result<R>,
    value: &V,
) -> Result<R> {
    row.clear();
    row.extend_from_slice(&[0; HEAD_BYTES]);
    let written = write_key(row)?;
    let key_end = row.len();
    encode(value, row)?;
    write_head(row, key_end);
    Ok(written)
}

/// The same for a row whose value has no bytes.
#[inline]
pub fn write_key_alone(row: &mut Vec<u8>, key: &[u8]) {
    row.clear();
    row.extend_from_slice(&[0; HEAD_BYTES]);
    row.extend_from_slice(key);
    write_head(row, HEAD_BYTES + key.len());
}

#[inline(always)]
fn write_head(row: &mut Vec<u8>, key_end: usize) {
    let lengths = [key_end - HEAD_BYTES, row.len() - key_end];
    if lengths.iter().all(|&len| len < LONG.into()) {
        row[..HEAD_BYTES].copy_from_slice(&lengths.map(|len| len as u8));
    } else {
        write_long_head(row, lengths);
    }
}

fn write_long_head(row: &mut Vec<u8>, lengths: [usize; 2]) {
    let words = lengths.map(|len| (len as u64).to_le_bytes());
    row[0] = LONG;
    row.splice(HEAD_BYTES..HEAD_BYTES, words.as_flattened().iter().copied());
}

#[derive(Clone, Copy)]
pub struct PairRow<'b> {
    pub whole: &'b [u8],
    pub key: &'b [u8],
    pub value: &'b [u8],
}

impl<'b> PairRow<'b> {
    #[inline(always)]
    pub fn first_in(bytes: &'b [u8]) -> Self {
        (PairRows(bytes).next()).expect("a segment has the rows that it counts")
    }
}

/// The rows in some bytes.
pub struct PairRows<'b>(pub &'b [u8]);

impl<'b> Iterator for PairRows<'b> {
    type Item = PairRow<'b>;

    #[inline(always)]
    fn next(&mut self) -> Option<PairRow<'b>> {
        let word = |index: usize| {
            let (words, _) = self.0[HEAD_BYTES..].as_chunks();
            u64::from_le_bytes(words[index]) as usize
        };
        let (head, key, value) = match *self.0.first_chunk()? {
            [LONG, _] => (HEAD_BYTES + 2 * size_of::<u64>(), word(0), word(1)),
            [key, value] => (HEAD_BYTES, key.into(), value.into()),
        };
        let whole;
        (whole, self.0) = self.0.split_at(head + key + value);
        let (key, value) = whole[head..].split_at(key);
        Some(PairRow { whole, key, value })
    }
}

#[inline]
pub fn build<V: Record>(value: &[u8]) -> Result<V> {
    Decoder::new(value).read()
}

/// A pair's value, which may not have been built yet.
#[derive(Clone)]
pub enum Waiting<'b, V> {
    Built(V),
    Flat(&'b [u8]),
}

impl<V: Record> Waiting<'_, V> {
    #[inline(always)]
    pub fn build(self) -> Result<V> {
        match self {
            Self::Built(value) => Ok(value),
            Self::Flat(bytes) => build(bytes),
        }
    }
}
