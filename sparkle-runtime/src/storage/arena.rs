//! Memory for shuffle buffers, cut from huge pages.
//!
//! A large shuffle writes to hundreds of buffers in turn, all of them fresh memory. From the
//! ordinary heap that costs a page fault for each 4 KiB and a TLB miss for most records.

use std::alloc::Layout;
use std::ptr::NonNull;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use allocator_api2::alloc::{AllocError, Allocator, Global};
use memmap2::{MmapMut, MmapRaw};

const SLAB_BYTES: usize = 4 << 20;

/// A vector of records, from the heap or from a slab.
pub type Chunk<T> = allocator_api2::vec::Vec<T, Arena>;

/// Hands out each byte of its slab once, and uses the heap when it has none left. The slab is
/// unmapped when the last chunk in it drops.
#[derive(Clone, Default)]
pub struct Arena(Option<Arc<Slab>>);

struct Slab {
    memory: MmapRaw,
    used: AtomicUsize,
}

impl Arena {
    pub const HEAP: Self = Self(None);

    /// A chunk from this arena's slab, or from a new one if that is full.
    pub fn chunk<T>(&mut self, capacity: usize) -> Chunk<T> {
        let bytes = capacity * size_of::<T>() + align_of::<T>();
        if bytes > SLAB_BYTES / 8 {
            return Chunk::with_capacity_in(capacity, Self::HEAP);
        }
        let has_room = |slab: &Arc<Slab>| slab.used.load(Ordering::Relaxed) + bytes <= SLAB_BYTES;
        if !self.0.as_ref().is_some_and(has_room) {
            self.0 = Slab::map().map(Arc::new);
        }
        Chunk::with_capacity_in(capacity, self.clone())
    }
}

impl Slab {
    fn map() -> Option<Self> {
        let memory = MmapMut::map_anon(SLAB_BYTES).ok()?;
        #[cfg(target_os = "linux")]
        let _only_a_hint = memory.advise(memmap2::Advice::HugePage);
        Some(Self {
            memory: memory.into(),
            used: AtomicUsize::new(0),
        })
    }

    fn cut(&self, layout: Layout) -> Option<NonNull<[u8]>> {
        let base = self.memory.as_mut_ptr();
        let aligned =
            |used: usize| (base.addr() + used).next_multiple_of(layout.align()) - base.addr();
        let used = self
            .used
            .fetch_update(Ordering::Relaxed, Ordering::Relaxed, |used| {
                let end = aligned(used).checked_add(layout.size().max(1))?;
                (end <= SLAB_BYTES).then_some(end)
            });
        let start = NonNull::new(base.wrapping_add(aligned(used.ok()?)))?;
        Some(NonNull::slice_from_raw_parts(start, layout.size()))
    }

    fn holds(&self, pointer: NonNull<u8>) -> bool {
        pointer
            .as_ptr()
            .addr()
            .wrapping_sub(self.memory.as_ptr().addr())
            < SLAB_BYTES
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
