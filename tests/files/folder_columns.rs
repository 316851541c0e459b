//! `name=value` folders, read as columns.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sparkle::prelude::*;

use crate::support::{Folder, assert_fails, at_every_split, context};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Sale {
    year: Option<i32>,
    item: String,
    city: Option<String>,
    qty: u32,
}

fn sale(item: &str, qty: u32, year: Option<i32>, city: Option<&str>) -> Sale {
    Sale {
        year,
        item: item.into(),
        city: city.map(String::from),
        qty,
    }
}

fn folder_of(files: &[(&str, &str)]) -> Folder {
    let folder = Folder::new();
    for (name, text) in files {
        folder.write(name, text);
    }
    folder
}

fn csv<T: sparkle::Record>(path: &Path) -> sparkle::Result<Vec<T>> {
    let sc = context();
    pipeline!(sc.read_csv::<T>(path).collect())
}

fn json<T: sparkle::Record>(path: &Path) -> sparkle::Result<Vec<T>> {
    let sc = context();
    pipeline!(sc.read_json::<T>(path).collect())
}

#[test]
fn partition_folder_field() -> sparkle::Result<()> {
    let folder = folder_of(&[
        ("year=2023/a.csv", "item,qty\ntea,1\nrice,2\n"),
        ("year=2024/a.csv", "item,qty\nmilk,3\n"),
    ]);
    let sc = context();
    let years = |path: &str| {
        let rows = sc.read_csv::<Sale>(folder.join(path));
        at_every_split(|n| pipeline!((rows.clone().partitions(n)).map(|r| r.year).collect()))
    };
    for path in ["", "**", "*", "*/*.csv", "year=*/a.csv"] {
        assert_eq!(years(path)?, [2023, 2023, 2024].map(Some), "{path}");
    }
    for path in ["year=2024", "year=2024/a.csv", "year=2023/../year=2024"] {
        assert_eq!(years(path)?, [Some(2024)], "{path}");
    }
    Ok(())
}

/// As Spark 4 and DuckDB 2 write them.
#[test]
fn the_layouts_of_spark_and_duckdb() -> sparkle::Result<()> {
    let expected = [
        sale("tea", 1, Some(2023), Some("Köln")),
        sale("milk, whole", 2, Some(2024), Some("a/b=c: 50%")),
        sale("rice", 3, Some(2024), None),
        sale("salt", 4, None, Some("New York")),
    ];
    let spark = [
        "year=2023/city=Köln",
        "year=2024/city=a%2Fb%3Dc%3A 50%25",
        "year=2024/city=__HIVE_DEFAULT_PARTITION__",
        "year=__HIVE_DEFAULT_PARTITION__/city=New York",
    ];
    let duckdb = [
        "year=2023/city=K%C3%B6ln",
        "year=2024/city=a%2Fb%3Dc%3A%2050%25",
        "year=2024/city=__HIVE_DEFAULT_PARTITION__",
        "year=__HIVE_DEFAULT_PARTITION__/city=New%20York",
    ];
    let cells = ["tea,1", "\"milk, whole\",2", "rice,3", "salt,4"];
    let rest = ["2023,Köln", "2024,a/b=c: 50%", "2024,", ",New York"];
    let (sc, folder) = (context(), Folder::new());
    let (mut whole_csv, mut whole_json) = ("item,qty,year,city\n".to_owned(), String::new());
    for (row, sale) in expected.iter().enumerate() {
        let (cells, rest) = (cells[row], rest[row]);
        let object = format!("{}\n", json!({"item": sale.item, "qty": sale.qty}));
        let part = format!("{}/part-00000-f381c7a0.c000", spark[row]);
        let data = format!("{}/data_0", duckdb[row]);
        let both = format!("item,qty,year,city\n{cells},{rest}\n");
        for (name, text) in [
            (
                format!("spark-csv/{part}.csv"),
                format!("item,qty\n{cells}\n"),
            ),
            (format!("spark-csv/{}/.part.crc", spark[row]), "crc".into()),
            (format!("spark-headless/{part}.csv"), format!("{cells}\n")),
            (format!("spark-json/{part}.json"), object.clone()),
            (
                format!("duckdb-csv/{data}.csv"),
                format!("item,qty\n{cells}\n"),
            ),
            (format!("duckdb-both/{data}.csv"), both),
            (format!("duckdb-json/{data}.json"), object),
        ] {
            folder.write(&name, text);
        }
        whole_csv += &format!("{cells},{rest}\n");
        whole_json += &format!("{}\n", json!(sale));
    }
    folder.write("spark-csv/_SUCCESS", "");
    folder.write("single.csv", whole_csv);
    folder.write("single.json", whole_json);
    let headless = sc.read_csv::<Sale>(folder.join("spark-headless"));
    let mut all = vec![pipeline!((headless.header(false)).collect())?];
    for name in ["spark-csv", "duckdb-csv", "duckdb-both", "single.csv"] {
        all.push(csv(&folder.join(name))?);
    }
    for name in ["spark-json", "duckdb-json", "single.json"] {
        all.push(json(&folder.join(name))?);
    }
    for (layout, mut sales) in all.into_iter().enumerate() {
        sales.sort_by_key(|sale| sale.qty);
        assert_eq!(sales, expected, "layout {layout}");
    }
    Ok(())
}

#[test]
fn any_text_comes_back_from_its_escapes() -> sparkle::Result<()> {
    let pieces = [
        "a", " ", "é", "%", "\"", ",", "\n", "'=", "/", "=", "007", "NULL", "NA", "+", "\\", "\t",
    ];
    let (mut rng, folder) = (fastrand::Rng::with_seed(1), Folder::new());
    let mut expected = Vec::new();
    for qty in 0..200 {
        let city: String = (0..rng.usize(..4))
            .map(|_| pieces[rng.usize(..pieces.len())])
            .collect();
        let escape = |byte: u8| match byte.is_ascii_alphanumeric() {
            true => char::from(byte).to_string(),
            false => format!("%{byte:02X}"),
        };
        let name = format!(
            "qty={qty:03}/city={}",
            String::from_iter(city.bytes().map(escape))
        );
        folder.write(&format!("csv/{name}/a"), "item\nx\n");
        folder.write(&format!("json/{name}/a"), "{\"item\": \"x\"}\n");
        expected.push(sale("x", qty, None, Some(&city)));
    }
    assert_eq!(csv::<Sale>(&folder.join("csv"))?, expected);
    assert_eq!(json::<Sale>(&folder.join("json"))?, expected);
    Ok(())
}

#[test]
fn values_are_typed_as_cells_are() -> sparkle::Result<()> {
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    enum Size {
        Small,
    }
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    struct Row {
        price: f64,
        tax_rate: f32,
        month: u8,
        open: bool,
        size: Size,
        #[serde(rename = "_1")]
        first: char,
    }
    let path = "TaxRate=0.125/month=03/open=true/size=Small/_1=x/other=1/a";
    let expected = [Row {
        price: 2.5,
        tax_rate: 0.125,
        month: 3,
        open: true,
        size: Size::Small,
        first: 'x',
    }];
    let folder = folder_of(&[(path, "price;note\n2,5;x\n")]);
    assert_eq!(csv::<Row>(folder.path())?, expected);
    assert_eq!(csv::<Row>(&folder.join("*/*/*/*/*/*/*"))?, expected);
    let folder = folder_of(&[(path, "[\n {\"price\": 2.5}\n]")]);
    assert_eq!(json::<Row>(folder.path())?, expected);
    Ok(())
}

#[test]
fn dates_decimals_and_marks_for_no_value_are_read_also_when_flattened() -> sparkle::Result<()> {
    #[derive(Clone, Serialize, Deserialize)]
    struct Plain {
        qty: u32,
        day: chrono::NaiveDate,
        at: chrono::NaiveDateTime,
        price: rust_decimal::Decimal,
        zip: String,
        floor: Option<u8>,
        state: Option<String>,
    }
    #[derive(Clone, Serialize, Deserialize)]
    struct Flattened {
        item: String,
        #[serde(flatten)]
        rest: Plain,
    }
    let below =
        "day=2024-03-05/at=2024-03-05 10%3A11%3A12/price=1000.10/zip=94107/floor=NULL/state=NULL";
    let folder = Folder::new();
    folder.write(&format!("csv/{below}/a"), "item,qty\ntea,1\n");
    folder.write(
        &format!("json/{below}/a"),
        "{\"item\": \"tea\", \"qty\": 1}",
    );
    let (rows, objects) = (&folder.join("csv"), &folder.join("json"));
    let mut expected = json!([{
        "qty": 1, "day": "2024-03-05", "at": "2024-03-05T10:11:12", "price": "1000.10",
        "zip": "94107", "floor": null, "state": "NULL",
    }]);
    assert_eq!(json!(csv::<Plain>(rows)?), expected);
    assert_eq!(json!(json::<Plain>(objects)?), expected);
    expected[0]["item"] = json!("tea");
    assert_eq!(json!(csv::<Flattened>(rows)?), expected);
    assert_eq!(json!(json::<Flattened>(objects)?), expected);

    let marked = context().read_csv::<Plain>(rows).null_values(["NULL"]);
    assert_eq!(pipeline!(marked.map(|row| row.state).collect())?, [None]);
    Ok(())
}

#[test]
fn a_value_that_does_not_fit_names_its_folder() {
    for (name, problem) in [
        (
            "qty=many",
            "cannot read \"many\" in the folder's column qty",
        ),
        ("qty=__HIVE_DEFAULT_PARTITION__", "`Option`"),
    ] {
        let folder = Folder::new();
        folder.write(&format!("csv/{name}/a"), "item\nx\n");
        folder.write(&format!("json/{name}/a"), "{\"item\": \"x\"}\n");
        assert_fails(csv::<Sale>(&folder.join("csv")), &[name, "a:2", problem]);
        assert_fails(json::<Sale>(&folder.join("json")), &[name, "a:1", problem]);
    }
}

#[test]
fn the_file_wins_over_its_folders_and_an_inner_folder_over_an_outer() -> sparkle::Result<()> {
    let folder = folder_of(&[
        ("csv/year=1/year=2/a", "item,qty\na,1\n"),
        ("csv/year=1/year=2/b", "item,YEAR,qty\nb,3,1\nc,,1\n"),
        ("headless/year=2/city=x/a", "3,a,y,1\n"),
        (
            "json/year=1/year=2/a",
            r#"{"item": "a", "qty": 1}
               {"item": "b", "year": 3, "qty": 1}
               {"item": "c", "qty": 1, "ye\u0061r": null}"#,
        ),
    ]);
    let expected = [("a", Some(2)), ("b", Some(3)), ("c", None)];
    let expected = expected.map(|(item, year)| sale(item, 1, year, None));
    assert_eq!(csv::<Sale>(&folder.join("csv"))?, expected);
    assert_eq!(json::<Sale>(&folder.join("json"))?, expected);
    let headless = context().read_csv::<Sale>(folder.join("headless"));
    assert_eq!(
        pipeline!((headless.header(false)).collect())?,
        [sale("a", 1, Some(3), Some("y"))]
    );
    Ok(())
}

#[test]
fn rows_without_fields_take_only_the_folders_that_were_found() -> sparkle::Result<()> {
    #[derive(Clone, Serialize, Deserialize)]
    struct Flattened {
        year: u16,
        #[serde(flatten)]
        rest: BTreeMap<String, Value>,
    }
    let folder = folder_of(&[
        ("run=7/year=2024/n=9/city=Bonn/a.csv", "n,m\n1,2\n"),
        (
            "run=7/year=2024/n=9/city=Bonn/a.json",
            "{\"n\": 1, \"m\": 2}\n",
        ),
    ]);
    let [rows, objects] = ["csv", "json"].map(|end| folder.join(&format!("run=7/**/*.{end}")));
    let all = json!([{"n": 1, "m": 2, "year": 2024, "city": "Bonn"}]);
    assert_eq!(json!(csv::<Value>(&rows)?), all);
    assert_eq!(json!(json::<Value>(&objects)?), all);
    assert_eq!(json!(csv::<Flattened>(&rows)?), all);
    assert_eq!(json!(json::<Flattened>(&objects)?), all);
    assert_eq!(
        json!(json::<serde_json::Map<String, Value>>(&objects)?),
        all
    );
    assert_eq!(
        json!(csv::<BTreeMap<String, Option<String>>>(&rows)?),
        json!([{"n": "1", "m": "2", "year": "2024", "city": "Bonn"}])
    );

    let own = json!([{"n": 1, "m": 2}]);
    let named = folder.join("run=7/year=2024/n=9/city=Bonn/a.csv");
    assert_eq!(json!(csv::<Value>(&named)?), own);
    assert_eq!(json!(csv::<BTreeMap<String, u8>>(&rows)?), own);
    assert_eq!(json!(json::<BTreeMap<String, u8>>(&objects)?), own);
    assert_eq!(csv::<(u8, u8)>(&rows)?, [(1, 2)]);

    let others = folder_of(&[("year=1/a", "7\n\"x\"\n[1]\nnull\n")]);
    assert_eq!(
        json!(json::<Value>(others.path())?),
        json!([7, "x", [1], null])
    );
    Ok(())
}

#[test]
fn a_folder_feeds_a_field_that_is_pruned_or_lent() -> sparkle::Result<()> {
    #[derive(Clone, Serialize, Deserialize, sparkle::Record)]
    struct Derived {
        city: String,
        item: String,
        note: Option<String>,
        qty: u32,
    }
    let folder = Folder::new();
    for (city, qty) in [("Bonn", 1), ("Ulm", 2)] {
        let object = format!("{{\"item\": \"tea\", \"qty\": {qty}}}\n");
        let rows = format!("tea,{qty}\n").repeat(50);
        folder.write(
            &format!("csv/city={city}/note=n/a"),
            format!("item,qty\n{rows}"),
        );
        folder.write(&format!("json/city={city}/note=n/a"), object.repeat(50));
    }
    let own =
        "{\"item\": \"tea\", \"city\": \"Trier\", \"qty\": 5}\n{\"item\": \"tea\", \"qty\": 0}";
    folder.write("json/city=Ulm/note=n/b", own);
    folder.write(
        "csv/city=Ulm/note=n/b",
        "item,city,qty\ntea,Trier,5\ntea,Ulm,0",
    );
    macro_rules! check {
        ($rows:ident) => {
            let mut totals = pipeline!(
                $rows
                    .map(|row| ((row.city, row.item), row.qty))
                    .reduce_by_key(|a, b| a + b)
                    .collect()
            )?;
            totals.sort();
            let mut by_city = pipeline!(
                $rows
                    .map(|row| (row.city, row.qty))
                    .reduce_by_key(|a, b| a + b)
                    .collect()
            )?;
            by_city.sort();
            let expected = [("Bonn", 50), ("Trier", 5), ("Ulm", 100)];
            assert_eq!(by_city, expected.map(|(city, qty)| (city.into(), qty)));
            assert_eq!(
                totals,
                expected.map(|(city, qty)| ((city.into(), "tea".into()), qty))
            );
            assert_eq!(pipeline!($rows.map(|row| row.qty).sum())?, 155);
            assert_eq!(
                pipeline!($rows.filter(|row| row.note.is_some()).count())?,
                102
            );
        };
    }
    let rows = context().read_csv::<Derived>(folder.join("csv"));
    let objects = context().read_json::<Derived>(folder.join("json"));
    check!(rows);
    check!(objects);
    Ok(())
}

#[test]
fn other_folders_are_still_refused_or_hidden() -> sparkle::Result<()> {
    let folder = folder_of(&[
        ("year=1/a", "a"),
        ("year=1/_b=1", "hidden"),
        ("_temporary/year=1/a", "hidden"),
        (".year=2/a", "hidden"),
    ]);
    let lines = context().text_file(folder.path());
    assert_eq!(pipeline!(lines.collect())?, ["a"]);
    folder.write("year=1/old/a", "b");
    assert_fails(pipeline!(lines.count()), &["holds the folder old"]);
    Ok(())
}
