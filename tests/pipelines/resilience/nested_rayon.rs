//! Closures that use rayon themselves.

use std::cell::Cell;
use std::sync::{Barrier, OnceLock};

use rayon::prelude::*;
use sparkle::prelude::*;
use sparkle::{ErrorKind, Result};

#[test]
fn a_table_that_one_task_fills_in_parallel_blocks_no_other() -> Result<()> {
    let sc = SparkleContext::builder().threads(8).build()?;
    let squares = || Vec::from_par_iter((0..2000_u64).into_par_iter().map(|n| n * n));
    for _ in 0..300 {
        let table = OnceLock::new();
        let looked_up = pipeline!(
            sc.parallelize(0..64_usize)
                .map(|n| table.get_or_init(squares)[n])
                .sum()
        );
        assert_eq!(looked_up?, 85344);
    }
    Ok(())
}

#[test]
fn no_task_starts_inside_another_or_inside_its_nested_work() -> Result<()> {
    thread_local!(static DEPTH: Cell<u32> = const { Cell::new(0) });
    fn inside(work: impl FnOnce()) -> u32 {
        let outer = DEPTH.replace(DEPTH.get() + 1);
        work();
        DEPTH.set(outer);
        outer
    }
    fn fork(levels: u32) {
        match levels {
            0 => std::thread::yield_now(),
            _ => drop(inside(|| {
                rayon::join(|| fork(levels - 1), || fork(levels - 1));
            })),
        }
    }
    let sc = SparkleContext::builder().threads(4).build()?;
    let numbers = sc.parallelize(0..6).partitions(6);
    let job = || pipeline!(numbers.map(|_| inside(|| fork(4))).max()).unwrap();
    std::thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| (0..30).for_each(|_| assert_eq!(job(), Some(0))));
        }
    });
    Ok(())
}

#[test]
fn tasks_and_nested_work_both_use_all_threads() -> Result<()> {
    let sc = SparkleContext::builder().threads(3).build()?;
    let (tasks, nested) = (Barrier::new(3), Barrier::new(2));
    for _ in 0..20 {
        let numbers = sc.parallelize(0..3).partitions(3);
        pipeline!(numbers.foreach(|_| _ = tasks.wait()))?;
        let meet = |_| _ = rayon::join(|| nested.wait(), || nested.wait());
        pipeline!(sc.parallelize([0]).foreach(meet))?;
    }
    Ok(())
}

#[test]
fn a_pipeline_in_nested_work_is_refused() -> Result<()> {
    let (sc, both) = (
        SparkleContext::builder().threads(2).build()?,
        Barrier::new(2),
    );
    let is_refused = || {
        both.wait();
        let outcome = pipeline!(sc.parallelize([1]).count());
        outcome.is_err_and(|error| error.kind() == ErrorKind::InvalidArgument)
    };
    let twice = |_| rayon::join(is_refused, is_refused);
    assert_eq!(
        pipeline!(sc.parallelize([0]).map(twice).first())?,
        Some((true, true))
    );
    Ok(())
}

#[test]
fn a_local_iterator_cannot_be_advanced_in_a_task() -> Result<()> {
    let sc = SparkleContext::builder().threads(1).build()?;
    let numbers = std::sync::Mutex::new(pipeline!(sc.parallelize([1]).to_local_iterator())?);
    let is_refused = |_| numbers.lock().unwrap().next().unwrap().is_err();
    assert_eq!(
        pipeline!(sc.parallelize([0]).map(is_refused).first())?,
        Some(true)
    );
    Ok(())
}
