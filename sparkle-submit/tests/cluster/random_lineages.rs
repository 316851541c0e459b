//! Seeded graphs of the operators that move or renumber partitions, against a single process.

use std::fs;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

use fastrand::Rng;
use rustix::process::Signal;
use sparkle::prelude::*;

use crate::harness::{index, number_in, program, same_as_alone, signal_self};

type Pairs<'a> = Rdd<'a, (u64, u64)>;

fn source(sc: &SparkleContext, rng: &mut Rng) -> Pairs<'static> {
    let numbers = sc
        .parallelize(0..rng.u64(0..30))
        .partitions(rng.usize(1..6));
    pipeline!(numbers.map(|n| (n * n % 11, n)))
}

/// The records that this gives do not depend on the order within its inputs' partitions.
fn derive<'a>(a: &Pairs<'a>, b: &Pairs<'a>, rng: &mut Rng) -> Pairs<'a> {
    let parts = rng.usize(1..6);
    let add = |x: u64, y: u64| x.wrapping_add(y);
    let few = pipeline!(b.reduce_by_key(add).filter(|pair| pair.0 % 3 == 0));
    match rng.u8(..14) {
        0 => pipeline!(a.union(b)),
        1 => pipeline!(a.coalesce(parts)),
        2 => pipeline!(
            a.coalesce(3)
                .cartesian(few.coalesce(2))
                .map(move |(x, y)| (x.0, add(x.1, y.1)))
        ),
        3 => pipeline!(a.reduce_by_key(add, parts)),
        4 => pipeline!(a.join(few).map_values(move |(x, y)| add(x, y))),
        5 => pipeline!(a.broadcast_join(few).map_values(move |(x, y)| add(x, y))),
        6 => pipeline!(
            a.sort_by(|pair| *pair, true, parts)
                .zip_with_index()
                .map(|(pair, at)| (pair.0, at))
        ),
        7 => pipeline!(a.repartition(parts)),
        8 => pipeline!(a.partition_by(HashPartitioner::new(parts))),
        9 => pipeline!(
            a.cogroup(b)
                .map_values(|(x, y)| (x.len() * 100 + y.len()) as u64)
        ),
        10 => pipeline!(a.union(b).zip(a.union(b)).map(|(x, _)| x)),
        11 => a.persist(StorageLevel::DiskOnly),
        12 => a.persist(StorageLevel::MemoryAndDisk),
        _ => a.cache(),
    }
}

/// Builds datasets from earlier ones, and now and then collects one. `watch` sees each record.
fn run_graph(
    sc: &SparkleContext,
    seed: u64,
    watch: &(dyn Fn() + Sync),
) -> sparkle::Result<Vec<Vec<(u64, u64)>>> {
    let rng = &mut Rng::with_seed(seed);
    let mut datasets: Vec<Pairs> = vec![source(sc, rng), source(sc, rng)];
    let mut answers = Vec::new();
    for step in 0..9 {
        let latest = &datasets[datasets.len() - rng.usize(1..=2)];
        let next = derive(latest, &datasets[rng.usize(..datasets.len())], rng);
        let next = pipeline!(next.filter(|_| {
            watch();
            true
        }));
        if step == 8 || rng.u8(..3) == 0 {
            answers.push(pipeline!(next.collect())?);
        }
        datasets.push(next);
    }
    Ok(answers)
}

fn seeds() -> std::ops::Range<u64> {
    0..number_in("SPARKLE_TEST_SEEDS").unwrap_or(30) as u64
}

#[test]
fn the_same_records_in_the_same_order() {
    same_as_alone(|_| {
        let sc = SparkleContext::new()?;
        seeds()
            .map(|seed| run_graph(&sc, seed, &|| {}))
            .collect::<Result<Vec<_>, _>>()
    });
}

#[test]
fn spill_files_that_one_process_loses_are_made_again() {
    same_as_alone(|folder| {
        let spill_dir = folder.join(format!("spill-{}", index()));
        let sc = SparkleContext::builder()
            .memory_limit(200)
            .spill_dir(&spill_dir)
            .threads(1)
            .build()?;
        let with_losses = |seed: u64| {
            let records = AtomicUsize::new(0);
            let mut answers = run_graph(&sc, seed, &|| {
                let record = records.fetch_add(1, Ordering::Relaxed);
                if index() == seed as usize % 2 && [15, 40, 90].contains(&record) {
                    remove_spill_files(&spill_dir);
                }
            })?;
            answers
                .iter_mut()
                .for_each(|records| records.sort_unstable());
            Ok(answers)
        };
        seeds()
            .map(with_losses)
            .collect::<sparkle::Result<Vec<_>>>()
    });
}

#[test]
fn a_follower_dies_in_each_graph() {
    let three_graphs = |first: u64| -> sparkle::Result<String> {
        let memory_limit = [1 << 30, 200][first as usize % 2];
        let sc = SparkleContext::builder()
            .memory_limit(memory_limit)
            .threads(1)
            .build()?;
        let mut answers = String::new();
        for (victim, seed) in (1..).zip(first..first + 3) {
            let (records, total) = (AtomicUsize::new(0), sc.accumulator(0_u64));
            let last = Rng::with_seed(seed).usize(..40);
            let mut found = run_graph(&sc, seed, &|| {
                total.add(1);
                if index() == victim && records.fetch_add(1, Ordering::Relaxed) == last {
                    signal_self(Signal::KILL);
                }
            })?;
            found.iter_mut().for_each(|records| records.sort_unstable());
            // What does not fit is computed again, as often as the processes' room decides.
            let total = (memory_limit > 200).then(|| total.value());
            answers += &format!("seed {seed}: {total:?} {found:?}\n");
        }
        Ok(answers)
    };
    let program = program(|folder| {
        let answers = three_graphs(number_in("FIRST").unwrap() as u64)?;
        fs::write(folder.join(format!("answers-{}", index())), answers).unwrap();
        Ok(())
    });
    for first in seeds().step_by(3) {
        let setting = format!("spark.executorEnv.FIRST={first}");
        program
            .submit(&["--master", "local-cluster[4,1]", "-c", &setting])
            .succeeded();
        assert_eq!(program.read("answers-0"), three_graphs(first).unwrap());
    }
}

fn remove_spill_files(spill_dir: &Path) {
    let entries = |folder: &Path| fs::read_dir(folder).into_iter().flatten().flatten();
    for file in entries(spill_dir).flat_map(|scratch| entries(&scratch.path())) {
        if file
            .path()
            .extension()
            .is_some_and(|extension| extension == "spill")
        {
            fs::remove_file(file.path()).unwrap();
        }
    }
}
