//! The memory in which a decompressor keeps the text that later text may refer to.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::base::terminal::shown;
use crate::base::{Error, ErrorKind};
use crate::io::input::ListedFile;
use crate::storage::{Reservation, Store};

/// Every usual setting of zstd and xz stays within this, which is allowed under any memory limit.
const USUAL_BYTES: u64 = 128 << 20;

const GROWTH_BYTES: u64 = 8 << 20;

/// What the unusually large windows of one source hold together.
pub struct WindowMemory {
    store: Arc<Store>,
    bytes: AtomicU64,
}

impl WindowMemory {
    pub fn new(store: &Arc<Store>) -> Self {
        Self {
            store: Arc::clone(store),
            bytes: AtomicU64::new(0),
        }
    }
}

/// One decompressor's share, given back when it drops.
pub struct Window {
    file: Arc<ListedFile>,
    bytes: u64,
    reservation: Option<Reservation>,
}

impl Window {
    pub fn new(file: Arc<ListedFile>) -> Self {
        Self {
            file,
            bytes: 0,
            reservation: None,
        }
    }

    fn memory(&self) -> Option<&WindowMemory> {
        Some(&self.file.input.as_ref()?.windows)
    }

    fn memory_limit(&self) -> u64 {
        (self.memory()).map_or(0, |memory| memory.store.memory_limit as u64)
    }

    pub fn most_bytes(&self) -> u64 {
        self.memory_limit().max(USUAL_BYTES)
    }

    /// Tells whether the window may hold `bytes`.
    pub fn grow_to(&mut self, bytes: u64) -> bool {
        if bytes <= self.bytes.max(USUAL_BYTES) {
            return true;
        }
        let Some(input) = &self.file.input else {
            return false;
        };
        let WindowMemory { store, bytes: all } = &input.windows;
        let more = bytes.next_multiple_of(GROWTH_BYTES) - self.bytes;
        self.bytes += more;
        let total = all.fetch_add(more, Ordering::Relaxed) + more;
        // Shuffles and caches make way as far as they can. They can spill, and a window cannot.
        let reservation = (self.reservation).get_or_insert_with(|| store.empty_reservation());
        store.reserve(reservation, self.bytes as usize);
        total <= store.memory_limit as u64
    }
}

impl Drop for Window {
    fn drop(&mut self) {
        if let Some(memory) = self.memory() {
            memory.bytes.fetch_sub(self.bytes, Ordering::Relaxed);
        }
    }
}

/// `what` reads as "its zstd window of 2048 MiB".
pub fn too_large(window: &Window, what: &str) -> io::Error {
    let all = (window.memory()).map_or(0, |memory| memory.bytes.load(Ordering::Relaxed));
    let (beside, cure) = match all > window.bytes {
        true => (
            " beside the others in use",
            "read fewer at once with .partitions(…)",
        ),
        false => ("", "unpack the file first"),
    };
    let message = format!(
        "cannot read {}: {what} does not fit in the memory limit of {} MiB{beside}. Raise \
         `memory_limit` (or SPARKLE_MEMORY_LIMIT), or {cure}",
        shown(window.file.path()),
        window.memory_limit() >> 20,
    );
    io::Error::other(Error::new(ErrorKind::MemoryLimit, message))
}
