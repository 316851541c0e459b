//! A string of bytes that needs no heap block while it is short.

use std::ops::Deref;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::RowKey;
use crate::base::Result;

/// Up to `N` bytes lie in the value itself, padded with zeros. It takes `N + 2`.
#[derive(Clone, Eq)]
pub enum SmallBytes<const N: usize> {
    Inline(u8, [u8; N]),
    Heap(Box<[u8]>),
}

impl<const N: usize> SmallBytes<N> {
    #[inline]
    pub fn new(bytes: &[u8]) -> Self {
        if bytes.len() > N {
            return Self::Heap(bytes.into());
        }
        let mut inline = [0; N];
        inline[..bytes.len()].copy_from_slice(bytes);
        Self::Inline(bytes.len() as u8, inline)
    }
}

impl<const N: usize> PartialEq for SmallBytes<N> {
    /// Without a branch for each byte, so that it becomes a few wide steps and no call to `memcmp`.
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Inline(len, bytes), Self::Inline(other_len, others)) => {
                (bytes.iter().zip(others)).fold(len ^ other_len, |sum, (a, b)| sum | (a ^ b)) == 0
            }
            _ => **self == **other,
        }
    }
}

impl<const N: usize> Deref for SmallBytes<N> {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        match self {
            Self::Inline(len, bytes) => &bytes[..usize::from(*len).min(N)],
            Self::Heap(bytes) => bytes,
        }
    }
}

impl<const N: usize> RowKey for SmallBytes<N> {
    #[inline]
    fn write_row(&self, row: &mut Vec<u8>) -> Result<()> {
        match self {
            // Copying a fixed size and cutting it short avoids a call to `memcpy`.
            Self::Inline(len, bytes) => {
                row.extend_from_slice(bytes);
                row.truncate(row.len() - N + usize::from(*len));
            }
            Self::Heap(bytes) => row.extend_from_slice(bytes),
        }
        Ok(())
    }

    #[inline]
    fn read_row(bytes: &[u8]) -> Result<Self> {
        Ok(Self::new(bytes))
    }

    #[inline]
    fn heap_size(&self) -> usize {
        match self {
            Self::Inline(..) => 0,
            Self::Heap(bytes) => bytes.len() + 2 * size_of::<usize>(),
        }
    }
}

impl<const N: usize> Serialize for SmallBytes<N> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(self)
    }
}

impl<'de, const N: usize> Deserialize<'de> for SmallBytes<N> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        <&[u8]>::deserialize(deserializer).map(Self::new)
    }
}
