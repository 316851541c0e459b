//! Persisted datasets whose closures give other records each time, and work nested in closures.

use std::fs;
use std::sync::atomic::{AtomicU64, Ordering};

use sparkle::ErrorKind;
use sparkle::prelude::*;

use crate::harness::{index, program, same_as_alone, signal_self};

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
            pipeline!(rows.inspect(move |_| if index() == victim {
                signal_self(rustix::process::Signal::KILL);
            }))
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
