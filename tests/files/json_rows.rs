//! `read_json`: its layouts and its errors.

use std::fmt::Debug;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sparkle::Record;
use sparkle::prelude::*;

use crate::support::{Folder, assert_fails, at_every_split, context};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Row {
    n: i64,
    t: Option<String>,
}

fn read<T: Record + PartialEq + Debug>(content: impl AsRef<[u8]>) -> sparkle::Result<Vec<T>> {
    let (sc, folder) = (context(), Folder::new());
    let path = folder.write("in.json", content);
    at_every_split(|n| pipeline!(sc.read_json::<T>(&path).partitions(n).collect()))
}

fn skipping(content: &str) -> sparkle::Result<(Vec<i64>, u64)> {
    let (sc, folder) = (context(), Folder::new());
    let (path, bad) = (folder.write("in.json", content), sc.accumulator(0_u64));
    let numbers = pipeline!(
        sc.read_json::<Row>(path)
            .skip_bad_records(&bad)
            .map(|row| row.n)
            .collect()
    )?;
    Ok((numbers, bad.value()))
}

#[test]
fn every_layout_gives_the_same_rows() {
    let expected = [
        Row {
            n: 1,
            t: Some("é}\"],".into()),
        },
        Row { n: 2, t: None },
    ];
    let [one, two] = expected
        .each_ref()
        .map(|row| serde_json::to_string(row).unwrap());
    let [wide_one, wide_two] = expected
        .each_ref()
        .map(|row| serde_json::to_string_pretty(row).unwrap());
    for content in [
        format!("\u{FEFF}{one}\r\n\r\n{two}"),
        format!("{one}{two}"),
        format!("{wide_one}\n{wide_two}\n"),
        format!("{one}\n{wide_two}\n"),
        format!("[{one},{two}]"),
        format!("\n[\n{one},\n{two},\n]\n"),
        serde_json::to_string_pretty(&expected)
            .unwrap()
            .replace('\n', "\r"),
    ] {
        assert_eq!(read::<Row>(&content).unwrap(), expected, "{content}");
    }
    assert_eq!(
        read::<Row>(b"[{\"n\":1,\"t\":\"\xe9\"}]").unwrap()[0]
            .t
            .as_deref(),
        Some("é")
    );
    for empty in ["", " \n", "[]"] {
        assert_eq!(read::<Row>(empty).unwrap(), []);
    }
}

#[test]
fn the_row_type_tells_an_array_of_rows_from_a_row_that_is_an_array() {
    assert_eq!(read::<u8>("[1,2]").unwrap(), [1, 2]);
    assert_eq!(read::<(u8, u8)>("[1,2]").unwrap(), [(1, 2)]);
    assert_eq!(
        read::<(u8, u8)>("[[1,2],\n[3,4]]").unwrap(),
        [(1, 2), (3, 4)]
    );
    assert_eq!(read::<Vec<Vec<u8>>>("[[1],[2]]").unwrap(), [[[1], [2]]]);
    assert_eq!(read::<Value>("[1]\n[2]").unwrap(), [json!([1]), json!([2])]);
    let (sc, folder) = (context(), Folder::new());
    let one_row = sc
        .read_json::<Value>(folder.write("in.json", "[1,2]"))
        .layout(JsonLayout::Lines);
    assert_eq!(pipeline!(one_row.collect()).unwrap(), [json!([1, 2])]);
}

#[test]
fn a_bad_record_is_named_with_its_line_column_and_value() {
    assert_fails(
        read::<Row>("{\"n\":1}\n{\"n\":\"x\"}\n"),
        &["in.json:2: column 8", "string \"x\""],
    );
    assert_fails(
        read::<Row>("[{\"n\":1}, {\"n\":\"x\"}]"),
        &["in.json:1: column 18"],
    );
    assert_fails(
        read::<Row>("[\r\n{\"n\":1},\r\n{\r\n \"n\": 1.5\r\n}]"),
        &["in.json:4:", "1.5"],
    );
    assert_fails(
        read::<Row>("[{\"n\":1},\n{\"n\":2}"),
        &["in.json:2:", "cut short"],
    );
    assert_fails(
        read::<Row>("[{\"n\":1},\n{\"n\":\n2"),
        &["in.json:2:", "cut short"],
    );
    assert_fails(
        read::<Row>("[{\"n\":1}\n{\"n\":2}]"),
        &["in.json:2:", "expected `,`"],
    );
    assert_fails(read::<Row>("[\n{\"n\":1}] x"), &["more follows the array"]);
}

#[test]
fn bad_records_are_skipped_unless_they_may_hide_others() {
    assert_eq!(
        skipping("{\"n\":\n{\"n\":2}\n{\"n\":3}\n").unwrap(),
        (vec![2, 3], 1)
    );
    assert_eq!(
        skipping("[{\"n\":1},{\"n\":\"x\"},7,{\"n\":3}]").unwrap(),
        (vec![1, 3], 2)
    );
    assert_fails(skipping("[{\"n\":1,{\"n\":2},{\"n\":3}}]"), &["in.json:1:"]);
}

#[test]
fn deep_nesting_is_refused() {
    let nested = |depth: usize| {
        format!(
            "{{\"a\":{}{}}}",
            "[".repeat(depth - 1),
            "]".repeat(depth - 1)
        )
    };
    for wrap in [|row| format!("{row}\n"), |row| format!("[{row}]")] as [fn(String) -> String; 2] {
        assert_eq!(read::<Value>(wrap(nested(127))).unwrap().len(), 1);
        assert_fails(
            read::<Value>(wrap(nested(128))),
            &["in.json:1:", "127 levels"],
        );
    }
    assert_fails(read::<Value>("[".repeat(100_000)), &["127 levels"]);
}

#[test]
fn the_limit_is_on_a_record_and_not_on_the_array() {
    let (sc, folder) = (context(), Folder::new());
    let path = folder.write(
        "in.json",
        format!("[{}{{\"n\": 1}}]", "{\"n\":1},".repeat(20_000)),
    );
    let count = |limit| pipeline!(sc.read_json::<Row>(&path).max_record_bytes(limit).count());
    assert_eq!(count(8).unwrap(), 20_001);
    assert_fails(count(7), &["in.json:1:", "max_record_bytes"]);
}

#[test]
fn an_array_that_could_be_a_record_or_many_is_refused() {
    assert_fails(
        read::<Vec<Value>>(r#"[[1,"a"],[2,"b"]]"#),
        &["in.json:1", ".layout("],
    );
    assert_eq!(read::<(String, u32)>("[ ]\n").unwrap(), []);
}

#[test]
fn a_saved_part_with_one_array_reads_back_as_one_record() {
    let (sc, folder) = (context(), Folder::new());
    let (records, out) = (vec![json!([1, 2]), json!([[3]])], folder.join("out"));
    pipeline!(sc.parallelize(&records).partitions(2).save_as_json(&out)).unwrap();
    assert_eq!(
        pipeline!(sc.read_json::<Value>(&out).collect()).unwrap(),
        records
    );
}
