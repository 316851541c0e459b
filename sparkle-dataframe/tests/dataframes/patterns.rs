//! Java's date patterns, in the options of readers and writers.

use std::fs;

use serde_json::{Value, json};
use sparkle::dataframe::prelude::*;
use sparkle::prelude::*;
use tempfile::tempdir;

use crate::support::{Outcome, assert_fails, columns_of, file_answers, lines, session};

fn instants(session: &SparkleSession, answers: &Value) -> sparkle::Result<DataFrame> {
    let folder = tempdir().unwrap();
    let texts = answers["instants"].as_array().unwrap().iter();
    let records = Vec::from_iter(texts.map(|text| json!({"t": text}).to_string()));
    fs::write(folder.path().join("in"), records.join("\n")).unwrap();
    let reader = session
        .read()
        .option("timestampFormat", "yyyy-MM-dd HH:mm:ss[.SSSSSS]");
    reader.schema("t TIMESTAMP").json(folder.path())?.cache()
}

#[test]
fn patterns_write_what_spark_writes() -> Outcome {
    let (session, folder, answers) = (session(), tempdir()?, file_answers());
    let (frame, target) = (instants(&session, &answers)?, folder.path().join("out"));
    for (pattern, expected) in answers["formatted"].as_object().unwrap() {
        let writer = frame.write().mode(SaveMode::Overwrite);
        let outcome = writer.option("timestampFormat", pattern).json(&target);
        if expected.is_null() {
            assert_fails(outcome, &["`timestampFormat`", "is not a date pattern"]);
        } else {
            outcome?;
            let written = session.read().json(&target)?.collect::<String>()?;
            assert_eq!(json!(written), *expected, "{pattern}");
        }
    }
    Ok(())
}

#[test]
fn patterns_read_what_spark_reads() -> Outcome {
    let (session, folder, answers) = (session(), tempdir()?, file_answers());
    let (path, mut wrong) = (folder.path().join("in.json"), Vec::new());
    for (pattern, expected) in answers["parsed"].as_object().unwrap() {
        let reader = session
            .read()
            .option("timestampFormat", pattern)
            .option("mode", "DROPMALFORMED");
        let reader = reader.schema("text STRING, t TIMESTAMP");
        let Some(expected) = expected.as_object() else {
            assert_fails(reader.json(folder.path()), &["does not read it"]);
            continue;
        };
        let records = expected
            .keys()
            .map(|text| json!({"text": text, "t": text}).to_string());
        fs::write(&path, Vec::from_iter(records).join("\n"))?;
        let micros = reader
            .json(&path)?
            .select([col("text"), expr("arrow_cast(t, 'Int64')")])?;
        let found = Value::from_iter(micros.collect::<(String, i64)>()?);
        let differing = expected
            .iter()
            .filter(|(text, micros)| found[text] != **micros);
        wrong.extend(
            differing.map(|(text, micros)| {
                format!("{pattern}: {text} is {micros}, not {}", found[text])
            }),
        );
    }
    assert_eq!(wrong, [""; 0]);
    Ok(())
}

#[test]
fn csv_is_inferred_read_and_written_by_its_patterns() -> Outcome {
    let (session, folder) = (session(), tempdir()?);
    let (path, target) = (folder.path().join("in.csv"), folder.path().join("out"));
    let text = "31/12/9999,1 Feb 2024 1:05 PM,01/02/2024\n01/02/0001,,1 Feb 2024 1:05 PM\n";
    fs::write(&path, text)?;
    let (days, times) = ("dd/MM/yyyy", "d MMM yyyy h:mm a");
    let reader = session
        .read()
        .option("dateFormat", days)
        .option("timestampFormat", times);
    let frame = reader.clone().option("inferSchema", true).csv(&path)?;
    assert_eq!(columns_of(&frame), "_c0 date, _c1 timestamp, _c2 string");
    assert_eq!(
        lines(&frame)?[0],
        "9999-12-31|2024-02-01 13:05:00|01/02/2024"
    );
    let writer = frame
        .write()
        .option("dateFormat", days)
        .option("timestampFormat", times);
    writer.csv(&target)?;
    assert_eq!(fs::read_to_string(target.join("part-00000.csv"))?, text);
    let local = reader
        .option("timestampNTZFormat", times)
        .schema("a DATE, b TIMESTAMP_NTZ, c DATE");
    assert_fails(
        local.csv(&path)?.show_string(2, true),
        &["in.csv:2", "\"1 Feb 2024 1:05 PM\"", "`c`"],
    );
    Ok(())
}
