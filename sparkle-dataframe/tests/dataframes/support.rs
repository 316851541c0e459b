//! What the tests share.

use std::fmt::Debug;
use std::path::PathBuf;

use sparkle::dataframe::prelude::*;
use sparkle::prelude::*;

pub type Outcome = Result<(), Box<dyn std::error::Error>>;

pub fn session() -> SparkleSession {
    session_with(SparkleContext::builder().threads(2))
}

pub fn session_with(settings: sparkle::ContextBuilder) -> SparkleSession {
    SparkleSession::new(&settings.build().unwrap()).unwrap()
}

pub fn data(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "data", name].iter().collect()
}

pub fn people(session: &SparkleSession) -> DataFrame {
    session.read().json(data("people.json")).unwrap()
}

pub fn countries(session: &SparkleSession) -> DataFrame {
    let reader = session
        .read()
        .option("header", "true")
        .option("delimiter", ";");
    reader.csv(data("countries.csv")).unwrap()
}

pub fn sales(session: &SparkleSession) -> DataFrame {
    let reader = session
        .read()
        .option("header", true)
        .option("inferSchema", true);
    reader.csv(data("sales.csv")).unwrap()
}

/// The column `n`, from 0, in 7 partitions.
pub fn numbers(session: &SparkleSession, count: i64) -> DataFrame {
    let sc = session.context();
    let numbers = pipeline!(sc.parallelize(0..count).partitions(7).map(|n| n));
    session
        .create_data_frame(&numbers)
        .unwrap()
        .to_df(["n"])
        .unwrap()
}

/// The schema and all rows, in order.
pub fn contents(frame: &DataFrame) -> String {
    frame.schema_string() + &frame.show_string(1000, false).unwrap()
}

#[track_caller]
pub fn assert_fails<T: Debug>(outcome: sparkle::Result<T>, parts: &[&str]) -> sparkle::Error {
    let error = outcome.expect_err("this should fail");
    for part in parts {
        assert!(
            error.to_string().contains(part),
            "{part:?} is not in: {error}"
        );
    }
    error
}
