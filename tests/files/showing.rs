//! `show` and `print_schema`. The layouts are Spark's.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use sparkle::prelude::*;

use crate::support::{Folder, context, in_child};

#[derive(Clone, Serialize, Deserialize)]
struct Person {
    name: String,
    age: Option<i32>,
    scores: Vec<f64>,
    home: (String, BTreeMap<String, bool>),
}

fn people() -> Vec<Person> {
    let person = |name: &str, age, scores: &[f64]| Person {
        name: name.into(),
        age,
        scores: scores.into(),
        home: ("x".into(), [("k".into(), true)].into()),
    };
    vec![
        person("日本語", None, &[1.0, 1e7]),
        person("a\tb\n and a long tail to cut", Some(7), &[]),
        person("z", None, &[]),
    ]
}

#[track_caller]
fn assert_prints(
    test: &str,
    print: impl FnOnce(&SparkleContext) -> sparkle::Result<()>,
    expected: &str,
) {
    let child = in_child(&format!("showing::{test}"), &Folder::new(), "", |_| {
        print!("<output>");
        print(context()).unwrap();
    });
    let printed = String::from_utf8(child.stdout).unwrap();
    assert_eq!(
        printed.split_once("<output>").unwrap().1,
        expected.trim_start()
    );
}

#[test]
fn a_table_is_aligned_cut_and_escaped() {
    let expected = r"
+--------------------+----+------------+----------------+
|                name| age|      scores|            home|
+--------------------+----+------------+----------------+
|              日本語|NULL|[1.0, 1.0E7]|{x, {k -> true}}|
|a\tb\n and a long...|   7|          []|{x, {k -> true}}|
+--------------------+----+------------+----------------+
only showing top 2 rows
";
    assert_prints(
        "a_table_is_aligned_cut_and_escaped",
        |sc| pipeline!(sc.parallelize(people()).show(2)),
        expected,
    );
}

#[test]
fn any_record_has_columns() {
    let expected = r"
+----------+---+
|_1        |_2 |
+----------+---+
|\u001b[31m|1  |
+----------+---+

+-----+
|value|
+-----+
|Ok(1)|
+-----+

+----+---+------+----+
|name|age|scores|home|
+----+---+------+----+
+----+---+------+----+

";
    let print = |sc: &SparkleContext| {
        pipeline!(sc.parallelize([("\x1b[31m", 1)]).show(5, false))?;
        pipeline!(sc.parallelize([Ok::<u8, u8>(1)]).show())?;
        pipeline!(sc.parallelize(people()).filter(|_| false).show())
    };
    assert_prints("any_record_has_columns", print, expected);
}

#[test]
fn a_schema_needs_no_data() {
    #[derive(Clone, Serialize, Deserialize)]
    struct Node {
        #[serde(alias = "host")]
        address: std::net::Ipv4Addr,
        children: Vec<Node>,
    }
    let expected = "
root
 |-- name: string (nullable = false)
 |-- age: integer (nullable = true)
 |-- scores: array (nullable = false)
 |    |-- element: double (containsNull = false)
 |-- home: struct (nullable = false)
 |    |-- _1: string (nullable = false)
 |    |-- _2: map (nullable = false)
 |    |    |-- key: string
 |    |    |-- value: boolean (valueContainsNull = false)

root
 |-- address or host: string (nullable = false)
 |-- children: array (nullable = false)
 |    |-- element: variant (containsNull = true)

";
    let print = |sc: &SparkleContext| {
        pipeline!(sc.read_json::<Person>("absent.json").print_schema())?;
        pipeline!(sc.read_json::<Node>("absent.json").print_schema())
    };
    assert_prints("a_schema_needs_no_data", print, expected);
}

#[test]
fn an_item_hides_none_of_those_after_it() {
    #[derive(Clone, Serialize, Deserialize)]
    enum Reading {
        Value(f64),
        Missing,
    }
    #[derive(Clone, Serialize, Deserialize)]
    enum Peer {
        Nobody,
        At(std::net::Ipv4Addr),
    }
    #[derive(Clone, Serialize, Deserialize)]
    enum Tree {
        Pair(Box<Tree>, Box<Tree>),
        Leaf,
    }
    #[derive(Clone, Serialize, Deserialize)]
    struct Meters(f32);
    #[derive(Clone, Serialize, Deserialize)]
    struct Road {
        #[serde(alias = "size")]
        length: Meters,
    }
    let expected = "
root
 |-- _1: enum (nullable = false)
 |-- _2: enum (nullable = false)
 |-- _3: struct (nullable = false)
 |    |-- length or size: float (nullable = false)
 |-- _4: string (nullable = false)

root
 |-- _1: enum (nullable = false)
 |-- _2: unsigned byte (nullable = false)

";
    let print = |sc: &SparkleContext| {
        let rows = sc.read_json::<(Reading, Peer, Road, String)>("absent.json");
        pipeline!(rows.print_schema())?;
        pipeline!(sc.read_json::<(Tree, u8)>("absent.json").print_schema())
    };
    assert_prints("an_item_hides_none_of_those_after_it", print, expected);
}
