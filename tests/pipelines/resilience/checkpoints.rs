use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::fs;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sparkle::ErrorKind::{InvalidArgument, InvalidData, Io, Panic};
use sparkle::prelude::*;
use sparkle::{Record, Result};
use tempfile::{TempDir, tempdir};

use super::{assert_fails, files_ending, files_in};
use crate::support::context;

fn store<T: Record>(dir: &Path, records: Vec<T>) -> Result<Rdd<'static, T>> {
    let sc = context();
    pipeline!(sc.parallelize(records).partitions(2).checkpoint(dir))
}

fn stored<T: Record>(records: Vec<T>) -> TempDir {
    let dir = tempdir().unwrap();
    drop(store(dir.path(), records).unwrap());
    dir
}

fn all<T: Record>(rdd: &Rdd<T>) -> Result<Vec<T>> {
    pipeline!(rdd.collect())
}

fn load<T: Record>(dir: impl AsRef<Path>) -> Result<Vec<T>> {
    let dir = dir.as_ref();
    all(&context().checkpoint_file(dir))
}

#[test]
fn it_runs_now_and_keeps_the_partitions_but_not_the_lineage() -> Result<()> {
    let (sc, root) = (context(), tempdir().unwrap());
    let (dir, calls) = (root.path().join("new/deep"), sc.accumulator(0_u64));
    assert!(!sc.has_checkpoint(&dir)?);
    let saved: Rdd<'static, String> = {
        let text = String::from("a b c d");
        let words: Vec<&str> = text.split(' ').collect();
        let source = sc.parallelize(&words).partitions(5);
        pipeline!(source.inspect(|_| calls.add(1)).checkpoint(&dir))?
    };
    assert_eq!(calls.value(), 4);
    assert_eq!(saved.to_debug_string().lines().count(), 1);
    assert!(sc.has_checkpoint(&dir)?);
    let expected = [&[][..], &["a"], &["b"], &["c"], &["d"]];
    assert_eq!(pipeline!(saved.glom().collect())?, expected);
    let later = context();
    let loaded = pipeline!(later.checkpoint_file::<String>(&dir).glom().collect())?;
    assert_eq!(loaded, expected);
    assert_eq!(calls.value(), 4);
    Ok(())
}

#[test]
fn records_stay_partitioned_by_key() -> Result<()> {
    let (sc, dir) = (crate::support::spilling_context(), tempdir().unwrap());
    let pairs = pipeline!(sc.parallelize(0..100_u32).map(|n| (n % 10, n)));
    let saved = pipeline!(pairs.group_by_key(3)).checkpoint(&dir)?;
    let shuffled = sc.spilled_bytes();
    assert_eq!(pipeline!(saved.join(&saved).count())?, 10);
    assert_eq!(sc.spilled_bytes(), shuffled);
    Ok(())
}

#[test]
fn a_loop_checkpoints_over_what_it_reads() -> Result<()> {
    let (sc, dir) = (context(), tempdir().unwrap());
    let first = pipeline!(sc.parallelize(0..3_u64).partitions(2)).checkpoint(&dir)?;
    let loaded = sc.checkpoint_file::<u64>(&dir);
    let mut current = first.clone();
    for _ in 0..4 {
        current = pipeline!(current.map(|n| n + 10).checkpoint(&dir))?;
        assert_eq!(files_ending(dir.path(), "part").len(), 4);
    }
    assert_eq!(all(&first)?, [0, 1, 2]);
    drop(first);
    assert_eq!(all(&loaded)?, [0, 1, 2]);
    drop((loaded, current));
    assert_eq!(files_ending(dir.path(), "part").len(), 2);
    assert_eq!(load::<u64>(&dir)?, [40, 41, 42]);
    Ok(())
}

#[test]
fn writers_and_readers_of_one_folder_see_only_whole_checkpoints() {
    let dir = stored(vec![0_u32; 8]);
    std::thread::scope(|scope| {
        for writer in 1..4_u32 {
            let dir = dir.path();
            scope.spawn(move || {
                for _ in 0..8 {
                    let saved = store(dir, vec![writer; 8]).unwrap();
                    let current = load::<u32>(dir).unwrap();
                    assert_eq!(current, [current[0]; 8]);
                    assert_eq!(all(&saved).unwrap(), [writer; 8]);
                }
            });
        }
    });
    drop(store(dir.path(), vec![9_u32]));
    assert_eq!(files_ending(dir.path(), "part").len(), 2);
}

#[test]
fn a_failed_write_changes_nothing_and_a_retried_one_is_whole() -> Result<()> {
    let (dir, may_fail) = (stored(vec![7_u32]), AtomicBool::new(true));
    let before = files_in(dir.path());
    let write = |sc: SparkleContext, dir: &Path| {
        may_fail.store(true, Relaxed);
        pipeline!(
            sc.parallelize(0..200_000_u32)
                .partitions(1)
                .inspect(|&n| assert!(n != 150_000 || !may_fail.swap(false, Relaxed)))
                .checkpoint(dir)
        )
    };
    for target in [dir.path(), &dir.path().join("a/b")] {
        assert_fails(write(context(), target), Panic, &["150_000"]);
    }
    assert!(!dir.path().join("a").exists());
    assert_eq!(files_in(dir.path()), before);
    assert_eq!(load::<u32>(&dir)?, [7]);
    let retrying = SparkleContext::builder().task_retries(1).build()?;
    assert!((all(&write(retrying, dir.path())?)?.into_iter()).eq(0..200_000));
    Ok(())
}

#[test]
fn a_folder_that_holds_anything_else_is_left_alone() {
    let dir = stored(vec![1_u8]);
    let notes = dir.path().join("sparkle-notes.part");
    fs::write(&notes, "mine").unwrap();
    let before = files_in(dir.path());
    let refusal = store(dir.path(), vec![2_u8]);
    assert_fails(refusal, InvalidArgument, &["`sparkle-notes.part`"]);
    assert_fails(store(&notes, vec![2_u8]), Io, &["sparkle-notes.part"]);
    assert_eq!(files_in(dir.path()), before);
    assert_eq!(fs::read(notes).unwrap(), b"mine");
    assert_eq!(load::<u8>(&dir).unwrap(), [1]);
}

#[test]
fn an_unfinished_write_is_refused_and_then_swept() -> Result<()> {
    let (sc, dir) = (context(), stored(vec![1_u8]));
    fs::remove_file(dir.path().join("sparkle.manifest")).unwrap();
    assert!(!sc.has_checkpoint(&dir)?);
    assert_fails(load::<u8>(&dir), InvalidData, &["unfinished"]);
    assert_fails(load::<u8>(dir.path().join("absent")), Io, &["absent"]);
    assert_fails(load::<u8>(tempdir().unwrap()), InvalidData, &["holds no"]);
    drop(store(dir.path(), vec![2_u8])?);
    assert_eq!(files_ending(dir.path(), "part").len(), 2);
    Ok(())
}

#[test]
fn a_newer_version_is_neither_read_nor_replaced() {
    let dir = stored(vec![1_u8]);
    let manifest = dir.path().join("sparkle.manifest");
    let mut bytes = fs::read(&manifest).unwrap();
    bytes[8] = 3;
    bytes.push(0);
    fs::write(&manifest, bytes).unwrap();
    let words = ["version 3", "newer"];
    assert_fails(load::<u8>(&dir), InvalidData, &words);
    assert_fails(context().has_checkpoint(&dir), InvalidData, &words);
    assert_fails(store(dir.path(), vec![2_u8]), InvalidData, &words);
    assert_eq!(files_ending(dir.path(), "part").len(), 2);
}

#[test]
fn a_damaged_version_is_not_taken_for_a_newer_one() {
    let dir = stored(vec![1_u8]);
    let manifest = dir.path().join("sparkle.manifest");
    let mut bytes = fs::read(&manifest).unwrap();
    for version in [0, 2, 3] {
        bytes[8] = version;
        fs::write(&manifest, &bytes).unwrap();
        assert_fails(load::<u8>(&dir), InvalidData, &["damaged"]);
    }
}

#[test]
fn what_a_file_manager_leaves_does_not_stop_a_write() -> Result<()> {
    let dir = stored(vec![1_u8]);
    for name in [".DS_Store", "Thumbs.db", "desktop.ini"] {
        fs::write(dir.path().join(name), "").unwrap();
    }
    assert_eq!(all(&store(dir.path(), vec![2_u8])?)?, [2]);
    Ok(())
}

#[test]
fn any_changed_or_missing_byte_is_noticed() {
    let (sc, dir) = (context(), stored(vec![1_u16, 2, 3, 4]));
    let refused = |words| assert_fails(all(&sc.checkpoint_file::<u16>(&dir)), InvalidData, words);
    for file in files_in(dir.path()) {
        let whole = fs::read(&file).unwrap();
        for position in 0..whole.len() {
            let mut changed = whole.clone();
            changed[position] ^= 1;
            fs::write(&file, changed).unwrap();
            refused(&["checkpoint"]);
            fs::write(&file, &whole[..position]).unwrap();
            refused(&["damaged"]);
        }
        fs::write(&file, whole).unwrap();
    }
    let parts = files_ending(dir.path(), "part");
    fs::copy(&parts[0], &parts[1]).unwrap();
    refused(&["00001.part fails its checksum"]);
    fs::remove_file(&parts[1]).unwrap();
    refused(&["00001.part is missing"]);
    assert_fails(sc.has_checkpoint(&dir), InvalidData, &["is missing"]);
    drop(store(dir.path(), vec![5_u16]).unwrap());
    assert_eq!(load::<u16>(&dir).unwrap(), [5]);
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Person {
    name: String,
    age: Option<u8>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Nameless {
    age: Option<u8>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Flat<T> {
    #[serde(flatten)]
    inner: T,
}

fn person() -> Person {
    Person {
        name: "x".into(),
        age: Some(3),
    }
}

#[test]
fn a_wrong_type_is_refused_even_where_serde_would_convert() {
    let numbers = stored(vec![1_u64]);
    assert_fails(load::<f64>(&numbers), InvalidData, &["is u64, not f64"]);
    assert_fails(load::<i64>(&numbers), InvalidData, &["`u64`", "`i64`"]);
    assert_fails(load::<u8>(stored::<char>(vec![])), InvalidData, &["char"]);
    let shape = ["{age: option<u8>, name: string}"];
    assert_fails(
        load::<Nameless>(stored(vec![person()])),
        InvalidData,
        &shape,
    );
    // These have the same shape, so only the records tell them apart.
    let flat = stored(vec![Flat { inner: person() }]);
    assert_fails(load::<Flat<Nameless>>(flat), InvalidData, &["would lose"]);
    let repeats = stored(vec![vec![1_u8, 1]]);
    assert_fails(load::<BTreeSet<u8>>(repeats), InvalidData, &["would lose"]);
}

#[test]
fn a_type_of_the_same_shape_is_accepted_under_any_name() -> Result<()> {
    #[derive(Clone, Serialize, Deserialize)]
    struct Renamed {
        age: Option<u8>,
        name: Box<str>,
    }
    assert_eq!(&*load::<Renamed>(stored(vec![person()]))?[0].name, "x");
    let map: HashMap<u8, HashSet<u8>> = (0..20).map(|n| (n, (0..n).collect())).collect();
    let loaded = load::<BTreeMap<u8, BTreeSet<u8>>>(stored(vec![map]))?;
    assert_eq!(loaded[0][&19], (0..19).collect());
    Ok(())
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Event {
    Start,
    Text(String, char),
    Numbers { small: i8, wide: (u128, i128) },
    Floats(f32, f64),
    Bytes(std::ffi::CString),
    Flat(Flat<Person>),
    Json(Value),
}

#[test]
fn a_checkpoint_of_version_1_still_loads() -> Result<()> {
    let events = vec![
        Event::Start,
        Event::Text("a text of more than 23 bytes".into(), '€'),
        Event::Numbers {
            small: -100,
            wide: (u128::MAX, i128::MIN),
        },
        Event::Floats(0.5, -1e300),
        Event::Bytes(c"\xff\x01".into()),
        Event::Flat(Flat { inner: person() }),
        Event::Json(json!({"list": [null, true, false, u64::MAX]})),
    ];
    let fixture = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/checkpoint-v1");
    assert_eq!(load::<Event>(fixture)?, events);
    Ok(())
}
