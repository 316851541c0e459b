use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use sparkle::Result;
use sparkle::prelude::*;
use tempfile::tempdir;

use super::{crash, files_ending, limited, sorted};
use crate::support::context;

type Pairs = Rdd<'static, (u32, u32)>;

/// Builds, runs and drops a lineage on a small stack. Each step must add one to the values.
fn run_deep(steps: u32, step: fn(&Pairs) -> Pairs) {
    let run = move || {
        let sc = context();
        let start = pipeline!(sc.parallelize([(0, 0), (1, 1)]).partitions(1));
        let end = (0..steps).fold(start, |pairs, _| step(&pairs));
        let expected = [(0, steps), (1, steps + 1)];
        assert_eq!(sorted(pipeline!(end.collect()).unwrap()), expected);
        assert!(expected.contains(&pipeline!(end.first()).unwrap().unwrap()));
        assert!(pipeline!(end.foreach(|_| crash())).is_err());
        assert!(end.to_debug_string().lines().count() > steps as usize);
        drop(end);
        assert_eq!(sc.stored_bytes(), 0);
    };
    let thread = std::thread::Builder::new().stack_size(2 << 20);
    thread.spawn(run).unwrap().join().unwrap();
}

#[test]
fn ten_thousand_maps() {
    run_deep(10_000, |pairs| pipeline!(pairs.map_values(|n| n + 1)));
}

#[test]
fn ten_thousand_map_partitions() {
    run_deep(10_000, |pairs| {
        pipeline!(pairs.map_partitions(|all| all.map(|(key, n)| (key, n + 1))))
    });
}

#[test]
fn ten_thousand_unions() {
    run_deep(10_000, |pairs| {
        let nothing = pairs.context().parallelize(Vec::<(u32, u32)>::new());
        pipeline!(pairs.union(nothing).coalesce(1).map_values(|n| n + 1))
    });
}

#[test]
fn ten_thousand_cached_steps() {
    run_deep(10_000, |pairs| {
        pipeline!(pairs.map_values(|n| n + 1).cache())
    });
}

#[test]
fn a_thousand_shuffles() {
    run_deep(1000, |pairs| {
        pipeline!(pairs.map(|(key, n)| (key, n + 1)).reduce_by_key(u32::max))
    });
}

#[test]
fn a_thousand_joins_in_place() {
    run_deep(1000, |pairs| {
        let ones = pairs.context().parallelize([(0, 1), (1, 1)]).partitions(1);
        pipeline!(pairs.join(ones).map_values(|(n, one)| n + one))
    });
}

#[test]
fn a_loss_at_the_end_of_a_thousand_shuffles_is_rebuilt() -> Result<()> {
    let dir = tempdir().unwrap();
    let sc = limited(1, &dir).build()?;
    let mut numbers = pipeline!(sc.parallelize([0_u32]));
    for _ in 0..1000 {
        numbers = pipeline!(numbers.map(|n| n + 1).repartition(1));
    }
    let records = pipeline!(numbers.to_local_iterator())?;
    std::fs::remove_file(&files_ending(dir.path(), "spill")[0]).unwrap();
    assert_eq!(records.collect::<Result<Vec<_>>>()?, [1000]);
    Ok(())
}

#[test]
fn an_iterative_job_frees_the_shuffles_it_has_finished_with() -> Result<()> {
    for (limit, loses_a_file) in [(1 << 30, false), (1, false), (1, true)] {
        let dir = tempdir().unwrap();
        let sc = limited(limit, &dir).threads(1).build()?;
        let (most, looks) = (AtomicUsize::new(0), AtomicUsize::new(0));
        let look = || {
            let files = files_ending(dir.path(), "spill");
            most.fetch_max(sc.stored_bytes() / 8000 + files.len(), Relaxed);
            if looks.fetch_add(1, Relaxed) == 3 && loses_a_file {
                std::fs::remove_file(&files[0]).unwrap();
            }
        };
        let mut numbers = pipeline!(sc.parallelize(0..1000_u64).partitions(2));
        for _ in 0..30 {
            numbers = pipeline!(numbers.map(|n| n).repartition(2).map_partitions(|all| {
                look();
                all
            }));
        }
        assert_eq!(pipeline!(numbers.count())?, 1000);
        assert!((1..=8).contains(&most.load(Relaxed)), "{most:?} were kept");
    }
    Ok(())
}
