//! Seeded runs of one job with every kind of stage, during which things go wrong.

use std::fs;
use std::path::PathBuf;
use std::sync::Mutex;

use fastrand::Rng;
use sparkle::prelude::*;
use sparkle::{ErrorKind, Result};

use super::{Calls, LEVELS, crash, files_ending, files_in, limited};

const RECORDS: u64 = 24;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Fault {
    Panic,
    DeleteFile,
    CorruptFile,
    TruncateFile,
    DeleteFolder,
    RefuseWrites,
}

/// Every closure of the job calls `step`, and each fault strikes at one of those calls.
#[derive(Default)]
struct Saboteur {
    folder: PathBuf,
    steps: Calls,
    plan: Mutex<Vec<(usize, Fault, usize)>>,
}

impl Saboteur {
    fn step(&self) {
        let now = self.steps.note();
        let due = (self.plan.lock().unwrap().iter().copied()).find(|(step, ..)| *step == now);
        if let Some((_, fault, choice)) = due {
            // Tasks make and remove files meanwhile, so a fault may miss.
            _ = self.strike(fault, choice);
        }
    }

    fn strike(&self, fault: Fault, choice: usize) -> std::io::Result<()> {
        use std::io::{Seek, Write};
        let files = files_ending(&self.folder, "spill");
        let file = files.get(choice % files.len().max(1));
        let open = |file| fs::File::options().write(true).open(file);
        match (fault, file) {
            (Fault::Panic, _) => crash(),
            (Fault::DeleteFolder, _) => fs::remove_dir_all(&self.folder),
            (Fault::RefuseWrites, _) => {
                _ = fs::remove_dir_all(&self.folder);
                fs::write(&self.folder, "")
            }
            (_, None) => Ok(()),
            (Fault::DeleteFile, Some(file)) => fs::remove_file(file),
            (Fault::TruncateFile, Some(file)) => open(file)?.set_len(choice as u64 % 8),
            (Fault::CorruptFile, Some(file)) => {
                let mut file = open(file)?;
                let position = choice as u64 % file.metadata()?.len().max(1);
                file.seek(std::io::SeekFrom::Start(position))?;
                file.write_all(&[choice as u8])
            }
        }
    }

    fn stop(&self) {
        self.plan.lock().unwrap().clear();
        _ = fs::remove_file(&self.folder);
    }
}

type Answer = (Vec<((u64, u64, String), u64)>, Vec<u64>);

/// The records, and the totals of an accumulator in each stage.
fn run(sc: &SparkleContext, level: StorageLevel, saboteur: &Saboteur) -> Result<Answer> {
    let totals = [(); 6].map(|()| sc.accumulator(0_u64));
    let step = |stage: usize| {
        totals[stage].add(1);
        saboteur.step();
    };
    let persisted = pipeline!(
        sc.parallelize(0..RECORDS)
            .partitions(2)
            .inspect(|_| step(0))
            .repartition(2)
            .map(|n| (n % 6, n))
            .inspect(|_| step(1))
            .persist(level)
    );
    assert!(pipeline!(persisted.inspect(|_| step(2)).count())? == RECORDS);
    let sums = pipeline!(persisted.reduce_by_key(|a, b| {
        saboteur.step();
        a + b
    }));
    let records = pipeline!(
        persisted
            .map_values(|n| n.to_string())
            .inspect(|_| step(3))
            .join(sums)
            .map_partitions(|all| all.inspect(|_| step(4)))
            .map(|(key, (text, sum))| (key, sum, text))
            .sort_by(|record| {
                if record.0 == 0 {
                    saboteur.step();
                }
                record.clone()
            })
            .zip_with_index()
            .inspect(|_| step(5))
            .collect()
    )?;
    Ok((records, totals.iter().map(|total| total.value()).collect()))
}

fn expected() -> Answer {
    let record = |n: u64| (n % 6, (n % 6..RECORDS).step_by(6).sum(), n.to_string());
    let records = super::sorted((0..RECORDS).map(record).collect());
    (records.into_iter().zip(0..).collect(), vec![RECORDS; 6])
}

#[test]
fn a_thousand_runs_give_the_right_answer_or_a_clear_error() {
    use Fault::{CorruptFile, DeleteFile, DeleteFolder, Panic, RefuseWrites, TruncateFile};
    let faults = [
        [Panic, Panic, DeleteFile, DeleteFile],
        [CorruptFile, CorruptFile, TruncateFile, TruncateFile],
        [Panic, DeleteFile, DeleteFolder, RefuseWrites],
    ]
    .concat();
    let (root, expected) = (tempfile::tempdir().unwrap(), expected());
    let mut failures = Vec::new();
    for seed in 0..1000 {
        let mut rng = Rng::with_seed(seed);
        let plan: Vec<_> = (0..rng.usize(1..5))
            .map(|_| (rng.usize(..220), faults[rng.usize(..12)], rng.usize(..999)))
            .collect();
        let count = |kind| plan.iter().filter(|(_, fault, _)| *fault == kind).count();
        let saboteur = Saboteur {
            folder: root.path().join("spill"),
            plan: Mutex::new(plan.clone()),
            ..Saboteur::default()
        };
        let (limit, retries) = ([1, 1, 2000, 6000][rng.usize(..4)], rng.usize(..3));
        let builder = limited(limit, &saboteur.folder).threads(rng.usize(1..3));
        let sc = builder.task_retries(retries).build().unwrap();
        // These levels always keep a partition, so the totals do not depend on the limit.
        let level = LEVELS[rng.usize(2..5)];
        if let Err(error) = run(&sc, level, &saboteur).map(|answer| {
            assert_eq!(answer, expected, "seed {seed}");
        }) {
            let text = error.to_string();
            let writes_may_fail = count(RefuseWrites) + count(DeleteFolder) > 0;
            // What the driver runs, such as a sort's key on its samples, is not retried.
            let is_out_of_retries =
                count(Panic) > retries || writes_may_fail || text.contains("the last step");
            let is_explained = match error.kind() {
                ErrorKind::Panic => is_out_of_retries && text.contains("a planned crash"),
                ErrorKind::Io => writes_may_fail && text.contains("cannot spill to"),
                _ => false,
            };
            assert!(is_explained, "seed {seed}: {error}");
            failures.push(error.kind());
        }
        saboteur.stop();
        assert_eq!(sc.stored_bytes(), 0, "seed {seed}");
        assert!(files_ending(root.path(), "spill").is_empty(), "seed {seed}");
        drop(sc);
        assert!(files_in(root.path()).is_empty(), "seed {seed}");
    }
    assert!(failures.contains(&ErrorKind::Panic) && failures.contains(&ErrorKind::Io));
    assert!(failures.len() < 500);
}
