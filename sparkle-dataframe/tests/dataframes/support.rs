//! What the tests share.

use std::fmt::Debug;
use std::path::PathBuf;

use sparkle::dataframe::prelude::*;
use sparkle::prelude::*;

pub type Outcome = Result<(), Box<dyn std::error::Error>>;

pub fn session() -> SparkleSession {
    session_with(SparkleContext::builder().threads(2))
}

pub fn spark_session() -> SparkleSession {
    let context = SparkleContext::builder().threads(2).build().unwrap();
    SparkleSession::with_dialect(&context, Dialect::Spark).unwrap()
}

pub fn session_with(settings: sparkle::ContextBuilder) -> SparkleSession {
    SparkleSession::new(&settings.build().unwrap()).unwrap()
}

/// Spark's, and then DataFusion's.
pub fn both_dialects() -> [SparkleSession; 2] {
    let sc = SparkleContext::builder().threads(2).build().unwrap();
    [Dialect::Spark, Dialect::DataFusion].map(|own| SparkleSession::with_dialect(&sc, own).unwrap())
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

/// Makes the folders too.
pub fn write_files(top: &std::path::Path, files: &[(&str, &str)]) {
    for (name, text) in files {
        let path = top.join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
}

/// Each row as `show` has it, without the padding: `1|a|NULL`.
pub fn lines(frame: &DataFrame) -> sparkle::Result<Vec<String>> {
    let shown = frame.show_string(1000, false)?;
    let rows = shown.lines().filter(|line| line.starts_with('|')).skip(1);
    let plain =
        |row: &str| Vec::from_iter(row.trim_matches('|').split('|').map(str::trim_end)).join("|");
    Ok(rows.map(plain).collect())
}

/// Such as `a long, b array<string>`.
pub fn columns_of(frame: &DataFrame) -> String {
    let described = format!("{frame:?}");
    let columns = described
        .trim_start_matches("DataFrame[")
        .trim_end_matches(")]");
    columns
        .replace('`', "")
        .replace(" (", " ")
        .replace("), ", ", ")
}

/// Spark's, as release/spark/dataframe_file_answers.py stored them.
pub fn file_answers() -> serde_json::Value {
    serde_json::from_str(include_str!("file_answers.json")).unwrap()
}
