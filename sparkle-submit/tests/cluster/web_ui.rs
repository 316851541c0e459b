//! The leader's web UI covers every process.

use serde_json::{Value, json};
use sparkle::prelude::*;

use crate::harness::{index, program, signal_self, small_job};

#[test]
fn the_leader_alone_serves_and_saves_a_page_about_all() {
    let program = program(|folder| {
        let builder = SparkleContext::builder().ui(true).ui_port(0);
        let sc = builder
            .ui_file(folder.join(format!("{}.html", index())))
            .build()?;
        assert_eq!(sc.ui_url().is_some(), index() == 0);
        let seen = sc.accumulator(0_u64).named("seen");
        let numbers = pipeline!(sc.parallelize(0..600_u64).partitions(6).cache());
        pipeline!(numbers.repartition(3).foreach(|_| seen.add(1)))
    });
    program.on_three().succeeded();
    assert!(!program.folder().join("1.html").exists());

    let state = state_in(&program.read("0.html"));
    let (job, dataset) = (&state["jobs"][0], &state["datasets"][0]);
    let tasks = job["stages"][0]["tasks"].as_array().unwrap();
    let mut places: Vec<_> = tasks
        .iter()
        .map(|task| [0, 1].map(|column| task[column].as_u64().unwrap()))
        .collect();
    places.sort_unstable();
    assert_eq!(places, [[0, 0], [1, 1], [2, 2], [3, 0], [4, 1], [5, 2]]);
    let end = job["stages"][0]["end"].as_f64();
    assert!(tasks.iter().all(|task| task[5].as_f64() <= end));
    for count in [
        "input_records",
        "shuffle_write_records",
        "shuffle_read_records",
    ] {
        assert_eq!(job["counts"][count], 600, "{count}");
    }
    assert_eq!(state["accumulators"][0]["value"], "600");
    assert_eq!(json!([dataset["kept"], dataset["bytes"]]), json!([6, 4800]));
    assert!(state["processes"][2]["storedBytes"].as_u64().unwrap() >= 1600);
}

#[test]
fn the_page_shows_a_lost_process() {
    let program = program(|folder| {
        let sc = SparkleContext::builder()
            .ui_file(folder.join("page.html"))
            .build()?;
        small_job(&sc)?;
        if index() == 1 {
            signal_self(rustix::process::Signal::KILL);
        }
        small_job(&sc)
    });
    program.on_three().succeeded();
    let state = state_in(&program.read("page.html"));
    assert_eq!(state["lost"][0][0], 1);
    assert_eq!(state["processes"][1]["process"], 2);
    assert_eq!(state["jobs"][1]["status"], "Succeeded");
}

fn state_in(page: &str) -> Value {
    let (_, rest) = page.split_once(r#"type="application/json">"#).unwrap();
    serde_json::from_str(rest.split_once('<').unwrap().0).unwrap()
}
