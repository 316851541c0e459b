//! Memory for shuffle buffers, cut from huge pages.
//!
//! A large shuffle writes to hundreds of buffers in turn, all of them fresh memory. From the
//! ordinary heap that costs a page fault for each 4 KiB and a TLB miss for most records.

use std::alloc::Layout;
use std::ptr::NonNull;
use std::sync::Arc;

use allocator_api2::alloc::{AllocError, Allocator, Global};

use super::Store;
use super::slab::{SLAB_BYTES, Slab};

/// Less output than this comes from the heap: a slab would cost more than it saves.
const BYTES_BEFORE_SLABS: usize = 64 << 10;
/// A slab is too coarse a unit for a smaller allowance than this.
const LEAST_WORKING_BYTES_FOR_SLABS: usize = 16 << 20;

/// A vector of records, from the heap or from a slab.
pub type Chunk<T> = allocator_api2::vec::Vec<T, Arena>;

/// Hands out each byte of its slab once, and uses the heap when it has none left. The slab is
/// reused when the last chunk in it drops.
#[derive(Clone, Default)]
pub struct Arena(Option<Arc<Slab>>);

impl Arena {
    pub const HEAP: Self = Self(None);

    /// Whether slabs are better than the heap for this much data.
    pub fn pays_for(bytes: usize, store: &Store) -> bool {
        bytes > BYTES_BEFORE_SLABS && store.working_bytes >= LEAST_WORKING_BYTES_FOR_SLABS
    }

    /// A chunk from this arena's slab, or from a new one if that is full.
    pub fn chunk<T>(&mut self, capacity: usize, store: &Store) -> Chunk<T> {
        let bytes = capacity * size_of::<T>() + align_of::<T>();
        if bytes > SLAB_BYTES / 8 {
            return Chunk::with_capacity_in(capacity, Self::HEAP);
        }
        if !self.0.as_ref().is_some_and(|slab| slab.has_room(bytes)) {
            self.0 = store.slabs.take().map(Arc::new);
        }
        Chunk::with_capacity_in(capacity, self.clone())
    }
}

// SAFETY: a block from `cut` is aligned, lies within the mapping and is handed out once only. Every
// clone of the arena keeps the mapping alive. All other blocks are `Global`'s.
unsafe impl Allocator for Arena {
    fn allocate(&self, layout: Layout) -> Result<NonNull<[u8]>, AllocError> {
        match self.0.as_ref().and_then(|slab| slab.cut(layout)) {
            Some(block) => Ok(block),
            None => Global.allocate(layout),
        }
    }

    unsafe fn deallocate(&self, pointer: NonNull<u8>, layout: Layout) {
        if !self.0.as_ref().is_some_and(|slab| slab.holds(pointer)) {
            // SAFETY: the caller got the block from `allocate`, and it is not the slab's.
            unsafe { Global.deallocate(pointer, layout) }
        }
    }
}
