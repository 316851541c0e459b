//! Large blocks of memory, on huge pages where the system has them, and kept for reuse: fresh
//! memory costs more to fault in than to fill.

use std::alloc::Layout;
use std::ptr::NonNull;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use memmap2::{MmapMut, MmapRaw};

use crate::base::Mutex;

pub(super) const SLAB_BYTES: usize = 4 << 20;

/// A context's idle slabs.
pub struct SlabPool {
    idle: Mutex<Vec<MmapRaw>>,
    most_idle: usize,
}

impl SlabPool {
    pub(super) fn new(most_idle_bytes: usize) -> Arc<Self> {
        Arc::new(Self {
            idle: Mutex::default(),
            most_idle: most_idle_bytes / SLAB_BYTES,
        })
    }

    pub(super) fn take(self: &Arc<Self>) -> Option<Slab> {
        let idle = self.idle.lock().pop();
        let memory = idle.or_else(|| {
            let memory = MmapMut::map_anon(SLAB_BYTES).ok()?;
            #[cfg(target_os = "linux")]
            let _only_a_hint = memory.advise(memmap2::Advice::HugePage);
            Some(memory.into())
        });
        Some(Slab {
            base: memory.as_ref()?.as_ptr().addr(),
            memory,
            used: AtomicUsize::new(0),
            pool: Arc::clone(self),
        })
    }
}

pub(super) struct Slab {
    /// `None` only while the slab drops.
    memory: Option<MmapRaw>,
    base: usize,
    used: AtomicUsize,
    pool: Arc<SlabPool>,
}

impl Slab {
    pub fn has_room(&self, bytes: usize) -> bool {
        self.used.load(Ordering::Relaxed) + bytes <= SLAB_BYTES
    }

    /// An aligned block within the slab that no other call gives.
    pub fn cut(&self, layout: Layout) -> Option<NonNull<[u8]>> {
        let aligned = |used: usize| (self.base + used).next_multiple_of(layout.align()) - self.base;
        let used = self
            .used
            .fetch_update(Ordering::Relaxed, Ordering::Relaxed, |used| {
                let end = aligned(used).checked_add(layout.size().max(1))?;
                (end <= SLAB_BYTES).then_some(end)
            });
        let start = self
            .memory
            .as_ref()?
            .as_mut_ptr()
            .wrapping_add(aligned(used.ok()?));
        Some(NonNull::slice_from_raw_parts(
            NonNull::new(start)?,
            layout.size(),
        ))
    }

    pub fn holds(&self, pointer: NonNull<u8>) -> bool {
        pointer.as_ptr().addr().wrapping_sub(self.base) < SLAB_BYTES
    }
}

impl Drop for Slab {
    fn drop(&mut self) {
        let mut idle = self.pool.idle.lock();
        if idle.len() < self.pool.most_idle {
            idle.extend(self.memory.take());
        }
    }
}
