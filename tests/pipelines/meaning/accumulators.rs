use std::sync::atomic::{AtomicBool, Ordering};

use serde::{Deserialize, Serialize};

use super::*;

#[test]
fn updates_in_every_stage_count_once() {
    let sc = context();
    let [before, merges, after] = [100_u64, 0, 0].map(|initial| sc.accumulator(initial));
    pipeline!(
        sc.parallelize(0..50_000_u64)
            .inspect(|_| before.add(1))
            .key_by(|n| n % 20)
            .reduce_by_key(|a, b| {
                merges.add(1);
                a + b
            })
            .inspect(|_| after.add(1))
            .sort_by_key()
            .count()
    )
    .unwrap();
    assert_eq!(
        [before, merges, after].map(|total| total.value()),
        [50_100, 49_980, 20]
    );
}

#[test]
fn updates_arrive_in_the_order_of_partitions() {
    let sc = context();
    let seen = sc.accumulator(Vec::new());
    pipeline!(
        sc.parallelize(0..5000)
            .partitions(50)
            .foreach(|n| seen.add(n))
    )
    .unwrap();
    assert_same(&seen.value(), &sorted(0..5000));
}

#[test]
fn a_failed_attempt_adds_nothing() {
    for (retries, expected) in [(0, 10), (1, 20)] {
        let sc = SparkleContext::builder().threads(1).task_retries(retries);
        let sc = sc.build().unwrap();
        let (total, has_failed) = (sc.accumulator(0), AtomicBool::new(false));
        let outcome = pipeline!(sc.parallelize(0..20).partitions(2).foreach(|n| {
            total.add(1);
            assert!(n != 15 || has_failed.swap(true, Ordering::Relaxed));
        }));
        assert_eq!((outcome.is_ok(), total.value()), (retries > 0, expected));
    }
}

#[test]
fn updates_count_under_take_and_inside_partition_closures() {
    let sc = context();
    let (inside, outside) = (sc.accumulator(0), sc.accumulator(0));
    let input = pipeline!(
        sc.parallelize(0..1000)
            .partitions(2)
            .inspect(|_| outside.add(1))
            .map_partitions(|records| records.inspect(|_| inside.add(1)))
    );
    pipeline!(input.take(3)).unwrap();
    assert_eq!((inside.value(), outside.value()), (3, 3));
    pipeline!(input.zip(&input).count()).unwrap();
    assert_eq!((inside.value(), outside.value()), (2003, 2003));
}

#[test]
fn a_users_own_type_accumulates() {
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    struct Tally(Vec<u32>);

    impl sparkle::Accumulate for Tally {
        type Item = usize;

        fn zero(&self) -> Self {
            Self(vec![0; self.0.len()])
        }

        fn add(&mut self, slot: usize) {
            self.0[slot] += 1;
        }

        fn merge(&mut self, other: Self) {
            self.0.iter_mut().zip(other.0).for_each(|(a, b)| *a += b);
        }
    }
    let sc = context();
    let tally = sc.accumulator(Tally(vec![100, 0, 0]));
    pipeline!(sc.parallelize(0..10_usize).foreach(|n| tally.add(n % 3))).unwrap();
    assert_eq!(tally.value(), Tally(vec![104, 3, 3]));
}

#[test]
fn a_hidden_read_inside_a_task_fails_the_job() {
    let sc = context();
    let total = sc.accumulator(0);
    let read = || total.value();
    let outcome = pipeline!(sc.parallelize(0..3).map(|n| n + read()).collect());
    assert_fails(outcome, ErrorKind::Panic, &["cannot be read inside a task"]);
}

#[test]
fn jobs_on_several_threads_share_an_accumulator_and_a_broadcast() {
    let sc = context();
    let (total, table) = (sc.accumulator(0_u64), sc.broadcast(vec![1, 2]));
    let address = table.value().as_ptr().addr();
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| {
                pipeline!(sc.parallelize(0..1000_usize).foreach(|n| {
                    assert_eq!(table.value().as_ptr().addr(), address);
                    total.add(table.value()[n % 2]);
                }))
                .unwrap();
            });
        }
    });
    assert_eq!(total.value(), 6000);
}
