//! Readers build only the fields that a loop uses, and no answer shows it.

use fastrand::Rng;
use serde::{Deserialize, Deserializer, Serialize};
use sparkle::prelude::*;

use crate::properties::{for_seeds, words};
use crate::support::{Folder, assert_fails, context};

#[derive(Clone, Debug, Serialize, Deserialize, sparkle::Record)]
struct Visit {
    #[serde(rename = "Town", alias = "city")]
    town: String,
    #[serde(default = "unnamed")]
    name: String,
    note: Option<String>,
    count: u32,
}

fn unnamed() -> String {
    "nobody".into()
}

/// Runs some jobs on a source, and checks them against its whole records.
macro_rules! check_jobs {
    ($source:expr) => {{
        let source = $source;
        let whole = pipeline!(source.collect()).unwrap();
        assert!(whole.len() > 50);
        let totals = |pairs: &mut dyn Iterator<Item = ((String, String), u32)>| {
            let mut totals = std::collections::BTreeMap::new();
            pairs.for_each(|(key, count)| *totals.entry(key).or_insert(0) += count);
            Vec::from_iter(totals)
        };
        let pair = |v: &Visit| ((v.name.clone(), v.town.clone()), v.count);

        let by_both = pipeline!(
            source
                .map(|v| ((v.name, v.town), v.count))
                .reduce_by_key(|a, b| a + b)
                .collect()
        );
        let mut by_both = by_both.unwrap();
        by_both.sort();
        assert_eq!(by_both, totals(&mut whole.iter().map(pair)));

        let tested = pipeline!(
            source
                .filter(|v| v.town.len() > 1 && v.note.is_some())
                .map(|v| ((v.name, v.town), v.count))
                .reduce_by_key(|a, b| a + b)
                .collect()
        );
        let mut tested = tested.unwrap();
        tested.sort();
        let kept = whole
            .iter()
            .filter(|v| v.town.len() > 1 && v.note.is_some());
        assert_eq!(tested, totals(&mut kept.map(pair)));

        let notes = pipeline!(source.map(|v| v.note).collect()).unwrap();
        assert!(notes.iter().eq(whole.iter().map(|v| &v.note)));
    }};
}

#[test]
fn csv_gives_the_same_answers_from_some_fields_as_from_all() {
    let sc = context();
    for_seeds(12, |rng, path| {
        let cell = |rng: &mut Rng| match words(rng, &["a", "é", " ", "'=", "\"\"", "\n"], 2) {
            text if rng.bool() || text.contains(['"', '\n']) => format!("\"{text}\""),
            text => text,
        };
        // Without its column, `name` has its default.
        let headers = ["Town,name,note,count\n", "note,other,city,count\n", ""];
        let header = rng.choice(headers).unwrap();
        let row = |rng: &mut Rng| {
            format!(
                "{},{},{},{}\n",
                cell(rng),
                cell(rng),
                cell(rng),
                rng.i8(-9..)
            )
        };
        let rows: String = (0..300).map(|_| row(rng)).collect();
        std::fs::write(path, header.to_owned() + &rows).unwrap();
        let file = sc
            .read_csv::<Visit>(path)
            .header(!header.is_empty())
            .delimiter(',');
        check_jobs!(
            file.partitions(rng.usize(1..4))
                .skip_bad_records(&sc.accumulator(0))
        );
    });
}

#[test]
fn json_gives_the_same_answers_from_some_fields_as_from_all() {
    let sc = context();
    for_seeds(12, |rng, path| {
        let text = |rng: &mut Rng| match rng.u8(..30) {
            0 => rng.choice(["7", "null", "\"\\ud83d\""]).unwrap().to_owned(),
            _ => format!("\"{}\"", words(rng, &["a", "a", "é", "\\n"], 2)),
        };
        let record = |rng: &mut Rng| {
            let (one, two, three, count) = (text(rng), text(rng), text(rng), rng.u8(..));
            match rng.u8(..8) {
                0 => format!(r#"[{one},{two},{three},{count}]"#),
                1 => format!(r#"{{"count":{count},"x":{{"name":{two}}},"city":{one}}}"#),
                2 => format!(r#"{{"T\u006fwn":{one},"name":{two},"count":{count}}}"#),
                _ => format!(r#"{{"Town":{one},"name":{two},"count":{count},"note":{three}}}"#),
            }
        };
        let lines: Vec<_> = (0..300).map(|_| record(rng)).collect();
        std::fs::write(path, lines.join("\n")).unwrap();
        let layout = rng.choice([JsonLayout::Lines, JsonLayout::Values]).unwrap();
        check_jobs!(
            sc.read_json::<Visit>(path)
                .layout(layout)
                .skip_bad_records(&sc.accumulator(0))
        );
    });
}

#[test]
fn a_bad_value_in_an_unused_field_is_a_bad_record() {
    let (sc, folder) = (context(), Folder::new());
    let csv = folder.write("visits.csv", "Town,name,note,count\na,b,c,1\na,b,c,x\n");
    let towns = pipeline!(sc.read_csv::<Visit>(csv).map(|v| v.town).collect());
    assert_fails(towns, &["visits.csv:3", "(count)"]);
    let json = folder.write("visits.jsonl", "{\"Town\":\"a\",\"name\":7,\"count\":1}\n");
    let towns = pipeline!(sc.read_json::<Visit>(json).map(|v| v.town).collect());
    assert_fails(towns, &["visits.jsonl:1", "expected a string"]);
}

#[test]
fn a_deserialize_that_is_written_by_hand_gets_every_field() {
    #[derive(Clone, Serialize, sparkle::Record)]
    struct Name {
        text: String,
        len: usize,
    }
    impl<'de> Deserialize<'de> for Name {
        fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
            #[derive(Deserialize)]
            struct Name {
                text: String,
            }
            let text = Name::deserialize(from)?.text;
            Ok(Self {
                len: text.len(),
                text,
            })
        }
    }
    let (sc, folder) = (context(), Folder::new());
    let csv = sc.read_csv::<Name>(folder.write("names.csv", "text\nab\nabc\n"));
    assert_eq!(pipeline!(csv.map(|name| name.len).sum()).unwrap(), 5);
    let json = sc.read_json::<Name>(folder.write("names.jsonl", "{\"text\":\"ab\"}\n"));
    assert_eq!(pipeline!(json.map(|name| name.len).sum()).unwrap(), 2);
}

#[test]
fn a_deserialize_by_hand_also_reads_rows_without_a_header() {
    #[derive(Clone, Serialize, sparkle::Record)]
    struct Span {
        start: u32,
        end: u32,
    }
    impl<'de> Deserialize<'de> for Span {
        fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
            let (start, len) = <(u32, u32)>::deserialize(from)?;
            let end = start + len;
            Ok(Self { start, end })
        }
    }
    let (sc, folder) = (context(), Folder::new());
    let path = folder.write("spans.csv", "10,1\n20,2\n30,3\n");
    let spans = sc.read_csv::<Span>(path).header(false);
    assert_eq!(pipeline!(spans.map(|span| span.end).sum()).unwrap(), 66);
    let ends = pipeline!(spans.key_by(|span| span.start).map(|pair| pair.1.end).sum());
    assert_eq!(ends.unwrap(), 66);
}

#[test]
fn a_name_behind_deref_gets_every_field() {
    #[derive(Clone, Serialize, Deserialize, sparkle::Record)]
    struct Labelled {
        label: String,
    }
    struct Size {
        bytes: usize,
    }
    impl std::ops::Deref for Labelled {
        type Target = Size;

        fn deref(&self) -> &Size {
            &[Size { bytes: 0 }, Size { bytes: 1 }][self.label.len()]
        }
    }
    let (sc, folder) = (context(), Folder::new());
    let rows = sc.read_csv::<Labelled>(folder.write("labels.csv", "label\na\nb\nc\n"));
    assert_eq!(pipeline!(rows.map(|row| row.bytes).sum()).unwrap(), 3);
    let cached = pipeline!(rows.cache());
    for _ in 0..2 {
        assert_eq!(pipeline!(cached.map(|row| row.bytes).sum()).unwrap(), 3);
    }
}

#[test]
fn numbers_in_any_form_are_read_alike_whether_or_not_the_loop_names_fields() {
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize, sparkle::Record)]
    struct Numbers {
        small: i8,
        large: u64,
        real: f64,
        single: Option<f32>,
    }
    let sc = context();
    let cells = [
        "0",
        "7",
        "-5",
        "127",
        "128",
        "\"12\"",
        " 3",
        "1e+02",
        "12.0",
        "2.5",
        "NA",
        "",
        "x",
        "18446744073709551615",
    ];
    for_seeds(4, |rng, path| {
        let mut row = || [(); 4].map(|()| rng.choice(cells).unwrap()).join(",") + "\n";
        let rows: String = (0..2000).map(|_| row()).collect();
        std::fs::write(path, "small,large,real,single\n".to_owned() + &rows).unwrap();
        let file = (sc.read_csv::<Numbers>(path)).skip_bad_records(&sc.accumulator(0));
        let whole = pipeline!(file.collect()).unwrap();
        assert!(whole.len() > 100);
        let keyed = pipeline!(file.key_by(|row| row.small).values().collect());
        assert_eq!(keyed.unwrap(), whole);
        let one_field = pipeline!(file.map(|row| row.large).collect()).unwrap();
        assert!(one_field.into_iter().eq(whole.iter().map(|row| row.large)));
    });
}
