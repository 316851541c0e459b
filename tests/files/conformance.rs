//! The cases that fix the meaning of the file sources.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sparkle::Record;
use sparkle::prelude::*;

use crate::support::{assert_fails, at_every_split, context, fixture};

fn lines(name: &str) -> Vec<String> {
    let (sc, path) = (context(), fixture(name));
    at_every_split(|n| pipeline!(sc.text_file(&path).partitions(n).collect())).unwrap()
}

fn rows<Row: Record>(name: &str) -> Value {
    let (sc, path) = (context(), fixture(name));
    at_every_split(|n| {
        Ok(json!(pipeline!(
            sc.read_csv::<Row>(&path).partitions(n).collect()
        )?))
    })
    .unwrap()
}

#[derive(Clone, Serialize, Deserialize)]
struct Tagged {
    id: i64,
    t: String,
}

#[derive(Clone, Serialize, Deserialize)]
struct Numbered {
    n: i64,
}

#[test]
fn crlf_on_a_split_edge() {
    assert_eq!(lines("crlf.txt"), ["a", "b", "c"]);
}

#[test]
fn mixed_line_ends() {
    assert_eq!(lines("mixed.txt"), ["x", "y", "", "z"]);
}

#[test]
fn windows_1252_line() {
    assert_eq!(lines("cp1252.txt"), ["café", "ok"]);
}

#[test]
fn utf16_with_bom() {
    assert_eq!(lines("utf16.txt"), ["grün", "blau"]);
}

#[test]
fn gzip_of_two_members() {
    assert_eq!(lines("two.txt.gz"), ["a", "b", "c"]);
}

#[test]
fn gzip_cut_short() {
    let sc = context();
    assert_fails(
        pipeline!(sc.text_file(fixture("cut.txt.gz")).count()),
        &["cut.txt.gz", "cut short"],
    );
}

#[test]
fn glob_matches_nothing() {
    let sc = context();
    assert_fails(
        pipeline!(sc.text_file("none-*.txt").count()),
        &["none-*.txt"],
    );
}

#[test]
fn marker_files_are_not_data() {
    let sc = context();
    assert_eq!(
        pipeline!(sc.text_file(fixture("parts")).collect()).unwrap(),
        ["a"]
    );
}

#[test]
fn bom_before_header() {
    assert_eq!(rows::<Tagged>("bom.csv"), json!([{"id": 7, "t": "x"}]));
}

#[test]
fn newline_inside_quotes() {
    assert_eq!(
        rows::<Tagged>("quoted.csv"),
        json!([{"id": 1, "t": "p\n2,q"}, {"id": 3, "t": "r"}])
    );
}

#[test]
fn cr_after_last_column() {
    #[derive(Clone, Serialize, Deserialize)]
    struct Row {
        k: String,
        v: i64,
    }
    assert_eq!(
        rows::<Row>("windows.csv"),
        json!([{"k": "x", "v": 10}, {"k": "y", "v": 20}])
    );
}

#[test]
fn semicolons_and_decimal_commas() {
    #[derive(Clone, Serialize, Deserialize)]
    struct Row {
        item: String,
        unit_price: f64,
    }
    let expected =
        json!([{"item": "tea", "unit_price": 2.5}, {"item": "jam", "unit_price": 10.25}]);
    assert_eq!(rows::<Row>("german.csv"), expected);
}

#[test]
fn spaces_after_commas() {
    #[derive(Clone, Serialize, Deserialize)]
    struct Row {
        name: String,
        age: u8,
        weight: f64,
    }
    assert_eq!(
        rows::<Row>("spaced.csv"),
        json!([{"name": "subject 1", "age": 42, "weight": 52.9}])
    );
}

#[test]
fn blank_json_lines() -> sparkle::Result<()> {
    let rows = context().read_json::<Numbered>(fixture("blank.jsonl"));
    assert_eq!(
        (
            pipeline!(rows.count())?,
            pipeline!(rows.map(|r| r.n).sum())?
        ),
        (2, 3)
    );
    Ok(())
}

#[test]
fn broken_json_line() {
    let sc = context();
    assert_fails(
        pipeline!(sc.read_json::<Numbered>(fixture("broken.jsonl")).count()),
        &["broken.jsonl:2"],
    );
}

#[test]
fn broken_json_line_skipped() -> sparkle::Result<()> {
    let (sc, path) = (context(), fixture("broken.jsonl"));
    let bad = sc.accumulator(0_u64);
    let sum = pipeline!(
        sc.read_json::<Numbered>(path)
            .skip_bad_records(&bad)
            .map(|r| r.n)
            .sum()
    )?;
    assert_eq!((sum, bad.value()), (4, 1));
    Ok(())
}
