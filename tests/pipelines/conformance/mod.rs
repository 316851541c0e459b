//! What Apache Spark 4.3.0 answered for the same jobs. Each runs in memory, and again under a
//! memory limit that sends every shuffle to disk.

mod actions;
mod closures;
mod keyed;
mod partitions;
mod programs;
mod shared_variables;
mod two_datasets;

use serde::Serialize;
use serde_json::{Value, json};
use sparkle::prelude::*;

use crate::support::{context, spilling_context};

type Job<T> = fn(&SparkleContext) -> sparkle::Result<T>;

fn check<T: Serialize>(expected: Value, job: Job<T>) -> Checked {
    check_as(|answer| answer, expected, job)
}

fn check_in_any_order<T: Serialize>(expected: Value, job: Job<T>) -> Checked {
    let sorted = |mut list: Value| {
        list.as_array_mut().unwrap().sort_by_key(Value::to_string);
        list
    };
    check_as(sorted, expected, job)
}

fn check_as<T: Serialize>(normal: fn(Value) -> Value, expected: Value, job: Job<T>) -> Checked {
    let (expected, spilling) = (normal(expected), spilling_context());
    for sc in [&context(), &spilling] {
        let answer = normal(json!(job(sc).unwrap()));
        assert!(
            agree(&answer, &expected),
            "got {answer}, but Spark gives {expected}"
        );
    }
    Checked(spilling)
}

struct Checked(SparkleContext);

impl Checked {
    fn and_spilled(self) {
        // On a cluster, these tasks ask every process.
        let sc = &self.0;
        let spilled = pipeline!(sc.parallelize(0..8).map(|_| sc.spilled_bytes()).sum());
        assert!(spilled.unwrap() > 0);
    }
}

fn agree(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Number(a), Value::Number(b)) if a.is_f64() || b.is_f64() => {
            (a.as_f64().unwrap() - b.as_f64().unwrap()).abs() <= 1e-9
        }
        (Value::Array(a), Value::Array(b)) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| agree(a, b))
        }
        _ => a == b,
    }
}
