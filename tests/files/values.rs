//! The values of CSV and JSON, other than dates: missing ones, decimals, booleans and numbers.

use std::collections::BTreeMap;
use std::fmt::Debug;

use bigdecimal::BigDecimal;
use chrono::NaiveDate;
use fastrand::Rng;
use rust_decimal::Decimal;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sparkle::prelude::*;
use sparkle::{CsvFile, JsonFile};

use crate::support::{Folder, assert_fails, context};

/// Each row as its `Debug` shows it, which must be the same however the file is split.
pub fn csv_with<T: DeserializeOwned + Debug>(
    content: &str,
    options: impl Fn(CsvFile<T>) -> CsvFile<T>,
) -> sparkle::Result<Vec<String>> {
    let folder = Folder::new();
    let file = options(context().read_csv(folder.write("in.csv", content)));
    at_some_splits(|n| {
        pipeline!(
            (file.clone().partitions(n))
                .map(|row| format!("{row:?}"))
                .collect()
        )
    })
}

pub fn json_with<T: DeserializeOwned + Debug>(
    content: &str,
    options: impl Fn(JsonFile<T>) -> JsonFile<T>,
) -> sparkle::Result<Vec<String>> {
    let folder = Folder::new();
    let file = options(context().read_json(folder.write("in.json", content)));
    at_some_splits(|n| {
        pipeline!(
            (file.clone().partitions(n))
                .map(|row| format!("{row:?}"))
                .collect()
        )
    })
}

fn at_some_splits(
    read: impl Fn(usize) -> sparkle::Result<Vec<String>>,
) -> sparkle::Result<Vec<String>> {
    let whole = read(1);
    for count in [2, 7] {
        assert_eq!(
            read(count).ok().as_ref(),
            whole.as_ref().ok(),
            "{count} partitions"
        );
    }
    whole
}

pub fn csv<T: DeserializeOwned + Debug>(content: &str) -> sparkle::Result<Vec<String>> {
    csv_with::<T>(content, |file| file)
}

pub fn json<T: DeserializeOwned + Debug>(content: &str) -> sparkle::Result<Vec<String>> {
    json_with::<T>(content, |file| file)
}

/// A row that is shown as its field `v`.
#[derive(Deserialize)]
pub struct Plain<V> {
    v: V,
}

/// Likewise, with the field behind `flatten`.
#[derive(Deserialize)]
pub struct Flattened<V> {
    #[expect(dead_code)]
    id: u32,
    #[serde(flatten)]
    inner: Plain<V>,
}

/// Likewise, by position, and after a type that takes no made-up value.
#[derive(Deserialize)]
pub struct Ordered<V>(
    #[expect(dead_code)] u32,
    #[expect(dead_code)] std::net::Ipv4Addr,
    V,
);

impl<V: Debug> Debug for Plain<V> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.v.fmt(f)
    }
}

impl<V: Debug> Debug for Flattened<V> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.inner.fmt(f)
    }
}

impl<V: Debug> Debug for Ordered<V> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.2.fmt(f)
    }
}

/// A file with `cells` in its column `v`.
pub fn column(cells: &[&str]) -> String {
    let row = |cell: &&str| match cell.contains(',') {
        true => format!("1,10.0.0.1,\"{cell}\"\n"),
        false => format!("1,10.0.0.1,{cell}\n"),
    };
    format!("id,host,v\n{}", String::from_iter(cells.iter().map(row)))
}

/// The cells as values of `V`, on which all kinds of row must agree.
#[track_caller]
pub fn cells<V: DeserializeOwned + Debug>(cells: &[&str]) -> sparkle::Result<Vec<String>> {
    let content = column(cells);
    let plain = csv::<Plain<V>>(&content);
    let ordered = csv_with::<Ordered<V>>(&content, |file| file.header(true));
    for other in [csv::<Flattened<V>>(&content), ordered] {
        assert_eq!(
            other.as_ref().ok(),
            plain.as_ref().ok(),
            "{other:?} {plain:?}"
        );
    }
    plain
}

/// JSON Lines with `values` in the field `v`.
pub fn members(values: &[&str]) -> String {
    (values
        .iter()
        .map(|value| format!("{{\"id\": 1, \"v\": {value}}}\n")))
    .collect()
}

#[test]
fn a_mark_is_none_in_an_optional_number_date_or_boolean() {
    #[derive(Debug, Deserialize)]
    struct Metres(#[expect(dead_code)] f32);
    fn check<V: DeserializeOwned + Debug>(value: &str) {
        let marks = [
            "NA", "N/A", "n/a", "#N/A", "NULL", "null", "\\N", "None", "<NA>", "NaT", " NA ",
            "\"NA\"", "",
        ];
        let read = cells::<Option<V>>(&[&marks[..], &[value], &marks].concat()).unwrap();
        let filled: Vec<_> = read.iter().map(|value| value != "None").collect();
        assert_eq!(filled, [&[false; 13][..], &[true], &[false; 13]].concat());
        assert_fails(
            cells::<V>(&[value, "NA"]),
            &["in.csv:3", "\"NA\"", "`Option`"],
        );
        assert_fails(
            cells::<Option<V>>(&[value, "?"]),
            &["in.csv:3", ".null_values([\"?\"])"],
        );
    }
    check::<f64>("41.5");
    check::<i16>("-4");
    check::<Metres>("2");
    check::<bool>("no");
    check::<Decimal>("1.10");
    check::<NaiveDate>("2024-03-25");
    assert_eq!(cells::<Option<f64>>(&["NaN"]).unwrap(), ["Some(NaN)"]);
    assert_eq!(cells::<Option<u8>>(&["NaN"]).unwrap(), ["None"]);
    assert_eq!(
        csv::<Vec<Option<u8>>>("a,b\n1,NA\n").unwrap(),
        ["[Some(1), None]"]
    );
    assert_eq!(
        csv::<BTreeMap<String, Option<u8>>>("a\n1\nNA\n").unwrap()[1],
        "{\"a\": None}"
    );
}

#[test]
fn a_mark_in_json_is_none_likewise() {
    fn check<V: DeserializeOwned + Debug>() {
        let marks = members(&[r#""NA""#, r#""n/a""#, r#""""#, r#""\\N""#, r#""<null>""#]);
        assert_eq!(json::<Plain<Option<V>>>(&marks).unwrap(), ["None"; 5]);
        assert_fails(json::<Plain<V>>(&marks), &["in.json:1"]);
        assert_fails(json::<Plain<Option<V>>>(&members(&[r#""NAB""#])), &["NAB"]);
    }
    check::<f64>();
    check::<u8>();
    check::<bool>();
    check::<Decimal>();
    check::<NaiveDate>();
    let quoted = members(&[r#""NaN""#, r#""-Infinity""#]);
    assert_eq!(
        json::<Plain<Option<f64>>>(&quoted).unwrap(),
        ["Some(NaN)", "Some(-inf)"]
    );
    assert_eq!(
        json::<Plain<Option<String>>>(&members(&[r#""NA""#])).unwrap(),
        ["Some(\"NA\")"]
    );
}

#[test]
fn a_row_may_be_one_decimal_or_date() {
    assert_eq!(csv::<Decimal>("price\n2,50\n").unwrap(), ["2.50"]);
    assert_eq!(
        csv::<Option<time::Date>>("day\n3/25/2024\nNA\n").unwrap(),
        ["Some(2024-03-25)", "None"]
    );
}

#[test]
fn a_mark_stays_text_in_a_text_field() {
    #[derive(Debug, Deserialize)]
    enum Region {
        #[serde(rename = "NA")]
        NorthAmerica,
    }
    assert_eq!(
        cells::<Option<String>>(&["NA", "NULL"]).unwrap(),
        ["Some(\"NA\")", "Some(\"NULL\")"]
    );
    assert_eq!(
        cells::<Option<Region>>(&["NA"]).unwrap(),
        ["Some(NorthAmerica)"]
    );
    assert_eq!(cells::<Value>(&["NA"]).unwrap(), ["String(\"NA\")"]);
}

#[test]
fn null_values_replace_the_usual_marks_in_every_option() {
    fn read<V: DeserializeOwned + Debug>(cells: &[&str]) -> sparkle::Result<Vec<String>> {
        csv_with::<Plain<V>>(&column(cells), |file| file.null_values(["-999", "-"]))
    }
    assert_eq!(
        read::<Option<i32>>(&["-9", "-999", "-", ""]).unwrap(),
        ["Some(-9)", "None", "None", "None"]
    );
    assert_eq!(
        read::<Option<String>>(&["NA", "-"]).unwrap(),
        ["Some(\"NA\")", "None"]
    );
    assert_eq!(read::<Value>(&["-999"]).unwrap(), ["Null"]);
    assert_eq!(read::<String>(&["-999"]).unwrap(), ["\"-999\""]);
    assert_fails(read::<Option<i32>>(&["NA"]), &["\"NA\"", ".null_values("]);
    assert_fails(
        read::<i32>(&["1", "2", "-999"]),
        &["in.csv:4", "missing", "`Option`"],
    );
}

#[test]
fn a_field_that_the_loop_does_not_use_is_judged_like_the_others() {
    #[derive(Clone, Serialize, Deserialize, sparkle::Record)]
    struct Row {
        item: String,
        note: Option<String>,
        ozone: Option<f64>,
        day: NaiveDate,
    }
    let (sc, folder) = (context(), Folder::new());
    let rows = "a,-,-,25/03/2024\nb,x,1,25-03-24\nc,x,?,25/03/2024\nd,x,2,01/03/2024\n".repeat(50);
    let (path, bad) = (
        folder.write("in.csv", format!("item,note,ozone,day\n{rows}")),
        sc.accumulator(0_u64),
    );
    let file = sc
        .read_csv::<Row>(path)
        .null_values(["-"])
        .skip_bad_records(&bad);
    let items = pipeline!(file.map(|row| row.item).collect()).unwrap();
    assert_eq!((items.concat(), bad.value()), ("ad".repeat(50), 100));
}

#[test]
fn decimals_keep_every_digit() {
    let mut rng = Rng::with_seed(1);
    let mut amounts = vec![
        "12345678901234567.89".to_owned(),
        "1000.10".into(),
        "0.10".into(),
    ];
    amounts.extend(
        (0..200).map(|_| Decimal::new(rng.i64(..) >> rng.u8(..60), rng.u32(..12)).to_string()),
    );
    let amounts: Vec<_> = amounts.iter().map(|amount| &**amount).collect();
    let big = Vec::from_iter(
        amounts
            .iter()
            .map(|amount| format!("{:?}", amount.parse::<BigDecimal>().unwrap())),
    );
    assert_eq!(cells::<Decimal>(&amounts).unwrap(), amounts);
    assert_eq!(cells::<BigDecimal>(&amounts).unwrap(), big);
    assert_eq!(json::<Plain<Decimal>>(&members(&amounts)).unwrap(), amounts);
    assert_eq!(json::<Plain<BigDecimal>>(&members(&amounts)).unwrap(), big);
    assert_eq!(
        json::<Plain<Decimal>>(&members(&["\"1.10\"", "1.5e3"])).unwrap(),
        ["1.10", "1500"]
    );
}

#[test]
fn decimals_are_written_as_other_numbers_are() {
    assert_eq!(
        cells::<Decimal>(&["1,234.50", "2,400", "+3"]).unwrap(),
        ["1234.50", "2400", "3"]
    );
    assert_eq!(
        cells::<Decimal>(&["-0,10", "1.234", "1 234,50"]).unwrap(),
        ["-0.10", "1234", "1234.50"]
    );
    assert_fails(cells::<Decimal>(&["2,400"]), &[".decimal(',')"]);
    assert_fails(csv::<Plain<Decimal>>("id;v\n1;1.234\n"), &[".decimal(',')"]);
    for money in ["$12.50", "(10.75)", "12 EUR"] {
        assert_fails(cells::<Decimal>(&[money]), &["not a number", "`String`"]);
    }
    assert_fails(cells::<Decimal>(&[&"9".repeat(40)]), &["out of range"]);
}

#[test]
fn saved_decimals_read_back_with_any_delimiter() {
    let (sc, folder) = (context(), Folder::new());
    let big = |text: &str| text.parse::<BigDecimal>().unwrap();
    let rows = vec![
        (Decimal::new(1234, 3), big("1.234e-20")),
        (Decimal::new(-2500, 3), big("1.234e30")),
    ];
    for (name, delimiter) in [("commas", ','), ("semicolons", ';')] {
        let (out, options) = (folder.join(name), SaveOptions::new().delimiter(delimiter));
        pipeline!(sc.parallelize(&rows).save_as_csv(&out, options)).unwrap();
        assert_eq!(
            pipeline!(sc.read_csv::<(Decimal, BigDecimal)>(&out).collect()).unwrap(),
            rows
        );
    }
}

#[test]
fn a_list_is_no_sign_of_decimal_commas() {
    let shown = |rows: Value| {
        Vec::from_iter(
            rows.as_array()
                .unwrap()
                .iter()
                .map(|row| format!("{row:?}")),
        )
    };
    for delimiter in [",", "\t", "|"] {
        let content = ["sizes", "sold\n\"38,40\"", "\"2,400\"\n"].join(delimiter);
        assert_eq!(
            csv::<Value>(&content).unwrap(),
            shown(json!([{"sizes": "38,40", "sold": "2,400"}]))
        );
    }
    assert_eq!(
        csv::<Value>("sizes;price\n38,40;2,5\n38,40,42;3\n").unwrap(),
        shown(json!([{"sizes": "38,40", "price": 2.5}, {"sizes": "38,40,42", "price": 3}]))
    );
    assert_fails(
        csv::<Flattened<f64>>("id,sizes,v\n1,\"38,40\",\"2,400\"\n"),
        &["2,400", ".decimal("],
    );
}

#[test]
fn booleans_may_be_one_letter() {
    assert_eq!(
        cells::<bool>(&["t", "T", "Y", "y", "Yes", "1"]).unwrap(),
        ["true"; 6]
    );
    assert_eq!(
        cells::<bool>(&["f", "F", "N", "n", "FALSE", "0"]).unwrap(),
        ["false"; 6]
    );
    assert_fails(cells::<bool>(&["M"]), &["none of true, false"]);
}

#[test]
fn a_float_is_an_integer_only_if_it_is_exact() {
    for (text, whole) in [
        ("1e+05", Some(100_000_i64)),
        ("-2.5e+07", Some(-25_000_000)),
        ("1E+05", Some(100_000)),
        ("1.2345678E9", Some(1_234_567_800)),
        ("1e+18", Some(10_i64.pow(18))),
        ("31.0", Some(31)),
        ("-0.0", Some(0)),
        ("9007199254740993.0", Some(9_007_199_254_740_993)),
        ("31.5", None),
        ("1.25e1", None),
        ("1e-05", None),
        ("1e+19", None),
        ("1.23457E+15", None),
        ("1E+15", None),
        ("1.23457e+08", None),
    ] {
        let expected = whole.map(|whole| vec![whole.to_string()]);
        assert_eq!(cells::<i64>(&[text]).ok(), expected, "{text}");
        assert_eq!(
            json::<Plain<i64>>(&members(&[text])).ok(),
            expected,
            "{text}"
        );
    }
}

#[test]
fn flattened_fields_read_as_plain_ones() {
    let texts = ["01234", "94107", "", "true", "1.50", "-7", "\"\""];
    assert_eq!(
        cells::<String>(&texts).unwrap()[..3],
        ["\"01234\"", "\"94107\"", "\"\""]
    );
    assert_eq!(
        cells::<Option<String>>(&texts).unwrap()[1..3],
        ["Some(\"94107\")", "None"]
    );
    assert_eq!(cells::<u16>(&["007", "12.0"]).unwrap(), ["7", "12"]);
    assert_eq!(cells::<char>(&["7"]).unwrap(), ["'7'"]);

    #[derive(Debug, Deserialize)]
    #[expect(dead_code)]
    struct Server {
        host: std::net::Ipv4Addr,
        #[serde(alias = "ZIP")]
        zip: String,
        any: Value,
    }
    #[derive(Debug, Deserialize)]
    struct Two {
        #[serde(flatten)]
        _server: Server,
        #[serde(flatten)]
        _plain: Plain<String>,
        #[serde(flatten)]
        _rest: BTreeMap<String, String>,
    }
    assert_eq!(
        csv::<Two>("other,v,any,ZIP,host\n5,6,7,8,10.0.0.1\n").unwrap(),
        [
            r#"Two { _server: Server { host: 10.0.0.1, zip: "8", any: Number(7) }, _plain: "6", _rest: {"other": "5"} }"#
        ]
    );
}

#[test]
fn json_has_pythons_nan_and_infinity() {
    let all = ["NaN", "Infinity", "-Infinity", "0.5"];
    assert_eq!(
        json::<Plain<f64>>(&members(&all)).unwrap(),
        ["NaN", "inf", "-inf", "0.5"]
    );
    assert_eq!(
        json::<Flattened<f32>>(&members(&all)).unwrap(),
        ["NaN", "inf", "-inf", "0.5"]
    );
    assert_eq!(
        json::<Plain<Option<f64>>>(&members(&["NaN", "null"])).unwrap(),
        ["Some(NaN)", "None"]
    );
    assert_eq!(
        json::<Plain<Option<i64>>>(&members(&["NaN", "31.0"])).unwrap(),
        ["None", "Some(31)"]
    );
    assert_eq!(
        json::<Plain<Option<String>>>(&members(&["NaN", "\"NaN\""])).unwrap(),
        ["None", "Some(\"NaN\")"]
    );
    assert_eq!(json::<Plain<Value>>(&members(&["NaN"])).unwrap(), ["Null"]);
    assert_eq!(
        json::<Plain<u8>>("[{\"x\": [NaN], \"v\": 1}]").unwrap(),
        ["1"]
    );
    assert_eq!(
        json::<Plain<f64>>("{\"v\": NaN} {\"v\":\n1}").unwrap(),
        ["NaN", "1.0"]
    );
    assert_fails(
        json::<Plain<i64>>(&members(&["NaN"])),
        &["in.json:1", "only a float", "`Option`"],
    );
    assert_fails(
        json::<Plain<Option<i64>>>(&members(&["Infinity"])),
        &["only a float"],
    );
    assert_fails(
        json::<Plain<Value>>(&members(&["-Infinity"])),
        &["only a float"],
    );
    assert_fails(json::<Plain<f64>>(&members(&["NaNa"])), &["in.json:1"]);
}

#[test]
fn an_unusual_json_value_is_not_blamed_for_another_fault() {
    type Row = (f64, u8, Decimal, NaiveDate, bool);
    let record = r#"[NaN, 31.0, 1.10, "25 March 2024", 7]"#;
    let column = format!("column {}:", record.len() - 1);
    let rows = json_with::<Row>(record, |file| file.layout(JsonLayout::Lines));
    assert_fails(rows, &[&column, "expected a boolean"]);
}

#[test]
fn a_type_that_overlooks_a_fault_in_json_still_gets_its_digits() {
    #[derive(Debug)]
    struct Lenient(#[expect(dead_code)] Option<String>);
    impl<'de> Deserialize<'de> for Lenient {
        fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
            Ok(Self(String::deserialize(from).ok()))
        }
    }
    let rows =
        json::<Plain<(Lenient, Decimal, time::Date)>>(&members(&["[7, 1000.10, \"3/25/2024\"]"]));
    assert_eq!(rows.unwrap(), ["(Lenient(None), 1000.10, 2024-03-25)"]);
}

#[test]
fn files_from_r_postgres_and_pandas() {
    fn csv_values<V: DeserializeOwned + Debug>(rows: &str) -> Vec<String> {
        csv::<Plain<V>>(&format!("\"key\",\"v\"\n{rows}")).unwrap()
    }
    assert_eq!(
        csv_values::<Option<f64>>("\"north\",41.5\n\"south\",NA\n\"east\",12\n"),
        ["Some(41.5)", "None", "Some(12.0)"]
    );
    assert_eq!(csv_values::<bool>("1,t\n2,f\n"), ["true", "false"]);
    assert_eq!(
        csv_values::<chrono::NaiveDateTime>("1,2024-03-25 10:11:12\n2,2024-12-01 23:59:59.250\n"),
        ["2024-03-25T10:11:12", "2024-12-01T23:59:59.250"]
    );
    assert_eq!(
        csv_values::<NaiveDate>("tea,25/03/2024\nmilk,03/04/2024\n"),
        ["2024-03-25", "2024-04-03"]
    );
    assert_eq!(
        json::<Plain<Option<i64>>>("{\"v\":31.0}\n{\"v\":null}\n").unwrap(),
        ["Some(31)", "None"]
    );
}

#[test]
fn a_number_for_a_missing_value_may_have_zeros_after_its_mark() {
    let content = "v\n-999\n-999.0\n-999.00\n-999.01\n-9990\n";
    for null in ["-999", "-999.0"] {
        let rows = csv_with::<Plain<Option<f64>>>(content, |file| file.null_values([null]));
        assert_eq!(
            rows.unwrap(),
            ["None", "None", "None", "Some(-999.01)", "Some(-9990.0)"]
        );
    }
    let thousands = csv_with::<Plain<Option<f64>>>("v;w\n-999.000;1\n0,5;1\n", |file| {
        file.null_values(["-999"])
    });
    assert_eq!(thousands.unwrap(), ["Some(-999000.0)", "Some(0.5)"]);
}
