//! Drivers that do not do the same.

use std::collections::{HashMap, HashSet};

use sparkle::ErrorKind;
use sparkle::prelude::*;

use crate::harness::{index, program, small_job};

#[test]
fn a_job_that_only_the_leader_runs() {
    program(|_| {
        let sc = SparkleContext::new()?;
        if sc.is_leader() {
            pipeline!(sc.parallelize(0..9).count())?;
        }
        small_job(&sc)
    })
    .on_three()
    .each_said(
        0..3,
        &[
            "Cluster: the drivers have diverged",
            "`count` at",
            "divergence.rs:",
            "harness.rs:",
        ],
    );
}

#[test]
fn a_last_job_that_only_the_leader_runs() {
    program(|_| {
        let sc = SparkleContext::new()?;
        (0..1 + usize::from(sc.is_leader())).try_for_each(|_| small_job(&sc))
    })
    .on_three()
    .failed_with("its program ended before this job");
}

#[test]
fn an_accumulator_that_only_one_process_makes() {
    program(|_| {
        let sc = SparkleContext::new()?;
        let _extra = (index() == 1).then(|| sc.accumulator(0));
        small_job(&sc)
    })
    .on_three()
    .each_said(
        0..3,
        &["the drivers have diverged", "has made 1 accumulators"],
    );
}

#[test]
fn a_dataset_that_only_one_process_persists() {
    program(|_| {
        let sc = SparkleContext::new()?;
        let numbers = pipeline!(sc.parallelize(0..9).map(|n| n + 1));
        let _persisted = sc.is_leader().then(|| numbers.cache());
        pipeline!(numbers.count()).map(drop)
    })
    .on_three()
    .each_said(
        0..3,
        &["the drivers have diverged", "looking for persisted"],
    );
}

#[test]
fn other_data_for_parallelize() {
    #[derive(Clone)]
    struct Opaque;

    program(|_| {
        let (sc, odd) = (SparkleContext::new()?, usize::from(index() == 2));
        let words = [["a", "b"], ["b", "a"]][odd];
        for outcome in [
            pipeline!(sc.parallelize(vec![Opaque; 20 + odd]).count()),
            pipeline!(sc.parallelize(odd..odd + 20).count()),
            pipeline!(sc.parallelize(words).count()),
            pipeline!(sc.parallelize([words.to_vec()]).count()),
            pipeline!(sc.parallelize_ref(&[(odd, 1 - odd)]).count()),
            pipeline!(sc.parallelize(0..9).union(sc.parallelize([odd])).count()),
        ] {
            let error = outcome.unwrap_err();
            let text = error.to_string();
            assert_eq!(error.kind(), ErrorKind::Cluster);
            assert!(
                text.contains("diverged: process 2 (") && text.contains("`parallelize"),
                "{text}"
            );
        }
        let set: HashSet<u32> = (0..50).collect();
        let map: HashMap<u32, u32> = (0..50).zip(1..).collect();
        assert_eq!(pipeline!(sc.parallelize([(set, map)]).count())?, 1);
        Ok(())
    })
    .on_three()
    .succeeded();
}

#[test]
fn only_the_thread_that_made_the_context_runs_jobs() {
    program(|_| {
        let sc = SparkleContext::new()?;
        let from_another_thread = || [small_job(&sc).err(), SparkleContext::new().err()];
        for error in std::thread::scope(|scope| scope.spawn(from_another_thread).join().unwrap()) {
            assert!(
                error
                    .unwrap()
                    .to_string()
                    .contains("one at a time and from one thread")
            );
        }
        small_job(&sc)
    })
    .on_three()
    .succeeded();
}

#[test]
fn any_processes_may_look_for_a_checkpoint() {
    program(|folder| {
        let (sc, dir) = (SparkleContext::new()?, folder.join("checkpoint"));
        for asker in [0, 1] {
            assert!(index() != asker || !sc.has_checkpoint(&dir)?);
            small_job(&sc)?;
        }
        drop(pipeline!(sc.parallelize(0..9).checkpoint(&dir))?);
        small_job(&sc)?;

        // The followers are early, and the leader's first answer is not for them.
        if sc.is_leader() && sc.has_checkpoint(&dir)? {
            std::thread::sleep(std::time::Duration::from_millis(200));
            std::fs::rename(&dir, folder.join("moved")).unwrap();
        }
        assert!(!sc.has_checkpoint(&dir)?);
        small_job(&sc)?;
        assert!(index() != 2 || sc.has_checkpoint(folder.join("moved"))?);
        Ok(())
    })
    .on_three()
    .succeeded();
}
