//! Sort keys that are random, or have no total order.

use std::cmp::Ordering;
use std::hash::{BuildHasher, RandomState};

use sparkle::prelude::*;
use sparkle::{ErrorKind, Result};

use crate::support::{context, spilling_context};

const COUNT: u32 = 20_000;

fn random() -> u64 {
    RandomState::new().hash_one(0)
}

/// A key of which Sparkle knows only `PartialOrd`, as of a UUID.
#[derive(PartialEq, PartialOrd)]
struct Opaque(u64);

/// Rock, paper, scissors, and some that compare with nothing.
#[derive(Clone, PartialEq, serde::Serialize, serde::Deserialize)]
struct Circular(u32);

impl PartialOrd for Circular {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        let orders = [Ordering::Equal, Ordering::Less, Ordering::Greater];
        (self.0 % 11 != 5).then(|| orders[((self.0 + 2 * other.0) % 3) as usize])
    }
}

fn numbers(sc: &SparkleContext, partitions: usize) -> Rdd<'static, u32> {
    pipeline!(sc.parallelize(0..COUNT).partitions(partitions).map(|n| n))
}

#[track_caller]
fn assert_each_once(mut records: Vec<u32>) {
    records.sort_unstable();
    assert!(records.into_iter().eq(0..COUNT));
}

/// Each quarter of the input has about a quarter of `records`: chance misses that once in 10^8.
#[track_caller]
fn assert_drawn_evenly(records: &[u32]) {
    let expected = records.len() / 4;
    for quarter in 0..4 {
        let found = records.iter().filter(|&n| n * 4 / COUNT == quarter).count();
        assert!(
            found.abs_diff(expected) < 6 * expected.isqrt(),
            "{found} of {} are from quarter {quarter}",
            records.len()
        );
    }
}

#[track_caller]
fn assert_shuffled(records: Vec<u32>) {
    records.chunks(2000).for_each(assert_drawn_evenly);
    let rises = records.windows(2).filter(|two| two[0] < two[1]).count();
    assert!(rises.abs_diff(records.len() / 2) < 400, "{rises} rises");
    assert_each_once(records);
}

#[test]
fn sort_by_random_key_shuffles() -> Result<()> {
    let sc = context();
    let shuffled = pipeline!(
        sc.parallelize(0..COUNT)
            .partitions(4)
            .sort_by(|n| RandomState::new().hash_one(n))
            .collect()
    )?;
    assert_shuffled(shuffled);
    Ok(())
}

#[test]
fn random_keys_of_any_type_shuffle_in_memory_and_on_disk() -> Result<()> {
    for (sc, partitions) in [(context(), 5), (spilling_context(), 1)] {
        let numbers = numbers(&sc, partitions);
        for shuffled in [
            pipeline!(numbers.sort_by(|_| random() as f64, false)),
            pipeline!(numbers.sort_by(|_| format!("a long prefix {}", random()))),
            pipeline!(numbers.sort_by(|_| Opaque(random()))),
        ] {
            assert_shuffled(pipeline!(shuffled.collect())?);
        }
    }
    Ok(())
}

#[test]
fn the_steady_part_of_a_key_still_sorts() -> Result<()> {
    for (sc, partitions) in [(context(), 5), (spilling_context(), 1)] {
        let numbers = numbers(&sc, partitions);
        let grouped = pipeline!(numbers.sort_by(|n| (n % 2, random())).collect())?;
        assert!(grouped.is_sorted_by_key(|n| n % 2));
        assert_shuffled(grouped);
    }
    let numbers = numbers(&context(), 3);
    let taken = pipeline!(numbers.take_ordered_by(1000, |n| (Opaque(u64::from(n % 4)), random())))?;
    assert!(taken.iter().all(|n| n % 4 == 0));
    assert_drawn_evenly(&taken);
    Ok(())
}

#[test]
fn a_key_that_seldom_changes_loses_nothing() -> Result<()> {
    let key = |n: u32| match n % 1000 {
        777 => random() % 50_000,
        _ => u64::from(n) * 7919 % 50_000,
    };
    let numbers = numbers(&context(), 2);
    assert_each_once(pipeline!(numbers.sort_by(|n| key(*n)).collect())?);
    Ok(())
}

#[test]
fn the_first_records_by_a_random_key_are_a_fair_sample() -> Result<()> {
    let sc = context();
    let (long, short) = (0..COUNT - 1000, COUNT - 1000..COUNT);
    let (long, short) = (sc.parallelize(long), sc.parallelize(short));
    let numbers = pipeline!((long.partitions(1)).union(short.partitions(3)));
    for mut taken in [
        pipeline!(numbers.sort_by(|_| random()).take(1000))?,
        pipeline!(numbers.top_by(1000, |_| random().to_string()))?,
        pipeline!(numbers.take_ordered_by(1000, |_| Opaque(random())))?,
    ] {
        assert_drawn_evenly(&taken);
        taken.sort_unstable();
        taken.dedup();
        assert_eq!(taken.len(), 1000);
    }
    let few = pipeline!(sc.parallelize(0..40).map(|n| n * (COUNT / 40)));
    let (mut least, mut greatest) = (Vec::new(), Vec::new());
    for _ in 0..400 {
        least.extend(pipeline!(few.min_by(|_| random()))?);
        greatest.extend(pipeline!(few.max_by(|_| Opaque(random())))?);
    }
    assert_drawn_evenly(&least);
    assert_drawn_evenly(&greatest);
    Ok(())
}

#[test]
fn keys_without_a_total_order_lose_nothing() -> Result<()> {
    for (sc, partitions) in [(context(), 40), (spilling_context(), 1)] {
        let pairs = pipeline!((numbers(&sc, partitions)).key_by(|n| Circular(*n)));
        let ranges = RangePartitioner::new(30);
        for placed in [
            pipeline!(pairs.sort_by_key()),
            pipeline!(pairs.repartition_and_sort_within_partitions(ranges)),
        ] {
            assert_each_once(pipeline!(placed.values().collect())?);
        }
        let all = pipeline!(pairs.values().top_by(COUNT as usize, |n| Circular(*n)))?;
        assert_each_once(all);
    }
    Ok(())
}

#[test]
fn each_read_of_a_random_sort_gives_every_record() -> Result<()> {
    let sc = SparkleContext::builder().task_retries(1).build()?;
    let shuffled = pipeline!((numbers(&sc, 4)).sort_by(|_| random()));
    for _ in 0..2 {
        let fails_once = std::sync::Once::new();
        let mut twice = pipeline!(
            shuffled
                .union(&shuffled)
                .try_map(|n| {
                    let mut outcome = Ok(n);
                    if n == 7 {
                        fails_once.call_once(|| outcome = Err("a planned failure"));
                    }
                    outcome
                })
                .collect()
        )?;
        assert_shuffled(twice.split_off(COUNT as usize));
        assert_shuffled(twice);
    }
    Ok(())
}

#[test]
fn a_random_sort_that_is_partly_read_and_then_lost_fails() -> Result<()> {
    let dir = tempfile::tempdir().unwrap();
    let sc = SparkleContext::builder().threads(1).memory_limit(1);
    let sc = sc.spill_dir(dir.path()).build()?;
    let shuffled = pipeline!((numbers(&sc, 8)).sort_by(|_| random()));
    let mut records = pipeline!(shuffled.to_local_iterator())?;
    records.next().unwrap()?;
    for folder in std::fs::read_dir(&dir).unwrap().flatten() {
        (std::fs::read_dir(folder.path())
            .into_iter()
            .flatten()
            .flatten())
        .filter(|file| file.path().extension().is_some_and(|end| end == "spill"))
        .for_each(|file| std::fs::write(file.path(), "").unwrap());
    }
    let error = records.find_map(Result::err).unwrap();
    assert_eq!(error.kind(), ErrorKind::Io);
    assert!(error.to_string().contains("key changes"), "{error}");
    Ok(())
}
