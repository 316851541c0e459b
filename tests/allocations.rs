//! What jobs allocate. The allocator is the whole process's, so these tests take turns.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use sparkle::prelude::*;

static ALLOCATIONS: AtomicU64 = AtomicU64::new(0);
static BYTES: AtomicU64 = AtomicU64::new(0);
static TURN: Mutex<()> = Mutex::new(());

struct Counting;

// SAFETY: every call goes to the system's allocator unchanged. The provided `realloc` and
// `alloc_zeroed` call `alloc`, so they count too.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.fetch_add(1, Ordering::Relaxed);
        BYTES.fetch_add(layout.size() as u64, Ordering::Relaxed);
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
    let _turn = TURN.lock();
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

#[test]
fn a_shuffle_allocates_in_step_with_its_partitions() {
    let _turn = TURN.lock();
    let sc = SparkleContext::builder().threads(2).memory_limit(1 << 30);
    let sc = sc.build().unwrap();
    let bytes_with = |partitions: usize| {
        let numbers = sc.parallelize(0..1000_u32).partitions(partitions);
        let pairs = pipeline!(numbers.map(|n| (n.to_string(), n)));
        [
            pipeline!(pairs.reduce_by_key(u32::max)),
            pipeline!(pairs.join(&pairs).map_values(|both| both.0)),
            pipeline!(pairs.sort_by_key()),
            pipeline!(pairs.repartition(partitions)),
        ]
        .map(|shuffled| {
            let before = BYTES.load(Ordering::Relaxed);
            assert_eq!(pipeline!(shuffled.count()).unwrap(), 1000);
            BYTES.load(Ordering::Relaxed) - before
        })
    };
    for (few, many) in bytes_with(400).into_iter().zip(bytes_with(4000)) {
        assert!(many < 15 * few, "from {few} bytes to {many}");
    }
}

#[test]
fn a_reader_allocates_no_text_that_is_unused_or_only_a_key() {
    #[derive(serde::Deserialize, sparkle::Record)]
    struct Sale {
        item: String,
        shop: String,
        note: Option<String>,
        cents: u64,
    }
    let _turn = TURN.lock();
    let (sc, folder) = (SparkleContext::new().unwrap(), tempfile::tempdir().unwrap());
    let (csv, json) = (folder.path().join("csv"), folder.path().join("json"));
    let rows = "tea,\"a, b\",c,2\n".repeat(50_000);
    std::fs::write(&csv, format!("item,shop,note,cents\n{rows}")).unwrap();
    let record = "{\"item\":\"tea\",\"shop\":\"a\",\"note\":\"c\",\"cents\":2}\n";
    std::fs::write(&json, record.repeat(50_000)).unwrap();
    let (csv, json) = (sc.read_csv::<Sale>(csv), sc.read_json::<Sale>(json));

    let before = ALLOCATIONS.load(Ordering::Relaxed);
    let totals = [
        pipeline!(
            csv.map(|sale| (sale.item, sale.cents))
                .reduce_by_key(|a, b| a + b)
                .collect()
        ),
        pipeline!(
            json.map(|sale| (sale.item, sale.cents))
                .reduce_by_key(|a, b| a + b)
                .collect()
        ),
    ];
    let made = ALLOCATIONS.load(Ordering::Relaxed) - before;
    for total in totals {
        assert_eq!(total.unwrap(), [("tea".to_owned(), 100_000)]);
    }
    assert!(made < 25_000, "{made} allocations for 100,000 rows");
}
