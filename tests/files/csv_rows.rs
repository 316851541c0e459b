//! `read_csv`: its guesses, their options and its errors.

use std::collections::BTreeMap;
use std::fmt::Debug;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sparkle::prelude::*;
use sparkle::{CsvFile, Record};

use crate::support::{Folder, assert_fails, assert_mentions, at_every_split, context, in_child};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Sale {
    item: String,
    unit_price: f64,
    note: Option<String>,
}

fn sale(item: &str, unit_price: f64, note: Option<&str>) -> Sale {
    Sale {
        item: item.into(),
        unit_price,
        note: note.map(String::from),
    }
}

fn read_with<T: Record + PartialEq + Debug>(
    content: &str,
    options: impl Fn(CsvFile<T>) -> CsvFile<T>,
) -> sparkle::Result<Vec<T>> {
    let folder = Folder::new();
    let source = options(context().read_csv(folder.write("in.csv", content)));
    at_every_split(|n| pipeline!((source.clone().partitions(n)).collect()))
}

fn read<T: Record + PartialEq + Debug>(content: &str) -> sparkle::Result<Vec<T>> {
    read_with(content, |source| source)
}

fn prices(cells: &str) -> sparkle::Result<Vec<f64>> {
    let rows: String = cells.split('|').map(|cell| format!("x;{cell}\n")).collect();
    Ok(read::<Sale>(&format!("item;unit_price\n{rows}"))?
        .iter()
        .map(|sale| sale.unit_price)
        .collect())
}

#[test]
fn ordinary_files_give_the_same_rows() {
    for content in [
        "item,unit_price,note\ntea,2.5,\"a, b\"\njam,1200,\n",
        "Note\tUNIT PRICE\tItem \tExtra\ra, b\t2.5\ttea\t1\r\t1.2e3\tjam\t2",
        "item|unitPrice|note|\ntea|2.5|a, b|\n\n   \n|||\njam|1200||\n",
        "item,unit_price,note\ntea,2.5,\"a, b\",\njam,1200,,\n",
        "item , unit_price , note\n tea , 2.5 , \"a, b\" \njam, 1200, \n",
        "\"item\",\"unit_price\",\"note\"\n\"tea\",\"2.5\",\"a, b\"\n\"jam\",\"1,200.0\",\"\"\n\"\",\"\",\"\"\n",
        "Sales of 12\" plates,,\n,,\n# by item\nitem,unit_price,note\ntea,2.5,\"a, b\"\njam,1200,\n",
        "sep=:\nitem:unit_price:note\ntea:2.5:a, b\njam:1200:\n",
        "Item;Unit Price;Note\ntea;2,5;a, b\njam;1.200;\n",
        ",item,unit_price,note\n0,tea,2.5,\"a, b\"\n1,jam,1200,\n",
    ] {
        assert_eq!(
            read::<Sale>(content).unwrap(),
            [sale("tea", 2.5, Some("a, b")), sale("jam", 1200.0, None)],
            "{content}"
        );
    }
}

#[test]
fn files_without_rows_are_empty() {
    for content in ["", "\n \n", ";;\n", "item,unit_price,note"] {
        assert_eq!(read::<Sale>(content).unwrap(), [], "{content}");
    }
    let late = format!("{}item,unit_price\ntea,1", "\n".repeat(70_000));
    assert_eq!(read::<Sale>(&late).unwrap(), [sale("tea", 1.0, None)]);
}

#[test]
fn each_file_has_its_own_header() {
    let (sc, folder) = (context(), Folder::new());
    folder.write("a.csv", "item,unit_price\ntea,2.5\n");
    folder.write("b.csv", "Unit Price;Item\n1,5;jam\n");
    let rows = pipeline!(sc.read_csv::<Sale>(folder.path()).collect()).unwrap();
    assert_eq!(rows, [sale("tea", 2.5, None), sale("jam", 1.5, None)]);
}

#[test]
fn a_decimal_mark_is_guessed_only_from_evidence() {
    assert_eq!(
        prices("1,234|2,5|1.234|1 234,5|−0,125").unwrap(),
        [1.234, 2.5, 1234.0, 1234.5, -0.125]
    );
    assert_eq!(prices("1,234|2.5|1.234").unwrap(), [1234.0, 2.5, 1.234]);
    assert_eq!(prices("2,5|2.5").unwrap(), [2.5, 2.5]);
    for ambiguous in ["1,234", "1.234", "2,5|2.5|1.234"] {
        assert_fails(prices(ambiguous), &["234\"", "unit_price", ".decimal(',')"]);
    }
    assert_fails(prices("1e999"), &["out of range"]);
    assert_fails(prices("1,23,4"), &["not a number"]);
    let settled =
        |mark| read_with::<Sale>("item;unit_price\nx;1,234", |source| source.decimal(mark));
    assert_eq!(settled(',').unwrap()[0].unit_price, 1.234);
    assert_eq!(settled('.').unwrap()[0].unit_price, 1234.0);
    assert_fails(settled('x'), &["must be '.' or ','"]);
}

#[test]
fn integers_are_never_rounded() {
    let cell = |text: &str| read::<(String, u16)>(&format!("a,b\nx,{text}")).map(|rows| rows[0].1);
    assert_eq!(
        ["12.0", "+12", "1.2e1"].map(|text| cell(text).unwrap()),
        [12; 3]
    );
    assert_fails(cell("12.5"), &["whole number"]);
    assert_fails(cell("1.2E+4"), &["all its digits"]);
    assert_fails(cell("70000"), &["out of range for u16"]);
    assert_fails(cell("\"1,000\""), &[".decimal("]);
    assert_fails(cell(""), &["`Option`"]);
}

#[test]
fn a_bad_record_is_named_with_its_line_column_and_value() {
    let with = |record: &str| {
        read::<Sale>(&format!(
            "item,unit_price,note\n\"a\nb\",1,\n{record}\nz,1,\n"
        ))
    };
    assert_fails(
        with("x,n/a,"),
        &["in.csv:4:", "\"n/a\"", "column 2 (unit_price)"],
    );
    assert_fails(
        with("x,2,50,"),
        &["in.csv:4:", "should have 3 cells, but has 4"],
    );
    assert_fails(with("x"), &["in.csv:4:", "but has 1"]);
    assert_fails(
        with("\"x\"y,2,"),
        &["in.csv:4:", "column 1 (item)", "Quoting::None"],
    );
    assert_fails(with("x,2,\"open"), &["in.csv:4:", "never closes"]);
}

#[test]
fn bad_records_can_be_skipped_and_counted() {
    let (sc, folder) = (context(), Folder::new());
    let read = |content: &str| {
        let path = folder.write("in.csv", content);
        at_every_split(|n| {
            let bad = sc.accumulator(0_u64);
            let items = pipeline!(
                sc.read_csv::<Sale>(&path)
                    .skip_bad_records(&bad)
                    .partitions(n)
                    .map(|sale| sale.item)
                    .collect()
            )?;
            Ok((items.concat(), bad.value()))
        })
    };
    assert_eq!(
        read("item,unit_price\na,1\nb,x\nc\n\"d\"d,1\ne,2\n").unwrap(),
        ("ae".into(), 3)
    );
    assert_fails(
        read("item,unit_price\n\"a,1\nb,2\n\"c\",3\n"),
        &["in.csv:2:", "closing quote"],
    );
    assert_fails(
        read("item\na\n"),
        &["no column is named `unit_price`", "\"item\""],
    );
}

#[test]
fn a_header_that_does_not_fit_is_explained() {
    assert_fails(
        read::<Sale>("tea,2.5,\n"),
        &["in.csv:1:", "`unit_price`", ".header(false)"],
    );
    assert_fails(
        read::<Sale>("item,Unit Price,UNIT_PRICE\n"),
        &["more than one column", "`unit_price`"],
    );
    let buried = "jam,1,x\nitem,unit_price,note\ntea,2,\n";
    assert_fails(
        read::<Sale>(buried),
        &["in.csv:1:", "above the header", ".skip_lines("],
    );
    assert_eq!(
        read_with::<Sale>(buried, |source| source.skip_lines(1)).unwrap(),
        [sale("tea", 2.0, None)]
    );
    assert_eq!(
        read_with::<Sale>("tea,2.5,\n", |source| source.header(false)).unwrap(),
        [sale("tea", 2.5, None)]
    );
}

#[test]
fn serde_attributes_work() {
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    #[serde(rename_all = "lowercase")]
    enum Size {
        Small,
    }
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    struct Row {
        #[serde(alias = "host")]
        address: std::net::Ipv4Addr,
        #[serde(rename = "Is Up?")]
        up: bool,
        size: Size,
        #[serde(default)]
        absent: u8,
    }
    let expected = Row {
        address: [10, 0, 0, 1].into(),
        up: true,
        size: Size::Small,
        absent: 0,
    };
    assert_eq!(
        read::<Row>("HOST,is_up,size\n10.0.0.1,TRUE,small").unwrap(),
        [expected]
    );
    assert_fails(
        read::<Row>("host,is_up,size\n10.0.0,no,small"),
        &["\"10.0.0\"", "column 1 (host)"],
    );
}

#[test]
fn maps_lists_and_tuples_take_all_columns() {
    let content = "Report\nb;a\n007;2,5\nx;\n";
    assert_eq!(
        read::<Value>(content).unwrap(),
        [json!({"b": "007", "a": 2.5}), json!({"b": "x", "a": null})]
    );
    assert_eq!(
        read::<Vec<String>>(content).unwrap(),
        [["007", "2,5"], ["x", ""]]
    );
    assert_eq!(
        read::<(String, Option<f32>)>(content).unwrap(),
        [("007".into(), Some(2.5)), ("x".into(), None)]
    );
    assert_eq!(
        read::<(u8, (u8, u8))>("1,2,3\n4,5,6").unwrap(),
        [(1, (2, 3)), (4, (5, 6))]
    );
    assert_eq!(read::<f64>("price\n2,5\n").unwrap(), [2.5]);
    assert_fails(
        read::<BTreeMap<String, u8>>("a,a\n1,2"),
        &["two columns are named \"a\""],
    );
    assert_fails(
        read::<Vec<String>>("a;b,c\nd;e,f"),
        &["could be ',' or ';'", ".delimiter("],
    );
}

#[test]
fn a_doubtful_header_gets_a_warning() {
    let folder = Folder::new();
    folder.write("words.csv", "a,b\nc,d\n");
    folder.write("numbers.csv", "a,1\nc,2\n");
    folder.write("misspelt.csv", "item,unit_price,notes\ntea,1,x\n");
    let child = in_child(
        "csv_rows::a_doubtful_header_gets_a_warning",
        &folder,
        "",
        |folder| {
            let sc = context();
            pipeline!(
                sc.read_csv::<(String, String)>(folder.join("[wn]*.csv"))
                    .count()
            )
            .unwrap();
            pipeline!(sc.read_csv::<Sale>(folder.join("misspelt.csv")).count()).unwrap();
        },
    );
    let warnings = String::from_utf8(child.stderr).unwrap();
    assert_mentions(
        &warnings,
        &[
            "words.csv:1",
            "numbers.csv:1",
            ".header(false)",
            "misspelt.csv:1",
            "`note`",
        ],
    );
}

#[test]
fn each_guess_has_an_option() {
    type Pair = (Option<String>, Option<String>);
    let read = |content: &str, options: fn(CsvFile<Pair>) -> CsvFile<Pair>| {
        json!(read_with(content, |source| options(source.header(false))).unwrap())
    };
    assert_eq!(
        read("a;b,c", |source| source.delimiter(';')),
        json!([["a", "b,c"]])
    );
    assert_eq!(
        read(r#""a \"b\" \\",c"#, |source| source),
        json!([["a \"b\" \\", "c"]])
    );
    assert_eq!(
        read(r#""a\\",c"#, |source| source.quoting(Quoting::Backslash)),
        json!([["a\\", "c"]])
    );
    assert_eq!(
        read("\"a,b\"", |source| source.quoting(Quoting::None)),
        json!([["\"a", "b\""]])
    );
    assert_eq!(
        read(" a , b", |source| source.trim(false)),
        json!([[" a ", " b"]])
    );
    assert_eq!(
        read(",\na,b", |source| source.skip_empty_rows(false)),
        json!([[null, null], ["a", "b"]])
    );
    assert_eq!(read("a,\"\"", |source| source), json!([["a", ""]]));
    assert_eq!(
        read("a,\"\"", |source| source.keep_quoted_empty(false)),
        json!([["a", null]])
    );
    assert_eq!(read("'=1,'tis", |source| source), json!([["=1", "'tis"]]));
    assert_eq!(
        read("'=1,b", |source| source.formula_guard(false)),
        json!([["'=1", "b"]])
    );
    assert_eq!(read("\"' =1\",\"\"", |source| source), json!([[" =1", ""]]));
    assert_fails(
        read_with::<Pair>("a", |source| source.delimiter('§')),
        &["ASCII"],
    );
}

#[test]
fn a_record_may_span_blocks_but_not_pass_the_limit() {
    let (sc, folder) = (context(), Folder::new());
    let note = "a,1,b\n".repeat(100_000);
    let path = folder.write(
        "in.csv",
        format!("item,unit_price,note\nx,1,\"{note}\"\ny,oops,\n"),
    );
    for count in [1, 2, 9] {
        let source = sc.read_csv::<Sale>(&path).partitions(count);
        assert!(pipeline!(source.first()).unwrap() == Some(sale("x", 1.0, Some(&note))));
        assert_fails(pipeline!(source.count()), &["in.csv:100003:", "oops"]);
        assert_fails(
            pipeline!((source.clone().max_record_bytes(500_000)).first()),
            &["in.csv:2:", "max_record_bytes"],
        );
    }
}

#[test]
fn a_delimiter_inside_quotes_does_not_turn_the_header_into_a_title() {
    let rows = read::<(String, String)>("_1,_2\na,\"b\tc\"\n").unwrap();
    assert_eq!(rows, [("a".into(), "b\tc".into())]);
}

#[test]
fn a_column_of_decimal_commas_is_not_a_title_above_a_table() {
    let prices = "price\n1,5\n2,5\n3,5\n";
    assert_fails(
        read::<BTreeMap<String, f64>>(prices),
        &["in.csv:2", ".delimiter", ".skip_lines"],
    );
    let rows = read_with::<BTreeMap<String, f64>>(prices, |source| source.delimiter(';')).unwrap();
    assert_eq!(
        json!(rows),
        json!([{"price": 1.5}, {"price": 2.5}, {"price": 3.5}])
    );
}

#[test]
fn the_header_of_saved_lists_is_no_title() {
    let rows = read::<Vec<String>>("_1\na\nb,c\nd,e\nf,g\n").unwrap();
    assert_eq!(
        json!(rows),
        json!([["a"], ["b", "c"], ["d", "e"], ["f", "g"]])
    );
}

#[test]
fn an_option_around_several_cells_is_refused_both_ways() {
    type Row = (String, Option<(u32, u32)>, Option<u32>);
    assert_fails(
        read::<Row>("a,b,c,d\nk,,,7\n"),
        &["Option around several cells"],
    );
    let (sc, folder) = (context(), Folder::new());
    let rows: Vec<Row> = vec![("k".into(), Some((1, 2)), None)];
    let saved = pipeline!(sc.parallelize(rows).save_as_csv(folder.join("out")));
    assert_fails(saved, &["column 2", "Option around several cells"]);
}

#[test]
fn a_late_decimal_comma_disproves_the_guess_of_points() {
    let content = format!("k\tv\n{}b\t1.234,50\n", "a\t1.234\n".repeat(20_000));
    let (sc, folder) = (context(), Folder::new());
    let rows = sc.read_csv::<(String, f64)>(folder.write("in.csv", content));
    assert_fails(pipeline!(rows.count()), &["in.csv:20002", ".decimal(',')"]);
}

#[test]
fn a_field_that_panics_on_other_input_can_be_read() {
    fn year<'de, D: serde::Deserializer<'de>>(date: D) -> Result<u16, D::Error> {
        Ok(String::deserialize(date)?[..4].parse().unwrap())
    }
    #[derive(Clone, Serialize, Deserialize)]
    struct Dated {
        #[serde(deserialize_with = "year")]
        date: u16,
    }
    let (sc, folder) = (context(), Folder::new());
    let rows = sc.read_csv::<Dated>(folder.write("in.csv", "date\n2024-01-31\n"));
    assert_eq!(
        pipeline!(rows.map(|row| row.date).collect()).unwrap(),
        [2024]
    );
}

#[test]
fn titles_match_fields_in_any_case_beyond_ascii() {
    #[derive(Deserialize)]
    struct Street {
        #[serde(rename = "οδος")]
        number: u32,
        id: u32,
    }
    let folder = Folder::new();
    let streets = context().read_csv::<Street>(folder.write("streets.csv", "İD,ΟΔΟΣ\n1,20\n"));
    let total = pipeline!(streets.map(|street| street.number + street.id).sum());
    assert_eq!(total.unwrap(), 21);
}
