use std::fs;
use std::path::Path;

use sparkle::prelude::*;
use sparkle::{ErrorKind, Result};
use tempfile::tempdir;

use super::{Calls, assert_fails, crash, files_ending, limited, sorted};

const HARMS: [fn(&Path); 3] = [
    |file| fs::remove_file(file).unwrap(),
    |file| fs::write(file, "").unwrap(),
    |file| {
        let bytes = fs::read(file).unwrap();
        fs::write(file, Vec::from_iter(bytes.iter().map(|byte| byte ^ 1))).unwrap();
    },
];

#[test]
fn only_the_lost_persisted_partition_is_computed_again() -> Result<()> {
    let (dir, calls) = (tempdir().unwrap(), Calls::default());
    let sc = limited(1 << 30, &dir).build()?;
    let (before, after) = (sc.accumulator(0_u64), sc.accumulator(0_u64));
    let numbers = pipeline!(
        sc.parallelize(0..400_u64)
            .partitions(4)
            .inspect(|_| before.add(1))
            .repartition(4)
            .inspect(|_| after.add(1))
            .inspect(|_| _ = calls.note())
            .persist(StorageLevel::DiskOnly)
    );
    let expected = pipeline!(numbers.collect())?;
    calls.take();
    for harm in HARMS {
        harm(&files_ending(dir.path(), "spill")[1]);
        for again in [100, 0] {
            assert_eq!(pipeline!(numbers.collect())?, expected);
            assert_eq!(calls.take(), again);
        }
    }
    assert_eq!((before.value(), after.value()), (400, 400));
    Ok(())
}

#[test]
fn only_the_task_whose_shuffle_output_is_lost_runs_again() -> Result<()> {
    // Under the larger limit, some tasks' output stays in memory.
    for (harm, limit) in HARMS.into_iter().zip([1, 40_000, 40_000]) {
        let (dir, calls) = (tempdir().unwrap(), Calls::default());
        let sc = limited(limit, &dir).build()?;
        let total = sc.accumulator(0_u64);
        let groups = pipeline!(
            sc.parallelize(0..1200_u64)
                .partitions(4)
                .inspect(|_| _ = calls.note())
                .inspect(|_| total.add(1))
                .map(|n| (n % 10, n))
                .group_by_key(2)
                .to_local_iterator()
        )?;
        assert_eq!(sc.stored_bytes() > 0, limit > 1);
        harm(&files_ending(dir.path(), "spill")[0]);
        let expected = (0..10).map(|key| (key, Vec::from_iter((key..1200).step_by(10))));
        let groups = groups.collect::<Result<_>>()?;
        assert_eq!(sorted(groups), Vec::from_iter(expected));
        assert_eq!((calls.take(), total.value()), (1500, 1200));
    }
    Ok(())
}

#[test]
fn a_repeated_task_does_not_count_what_it_persists_again() -> Result<()> {
    let dir = tempdir().unwrap();
    let sc = limited(200_000, &dir).threads(1).build()?;
    let total = sc.accumulator(0_u64);
    let numbers = || pipeline!(sc.parallelize(0..10_000_u64).partitions(1));
    // While this job is open its shuffle fills the budget, so `cached` is not kept at first.
    let rival = pipeline!(numbers().repartition(1).to_local_iterator())?;
    let cached = pipeline!(numbers().inspect(|_| total.add(1)).cache());
    let shuffled = pipeline!(cached.repartition(1).to_local_iterator())?;
    drop(rival);
    fs::remove_file(&files_ending(dir.path(), "spill")[0]).unwrap();
    assert_eq!(shuffled.collect::<Result<Vec<_>>>()?.len(), 10_000);
    assert_eq!(total.value(), 10_000);
    Ok(())
}

#[test]
fn storage_that_keeps_losing_data_is_an_error() -> Result<()> {
    let dir = tempdir().unwrap();
    let sc = limited(1, &dir).threads(1).build()?;
    let wipe = || {
        files_ending(dir.path(), "spill")
            .iter()
            .for_each(|file| HARMS[0](file))
    };
    let numbers = sc.parallelize(0..4_u8).partitions(2);
    let outcome = pipeline!(numbers.inspect(|_| wipe()).repartition(1).count());
    assert_fails(outcome, ErrorKind::Io, &["lost", ".spill"]);
    Ok(())
}

#[test]
fn a_task_that_has_read_its_shuffle_is_retried_and_counts_once() -> Result<()> {
    let dir = tempdir().unwrap();
    for limit in [1, 1 << 30] {
        let (written, read) = (Calls::default(), Calls::default());
        let sc = limited(limit, &dir).task_retries(2).build()?;
        let (before, after) = (sc.accumulator(0_u64), sc.accumulator(0_u64));
        let sums = pipeline!(
            sc.parallelize(0..100_u64)
                .partitions(1)
                .inspect(|_| before.add(1))
                .try_map(|n| if written.note() == 30 {
                    Err("flaky")
                } else {
                    Ok(n)
                })
                .map(|n| (n % 10, n))
                .reduce_by_key(|a, b| a + b)
                .inspect(|_| after.add(1))
                .inspect(|_| if matches!(read.note(), 9 | 15) {
                    crash()
                })
                .collect()
        )?;
        let expected = (0..10).map(|key| (key, 450 + 10 * key));
        assert_eq!(sorted(sums), Vec::from_iter(expected));
        assert_eq!((written.take(), read.take()), (131, 26));
        assert_eq!((before.value(), after.value()), (100, 10));
    }
    Ok(())
}

#[test]
fn retries_come_to_an_end() -> Result<()> {
    let (sc, calls) = (
        SparkleContext::builder().task_retries(3).build()?,
        Calls::default(),
    );
    let total = sc.accumulator(0_u64);
    let outcome = pipeline!(sc.parallelize([1]).foreach(|n| {
        total.add(n);
        calls.note();
        crash()
    }));
    assert_fails(outcome, ErrorKind::Panic, &["a planned crash"]);
    assert_eq!((calls.take(), total.value()), (4, 0));
    Ok(())
}

#[test]
fn rebuilding_through_another_persisted_dataset_counts_nothing_again() -> Result<()> {
    let dir = tempdir().unwrap();
    let sc = limited(1 << 30, &dir).build()?;
    let seen = sc.accumulator(0_u64);
    let inner = pipeline!(
        sc.parallelize(0..400_u64)
            .partitions(4)
            .inspect(|_| seen.add(1))
    );
    let outer = pipeline!(inner.map(|n| n + 1).persist(StorageLevel::DiskOnly));
    pipeline!(outer.count())?;
    let _kept = inner.cache();
    fs::remove_file(&files_ending(dir.path(), "spill")[1]).unwrap();
    assert_eq!((pipeline!(outer.count())?, seen.value()), (400, 400));
    Ok(())
}
