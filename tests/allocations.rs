//! Word count allocates for each distinct word and each block, not for each word or line. The
//! allocator is the whole process's, so this binary holds one test.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicU64, Ordering};

use sparkle::prelude::*;

static ALLOCATIONS: AtomicU64 = AtomicU64::new(0);

struct Counting;

// SAFETY: every call goes to the system's allocator unchanged. The provided `realloc` and
// `alloc_zeroed` call `alloc`, so they count too.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.fetch_add(1, Ordering::Relaxed);
        // SAFETY: the caller's promises are those that `System` needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: `pointer` came from `System`, with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

const WORDS_PER_LINE: u64 = 8;
const PARTITIONS: u64 = 2;

/// Half the words are too long to be stored inside a table.
fn allocations(sc: &SparkleContext, lines: u64, distinct: u64) -> u64 {
    let word = |n: u64| {
        let (number, is_last) = (n % distinct, (n + 1).is_multiple_of(WORDS_PER_LINE));
        let (width, gap) = (number as usize % 2 * 30, if is_last { '\n' } else { ' ' });
        format!("{number:0width$}{gap}")
    };
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(
        &file,
        (0..lines * WORDS_PER_LINE).map(word).collect::<String>(),
    )
    .unwrap();

    let before = ALLOCATIONS.load(Ordering::Relaxed);
    let counts = pipeline!(
        sc.text_file(file.path())
            .partitions(PARTITIONS as usize)
            .flat_map(|line| line.split_whitespace())
            .map(|word| (word, 1_u64))
            .reduce_by_key(|a, b| a + b)
            .sort_by(|pair| pair.1, false)
            .take(1)
    );
    let made = ALLOCATIONS.load(Ordering::Relaxed) - before;
    assert_eq!(counts.unwrap()[0].1, lines * WORDS_PER_LINE / distinct);
    println!("{lines} lines of {distinct} distinct words: {made} allocations");
    made
}

#[test]
fn word_count_allocates_for_distinct_words_and_blocks() {
    let sc = SparkleContext::builder().threads(2).memory_limit(1 << 30);
    let sc = sc.build().unwrap();
    let short = allocations(&sc, 5000, 100);
    let long = allocations(&sc, 50_000, 100);
    let varied = allocations(&sc, 50_000, 2000);
    assert!(short < 1000, "{short} allocations for 5,000 lines");
    assert!(
        long < short + 450,
        "45,000 more lines: from {short} to {long}"
    );
    // A word is copied at most once in each partition, and once into its `String`.
    let most = long + 1900 * (PARTITIONS + 1);
    assert!(
        (long + 900..most).contains(&varied),
        "1,900 more words: from {long} to {varied}"
    );
}
