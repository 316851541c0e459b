use std::sync::mpsc::{Sender, channel};
use std::thread::scope;

use sparkle::prelude::*;
use sparkle::{Canceller, ErrorKind::Cancelled, Result};
use tempfile::tempdir;

use super::{assert_fails, files_ending, limited};
use crate::support::context;

/// Never ends unless it is cancelled.
fn endless(sc: &SparkleContext, started: Sender<()>) -> Result<u64> {
    pipeline!(
        sc.parallelize(0..u64::MAX)
            .partitions(1)
            .inspect(|&n| if n == 50_000 {
                started.send(()).unwrap()
            })
            .repartition(2)
            .count()
    )
}

#[test]
fn cancel_all_jobs_stops_the_running_ones_only() -> Result<()> {
    let dir = tempdir().unwrap();
    let sc = limited(1, &dir).task_retries(3).build()?;
    let (started, has_started) = channel();
    scope(|scope| {
        let job = scope.spawn(|| endless(&sc, started));
        has_started.recv().unwrap();
        sc.cancel_all_jobs();
        assert_fails(job.join().unwrap(), Cancelled, &["cancelled"]);
    });
    assert!(sc.spilled_bytes() > 0 && files_ending(dir.path(), "spill").is_empty());
    assert_eq!(pipeline!(sc.parallelize(0..5).count())?, 5);
    Ok(())
}

#[test]
fn a_canceller_stops_the_jobs_that_it_watches_only() -> Result<()> {
    let (sc, canceller) = (context(), Canceller::new());
    let (started, has_started) = channel();
    let watched = scope(|scope| {
        let watched = scope.spawn(|| canceller.watch(|| endless(&sc, started)));
        has_started.recv().unwrap();
        let numbers = sc.parallelize(0..5).partitions(1);
        let other = pipeline!(numbers.inspect(|_| canceller.cancel()).distinct().count());
        assert_eq!(other.unwrap(), 5);
        watched.join().unwrap()
    });
    assert_fails(watched, Cancelled, &[]);
    let count = || pipeline!(sc.parallelize(0..5).count());
    assert_fails(canceller.watch(count), Cancelled, &[]);
    assert_eq!(count()?, 5);
    Ok(())
}

#[test]
fn a_cancelled_job_leaves_no_half_of_a_partition() -> Result<()> {
    let (sc, canceller) = (context(), Canceller::new());
    let numbers = sc.parallelize(0..50_000_u32).partitions(1);
    let cached = pipeline!(
        numbers
            .inspect(|&n| if n == 10 {
                canceller.cancel()
            })
            .cache()
    );
    assert_fails(
        canceller.watch(|| pipeline!(cached.count())),
        Cancelled,
        &[],
    );
    assert_eq!(pipeline!(cached.count())?, 50_000);
    Ok(())
}

#[test]
fn work_that_a_waiting_rayon_thread_steals_is_not_watched() {
    let (sc, canceller) = (context(), Canceller::new());
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .build()
        .unwrap();
    let (finished, has_finished) = channel();
    let has_finished = std::sync::Mutex::new(has_finished);
    let wait = || has_finished.lock().unwrap().recv().unwrap();
    let (_, stolen) = pool.join(
        || canceller.watch(|| pipeline!(sc.parallelize([0]).foreach(|_| wait()))),
        || {
            canceller.cancel();
            let count = pipeline!(sc.parallelize(0..5).partitions(1).count());
            finished.send(()).unwrap();
            count
        },
    );
    assert_eq!(stolen.unwrap(), 5);
}
