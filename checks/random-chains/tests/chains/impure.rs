//! Chains whose closures give other records each time keep every row once when they are persisted,
//! through peeks, evictions and lost blocks.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use fastrand::Rng;
use sparkle::prelude::*;
use sparkle::{ErrorKind, Result};

const RUNS: u64 = 1000;

/// A key, and the row's own number, which no step changes.
type Rows<'a> = Rdd<'a, (u64, u64)>;

#[test]
fn no_row_is_lost_or_doubled() {
    let (mut actions, mut refusals, mut harms) = (0, 0, 0);
    for seed in 0..RUNS {
        let outcome = run(seed).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        actions += outcome.actions;
        refusals += outcome.refusals;
        harms += outcome.harms;
    }
    println!("{actions} full actions, {harms} lost files, {refusals} refusals");
    assert!(harms > RUNS && refusals > 0 && refusals * 5 < actions);
}

#[derive(Default)]
struct Outcome {
    actions: u64,
    refusals: u64,
    harms: u64,
}

struct World {
    folder: tempfile::TempDir,
    next_id: AtomicU64,
    /// A file is harmed when this many more records have passed.
    fuse: AtomicU64,
    harms: AtomicU64,
}

impl World {
    fn pass(&self) {
        if self
            .fuse
            .fetch_update(Relaxed, Relaxed, |n| n.checked_sub(1))
            == Ok(1)
        {
            self.harm(&mut Rng::with_seed(self.harms.load(Relaxed)));
        }
    }

    fn harm(&self, rng: &mut Rng) {
        let Some(file) = rng.choice(spill_files(self.folder.path())) else {
            return;
        };
        self.harms.fetch_add(1, Relaxed);
        // The job may be removing it just now.
        _ = match rng.bool() {
            true => fs::remove_file(file),
            false => (fs::File::options().write(true).open(file)).and_then(|file| file.set_len(1)),
        };
    }
}

fn spill_files(folder: &Path) -> Vec<PathBuf> {
    let entries = |folder: &Path| fs::read_dir(folder).into_iter().flatten().flatten();
    let files = entries(folder).flat_map(|entry| entries(&entry.path()));
    let mut files: Vec<PathBuf> = files.map(|entry| entry.path()).collect();
    files.retain(|file| file.extension().is_some_and(|end| end == "spill"));
    files.sort();
    files
}

fn narrow<'a>(rows: &Rows<'a>, world: &'a World, may_be_impure: bool, rng: &mut Rng) -> Rows<'a> {
    let rows = pipeline!(rows.inspect(move |_| world.pass()));
    match rng.u8(..if may_be_impure { 7 } else { 3 }) {
        0 => pipeline!(rows.map(|(key, row)| (key / 3, row))),
        1 => pipeline!(rows.coalesce(2)),
        2 => pipeline!(rows.filter(|_| false).coalesce(1).union(&rows)),
        3 | 4 => pipeline!(rows.map(move |(_, row)| (world.next_id.fetch_add(1, Relaxed), row))),
        _ => pipeline!(rows.map_partitions(|rows| rows.collect::<HashSet<_>>())),
    }
}

fn shuffle<'a>(rows: &Rows<'a>, rng: &mut Rng) -> Rows<'a> {
    let parts = rng.usize(1..6);
    match rng.u8(..7) {
        0 => pipeline!(rows.partition_by(HashPartitioner::new(parts))),
        1 => pipeline!(rows.repartition(parts)),
        2 => pipeline!(rows.sort_by_key(true, parts)),
        3 => pipeline!(rows.group_by_key(parts).flat_map_values(|group| group)),
        4 => pipeline!(rows.distinct(parts)),
        5 => pipeline!(rows.zip_with_index().map(|((_, row), at)| (at, row))),
        _ => pipeline!(
            rows.left_outer_join(rows.context().parallelize([(0_u64, ())]), parts)
                .map_values(|(row, _)| row)
        ),
    }
}

fn run(seed: u64) -> Result<Outcome> {
    let rng = &mut Rng::with_seed(seed);
    let world = &World {
        folder: tempfile::tempdir().unwrap(),
        next_id: AtomicU64::new(0),
        fuse: AtomicU64::new(0),
        harms: AtomicU64::new(0),
    };
    let limit = [1, 6_000, 20_000, 1 << 30][rng.usize(..4)];
    let sc = (SparkleContext::builder().threads(rng.usize(1..4)))
        .memory_limit(limit)
        .spill_dir(world.folder.path())
        .task_retries(rng.usize(..2))
        .build()?;
    let (count, is_impure) = (rng.u64(50..250), rng.u8(..4) > 0);
    let source = sc.parallelize(0..count).partitions(rng.usize(1..5));
    let mut rows: Rows = pipeline!(source.map(|row| (row % 17, row)));
    let mut persisted = Vec::new();
    for _ in 0..rng.u8(1..4) {
        for _ in 0..rng.u8(1..3) {
            rows = shuffle(&narrow(&rows, world, is_impure, rng), rng);
        }
        for _ in 0..rng.u8(1..3) {
            if rng.bool() {
                rows = narrow(&rows, world, is_impure, rng);
            }
            rows = rows.persist(LEVELS[rng.usize(..LEVELS.len())]);
            persisted.push(rows.clone());
        }
    }
    let mut outcome = Outcome::default();
    for _ in 0..8 {
        let rows = &persisted[rng.usize(..persisted.len())];
        (0..rng.u8(..3)).for_each(|_| world.harm(rng));
        world.fuse.store(rng.u64(..count * 3), Relaxed);
        let attempt = match rng.u8(..8) {
            0 => pipeline!(rows.first()).map(|_| None),
            1 => pipeline!(rows.is_empty()).map(|_| None),
            2 => pipeline!(rows.take(rng.usize(..90))).map(|_| None),
            3 => pipeline!(sc.parallelize(0..300_u64).repartition(2).cache().count()).map(|_| None),
            4 => pipeline!(rows.group_by_key(3).flat_map(|(_, group)| group).collect()).map(Some),
            _ => pipeline!(rows.values().collect()).map(Some),
        };
        world.fuse.store(0, Relaxed);
        let found = match attempt {
            Ok(None) => continue,
            Ok(Some(found)) => found,
            Err(error) if is_impure && error.kind() == ErrorKind::InvalidData => {
                assert!(error.to_string().contains("again"), "seed {seed}: {error}");
                outcome.refusals += 1;
                // Files of other datasets may still be harmed, and each takes an action to find.
                (0..20)
                    .find_map(|_| pipeline!(rows.values().collect()).ok())
                    .unwrap_or_else(|| panic!("seed {seed} does not recover"))
            }
            Err(error) => return Err(error),
        };
        outcome.actions += 1;
        let distinct = HashSet::<&u64>::from_iter(&found).len() as u64;
        assert_eq!(
            (found.len() as u64, distinct),
            (count, count),
            "seed {seed}"
        );
    }
    outcome.harms = world.harms.load(Relaxed);
    Ok(outcome)
}

const LEVELS: [StorageLevel; 5] = [
    StorageLevel::MemoryOnly,
    StorageLevel::MemoryOnlySer,
    StorageLevel::MemoryAndDisk,
    StorageLevel::MemoryAndDiskSer,
    StorageLevel::DiskOnly,
];
