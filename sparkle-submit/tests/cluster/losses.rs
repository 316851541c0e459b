//! Jobs that outlive their followers.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use rustix::process::Signal;
use serde::{Deserialize, Serialize, Serializer};
use sparkle::prelude::*;
use sparkle::{ErrorKind, SaveMode};

use crate::harness::{
    Program, Running, index, kill_if, number_in, program, saved_numbers, signal_self, wait_until,
};
use crate::relay::{Relay, cut_between};

const PROCESSES: usize = 4;
const ROWS: u64 = 96;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Phase {
    BetweenJobs,
    Planning,
    Writing,
    Sending,
    Reading,
    Result,
    Saving,
    Commit,
    /// In a task for the partition of a process that was lost before.
    Recovery,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Harm {
    Kill,
    Freeze,
    CutOff,
    /// From one other process alone.
    CutFrom(usize),
}

#[derive(Clone, Copy, Debug)]
struct Fault {
    victim: usize,
    harm: Harm,
    phase: Phase,
    /// How often the victim first passes the phase unharmed.
    delay: usize,
}

fn faults_of(seed: usize) -> Vec<Fault> {
    use Phase::*;
    const PHASES: [(Phase, usize); 9] = [
        (BetweenJobs, 7),
        (Planning, 2),
        (Writing, 70),
        (Sending, 10),
        (Reading, 30),
        (Result, 8),
        (Saving, 8),
        (Commit, 2),
        (Recovery, 10),
    ];
    let mut random = fastrand::Rng::with_seed(seed as u64);
    let first = random.usize(0..3);
    let phases = [
        Some(seed % 8),
        random.bool().then(|| random.usize(0..12).min(8)),
    ];
    let is_single = phases[1].is_none();
    let fault = |(number, phase): (usize, usize)| Fault {
        victim: 1 + (first + number) % 3,
        harm: match random.usize(0..if is_single { 5 } else { 4 }) {
            0 => Harm::Kill,
            1 => Harm::Freeze,
            2 => Harm::CutOff,
            3 => Harm::CutFrom(0),
            _ => Harm::CutFrom(1 + (first + 1) % 3),
        },
        phase: PHASES[phase].0,
        delay: random.usize(0..PHASES[phase].1),
    };
    phases
        .into_iter()
        .flatten()
        .enumerate()
        .map(fault)
        .collect()
}

/// This process's fault, how often it has passed that phase, and the shared folder.
static ARMED: OnceLock<(Fault, AtomicUsize, PathBuf)> = OnceLock::new();

fn pass(phase: Phase) {
    let Some((fault, passed, folder)) = ARMED.get().filter(|armed| armed.0.phase == phase) else {
        return;
    };
    if passed.fetch_add(1, Ordering::Relaxed) != fault.delay {
        return;
    }
    let cut = |other| fs::write(cut_between(folder, index(), other), "").unwrap();
    fs::write(folder.join(format!("harmed-{}", index())), "").unwrap();
    match fault.harm {
        Harm::Kill => signal_self(Signal::KILL),
        Harm::Freeze => signal_self(Signal::STOP),
        Harm::CutOff => (0..PROCESSES).for_each(cut),
        Harm::CutFrom(other) => cut(other),
    }
}

/// Passes a phase as it is serialised.
#[derive(Clone, Deserialize)]
struct Traveller<const PHASE: u8>(u64);

const PLANNED: u8 = 0;
const SENT: u8 = 1;
const RETURNED: u8 = 2;

impl<const PHASE: u8> Serialize for Traveller<PHASE> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        pass([Phase::Planning, Phase::Sending, Phase::Result][PHASE as usize]);
        self.0.serialize(serializer)
    }
}

/// Runs jobs of every kind, and checks each answer and each total.
fn many_jobs(folder: &Path, level: StorageLevel) -> sparkle::Result<()> {
    let sc = SparkleContext::builder().threads(2).build()?;
    let [made, shuffled, used] = [(); 3].map(|()| sc.accumulator(0_u64));
    let check_totals = |uses: u64| {
        assert_eq!(
            [&made, &shuffled, &used].map(|total| total.value()),
            [ROWS, ROWS, uses]
        );
        pass(Phase::BetweenJobs);
    };
    let source = || {
        pipeline!(sc.parallelize(0..ROWS).partitions(8).inspect(|n| {
            let is_own = (n / (ROWS / 8)) as usize % PROCESSES == index();
            pass(if is_own {
                Phase::Writing
            } else {
                Phase::Recovery
            });
        }))
    };
    let plain = pipeline!(source().inspect(|_| made.add(1))).persist(level);
    let spread = pipeline!(
        source()
            .inspect(|_| shuffled.add(1))
            .map(|n| (n, Traveller::<SENT>(n)))
            .group_by_key()
            .inspect(|_| pass(Phase::Reading))
            .map(|(_, group)| group[0].0)
    )
    .persist(level);
    let both = pipeline!(plain.union(&spread).inspect(|_| used.add(1)));
    assert_eq!(pipeline!(both.sum())?, ROWS * (ROWS - 1));
    check_totals(2 * ROWS);

    let sorted = pipeline!(
        both.distinct()
            .sort_by(|n| *n)
            .map(Traveller::<RETURNED>)
            .collect()
    )?;
    assert!(sorted.iter().map(|n| n.0).eq(0..ROWS));
    check_totals(4 * ROWS);

    let few = sc.parallelize([3, 5].map(Traveller::<PLANNED>));
    let few = pipeline!(few.map(|n| (n.0, ())));
    let numbered = pipeline!(source().zip_with_index().broadcast_join(&few));
    assert_eq!(pipeline!(numbered.take(2))?, [(3, (3, ())), (5, (5, ()))]);
    check_totals(4 * ROWS);

    let mut next = 0;
    let rising = pipeline!(spread.sort_by(|n| *n).inspect(|_| {
        used.add(1);
        pass(Phase::Reading)
    }));
    for n in pipeline!(rising.to_local_iterator())? {
        assert_eq!(n?, next);
        next += 1;
        if next == ROWS / 2 {
            pass(Phase::BetweenJobs);
            assert_eq!(pipeline!(plain.count())? as u64, ROWS);
        }
    }
    assert_eq!(next, ROWS);
    check_totals(5 * ROWS);

    // Whatever a process writes once it has been given up would show in the output.
    let harmed = folder.join(format!("harmed-{}", index()));
    let is_stale = || {
        harmed.exists()
            && ARMED
                .get()
                .is_some_and(|armed| armed.0.harm == Harm::Freeze)
    };
    let written = pipeline!(spread.repartition(12).map(|n| {
        used.add(1);
        pass(Phase::Saving);
        n + 1000 * u64::from(is_stale())
    }));
    let output = folder.join("output");
    strike_at_commit(output.clone());
    pipeline!(written.save_as_text_file(&output, SaveMode::Append))?;
    assert!(saved_numbers(&output).into_iter().eq(0..ROWS));
    check_totals(6 * ROWS);

    let last = pipeline!(source().inspect(|_| {
        used.add(1);
        pass(Phase::Saving);
    }));
    strike_at_commit(folder.join("checkpoint"));
    let stored = last.checkpoint(folder.join("checkpoint"))?;
    assert!(sc.has_checkpoint(folder.join("checkpoint"))?);
    assert!(pipeline!(stored.collect())?.into_iter().eq(0..ROWS));
    check_totals(7 * ROWS);

    pipeline!(both.foreach(|_| {}))?;
    check_totals(9 * ROWS);
    Ok(())
}

/// Harms this process as soon as the leader begins to publish a save or a checkpoint.
fn strike_at_commit(dir: PathBuf) {
    if ARMED
        .get()
        .is_some_and(|armed| armed.0.phase == Phase::Commit)
    {
        let is_published = move || {
            let mut names = fs::read_dir(&dir)
                .into_iter()
                .flatten()
                .flatten()
                .map(|entry| entry.path());
            names.any(|name| {
                name.extension()
                    .is_none_or(|end| end != "part" && end != "lock")
            })
        };
        std::thread::spawn(move || {
            while !is_published() {
                std::thread::yield_now();
            }
            pass(Phase::Commit);
        });
    }
}

/// A warning may also name a witness.
fn is_given_up(leaders_stderr: &str, process: usize) -> bool {
    let mut named = leaders_stderr
        .lines()
        .filter_map(|line| line.split_once("process "));
    named.any(|(_, rest)| rest.starts_with(&format!("{process} (")))
}

/// Gives how many of the faults came to pass.
fn run_with_faults(program: &Program, ports: &[u16], seed: usize) -> usize {
    program.clear_folder();
    let (faults, relay) = (faults_of(seed), Relay::new(ports, program.folder()));
    let start = |index| {
        let mut command = relay.command(program, index);
        Running::start(
            command
                .env("SEED", seed.to_string())
                .env("SPARKLE_CLUSTER_TIMEOUT", "3s"),
        )
    };
    let mut processes = Vec::from_iter((0..PROCESSES).map(start));
    // A frozen process wakes as soon as it is given up, while the others make up for it.
    let wake_the_lost = |processes: &[Running], is_over: bool| {
        let said = processes[0].stderr_so_far();
        for fault in faults.iter().filter(|fault| fault.harm == Harm::Freeze) {
            if is_over || is_given_up(&said, fault.victim) {
                processes[fault.victim].signal(Signal::CONT);
            }
        }
    };
    wait_until(&format!("seed {seed} ends: {faults:?}"), || {
        wake_the_lost(&processes, false);
        processes[0].child.try_wait().unwrap().is_some()
    });
    wake_the_lost(&processes, true);
    let leader = processes.remove(0).wait();
    let context = format!("seed {seed}: {faults:?}\n{}", leader.stderr);
    assert_eq!(leader.status, Some(0), "{context}");
    for (index, follower) in (1..).zip(processes) {
        let has_fault = faults.iter().any(|fault| fault.victim == index);
        let is_lost = is_given_up(&leader.stderr, index);
        if has_fault && !is_lost {
            // It may be harmed after the last job, and even after this look.
            assert!(!follower.stderr_so_far().contains("panicked"), "{context}");
            continue;
        }
        let ended = follower.wait();
        assert!(
            !ended.stderr.contains("panicked"),
            "{context}\n{}",
            ended.stderr
        );
        assert!(
            is_lost || ended.status == Some(0),
            "{context}\n{}",
            ended.stderr
        );
    }
    assert!(
        saved_numbers(&program.folder().join("output"))
            .into_iter()
            .eq(0..ROWS),
        "{context}"
    );
    let is_harmed = |fault: &&Fault| {
        program
            .folder()
            .join(format!("harmed-{}", fault.victim))
            .exists()
    };
    let harmed = Vec::from_iter(faults.iter().filter(is_harmed));
    let losses = leader.stderr.matches("goes on without it").count();
    println!("seed {seed}: {losses} lost, after {harmed:?}");
    harmed.len()
}

/// `SPARKLE_TEST_FAULTS` says how many runs, and `SPARKLE_TEST_FIRST_SEED` where they begin.
#[test]
fn seeded_faults_change_no_answer() {
    let program = program(|folder| {
        let seed = number_in("SEED").unwrap();
        if let Some(fault) = faults_of(seed)
            .into_iter()
            .find(|fault| fault.victim == index())
        {
            ARMED.get_or_init(|| (fault, AtomicUsize::new(0), folder.to_owned()));
        }
        let levels = [
            StorageLevel::MemoryOnly,
            StorageLevel::MemoryOnly2,
            StorageLevel::DiskOnly,
        ];
        many_jobs(folder, levels[seed % 3])
    });
    let first = number_in("SPARKLE_TEST_FIRST_SEED").unwrap_or(0);
    let (runs, ports) = (
        number_in("SPARKLE_TEST_FAULTS").unwrap_or(8),
        Relay::free_ports(PROCESSES),
    );
    let harmed = (first..first + runs).map(|seed| run_with_faults(&program, &ports, seed));
    assert!(harmed.sum::<usize>() >= runs / 2);
}

#[test]
fn replicas_spare_computing_again() {
    program(|_| {
        static COMPUTED: AtomicUsize = AtomicUsize::new(0);
        let sc = SparkleContext::new()?;
        let levels = [
            StorageLevel::MemoryOnly2,
            StorageLevel::MemoryAndDiskSer2,
            StorageLevel::DiskOnly2,
        ];
        let kept = levels.map(|level| {
            pipeline!(sc.parallelize(0..ROWS).repartition(9).inspect(|_| {
                COMPUTED.fetch_add(1, Ordering::Relaxed);
            }))
            .persist(level)
        });
        let check = || {
            kept.iter().try_for_each(|rows| {
                pipeline!(rows.repartition(2).sum())
                    .map(|sum| assert_eq!(sum, ROWS * (ROWS - 1) / 2))
            })
        };
        check()?;
        let before = COMPUTED.load(Ordering::Relaxed);
        // The first loss is made up for, so the second costs nothing either.
        for victim in [1, 2] {
            kill_if(victim);
            check()?;
        }
        assert_eq!(COMPUTED.load(Ordering::Relaxed), before);
        Ok(())
    })
    .submit(&["--master", "local-cluster[4,1]"])
    .succeeded();
}

#[test]
fn a_lost_partition_is_not_rebuilt_from_other_input() {
    program(|folder| {
        let (sc, path) = (SparkleContext::new()?, folder.join("numbers"));
        pipeline!(sc.parallelize(0..90).partitions(3).save_as_text_file(&path))?;
        let lines = sc.text_file(&path).partitions(3);
        let numbers = pipeline!(lines.map(|line| line.parse::<u64>().unwrap())).cache();
        pipeline!(
            numbers
                .map(|n| n + 1)
                .save_as_text_file(&path, SaveMode::Overwrite)
        )?;
        kill_if(1);
        assert_eq!(
            pipeline!(numbers.sum()).unwrap_err().kind(),
            ErrorKind::InvalidData
        );
        assert_eq!(pipeline!(numbers.sum())?, 4095);
        Ok(())
    })
    .on_three()
    .succeeded();
}

#[test]
fn only_the_leader_shows() {
    let program = program(|_| pipeline!(SparkleContext::new()?.parallelize([4711]).show()));
    let ports = Relay::free_ports(2);
    let processes = [0, 1].map(|index| Running::start(&mut program.by_hand(&ports, index)));
    let shown = processes.map(|process| process.wait().succeeded().stdout.contains("4711"));
    assert_eq!(shown, [true, false]);
}

#[test]
fn a_replica_is_on_another_host() {
    let program = program(|_| {
        static COMPUTED: AtomicUsize = AtomicUsize::new(0);
        let sc = SparkleContext::builder().threads(1).build()?;
        let rows = pipeline!(sc.parallelize(0..ROWS).partitions(24).inspect(|_| {
            COMPUTED.fetch_add(1, Ordering::Relaxed);
        }))
        .persist(StorageLevel::MemoryOnly2);
        pipeline!(rows.count())?;
        [2, 3].into_iter().for_each(kill_if);
        assert_eq!(pipeline!(rows.sum())?, ROWS * (ROWS - 1) / 2);
        assert_eq!(COMPUTED.load(Ordering::Relaxed) as u64, ROWS / 4);
        Ok(())
    });
    let ports = Relay::free_ports(PROCESSES);
    let address = |index: usize| format!("127.0.0.{}:{}", 1 + index / 2, ports[index]);
    let peers = Vec::from_iter((0..PROCESSES).map(address)).join(",");
    let start = |index| {
        Running::start(
            program
                .by_hand(&ports, index)
                .env("SPARKLE_CLUSTER_PEERS", &peers),
        )
    };
    let [leader, follower, _lost, _also_lost] = [0, 1, 2, 3].map(start);
    leader.wait().succeeded();
    follower.wait().succeeded();
}

#[test]
fn pagerank_with_replicas_computes_no_link_again() {
    const PAGES: u64 = 240;
    let program = program(|folder| {
        let sc = SparkleContext::new()?;
        let mut log = fs::File::options();
        let log = (log.append(true).create(true).open(folder.join("computed"))).unwrap();
        let level = match number_in("COPIES") {
            Some(2) => StorageLevel::MemoryOnly2,
            _ => StorageLevel::MemoryOnly,
        };
        let links = pipeline!(
            sc.parallelize(0..PAGES * 3)
                .partitions(8)
                .map(|n| (n % PAGES, (n * 7 + n / PAGES) % PAGES))
                .group_by_key()
                .inspect(|_| (&log).write_all(b".").unwrap())
        )
        .persist(level);
        let mut ranks = pipeline!(links.map_values(|_| 1.0_f64));
        for round in 1..=10 {
            ranks = pipeline!(
                links
                    .join(&ranks)
                    .flat_map(move |(_, (targets, rank))| {
                        if round == 8 {
                            kill_if(2);
                        }
                        let share = rank / targets.len() as f64;
                        targets.into_iter().map(move |target| (target, share))
                    })
                    .reduce_by_key(|a, b| a + b)
                    .map_values(|sum| 0.15 + 0.85 * sum)
            );
        }
        assert!((pipeline!(ranks.values().sum())? - PAGES as f64).abs() < 1e-6);
        Ok(())
    });
    let computed = [1, 2].map(|copies| {
        program.clear_folder();
        let copies = format!("spark.executorEnv.COPIES={copies}");
        let ended = program.submit(&["--master", "local-cluster[4,1]", "-c", &copies]);
        ended.succeeded().each_said([0], &["goes on without it"]);
        program.read("computed").len() as u64
    });
    assert_eq!(computed, [2 * PAGES, PAGES]);
}

#[test]
fn a_job_keeps_its_list_of_files() {
    let program = program(|folder| {
        let (sc, logs) = (SparkleContext::new()?, folder.join("logs"));
        let lines = pipeline!(sc.text_file(&logs).partitions(3).inspect(|_| {
            if index() == 1 {
                fs::write(logs.join("late"), "late\n").unwrap();
                kill_if(1);
            }
        }));
        assert_eq!(pipeline!(lines.count())?, 3000);
        assert_eq!(pipeline!(lines.count())?, 3001);
        Ok(())
    });
    fs::create_dir(program.folder().join("logs")).unwrap();
    fs::write(program.folder().join("logs/early"), "early\n".repeat(3000)).unwrap();
    program.on_three().succeeded();
}
