//! The readers' quick ways give what the general ones give, on seeded random files.

use std::collections::BTreeMap;
use std::fmt::{self, Debug};
use std::path::Path;

use fastrand::Rng;
use serde::de::{DeserializeOwned, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::Value;
use sparkle::prelude::*;

use crate::properties::{for_seeds, words};
use crate::support::{Folder, assert_fails, context};

fn pick<'p>(rng: &mut Rng, pieces: &[&'p str]) -> &'p str {
    pieces[rng.usize(..pieces.len())]
}

fn digits(rng: &mut Rng, most: usize) -> String {
    (0..rng.usize(1..=most)).map(|_| rng.digit(10)).collect()
}

/// Mostly a number, of any length.
fn number(rng: &mut Rng) -> String {
    let most = rng.choice([2, 4, 9, 22]).unwrap();
    let mut number = pick(rng, &["", "", "-"]).to_owned() + &digits(rng, most);
    if rng.bool() {
        number = format!("{number}.{}", digits(rng, most));
    }
    if rng.u8(..10) == 0 {
        number += pick(
            rng,
            &[
                "e3", "E-2", "e+39", "e400", "e-400", "e", ".", ":", "/", "é",
            ],
        );
    }
    number
}

/// Each row as its `Debug` shows it, which tells `-0.0` from `0.0`, and the number of bad records.
type Shown = (Vec<String>, u64);

fn csv_rows<T: DeserializeOwned + Debug>(file: sparkle::CsvFile<T>) -> Shown {
    let bad = context().accumulator(0_u64);
    let file = file.delimiter(',').skip_bad_records(&bad);
    let rows = pipeline!(file.map(|row| format!("{row:?}")).collect());
    (rows.unwrap(), bad.value())
}

#[derive(Debug, Deserialize)]
enum Colour {
    Red,
    Green,
}

#[derive(Debug, Deserialize)]
#[expect(dead_code)]
struct Flat {
    #[serde(alias = "label")]
    text: String,
    small: Option<i16>,
    #[serde(skip)]
    skipped: u8,
    real: f64,
    note: Option<String>,
    colour: Option<Colour>,
}

/// The `Option` around a row keeps it from the direct way.
#[test]
fn csv_fields_in_order_are_the_fields_by_name() {
    let sc = context();
    for_seeds(40, |rng, path| {
        let mut titles = [
            pick(rng, &["Text", "label"]),
            "small",
            "real",
            "note",
            "colour",
            "other",
        ];
        rng.shuffle(&mut titles);
        let line_end = pick(rng, &["\n", "\r\n", "\r"]);
        let mut content = titles.join(",");
        for _ in 0..200 {
            let cells = titles.map(|title| {
                let cell = match title {
                    "small" => pick(rng, &["", "7", "-12", "32768", "1.0"]).into(),
                    "real" => number(rng),
                    "colour" => pick(rng, &["", "Red", "Green", "Red ", "Blue"]).into(),
                    _ => words(rng, &["a", "é", " ", "'=", "long words", "\"\""], 3),
                };
                match rng.u8(..12) {
                    0 => format!(" \"{cell}\"{}", pick(rng, &["", " "])),
                    1..5 => format!("\"{cell}\""),
                    _ => cell.replace('"', ""),
                }
            });
            content += line_end;
            content += &cells.join(",");
        }
        std::fs::write(path, content).unwrap();
        let (direct, bad) = csv_rows(sc.read_csv::<Flat>(path).decimal('.'));
        let direct: Vec<_> = direct.iter().map(|row| format!("Some({row})")).collect();
        assert!(direct.len() > 50 && bad > 0);
        assert_eq!(
            (direct, bad),
            csv_rows(sc.read_csv::<Option<Flat>>(path).decimal('.'))
        );
    });
}

/// A tab before a cell keeps it from the quick ways.
#[test]
fn plain_csv_numbers_are_read_as_padded_ones() {
    fn check<N: DeserializeOwned + Debug>(plain: &Path, padded: &Path, mark: char) {
        let read = |path| {
            csv_rows(
                context()
                    .read_csv::<(u8, N)>(path)
                    .header(false)
                    .decimal(mark),
            )
        };
        let rows = read(plain);
        assert!(!rows.0.is_empty());
        assert_eq!(rows, read(padded));
    }
    for_seeds(6, |rng, plain| {
        let mark = pick(rng, &[".", ","]);
        let cell = |rng: &mut Rng| match number(rng).replace('.', mark) {
            cell if cell.contains(',') || rng.u8(..5) == 0 => format!("\"{cell}\""),
            cell => cell,
        };
        let cells: Vec<_> = (0..2000).map(|_| cell(rng)).collect();
        let padded = &plain.with_extension("padded");
        std::fs::write(plain, format!("1,{}", cells.join("\n1,"))).unwrap();
        std::fs::write(padded, format!("1,\t{}", cells.join("\n1,\t"))).unwrap();
        let mark = mark.parse().unwrap();
        check::<u8>(plain, padded, mark);
        check::<i32>(plain, padded, mark);
        check::<i64>(plain, padded, mark);
        check::<u64>(plain, padded, mark);
        check::<f32>(plain, padded, mark);
        check::<f64>(plain, padded, mark);
    });
}

#[test]
fn a_type_that_minds_names_gets_them_for_every_row() {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields)]
    #[expect(dead_code)]
    struct Strict {
        a: u8,
    }
    #[derive(Debug)]
    struct Keys(String);
    impl<'de> Deserialize<'de> for Keys {
        fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
            from.deserialize_struct("Keys", &["a", "b"], Keys(String::new()))
        }
    }
    impl<'de> Visitor<'de> for Keys {
        type Value = Self;
        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("a row")
        }
        fn visit_seq<A: SeqAccess<'de>>(self, _: A) -> Result<Self, A::Error> {
            Ok(self)
        }
        fn visit_map<A: MapAccess<'de>>(mut self, mut row: A) -> Result<Self, A::Error> {
            while let Some((key, _)) = row.next_entry::<String, u8>()? {
                self.0 += &key;
            }
            Ok(self)
        }
    }
    let (sc, folder) = (context(), Folder::new());
    let path = folder.write("rows.csv", format!("b,a\n{}", "1,2\n".repeat(100)));
    assert_eq!(csv_rows(sc.read_csv::<Strict>(&path)), (vec![], 100));
    assert_eq!(
        csv_rows(sc.read_csv::<Keys>(&path)).0,
        ["Keys(\"ba\")"; 100]
    );
}

#[test]
fn of_two_bad_cells_the_first_in_the_file_is_named() {
    #[derive(Clone, Debug, Serialize, Deserialize)]
    struct Pair {
        a: u8,
        b: u8,
    }
    let (sc, folder) = (context(), Folder::new());
    let path = folder.write("rows.csv", format!("b,a\n{}x,y\n", "1,2\n".repeat(100)));
    let words = ["rows.csv:102", "\"x\" in column 1 (b)"];
    assert_fails(pipeline!(sc.read_csv::<Pair>(&path).count()), &words);
}

#[test]
fn long_quoted_cells_are_whole_at_every_split() {
    let sc = context();
    for_seeds(6, |rng, path| {
        // Lines within a cell look like records, and some runs without a quote are long.
        let long = "1,b\n".repeat(rng.usize(1..9000));
        let cell = |rng: &mut Rng| words(rng, &[&long, "2,\"\",\n", "3,\"c\"\n", "\n"], 4) + "d";
        let rows: Vec<(u8, String)> = (0..20).map(|index| (index, cell(rng))).collect();
        let line =
            |(index, cell): &(u8, String)| format!("{index},\"{}\"\n", cell.replace('"', "\"\""));
        std::fs::write(path, rows.iter().map(line).collect::<String>()).unwrap();
        let file = sc
            .read_csv::<(u8, String)>(path)
            .header(false)
            .delimiter(',');
        for count in [2, 5, rng.usize(6..30)] {
            assert!(pipeline!((file.clone().partitions(count)).collect()).unwrap() == rows);
        }
    });
}

#[derive(Debug, Deserialize)]
#[expect(dead_code)]
enum Kind {
    Unit,
    One(u8),
    Two(u8, bool),
    Named { x: Option<f32> },
}

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
struct Nested {
    text: String,
    whole: i64,
    wide: u128,
    single: f32,
    double: Option<f64>,
    kinds: Vec<Kind>,
    by_number: BTreeMap<i8, ()>,
    pair: (char, u64),
    inner: Option<Box<Nested>>,
    any: Value,
    #[serde(deserialize_with = "or_its_error")]
    lenient: String,
}

fn or_its_error<'de, D: Deserializer<'de>>(from: D) -> Result<String, D::Error> {
    Ok(<&str>::deserialize(from).map_or_else(|error| error.to_string(), String::from))
}

fn string(rng: &mut Rng) -> String {
    let pieces = [
        "a",
        "é",
        "sixteen or more bytes",
        "\\n",
        "\\\"",
        "\\/",
        "\\u00e9",
        "\\ud83d\\ude00",
    ];
    let rare = pick(
        rng,
        &[
            "\\ud83d",
            "\\ude00",
            "\\ud83d\\n",
            "\\u12",
            "\\x",
            "\t",
            "\\b\\f\\r\\t\\\\",
        ],
    );
    format!(
        "\"{}{}\"",
        words(rng, &pieces, 3),
        if rng.u8(..10) == 0 { rare } else { "" }
    )
}

fn object(rng: &mut Rng, depth: u8) -> String {
    let mut entries = Vec::new();
    let keys = [
        "text",
        "whole",
        "wide",
        "single",
        "double",
        "kinds",
        "by_number",
        "pair",
        "inner",
        "any",
        "lenient",
        "unknown",
        "a key that is longer than what is remembered",
        "t\\u0065xt",
    ];
    for key in keys {
        let value = match key {
            _ if rng.u8(..4) > 0 => continue,
            "whole" | "wide" => pick(rng, &["", "-", "1", "1"]).to_owned() + &digits(rng, 21),
            "single" | "double" => number(rng),
            "kinds" => {
                let kinds = [
                    r#""Unit","#,
                    r#"{"Unit":null},"#,
                    r#"{ "One" : 1 },"#,
                    r#"{"Two":[2,true]},"#,
                    r#"{"Named":{"x":0.1}},"#,
                    r#"{"Named":[null]},"#,
                ];
                format!("[{}]", words(rng, &kinds, 3).trim_end_matches(','))
            }
            "by_number" => format!(
                r#"{{"{}":null}}"#,
                pick(rng, &["1", "-7", "0", "-0", " 1", "1 "])
            ),
            "pair" => format!(r#"["é", {}]"#, digits(rng, 20)),
            "inner" | "any" | "unknown" if depth > 0 && rng.bool() => object(rng, depth - 1),
            "inner" => "null".into(),
            "any" | "unknown" | "lenient" if rng.bool() => number(rng),
            _ => string(rng),
        };
        entries.push(format!(
            "\"{key}\"{}{value}",
            pick(rng, &[":", ":", ": ", "\t:  "])
        ));
    }
    format!("{{{}}}", entries.join(pick(rng, &[",", ",", ", ", " ,"])))
}

#[test]
fn json_lines_are_read_as_serde_json_reads_them() {
    fn check<T: DeserializeOwned + Debug>(path: &Path, lines: &[String]) {
        let parsed = lines
            .iter()
            .filter_map(|line| serde_json::from_str::<T>(line).ok());
        let expected: Vec<_> = parsed.map(|row| format!("{row:?}")).collect();
        assert!(expected.len() > lines.len() / 10);
        let bad = context().accumulator(0_u64);
        let file = context()
            .read_json::<T>(path)
            .layout(JsonLayout::Lines)
            .skip_bad_records(&bad);
        let rows = pipeline!(file.map(|row| format!("{row:?}")).collect()).unwrap();
        for (row, expected) in rows.iter().zip(&expected) {
            assert_eq!(row, expected);
        }
        assert_eq!(
            (rows.len(), bad.value() as usize),
            (expected.len(), lines.len() - expected.len())
        );
    }
    for_seeds(20, |rng, path| {
        let mut lines: Vec<String> = Vec::new();
        while lines.len() < 600 {
            // Damaged copies follow a record, so that its keys are expected in them.
            let record = object(rng, 2);
            lines.push(record.clone());
            for _ in 0..rng.u8(..3) {
                let mut copy = record.clone();
                let at = copy.floor_char_boundary(rng.usize(..copy.len()));
                if rng.bool() {
                    copy.remove(at);
                }
                copy.insert_str(
                    at,
                    pick(rng, &["", " ", ",", "\"", "}", "]", "0", "\\", ":", "\0"]),
                );
                lines.push(copy);
            }
        }
        std::fs::write(path, lines.join(pick(rng, &["\n", "\r\n"]))).unwrap();
        check::<Nested>(path, &lines);
        check::<Value>(path, &lines);
    });
}

#[test]
fn a_type_that_skips_its_faulty_items_still_can() {
    #[derive(Clone, Debug, PartialEq, Serialize)]
    struct Numbers(Vec<u8>);
    impl<'de> Deserialize<'de> for Numbers {
        fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
            from.deserialize_seq(Numbers(Vec::new()))
        }
    }
    impl<'de> Visitor<'de> for Numbers {
        type Value = Self;
        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("a list")
        }
        fn visit_seq<A: SeqAccess<'de>>(mut self, mut items: A) -> Result<Self, A::Error> {
            let items = std::iter::from_fn(|| items.next_element::<u8>().transpose());
            self.0.extend(items.flatten());
            Ok(self)
        }
    }
    let (sc, folder) = (context(), Folder::new());
    let file = sc.read_json::<Numbers>(folder.write("lists.jsonl", "[1,\"x\",300,2]\n"));
    let rows = pipeline!((file.layout(JsonLayout::Lines)).collect());
    assert_eq!(rows.unwrap(), [Numbers(vec![1, 2])]);
}
