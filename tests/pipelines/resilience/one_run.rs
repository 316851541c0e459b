//! A persisted dataset behind a shuffle comes from one run of it.

use std::fs;
use std::sync::Barrier;

use sparkle::prelude::*;
use sparkle::{ErrorKind, Result};
use tempfile::tempdir;

use super::{Calls, LEVELS, assert_fails, files_ending, limited, sorted};

/// A thousand rows, which land in other partitions each time.
fn with_fresh_ids<'a>(sc: &SparkleContext, ids: &'a Calls) -> Rdd<'a, (usize, u32)> {
    pipeline!(
        sc.parallelize(0..1000_u32)
            .partitions(1)
            .map(move |row| (ids.note(), row))
            .partition_by(HashPartitioner::new(4))
    )
}

#[track_caller]
fn assert_whole(rows: &Rdd<(usize, u32)>) {
    let found = sorted(pipeline!(rows.values().collect()).unwrap());
    assert!(found.into_iter().eq(0..1000));
}

#[test]
fn a_peek_keeps_every_row_and_reads_the_input_once() -> Result<()> {
    type Peek = fn(&Rdd<(usize, u32)>) -> Result<()>;
    let peeks: [Peek; 4] = [
        |rows| pipeline!(rows.first()).map(drop),
        |rows| pipeline!(rows.is_empty()).map(drop),
        |rows| pipeline!(rows.map(|row| row.1).take(300)).map(drop),
        |rows| pipeline!(rows.coalesce(2).show(1)),
    ];
    let sc = SparkleContext::new()?;
    for (peek, level) in peeks.into_iter().cycle().zip(LEVELS) {
        let ids = Calls::default();
        let rows = with_fresh_ids(&sc, &ids).persist(level);
        peek(&rows)?;
        assert_whole(&rows);
        assert_eq!(ids.take(), 1000);
    }
    Ok(())
}

#[test]
fn accumulators_count_once_through_a_peek() -> Result<()> {
    let sc = SparkleContext::new()?;
    let (before, after) = (sc.accumulator(0_u64), sc.accumulator(0_u64));
    let numbers = pipeline!(
        sc.parallelize(0..1000)
            .partitions(8)
            .inspect(|_| before.add(1))
            .distinct()
            .inspect(|_| after.add(1))
            .cache()
    );
    pipeline!(numbers.is_empty())?;
    pipeline!(numbers.count())?;
    assert_eq!((before.value(), after.value()), (1000, 1000));
    Ok(())
}

#[test]
fn files_that_come_after_a_peek_are_not_read() -> Result<()> {
    let (sc, dir) = (SparkleContext::new()?, tempdir().unwrap());
    let keys: String = (0..100).map(|key| format!("k{key}\n")).collect();
    fs::write(dir.path().join("1"), &keys).unwrap();
    let counts = pipeline!(
        sc.text_file(dir.path())
            .map(|key| (key, 1_u64))
            .reduce_by_key(|a, b| a + b, 4)
            .cache()
    );
    pipeline!(counts.first())?;
    fs::write(dir.path().join("2"), &keys).unwrap();
    assert_eq!(pipeline!(counts.values().distinct().collect())?, [1]);
    Ok(())
}

#[test]
fn a_peek_does_not_fail_on_records_that_it_did_not_ask_for() -> Result<()> {
    let sc = SparkleContext::new()?;
    let checked = pipeline!(
        sc.parallelize(0..300_u32)
            .sort_by(|n| *n, true, 3)
            .try_map(u8::try_from)
            .cache()
    );
    assert_eq!(pipeline!(checked.first())?, Some(0));
    assert_fails(pipeline!(checked.count()), ErrorKind::Closure, &["range"]);
    Ok(())
}

#[test]
fn what_is_kept_only_in_part_is_made_anew() -> Result<()> {
    let (dir, ids) = (tempdir().unwrap(), Calls::default());
    let sc = limited(20_000, &dir).build()?;
    let rows = with_fresh_ids(&sc, &ids).cache();
    let mut abandoned = pipeline!(rows.to_local_iterator())?;
    assert!(abandoned.next().is_some());
    drop(abandoned);
    (0..3).for_each(|_| assert_whole(&rows));
    assert!(!rows.to_debug_string().contains("4 of 4"));
    Ok(())
}

#[test]
fn a_loss_makes_all_anew_or_fails_a_job_that_has_read_the_old() -> Result<()> {
    let (dir, ids) = (tempdir().unwrap(), Calls::default());
    let sc = limited(1 << 30, &dir).threads(1).build()?;
    let rows = with_fresh_ids(&sc, &ids).persist(StorageLevel::DiskOnly);
    let lose = |partition: usize| fs::remove_file(&files_ending(dir.path(), "spill")[partition]);
    assert_whole(&rows);
    lose(0).unwrap();
    assert_whole(&rows);
    lose(2).unwrap();
    let words = ["persisted", "one_run.rs", "Run the action again"];
    assert_fails(pipeline!(rows.count()), ErrorKind::InvalidData, &words);
    assert_whole(&rows);
    Ok(())
}

#[test]
fn rebuilding_a_persisted_shuffle_counts_nothing_again() -> Result<()> {
    let dir = tempdir().unwrap();
    let sc = limited(1 << 30, &dir).build()?;
    let seen = sc.accumulator(0_u64);
    let numbers = pipeline!(sc.parallelize(0..400_u64).inspect(|_| seen.add(1)));
    let numbers = pipeline!(numbers.repartition(4).persist(StorageLevel::DiskOnly));
    pipeline!(numbers.count())?;
    fs::remove_file(&files_ending(dir.path(), "spill")[2]).unwrap();
    assert_eq!((pipeline!(numbers.count())?, seen.value()), (400, 400));
    Ok(())
}

#[test]
fn jobs_that_overlap_each_see_one_run_and_leave_it_whole() -> Result<()> {
    let (sc, ids, both) = (SparkleContext::new()?, Calls::default(), Barrier::new(2));
    let rows = with_fresh_ids(&sc, &ids).cache();
    let read = |count: usize| {
        let records = pipeline!(rows.values().to_local_iterator()).unwrap();
        both.wait();
        sorted(records.take(count).collect::<Result<Vec<_>>>().unwrap())
    };
    std::thread::scope(|scope| {
        scope.spawn(|| read(1));
        assert!(read(usize::MAX).into_iter().eq(0..1000));
    });
    assert_whole(&rows);
    assert_eq!(ids.take(), 2000);
    Ok(())
}

#[test]
fn two_readers_in_the_first_job_see_the_same_records() -> Result<()> {
    let (sc, ids) = (
        SparkleContext::builder().threads(4).build()?,
        Calls::default(),
    );
    let rows = sc.parallelize(0..20_000).partitions(2);
    for level in LEVELS {
        let fresh = pipeline!(rows.map(|_| ids.note()).persist(level));
        let doubled = pipeline!(fresh.map(|id| id * 2));
        assert_eq!(
            pipeline!(fresh.zip(doubled).filter(|(a, b)| a * 2 == *b).count())?,
            20_000
        );
        let fresh = pipeline!(rows.map(|_| ids.note()).persist(level));
        assert_eq!(pipeline!(fresh.union(&fresh).distinct().count())?, 20_000);
    }
    Ok(())
}

#[test]
fn two_readers_get_every_record_of_a_partition_that_has_no_room() -> Result<()> {
    let dir = tempdir().unwrap();
    for limit in [1, 100_000, 140_000, 300_000] {
        let sc = limited(limit, &dir).build()?;
        let numbers = pipeline!(sc.parallelize(0..20_000_u64).partitions(1).cache());
        let pairs = pipeline!(numbers.zip(&numbers).collect())?;
        assert!(pairs.into_iter().eq((0..20_000).map(|n| (n, n))), "{limit}");
    }
    Ok(())
}

#[test]
fn a_closure_that_skips_its_partition_leaves_the_dataset_whole() -> Result<()> {
    let (sc, ids) = (SparkleContext::new()?, Calls::default());
    let rows = with_fresh_ids(&sc, &ids).cache();
    let few = pipeline!(rows.map_partitions_with_index(|at, rows| rows.take(usize::from(at == 0))));
    assert_eq!(pipeline!(few.count())?, 1);
    assert_whole(&rows);
    assert_eq!(ids.take(), 1000);
    Ok(())
}
