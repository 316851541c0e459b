//! Long string keys, copied into shared pages. A heap block for each would be allocated by one
//! thread, freed by another and read with a cache miss, which costs many times the whole shuffle.

use std::cell::RefCell;
use std::mem::MaybeUninit;
use std::ptr::NonNull;
use std::sync::Arc;

use crate::base::hints::prefetch;

const LEAST_PAGE_BYTES: usize = 256;
const MOST_PAGE_BYTES: usize = 8 << 10;

/// Bytes that one `PageWriter` appends to while others read what it has written.
struct Page(NonNull<[MaybeUninit<u8>]>);

// SAFETY: the page owns its bytes. Only its one writer writes, and only to bytes that no string covers.
unsafe impl Send for Page {}
// SAFETY: as above.
unsafe impl Sync for Page {}

impl Drop for Page {
    fn drop(&mut self) {
        // SAFETY: the pointer is from `Box::leak`, and nothing refers to the page any more.
        drop(unsafe { Box::from_raw(self.0.as_ptr()) });
    }
}

/// A string in a page, with its hash.
#[derive(Clone)]
pub struct PagedStr {
    page: Arc<Page>,
    start: u32,
    /// Bytes of the page after the string. A string too long to count fills a page of its own.
    after: u32,
    pub(super) hash: u64,
}

impl AsRef<str> for PagedStr {
    #[inline(always)]
    fn as_ref(&self) -> &str {
        let (start, len) = (
            self.start as usize,
            self.page.0.len() - self.start as usize - self.after as usize,
        );
        // SAFETY: `PageWriter::write` copied a whole `str` to this range, which is never written again.
        unsafe {
            str::from_utf8_unchecked(std::slice::from_raw_parts(
                self.page.0.cast::<u8>().as_ptr().add(start),
                len,
            ))
        }
    }
}

impl PartialEq for PagedStr {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        self.hash == other.hash && self.as_ref() == other.as_ref()
    }
}

impl Eq for PagedStr {}

/// Writes strings one after another, to pages that grow as it goes.
#[derive(Default)]
pub struct PageWriter {
    page: Option<Arc<Page>>,
    used: usize,
}

impl PageWriter {
    #[inline]
    pub(super) fn write(&mut self, text: &str, hash: u64) -> PagedStr {
        let page = match &self.page {
            Some(page) if text.len() <= page.0.len() - self.used => Arc::clone(page),
            _ => self.turn_page(text.len()),
        };
        let start = self.used;
        self.used += text.len();
        // Counting a reference waits for all earlier writes, so none of them should miss.
        prefetch(page.0.cast::<u8>().as_ptr().wrapping_add(self.used + 64));
        // SAFETY: the page has room, and no string covers the bytes from `start` on.
        unsafe {
            page.0
                .cast::<u8>()
                .as_ptr()
                .add(start)
                .copy_from_nonoverlapping(text.as_ptr(), text.len())
        };
        let after = page.0.len() - self.used;
        if after == 0 {
            self.page = None;
        }
        PagedStr {
            page,
            start: start as u32,
            after: after as u32,
            hash,
        }
    }

    #[cold]
    fn turn_page(&mut self, needed: usize) -> Arc<Page> {
        let last = self.page.as_ref().map_or(self.used, |page| page.0.len());
        let usual = last
            .saturating_mul(2)
            .clamp(LEAST_PAGE_BYTES, MOST_PAGE_BYTES);
        // A page that holds only a few strings would be left half empty.
        let bytes = if needed > MOST_PAGE_BYTES / 8 {
            needed
        } else {
            usual.max(needed)
        };
        self.used = 0;
        let page = Page(NonNull::from(Box::leak(Box::new_uninit_slice(bytes))));
        Arc::clone(self.page.insert(Arc::new(page)))
    }
}

/// For a string that has no better neighbours than those which this thread stored before it.
pub(super) fn write_anywhere(text: &str, hash: u64) -> PagedStr {
    thread_local! {
        static PEN: RefCell<PageWriter> = RefCell::default();
    }
    (PEN.try_with(|page_writer| page_writer.borrow_mut().write(text, hash)))
        .unwrap_or_else(|_| PageWriter::default().write(text, hash))
}
