//! Saving in `key=value` folders.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sparkle::Result;
use sparkle::prelude::*;

use crate::saving::content;
use crate::support::{Folder, assert_fails, context, in_child, names_in};

#[derive(Clone, Serialize, Deserialize)]
struct Visit {
    id: u32,
    city: Option<String>,
    year: i32,
    note: String,
}

fn visit(id: u32, city: Option<&str>, year: i32) -> Visit {
    let (city, note) = (city.map(String::from), "n".into());
    Visit {
        id,
        city,
        year,
        note,
    }
}

fn by(keys: &[&str]) -> SaveOptions {
    SaveOptions::new().partition_by(keys.iter().copied())
}

fn save(rows: Vec<Visit>, target: &Path, options: SaveOptions) -> Result<()> {
    pipeline!((context().parallelize(rows).partitions(1)).save_as_csv(target, options))
}

#[test]
fn folders_are_nested_in_the_order_of_the_keys_which_the_files_lack() -> Result<()> {
    let folder = Folder::new();
    let rows = [(1, 2024), (2, -1), (3, 2024)].map(|(id, year)| visit(id, Some("Oslo"), year));
    save(rows.into(), &folder.join("out"), by(&["year", "city"]))?;
    assert_eq!(
        names_in(&folder.join("out")),
        ["_SUCCESS", "year=-1", "year=2024"]
    );
    let oslo = folder.join("out/year=2024/city=Oslo");
    assert_eq!(names_in(&oslo), ["part-00000.csv"]);
    assert_eq!(content(&oslo), "id,note\n1,n\n3,n\n");
    Ok(())
}

#[cfg(unix)]
#[test]
fn values_are_escaped_as_spark_escapes_them() -> Result<()> {
    let cases = [
        (None, "__HIVE_DEFAULT_PARTITION__"),
        (Some(""), "__HIVE_DEFAULT_PARTITION__"),
        (
            Some("__HIVE_DEFAULT_PARTITION__"),
            "%5F_HIVE_DEFAULT_PARTITION__",
        ),
        (Some("Den Haag+é,}"), "Den Haag+é,}"),
        (Some("../a"), "..%2Fa"),
        (
            Some("\"#%'*:=?\\{[]^"),
            "%22%23%25%27%2A%3A%3D%3F%5C%7B%5B%5D%5E",
        ),
        (Some("\0\n\x7F"), "%00%0A%7F"),
    ];
    for (city, escaped) in cases {
        let folder = Folder::new();
        save(vec![visit(1, city, 0)], &folder.join("out"), by(&["city"]))?;
        assert_eq!(names_in(&folder.join("out"))[1], format!("city={escaped}"));
    }
    Ok(())
}

#[test]
fn json_loses_only_the_keys_at_its_top() -> Result<()> {
    let (sc, folder, mut rng) = (context(), Folder::new(), fastrand::Rng::with_seed(3));
    let values = [
        json!("\"k\":,}\\"),
        json!({"k": [1, {"m": "]"}]}),
        json!([]),
        json!(null),
    ];
    let mut expected = BTreeMap::<String, String>::new();
    let mut row = |_| {
        let mut row = json!({});
        for _ in 0..rng.usize(1..4) {
            row[["a", "kk", "l", "z"][rng.usize(..4)]] = values[rng.usize(..4)].clone();
        }
        let (k, m) = (rng.u8(..3), rng.bool());
        *expected.entry(format!("out/m={m}/k={k}")).or_default() += &format!("{row}\n");
        (row["k"], row["m"]) = (k.into(), m.into());
        row.to_string()
    };
    let rows = sc
        .parallelize(Vec::from_iter((0..300).map(&mut row)))
        .partitions(3);
    pipeline!(
        rows.try_map(|row| serde_json::from_str::<Value>(&row))
            .save_as_json(folder.join("out"), by(&["m", "k"]))
    )?;
    for (name, text) in expected {
        assert_eq!(content(&folder.join(&name)), text);
    }
    Ok(())
}

#[cfg(unix)]
#[test]
fn many_keys_need_few_open_files_and_little_memory() {
    const KEYS: u32 = 300;
    let (folder, note) = (Folder::new(), "n".repeat(500));
    let test = "saving_by_key::many_keys_need_few_open_files_and_little_memory";
    let child = in_child(test, &folder, "ulimit -n 64", |folder| {
        let sc = SparkleContext::builder()
            .memory_limit(1 << 20)
            .build()
            .unwrap();
        let row = |id| Visit {
            note: note.clone(),
            ..visit(id, None, (id % KEYS) as i32)
        };
        let ids = sc.parallelize(0..40 * KEYS).partitions(1);
        pipeline!(
            ids.map(|id| row(id))
                .save_as_csv(folder.join("out"), by(&["year"]))
        )
        .unwrap();
        assert!(sc.spilled_bytes() > 0);
    });
    assert!(child.status.success(), "{child:?}");
    for key in 0..KEYS {
        let rows: String = (0..40)
            .map(|n| format!("{},,{note}\n", n * KEYS + key))
            .collect();
        assert!(
            content(&folder.join(&format!("out/year={key}"))) == format!("id,city,note\n{rows}")
        );
    }
}

#[test]
fn folders_are_appended_to_and_overwritten_as_a_whole() -> Result<()> {
    let folder = Folder::new();
    let out = &folder.join("out");
    let of_spark = "part-00000-0e3f6f5c-9a4b-4b53-8d7e-0123456789ab.c000.csv";
    folder.write(&format!("out/year=1/{of_spark}"), "id,city,note\n0,,n\n");
    let rows = || vec![visit(1, None, 1), visit(2, None, 2)];
    save(rows(), out, by(&["year"]).mode(SaveMode::Append))?;
    assert_eq!(
        content(&out.join("year=1")),
        "id,city,note\n0,,n\nid,city,note\n1,,n\n"
    );
    for keys in [&["city"][..], &["year", "city"], &[]] {
        assert_fails(
            save(rows(), out, by(keys).mode(SaveMode::Append)),
            &["partitioned by [\"year\"]"],
        );
    }
    let overwrite = || {
        save(
            vec![visit(3, None, 3)],
            out,
            by(&["year"]).mode(SaveMode::Overwrite),
        )
    };
    let own = folder.write("out/year=2/notes.txt", "mine");
    assert_fails(overwrite(), &["notes.txt"]);
    std::fs::remove_file(own).unwrap();
    overwrite()?;
    assert_eq!(names_in(out), ["_SUCCESS", "year=3"]);
    Ok(())
}

#[test]
fn what_cannot_name_a_folder_is_refused() {
    let (sc, folder) = (context(), Folder::new());
    let out = &folder.join("out");
    let long = "x".repeat(300);
    for (options, words) in [
        (by(&["month"]), "no field `month`"),
        (by(&["id", "city", "year", "note"]), "all its fields"),
        (by(&["id", "id"]), "twice"),
        (by(&["_id"]), "skip"),
        (by(&["id"]).single_file(true), "single file"),
        (by(&["city"]), "city=xxx"),
    ] {
        assert_fails(save(vec![visit(1, Some(&long), 1)], out, options), &[words]);
    }
    let pairs = sc.parallelize([(1, 2)]);
    assert_fails(pipeline!(pairs.save_as_json(out, by(&["a"]))), &["struct"]);
    assert_fails(
        pipeline!(pairs.save_as_text_file(out, by(&["a"]))),
        &["save_as_csv"],
    );
    let nested = pipeline!(
        pairs
            .map(|(a, b)| json!({"a": [a], "b": b}))
            .save_as_json(out, by(&["a"]))
    );
    assert_fails(nested, &["`a`", "folder's name"]);
    assert!(names_in(folder.path()).is_empty());
}
