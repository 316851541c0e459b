//! A failure says where it arose, stops its job, and leaves the context usable.

use std::error::Error as _;
use std::num::ParseIntError;
use std::sync::Barrier;

use super::*;

fn place(line: u32) -> String {
    format!("{}:{line}:", file!())
}

#[test]
fn a_panic_names_its_stage_partition_and_pipeline() {
    let sc = context();
    let numbers = sc.parallelize(0..40_u64).partitions(4);
    let check = |n: &u64| assert!(*n != 25, "no {n}");
    let here = place(line!() + 1);
    let outcome = pipeline!(numbers.inspect(check).distinct().count());
    assert_fails(
        outcome,
        ErrorKind::Panic,
        &["no 25", "stage 1 (inspect", "partition 2,", &here],
    );

    let placed = pipeline!(numbers.key_by(|n| *n).partition_by(Modulo(7)));
    let here = place(line!() + 1);
    let outcome = pipeline!(placed.keys().inspect(check).count());
    assert_fails(
        outcome,
        ErrorKind::Panic,
        &["stage 2 (keys", "partition 4,", &here],
    );
}

#[test]
fn panics_in_merging_closures_and_sort_keys_are_errors_too() {
    let sc = context();
    let pairs = pipeline!(
        sc.parallelize([(0_u64, 1_u64), (0, 2)])
            .partitions(2)
            .map(|pair| pair)
    );
    let parts = ["no merging", file!()];
    fn fail<T>(_: T, _: T) -> T {
        panic!("no merging")
    }
    for (operator, outcome) in [
        ("reduce", pipeline!(pairs.reduce(fail)).map(drop)),
        ("tree_reduce", pipeline!(pairs.tree_reduce(fail)).map(drop)),
        (
            "aggregate",
            pipeline!(pairs.aggregate(0, |a, _| a, fail)).map(drop),
        ),
        (
            "reduce_by_key",
            pipeline!(pairs.reduce_by_key(fail).count()).map(drop),
        ),
        (
            "sort_by",
            pipeline!(pairs.sort_by(|pair| fail(pair.0, 0)).count()).map(drop),
        ),
        (
            "max_by",
            pipeline!(pairs.max_by(|pair| fail(pair.0, 0))).map(drop),
        ),
    ] {
        assert_fails(outcome, ErrorKind::Panic, &[parts[0], parts[1], operator]);
    }
    assert_eq!(pipeline!(pairs.count()).unwrap(), 2);
}

/// A file of numbers with one word among them, and that word's `path:line`.
fn numbers_with_a_word(bad_line: usize) -> (tempfile::NamedTempFile, String) {
    let line = |n| {
        if n == bad_line {
            "many\n".to_owned()
        } else {
            format!("{n}\n")
        }
    };
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, (1..=30_000).map(line).collect::<String>()).unwrap();
    let place = format!("{}:{bad_line}", file.path().display());
    (file, place)
}

#[test]
fn an_error_in_a_file_names_its_line() {
    let sc = context();
    for (bad_line, partition) in [(1, 0), (17_123, 1), (30_000, 2)] {
        let (file, line) = numbers_with_a_word(bad_line);
        let lines = sc.text_file(file.path()).partitions(3);
        let here = place(line!() + 1);
        let outcome = pipeline!(lines.try_map(str::parse::<u64>).sum());
        let parts = [
            "invalid digit",
            "stage 1",
            &format!("partition {partition},"),
            &here,
        ];
        let error = assert_fails(outcome, ErrorKind::Closure, &parts);
        assert!(error.to_string().ends_with(&line), "{error}");
        assert!(error.source().unwrap().is::<ParseIntError>());
    }
}

#[test]
fn the_line_survives_lazy_datasets_stacked_on_the_file() {
    let sc = context();
    let (file, line) = numbers_with_a_word(17_123);
    let lines = pipeline!(sc.text_file(file.path()).partitions(3).map(|line| line));
    let fewer = pipeline!(lines.filter(|line| !line.ends_with('7')));
    let others = pipeline!(sc.parallelize(["1"]).map(|line| line));
    for stacked in [
        pipeline!(fewer.flat_map(|line| [line.clone(), line])),
        pipeline!(others.union(&fewer)),
        pipeline!(fewer.coalesce(1)),
        pipeline!(fewer.map_partitions(|lines| lines)),
        pipeline!(
            #[unfused]
            fewer.map(|line| line).map(|line| line)
        ),
    ] {
        let here = place(line!() + 1);
        let parsed = pipeline!(stacked.map(|line| line.parse::<u64>().unwrap()));
        let outcome = pipeline!(parsed.map(|n| n + 1).count());
        let error = assert_fails(outcome, ErrorKind::Panic, &[&here]);
        assert!(error.to_string().ends_with(&line), "{stacked:?}: {error}");
    }
}

#[test]
fn no_line_is_blamed_after_a_shuffle() {
    let sc = context();
    let (file, _) = numbers_with_a_word(5);
    let outcome = pipeline!(
        sc.text_file(file.path())
            .distinct()
            .try_map(|line| line.parse::<u64>())
            .count()
    );
    let error = assert_fails(outcome, ErrorKind::Closure, &["stage 2"]);
    assert!(!error.to_string().contains("reading"), "{error}");
}

/// Partition 0 would never end by itself, and partition 1 fails once both are running.
#[test]
fn a_failure_stops_the_tasks_that_are_running() {
    let sc = context();
    let both_run = Barrier::new(2);
    let numbers = sc.parallelize(0..u64::MAX).partitions(2);
    let endless = pipeline!(numbers.inspect(|n| {
        if *n == 0 || *n == u64::MAX / 2 {
            both_run.wait();
            assert!(*n == 0, "the second task fails");
        }
    }));
    for outcome in [
        pipeline!(endless.count()),
        pipeline!(endless.filter(|_| false).count()),
        pipeline!(endless.map(|n| n % 9).distinct().count()),
        pipeline!(endless.map_partitions(|records| [records.count()]).count()),
        pipeline!(
            endless
                .flat_map(|start| start..)
                .map(|n| n % 9)
                .distinct()
                .count()
        ),
    ] {
        assert_fails(
            outcome,
            ErrorKind::Panic,
            &["the second task fails", "partition 1,"],
        );
    }
    assert_eq!(pipeline!(sc.parallelize(1..=4).sum()).unwrap(), 10);
    assert_eq!(sc.stored_bytes(), 0);
}

#[test]
fn a_failure_starts_no_further_task() {
    let (sc, calls) = (
        SparkleContext::builder().threads(1).build().unwrap(),
        Calls::default(),
    );
    let outcome = pipeline!(
        sc.parallelize(0..100)
            .partitions(100)
            .inspect(|_| calls.note())
            .try_flat_map(|n| if n == 3 { Err("three") } else { Ok([n]) })
            .count()
    );
    assert_fails(outcome, ErrorKind::Closure, &["three", "partition 3,"]);
    assert_eq!(calls.take(), 4);
}

#[test]
fn a_local_iterator_gives_what_came_before_a_failure_and_then_ends() {
    let sc = context();
    let bytes = pipeline!(
        sc.parallelize([1, 256, 3])
            .partitions(3)
            .try_map(u8::try_from)
    );
    let items = pipeline!(bytes.to_local_iterator()).unwrap();
    let items: Vec<_> = items
        .map(|item| item.map_err(|error| error.kind()))
        .collect();
    assert_eq!(items, [Ok(1), Err(ErrorKind::Closure)]);
}

#[test]
fn a_job_hidden_inside_a_task_is_refused() {
    let sc = context();
    let inner = || pipeline!(sc.parallelize(0..3).count());
    let outcome = pipeline!(sc.parallelize(0..3).try_map(|_| inner()).collect());
    assert!(outcome.unwrap_err().to_string().contains("inside a task"));
}
