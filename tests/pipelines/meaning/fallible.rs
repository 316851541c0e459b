//! An `Err` from a closure over partitions, or from an effect, fails the job.

use std::error::Error as _;
use std::num::ParseIntError;

use sparkle::Records;

use super::*;

fn parsed(texts: impl Iterator<Item = String>) -> Result<Vec<i32>, ParseIntError> {
    texts.map(|text| text.parse()).collect()
}

fn texts(sc: &SparkleContext, texts: [&'static str; 4]) -> Rdd<'static, String> {
    pipeline!(sc.parallelize(texts).partitions(2))
}

#[track_caller]
fn assert_second_partition_fails<T: std::fmt::Debug>(outcome: Result<T>) {
    let parts = ["partition 1", "invalid digit", file!()];
    let error = assert_fails(outcome, ErrorKind::Closure, &parts);
    assert!(error.source().unwrap().is::<ParseIntError>());
}

#[test]
fn try_map_partitions_fails_the_job() {
    let sc = context();
    let outcome = pipeline!(
        sc.parallelize(["1", "2", "x", "4"])
            .partitions(2)
            .try_map_partitions(|rows| rows
                .map(|s| s.parse::<i32>())
                .collect::<Result<Vec<_>, _>>())
            .collect()
    );
    assert_eq!(outcome.map_err(|e| e.kind()), Err(ErrorKind::Closure));
}

#[test]
fn each_fallible_operator_fails_directly_after_a_variable() {
    let bad = texts(&context(), ["1", "2", "x", "4"]);
    fn check(text: String) -> Result<(), ParseIntError> {
        text.parse::<i32>().map(drop)
    }
    for outcome in [
        pipeline!(bad.try_map_partitions(|rows| parsed(rows.fuse())).count()).map(drop),
        pipeline!(
            bad.try_map_partitions_with_index(|_, rows| parsed(rows))
                .count()
        )
        .map(drop),
        pipeline!(
            bad.try_zip_partitions(&bad, |a, b| parsed(a.chain(b)))
                .count()
        )
        .map(drop),
        pipeline!(bad.try_foreach(check)),
        pipeline!(bad.try_foreach_partition(|mut rows| rows.try_for_each(check))),
        pipeline!(
            #[unfused]
            bad.filter(|_| true).try_map_partitions(parsed).count()
        )
        .map(drop),
    ] {
        assert_second_partition_fails(outcome);
    }
}

#[test]
fn an_ok_gives_its_records_which_may_stream_from_the_partition() -> Result<()> {
    let good = texts(&context(), ["1", "2", "3", "4"]);
    let suffixed = pipeline!(good.try_map_partitions_with_index(|index, rows| {
        let digit = u8::try_from(index);
        digit.map(|digit| rows.map(move |text| format!("{text}{digit}")))
    }));
    assert_eq!(all(&suffixed), ["10", "20", "31", "41"]);
    let both = pipeline!(
        good.try_zip_partitions(&suffixed, |a, b| parsed(a.chain(b)))
            .collect()
    )?;
    assert_eq!(both, [1, 2, 10, 20, 3, 4, 31, 41]);
    Ok(())
}

#[test]
fn a_fallible_effect_may_use_the_question_mark_without_naming_an_error_type() {
    let sc = context();
    let total = sc.accumulator(0);
    let add_all = |rows: Rdd<String>| {
        pipeline!(rows.try_foreach(|text| {
            total.add(text.parse::<i32>()?);
            Ok(())
        }))
    };
    add_all(texts(&sc, ["1", "2", "3", "4"])).unwrap();
    assert_eq!(total.value(), 10);
    assert_second_partition_fails(add_all(texts(&sc, ["1", "2", "x", "4"])));
}

#[test]
fn an_effect_may_still_diverge_or_leave_its_type_open() {
    let good = texts(&context(), ["1", "2", "3", "4"]);
    let diverged = pipeline!(good.foreach_partition(|_| panic!("no")));
    assert_fails(diverged, ErrorKind::Panic, &["no"]);
    pipeline!(good.foreach(|_| Default::default())).unwrap();
}

#[test]
fn the_older_form_drops_the_partition_and_warns_unless_that_is_asked_for() {
    let bad = texts(&context(), ["1", "2", "x", "4"]);
    let parse = |rows: Records<String>| parsed(rows);
    #[expect(deprecated)]
    let warned = pipeline!(bad.map_partitions(parse));
    #[deny(deprecated)]
    let on_purpose = pipeline!(bad.map_partitions(|rows| parsed(rows).ok()));
    assert_eq!(all(&warned), [[1, 2]]);
    assert_eq!(all(&on_purpose), [[1, 2]]);
}

#[test]
fn a_users_own_methods_of_these_names_stay_part_of_the_source() -> Result<()> {
    trait Own {
        fn try_foreach(&self, f: fn(usize) -> usize) -> Rdd<'static, usize>;
        fn try_map_partitions(&self, f: fn(usize) -> usize) -> Rdd<'static, usize> {
            self.try_foreach(f)
        }
    }
    impl Own for Rdd<'static, String> {
        fn try_foreach(&self, f: fn(usize) -> usize) -> Rdd<'static, usize> {
            pipeline!(self.map(move |text| f(text.len())))
        }
    }
    let good = texts(&context(), ["1", "2", "3", "4"]);
    let double = |n| n * 2;
    assert_eq!(pipeline!(good.try_foreach(|n| n + 2).sum())?, 12);
    let united = pipeline!(
        good.try_map_partitions(double)
            .union(good.try_foreach(double))
    );
    assert_eq!(all(&united), [2; 8]);
    Ok(())
}
