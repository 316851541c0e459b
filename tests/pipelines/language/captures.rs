//! Each closure captures in its own way, although several share one loop.

use std::collections::HashSet;
use std::fmt::Display;
use std::sync::{Arc, mpsc};

use sparkle::prelude::*;

use crate::support::context;

fn length(text: impl AsRef<str>) -> usize {
    text.as_ref().len()
}

#[test]
fn a_borrowed_local_is_usable_after_a_loop_that_also_moves() {
    let sc = context();
    let (borrowed, moved) = (Vec::from([10, 20, 30]), Vec::from([1, 2, 3]));
    let sums = pipeline!(
        sc.parallelize(0..3_usize)
            .map(|i| (i, borrowed[i]))
            .map(move |(i, n)| n + moved[i])
            .collect()
    );
    assert_eq!(sums.unwrap(), [11, 22, 33]);
    assert_eq!(borrowed.len(), 3);
}

#[test]
fn what_moves_is_dropped_with_the_pipeline() {
    let sc = context();
    let (sender, receiver) = mpsc::channel();
    pipeline!(
        sc.parallelize(["a", "bcd"])
            .map(|word| length(word) + 1)
            .foreach(move |n| sender.send(n).unwrap())
    )
    .unwrap();
    assert_eq!(receiver.try_iter().sum::<usize>(), 6);
    assert_eq!(receiver.try_recv(), Err(mpsc::TryRecvError::Disconnected));

    let held = Arc::new(1);
    let copy = Arc::clone(&held);
    let lazy = pipeline!(sc.parallelize(0..3).map(move |n| n + *copy));
    assert_eq!(Arc::strong_count(&held), 2);
    drop(lazy);
    assert_eq!(Arc::strong_count(&held), 1);
}

#[test]
fn a_called_closure_is_borrowed_beside_one_that_moves() {
    let sc = context();
    let prefix = String::from("#");
    let label = move |n: u32| format!("{prefix}{n}");
    let (suffix, other) = (String::from("!"), String::from("?"));
    let eager = pipeline!(
        sc.parallelize([1])
            .map(|n| label(n + 1))
            .map(move |text| length(text + &suffix))
            .collect()
    );
    let lazy = pipeline!(
        sc.parallelize([1])
            .map(|n| label(n + 2))
            .map(move |text| format!("{text}{other}"))
    );
    assert_eq!(label(0), "#0");
    assert_eq!(eager.unwrap(), [3]);
    assert_eq!(pipeline!(lazy.collect()).unwrap(), ["#3?"]);
}

#[test]
fn a_generic_function_takes_borrowed_records_beside_a_closure_that_moves() {
    let sc = context();
    let step = 1;
    let lengths = pipeline!(
        sc.parallelize(["a bc"])
            .map(str::to_uppercase)
            .flat_map(|line| line.split(' ').map(length))
            .map(move |n| n + step)
    );
    assert_eq!(pipeline!(lengths.collect()).unwrap(), [2, 3]);
}

#[test]
fn a_returned_dataset_borrows_through_references_and_moves_the_rest() {
    fn kept<'a>(input: &Rdd<'a, u32>, allowed: &'a HashSet<u32>, step: u32) -> Rdd<'a, u32> {
        pipeline!(input.filter(|n| allowed.contains(n)).map(move |n| n + step))
    }
    fn applied<'a>(
        input: &Rdd<'a, u32>,
        table: &'a [u32],
        f: impl Fn(u32) -> u32 + Send + Sync + 'a,
    ) -> Rdd<'a, u32> {
        pipeline!(input.map(|n| table[n as usize]).map(f))
    }
    fn owning(sc: &SparkleContext, step: usize) -> Rdd<'static, usize> {
        pipeline!(
            sc.parallelize(["ab"])
                .map(|word| length(word) * 2)
                .flat_map(move |n| (0..2).map(move |i| n + i * step))
        )
    }
    let sc = context();
    let (allowed, table) = (HashSet::from([0, 2]), [5, 6, 7, 8]);
    let numbers = pipeline!(sc.parallelize(0..4));
    let result = applied(&kept(&numbers, &allowed, 1), &table, |n| n * 10);
    assert_eq!(pipeline!(result.collect()).unwrap(), [60, 80]);
    assert_eq!(pipeline!((owning(&sc, 3)).collect()).unwrap(), [4, 7]);
}

struct Scorer {
    weights: Vec<u32>,
    name: String,
    numbers: Rdd<'static, usize>,
}

impl Scorer {
    fn new() -> Self {
        Self {
            weights: vec![3, 4],
            name: "w".into(),
            numbers: pipeline!(context().parallelize(0..2)),
        }
    }

    fn doubled(&self, n: u32) -> u32 {
        n * self.weights.len() as u32
    }

    fn scores(&self, bonus: u32) -> Rdd<'_, String> {
        pipeline!(
            self.numbers
                .map(|i| self.weights[i])
                .map(|n| self.doubled(n))
                .map(move |n| n + bonus)
                .map(move |n| format!("{}{n}", self.name))
        )
    }
}

#[test]
fn self_and_its_fields_are_captured() {
    let scorer = Scorer::new();
    assert_eq!(pipeline!(scorer.scores(1).collect()).unwrap(), ["w7", "w9"]);
}

#[test]
fn one_field_moves_while_another_is_borrowed() {
    let scorer = Scorer::new();
    let names = pipeline!(
        scorer
            .numbers
            .map(|i| scorer.weights[i])
            .map(move |n| scorer.name.repeat(n as usize))
            .collect()
    );
    assert_eq!(names.unwrap(), ["www", "wwww"]);
    assert_eq!(scorer.weights, [3, 4]);
}

#[test]
fn format_strings_capture() {
    fn shown(value: impl Display) -> String {
        value.to_string()
    }
    let sc = context();
    let (unit, width, end) = (String::from("kg"), 3, String::from("."));
    let lines = pipeline!(
        sc.parallelize([7])
            .inspect(|n| assert_eq!(*n, 7, "in {unit}"))
            .map(|n| format!("{{{n:>width$}}} {unit}{pad}", pad = " ".repeat(width)))
            .map(move |line| format!("{line}{end}"))
            .collect()
    );
    assert_eq!(lines.unwrap(), ["{  7} kg   ."]);
    let again = pipeline!(sc.parallelize([1]).map(shown).map(|n| format!("{n}{unit}")));
    assert_eq!(pipeline!(again.collect()).unwrap(), [format!("1{unit}")]);
}

#[test]
fn unknown_macros_borrow_and_may_bind() {
    macro_rules! define {
        ($name:ident = $value:expr) => {
            let $name = $value;
        };
    }
    let sc = context();
    let (tag, step) = (String::from("t"), 1);
    let texts = pipeline!(
        sc.parallelize([1])
            .map(move |n| n + step)
            .map(|n| {
                define!(value = serde_json::json!({ "n": n, "tag": tag }));
                value.to_string()
            })
            .collect()
    );
    assert_eq!(texts.unwrap(), [format!(r#"{{"n":2,"tag":"{tag}"}}"#)]);
}

#[test]
fn closures_of_shuffles_and_actions_capture_too() {
    let sc = context();
    let (order, glue) = (Vec::from([1, 0]), String::from("+"));
    let joined = pipeline!(
        sc.parallelize([(0_usize, "a"), (1, "b"), (0, "c")])
            .reduce_by_key(move |a, b| a + &glue + &b)
            .sort_by(|pair| order.get(pair.0).copied())
            .aggregate(String::new(), |all, (_, text)| all + &text, |a, b| a + &b)
    );
    assert_eq!(joined.unwrap(), "ba+c");
    assert_eq!(order.len(), 2);
}

#[test]
fn methods_that_only_sound_like_changes_or_reads_are_allowed() {
    struct Log(std::sync::Mutex<Vec<u32>>);
    impl Log {
        fn push(&self, n: u32) {
            self.0.lock().unwrap().push(n);
        }
        fn value(&self) -> u32 {
            5
        }
    }
    let (sc, log) = (context(), Log(Vec::new().into()));
    pipeline!(sc.parallelize([1]).foreach(|n| log.push(n + log.value()))).unwrap();
    assert_eq!(log.0.into_inner().unwrap(), [6]);
}
