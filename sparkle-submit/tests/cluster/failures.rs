//! Errors, and processes that die or freeze.

use std::fs;
use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, SystemTime};

use rustix::process::Signal;
use serde::{Deserialize, Serialize, Serializer};
use sparkle::prelude::*;
use sparkle::{Canceller, ErrorKind};

use crate::harness::{attempt, index, number_in, program, signal_self, small_job};

/// Calls `TRAP` as it is sent to another process.
#[derive(Clone, Deserialize)]
struct Traveller(u64);

static TRAP: OnceLock<Box<dyn Fn() + Send + Sync>> = OnceLock::new();

impl Serialize for Traveller {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        TRAP.get().into_iter().for_each(|trap| trap());
        self.0.serialize(serializer)
    }
}

const NO_LOSSES: &str = "sparkle.cluster.max_losses=0";
const RECORDS: u64 = 9000;

/// Saves the result of a shuffle, in the midst of which the first attempt's victim signals itself.
fn shuffle_with_a_victim(folder: &Path, signal: Signal) -> sparkle::Result<()> {
    let (run, output) = (number_in("RUN").unwrap(), folder.join("output"));
    let sc = SparkleContext::new()?;
    assert!(!output.exists(), "the failed attempt left output");
    if attempt() == 0 && index() == run % 3 {
        // Each process sends about 2,000 records.
        let (mark, left) = (folder.join("signalled"), AtomicUsize::new(run * 617 % 1800));
        TRAP.get_or_init(|| {
            Box::new(move || {
                if left.fetch_sub(1, Ordering::Relaxed) == 0 {
                    fs::write(&mark, format!("{:?}", now().as_secs_f64())).unwrap();
                    signal_self(signal);
                }
            })
        });
    }
    pipeline!(
        sc.parallelize(0..RECORDS)
            .partitions(9)
            .map(|n| (n, (Traveller(n), "padding ".repeat(100))))
            .group_by_key()
            .map(|(_, group)| group[0].0.0.to_string())
            .save_as_text_file(&output)
    )
    .inspect_err(|_| {
        fs::write(
            folder.join(format!("noticed-{}", index())),
            format!("{:?}", now().as_secs_f64()),
        )
        .unwrap()
    })
}

fn now() -> Duration {
    SystemTime::UNIX_EPOCH.elapsed().unwrap()
}

fn survives(signal: Signal, symptom: &str) {
    let program = program(|folder| shuffle_with_a_victim(folder, signal));
    let (runs, mut slowest) = (number_in("SPARKLE_TEST_FAULTS").unwrap_or(3), 0.0_f64);
    for run in 0..runs {
        program.clear_folder();
        let run_number = format!("spark.executorEnv.RUN={run}");
        let mut options = vec![
            "--master",
            "local-cluster[3,1]",
            "--supervise",
            "--conf",
            &run_number,
            "--conf",
            NO_LOSSES,
        ];
        if signal == Signal::STOP {
            options.extend([
                "--conf",
                "sparkle.cluster.timeout=2s",
                "--conf",
                "sparkle.submit.grace=2s",
            ]);
        }
        let ended = program.submit(&options).succeeded();

        let survivors = (0..3).filter(|&process| process != run % 3);
        ended.each_said(
            survivors.clone(),
            &[
                &format!("Cluster: process {} (127.0.0.1:", run % 3),
                symptom,
            ],
        );
        assert_eq!(
            ended.stderr.matches("restarting").count(),
            1,
            "{}",
            ended.stderr
        );
        assert!(!ended.stderr.contains("panicked"), "{}", ended.stderr);
        let time = |name: &str| program.read(name).parse::<f64>().unwrap();
        slowest = survivors.fold(slowest, |slowest, process| {
            slowest.max(time(&format!("noticed-{process}")) - time("signalled"))
        });

        let sc = SparkleContext::new().unwrap();
        let saved = sc.text_file(program.folder().join("output"));
        let saved = pipeline!(
            saved
                .map(|line| line.parse::<u64>().unwrap())
                .sort_by(|n| *n)
                .collect()
        );
        assert!(saved.unwrap().into_iter().eq(0..RECORDS));
    }
    println!("{runs} runs; the slowest error came {slowest:.3} s after the signal");
}

#[test]
fn a_process_killed_in_mid_shuffle() {
    survives(Signal::KILL, "has left the cluster");
}

#[test]
fn a_process_frozen_in_mid_shuffle() {
    survives(Signal::STOP, "has been silent for 2s");
}

#[test]
fn a_kill_stops_endless_tasks_and_leaves_no_output() {
    let program = program(|folder| {
        let sc = SparkleContext::new()?;
        let endless = pipeline!(sc.parallelize(0..u64::MAX).partitions(3).filter(|_| {
            if index() == 2 {
                signal_self(Signal::KILL);
            }
            false
        }));
        let error = pipeline!(endless.save_as_text_file(folder.join("saved/output"))).unwrap_err();
        assert_eq!(small_job(&sc).unwrap_err().kind(), ErrorKind::Cluster);
        Err(error)
    });
    let ended = program
        .submit(&["--master", "local-cluster[3,1]", "-c", NO_LOSSES])
        .failed_with("has failed (signal: 9");
    ended.each_said(0..2, &["process 2 (", "has left the cluster"]);
    assert_eq!(
        fs::read_dir(program.folder().join("saved"))
            .unwrap()
            .count(),
        0
    );
}

#[test]
fn a_supervised_job_resumes_from_its_checkpoint() {
    let program = program(|folder| {
        let (sc, dir) = (SparkleContext::new()?, folder.join("checkpoint"));
        let squares: Rdd<u64> = match sc.has_checkpoint(&dir)? {
            true => sc.checkpoint_file(&dir),
            false => pipeline!(sc.parallelize(1..=10_u64).map(|n| n * n + attempt() as u64))
                .checkpoint(&dir)?,
        };
        if (attempt(), index()) == (0, 1) {
            signal_self(Signal::KILL);
        }
        println!("attempt {}: {}", attempt(), pipeline!(squares.sum())?);
        Ok(())
    });
    let ended = program
        .submit(&[
            "--master",
            "local-cluster[2,1]",
            "--supervise",
            "-c",
            NO_LOSSES,
        ])
        .succeeded();
    assert!(ended.stdout.contains("attempt 1: 385"), "{}", ended.stdout);
}

#[test]
fn a_busy_or_idle_process_is_not_taken_for_frozen() {
    let program = program(|_| {
        let sc = SparkleContext::new()?;
        let nap = |is_due: bool| std::thread::sleep(Duration::from_secs(3) * u32::from(is_due));
        nap(index() == 0);
        pipeline!(sc.parallelize(0..2).foreach(|n| nap(n == 1)))
    });
    program
        .submit(&[
            "--master",
            "local-cluster[2,1]",
            "--conf",
            "spark.network.timeout=2s",
        ])
        .succeeded();
}

#[test]
fn a_closures_error_reaches_all_and_the_cluster_goes_on() {
    program(|_| {
        let sc = SparkleContext::new()?;
        let endless = sc.parallelize(0..u64::MAX).partitions(3);
        let error = pipeline!(
            endless
                .try_map(|n| if index() == 1 {
                    Err("a bad record")
                } else {
                    Ok(n)
                })
                .filter(|_| false)
                .distinct()
                .count()
        )
        .unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Closure);
        eprintln!("{error}");
        small_job(&sc)?;
        let error = pipeline!(endless.foreach(|_| assert_ne!(index(), 2))).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Panic);
        small_job(&sc)
    })
    .on_three()
    .succeeded()
    .each_said(
        0..3,
        &["a bad record", "partition 1", "on process 1 (127.0.0.1:"],
    );
}

#[test]
fn an_error_outside_any_task_reaches_all() {
    program(|folder| {
        let sc = SparkleContext::new()?;
        let partitions = if index() == 2 { 0 } else { 3 };
        let error = pipeline!(sc.parallelize(0..9).repartition(partitions).count()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidArgument);
        small_job(&sc)?;

        TRAP.get_or_init(|| Box::new(|| assert_ne!(index(), 1, "cannot travel")));
        let travellers = pipeline!(sc.parallelize(0..90).map(Traveller));
        for error in [
            pipeline!(travellers.repartition(3).count()).err(),
            pipeline!(travellers.collect()).err(),
        ] {
            assert!(error.unwrap().to_string().contains("cannot travel"));
        }

        // Process 1 writes nothing itself, so only what it receives needs its spill folder.
        let spill_dir = if index() == 1 {
            Path::new("/dev/null/spill")
        } else {
            folder
        };
        let sc = SparkleContext::builder()
            .memory_limit(200)
            .spill_dir(spill_dir)
            .build()?;
        let error =
            pipeline!(sc.parallelize(0..900).partitions(1).repartition(3).count()).unwrap_err();
        assert!(
            error
                .to_string()
                .contains("cannot spill to /dev/null/spill"),
            "{error}"
        );
        assert_eq!(pipeline!(sc.parallelize(0..9).count())?, 9);
        Ok(())
    })
    .on_three()
    .succeeded();
}

#[test]
fn a_process_without_tasks_can_cancel_the_job() {
    program(|folder| {
        let (sc, canceller) = (SparkleContext::new()?, Canceller::new());
        let (started, is_to_cancel, remote) =
            (folder.join("started"), index() == 2, canceller.clone());
        let endless = pipeline!(
            sc.parallelize(0..u64::MAX)
                .partitions(1)
                .filter(|&n| n == 0)
        );
        let outcome = std::thread::scope(|scope| {
            scope.spawn(|| {
                crate::harness::wait_until("the job starts", || started.exists());
                is_to_cancel.then(|| remote.cancel())
            });
            canceller.watch(|| pipeline!(endless.foreach(|_| fs::write(&started, "").unwrap())))
        });
        assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Cancelled);
        small_job(&sc)
    })
    .on_three()
    .succeeded();
}
