//! Serialised records, one after another.

use std::ops::Deref;

use super::{Arena, Chunk};
use crate::base::hints::prefetch;

/// It never grows, because its memory may be cut from a slab.
#[derive(Clone)]
pub struct FlatPage(Chunk<u8>);

impl FlatPage {
    pub fn new(memory: Chunk<u8>) -> Self {
        Self(memory)
    }

    pub fn capacity(&self) -> usize {
        self.0.capacity()
    }

    /// False if there is no room.
    #[inline(always)]
    pub fn append(&mut self, bytes: &[u8]) -> bool {
        let Some(room) = self.0.spare_capacity_mut().get_mut(..bytes.len()) else {
            return false;
        };
        // The processor cannot follow hundreds of streams of writes by itself.
        let end = room.as_ptr_range().end;
        prefetch(end.wrapping_add(64));
        prefetch(end.wrapping_add(128));
        room.write_copy_of_slice(bytes);
        // SAFETY: these bytes were just written. The chunk's own `extend` copies one at a time.
        unsafe { self.0.set_len(self.0.len() + bytes.len()) };
        true
    }
}

impl Default for FlatPage {
    fn default() -> Self {
        Self(Chunk::new_in(Arena::HEAP))
    }
}

impl Deref for FlatPage {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &self.0
    }
}

impl From<&[u8]> for FlatPage {
    fn from(bytes: &[u8]) -> Self {
        let mut page = Self(Chunk::with_capacity_in(bytes.len(), Arena::HEAP));
        page.append(bytes);
        page
    }
}

impl From<Vec<u8>> for FlatPage {
    fn from(bytes: Vec<u8>) -> Self {
        bytes.as_slice().into()
    }
}
