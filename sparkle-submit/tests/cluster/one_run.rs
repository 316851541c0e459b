//! Persisted datasets whose closures give other records each time, and work nested in closures.

use std::fs;
use std::sync::atomic::{AtomicU64, Ordering};

use sparkle::ErrorKind;
use sparkle::prelude::*;

use crate::harness::{index, kill_if, program, same_as_alone};

fn with_fresh_ids(sc: &SparkleContext) -> Rdd<'static, (u64, u32)> {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    pipeline!(
        sc.parallelize(0..1000_u32)
            .partitions(3)
            .map(|row| (NEXT.fetch_add(1, Ordering::Relaxed), row))
            .partition_by(HashPartitioner::new(5))
    )
}

fn rows_and_distinct(rows: &Rdd<(u64, u32)>) -> sparkle::Result<(usize, usize)> {
    let found = pipeline!(rows.values().collect())?;
    let distinct = std::collections::HashSet::<&u32>::from_iter(&found);
    Ok((found.len(), distinct.len()))
}

#[test]
fn a_peek_keeps_every_row() {
    same_as_alone(|_| {
        let sc = SparkleContext::new()?;
        let seen = sc.accumulator(0_u64);
        let rows = pipeline!(with_fresh_ids(&sc).inspect(|_| seen.add(1)).cache());
        let nothing = sc.parallelize(Vec::<(u64, u32)>::new()).partitions(1);
        pipeline!(nothing.union(&rows).coalesce(4).first())?;
        assert_eq!(rows_and_distinct(&rows)?, (1000, 1000));
        Ok(seen.value())
    });
}

#[test]
fn a_lost_block_gives_every_row_or_an_error() {
    same_as_alone(|folder| {
        let own = folder.join(format!("spill-{}", index()));
        let sc = SparkleContext::builder().spill_dir(&own).build()?;
        let rows = with_fresh_ids(&sc).persist(StorageLevel::DiskOnly);
        for loser in [0, 1, 0] {
            assert_eq!(rows_and_distinct(&rows)?, (1000, 1000));
            let scratch = fs::read_dir(&own).unwrap().flatten();
            let files = scratch
                .flat_map(|entry| fs::read_dir(entry.path()))
                .flatten();
            let files = files.flatten().map(|entry| entry.path());
            let last =
                (files.filter(|file| file.extension().is_some_and(|end| end == "spill"))).max();
            if index() == loser {
                fs::remove_file(last.unwrap()).unwrap();
            }
            match rows_and_distinct(&rows) {
                Ok(counts) => assert_eq!(counts, (1000, 1000)),
                Err(error) => assert_eq!(error.kind(), ErrorKind::InvalidData, "{error}"),
            }
        }
        rows_and_distinct(&rows)
    });
}

#[test]
fn updates_from_a_closures_own_threads_reach_every_process() {
    same_as_alone(|_| {
        let sc = SparkleContext::new()?;
        let total = sc.accumulator(0_u64);
        let add = || (0..25).for_each(|_| total.add(1));
        pipeline!(sc.parallelize(0..4).partitions(4).foreach(|_| {
            rayon_core::join(add, add);
            std::thread::scope(|scope| drop(scope.spawn(add)));
        }))?;
        assert_eq!(total.value(), 300);
        Ok(total.value())
    });
}

#[test]
fn a_lost_process_costs_no_row() {
    program(|_| {
        let sc = SparkleContext::new()?;
        let dying_in = |rows: &Rdd<'static, (u64, u32)>, victim| {
            pipeline!(rows.inspect(move |_| kill_if(victim)))
        };
        assert_eq!(
            rows_and_distinct(&dying_in(&with_fresh_ids(&sc), 1))?,
            (1000, 1000)
        );
        let rows = with_fresh_ids(&sc).cache();
        assert_eq!(rows_and_distinct(&rows)?, (1000, 1000));
        assert_eq!(rows_and_distinct(&dying_in(&rows, 2))?, (1000, 1000));
        Ok(())
    })
    .on_three()
    .succeeded();
}

/// Each run of its shuffle deals the rows otherwise. `victim` dies in the first task that it runs.
fn dealt_anew(sc: &SparkleContext, partitions: usize, victim: usize) -> Rdd<'static, u32> {
    pipeline!(
        sc.parallelize(0..1000_u32)
            .partitions(4)
            .map(|row| (fastrand::u64(..), row))
            .partition_by(HashPartitioner::new(partitions))
            .values()
            .inspect(move |_| kill_if(victim))
    )
}

#[test]
fn an_action_takes_all_its_records_from_one_run() {
    let program = program(|folder| {
        let sc = SparkleContext::new()?;
        let mut taken = pipeline!(dealt_anew(&sc, 8, 1).take(5000))?;
        taken.sort_unstable();
        assert!(taken.into_iter().eq(0..1000));

        // Only the second wave has a task that meets the trap.
        let late = sc.parallelize([1000_u32]).partitions(1);
        let late = pipeline!(late.inspect(|_| kill_if(2)));
        let rows = pipeline!(dealt_anew(&sc, 8, usize::MAX).union(&late));
        assert!(
            pipeline!(rows.take_ordered(1 << 20))?
                .into_iter()
                .eq(0..=1000)
        );

        let effects = folder.join("effects");
        fs::create_dir_all(&effects).unwrap();
        let leave_mark = |row: u32| fs::write(effects.join(row.to_string()), "").unwrap();
        pipeline!(dealt_anew(&sc, 8, 3).foreach(|row| leave_mark(row)))?;
        assert_eq!(fs::read_dir(&effects).unwrap().count(), 1000);
        Ok(())
    });
    let ended = program
        .submit(&["--master", "local-cluster[6,1]"])
        .succeeded();
    assert_eq!(ended.stderr.matches("goes on without it").count(), 3);
}

#[test]
fn an_iterator_fails_rather_than_mix_two_runs() {
    program(|_| {
        let sc = SparkleContext::new()?;
        let rows = pipeline!(dealt_anew(&sc, 6, 1).to_local_iterator())?;
        let error = rows.collect::<sparkle::Result<Vec<u32>>>().unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidData);
        assert!(error.to_string().contains("Iterate again"), "{error}");
        Ok(())
    })
    .on_three()
    .succeeded();
}

#[test]
fn updates_from_a_closures_own_threads_count_once_after_a_loss() {
    program(|_| {
        let sc = SparkleContext::new()?;
        let (made, used) = (sc.accumulator(0_u64), sc.accumulator(0_u64));
        let aside = |total: &sparkle::Accumulator<u64>| {
            std::thread::scope(|scope| drop(scope.spawn(|| total.add(1))));
        };
        let numbers = || sc.parallelize(0..60).partitions(6);
        let plain = pipeline!(numbers().inspect(|_| aside(&made))).cache();
        let spread = pipeline!(numbers().repartition(5).inspect(|_| aside(&made))).cache();
        let both = pipeline!(spread.union(&plain).inspect(|_| aside(&used)));
        for (jobs, victim) in [(1, 1), (2, 2), (3, usize::MAX)] {
            assert_eq!(pipeline!(both.count())?, 120);
            assert_eq!((made.value(), used.value()), (120, jobs * 120));
            kill_if(victim);
        }
        Ok(())
    })
    .on_three()
    .succeeded();
}
