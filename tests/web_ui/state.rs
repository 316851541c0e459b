//! What the page is told, live and in a saved file.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::json;
use sparkle::prelude::*;

use crate::support::{SCRIPT_NAME, live_state, saved_state, served_context};

#[test]
fn stages_come_for_the_chosen_job_or_else_the_latest() {
    let sc = served_context();
    pipeline!(sc.parallelize(0..10).distinct().count()).unwrap();
    pipeline!(sc.parallelize(0..10).count()).unwrap();
    let stage_counts = |query| {
        let state = live_state(&sc, query);
        [0, 1].map(|job| state["jobs"][job]["stages"].as_array().map(Vec::len))
    };
    assert_eq!(stage_counts(""), [None, Some(1)]);
    assert_eq!(stage_counts("?job=1"), [Some(2), None]);
    assert_eq!(stage_counts("?job=99"), [None, Some(1)]);
}

#[test]
fn an_accumulator_grows_as_each_task_ends() {
    let sc = SparkleContext::builder()
        .threads(1)
        .ui(true)
        .ui_port(0)
        .build()
        .unwrap();
    let total = sc.accumulator(100_u64).named("total");
    let shown = || live_state(&sc, "")["accumulators"][0]["value"].to_string();
    let look = |n| {
        total.add(n);
        shown()
    };
    let seen = pipeline!(sc.parallelize([1, 2, 3]).partitions(3).map(look).collect()).unwrap();
    assert_eq!(seen, [r#""100""#, r#""101""#, r#""103""#]);
    assert_eq!((shown(), total.value()), (r#""106""#.to_owned(), 106));
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct Grid {
    cells: BTreeMap<(u8, char), f64>,
}

impl sparkle::Accumulate for Grid {
    type Item = ((u8, char), f64);

    fn zero(&self) -> Self {
        Self::default()
    }

    fn add(&mut self, (cell, value): Self::Item) {
        self.cells.insert(cell, value);
    }

    fn merge(&mut self, other: Self) {
        self.cells.extend(other.cells);
    }
}

#[test]
fn any_value_is_shown_and_a_long_one_is_cut_short() {
    let sc = served_context();
    let _unnamed = sc.accumulator(1);
    let grid = sc.accumulator(Grid::default()).named("draft").named("grid");
    grid.add(((1, 'a'), f64::NAN));
    let _largest = sc.accumulator(u64::MAX).named("largest");
    let _long = sc.accumulator(vec!["é".repeat(1000); 1000]).named("long");
    let shown = &live_state(&sc, "")["accumulators"];
    assert_eq!(shown[0]["name"], "grid");
    assert_eq!(shown[0]["value"], r#"{cells: {(1, "a"): NaN}}"#);
    assert_eq!(shown[1]["value"], u64::MAX.to_string());
    assert_eq!(shown[2]["value"], format!("[\"{}…", "é".repeat(119)));
}

#[test]
fn accumulators_their_samples_and_datasets_are_bounded() {
    let sc = served_context();
    let rounds = sc.accumulator(0_u64).named("rounds");
    for _ in 0..600 {
        let _dropped = sc.accumulator(0).named("dropped");
        pipeline!(sc.parallelize([1]).cache().foreach(|n| rounds.add(n))).unwrap();
    }
    let state = live_state(&sc, "");
    let lengths =
        ["accumulators", "datasets", "jobs"].map(|list| state[list].as_array().unwrap().len());
    assert_eq!(lengths, [100, 100, 200]);
    let samples = state["accumulators"][0]["samples"].as_array().unwrap();
    assert!(samples.len() <= 240);
    assert_eq!(samples.last().unwrap()[1], 600.0);
}

#[test]
fn the_file_saved_at_the_end_has_what_the_program_has_dropped() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.html");
    {
        let sc = SparkleContext::builder().ui_file(&path).build().unwrap();
        let seen = sc.accumulator(0_u64).named(SCRIPT_NAME);
        let numbers = pipeline!(sc.parallelize(0..100_u64).partitions(4).cache());
        pipeline!(numbers.foreach(|_| seen.add(1))).unwrap();
        seen.add(1);
    }
    let state = saved_state(&path);
    assert_eq!(state["accumulators"][0]["name"], SCRIPT_NAME);
    assert_eq!(state["accumulators"][0]["value"], "101");
    let dataset = &state["datasets"][0];
    assert_eq!(
        json!([dataset["kept"], dataset["bytes"], dataset["isFreed"]]),
        json!([4, 800, true])
    );
    assert_eq!(state["jobs"][0]["stages"][0]["succeededTasks"], 4);
}

#[test]
fn a_file_that_cannot_be_saved_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let error = SparkleContext::new()
        .unwrap()
        .save_ui(folder.path().join("absent/run.html"));
    assert!(error.unwrap_err().to_string().contains("run.html"));
}
